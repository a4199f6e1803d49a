"""Which scenarios have one model, and differ only in the values of its Params."""

from collections.abc import Hashable, Sequence

from ....data import Scenario
from ....data.curves import CURVES
from ....data.items.input_arrays import grouped, structure
from ....data.scenarios.scenario import shared_parts

ITEMS_PER_STACK = 4000  # over all of its scenarios, which bounds the memory that it takes


def can_stack(scenario: Scenario) -> bool:
    """Whether one built model is right for other values of its Params too.

    It need not be if the user's Python takes part in building it. An extension can read a value and build on it, and
    a curve is tried on each item's own numbers. Such a scenario is built afresh for each set of inputs.
    """
    if shared_parts(scenario) or any(extension.extend for extension in scenario.extensions):
        return False
    return not scenario.extensions or all(item.growth.kind in CURVES for item in scenario.items)


def alike(scenarios: Sequence[Scenario]) -> list[list[int]]:
    """The places of the scenarios, in groups that are small enough for one stack."""
    stacks = []
    for group in grouped(map(_structure_of, scenarios)):
        size = stack_size(scenarios[group[0]])
        stacks += [group[at : at + size] for at in range(0, len(group), size)]
    return stacks


def _structure_of(scenario: Scenario) -> Hashable:
    items = tuple(zip(scenario.item_names, map(structure, scenario.items), strict=True))
    limits = tuple(scenario.constraints.items())
    return scenario.extensions, tuple(vars(scenario.units).values()), limits, scenario.joint_replenishment, items


def stack_size(scenario: Scenario) -> int:
    return max(ITEMS_PER_STACK // len(scenario.items), 1)
