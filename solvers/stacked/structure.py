"""Which scenarios have one model, and differ only in the values of its Params."""

from collections.abc import Sequence

from ...data import Scenario
from ...data.curves import CURVES
from ...data.input_arrays import grouped, structure

ITEMS_PER_STACK = 4000  # over all of its scenarios, which bounds the memory that it takes


def can_stack(scenario: Scenario) -> bool:
    """Whether one built model is right for other values of its Params too.

    It need not be if the user's Python takes part in building it. An extension can read a value and build on it, and
    a curve is tried on each item's own numbers. Such a scenario is built afresh for each set of inputs.
    """
    if any(extension.extend for extension in scenario.extensions):
        return False
    return not scenario.extensions or all(item.growth.kind in CURVES for item in scenario.items)


def alike(scenarios: Sequence[Scenario]) -> list[list[int]]:
    """The places of the scenarios, in groups that are small enough for one stack."""
    keys = (
        (
            *(each.extensions, *each.units.__dict__.values(), *each.constraints.items()),
            *(part for name, item in zip(each.item_names, each.items, strict=True) for part in (name, structure(item))),
        )
        for each in scenarios
    )
    sizes = ((group, stack_size(scenarios[group[0]])) for group in grouped(keys))
    return [group[at : at + size] for group, size in sizes for at in range(0, len(group), size)]


def stack_size(scenario: Scenario) -> int:
    return max(ITEMS_PER_STACK // len(scenario.items), 1)
