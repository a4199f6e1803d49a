"""An item's inputs as mutable Params, so that a built model can be changed and solved again."""

from typing import Any

import pyomo.environ as pyo

from ..data import InputError, Item, Scenario
from ..data.items.inputs import built_in_names, describe, inputs, require_inputs
from ..data.items.item import declared_keys
from ..data.items.names import python_name
from ..data.items.paper_keys import STAND_INS
from ..data.scenarios.scenario import marked_as_changed
from .edits import is_as_built
from .ledger import Block, item_blocks
from .name_clashes import give_way

UNCHANGED_INPUT_TOLERANCE = 1e-14  # relative; an input that differs by less was only rounded on its way into a Param

_TAKEN_LATER = ("item", "scenario", "objective", "limits", "dual")  # by the model that holds the item


def add_inputs(b: Block, item: Item) -> None:
    """Add a Param for each input. A list becomes an indexed Param, counted from 1 as in the paper."""
    require_inputs(item)
    given = {"slaughter_weight": sum(item.weight_range) / 2} | inputs(item)  # a free weight starts in the middle
    later = _with_built_in_names(item)
    for key, value in given.items():
        if not key.startswith("attributes.") and key not in later:
            _add_input(b, item, key, value)
    for key in STAND_INS.keys() - given.keys():
        setattr(b, key, STAND_INS[key])  # a plain number, so that it is no input


def add_inputs_with_built_in_names(b: Block, item: Item) -> None:
    """These inputs of an extension's come after the bundled components, so that those can give way."""
    for key in _with_built_in_names(item):
        give_way(b, key)
        _add_input(b, item, key, getattr(item, key))


def _with_built_in_names(item: Item) -> list[str]:
    return [key for key in declared_keys(item) if key in built_in_names()]


def _add_input(b: Block, item: Item, key: str, value: Any) -> None:
    quantity = describe(item, key)
    symbol = f"{quantity.symbol}: " if quantity.symbol else ""
    _add_param(b, key, python_name(key), value, f"{symbol}{quantity.meaning} [{quantity.dimension}]")


def add_attributes(b: Block, item: Item) -> None:
    """An attribute is older than a built-in name like its own, so in a constraint the name still means it."""
    for name, value in item.attributes.items():
        component = name
        if b.component(name) is not None and name not in _TAKEN_LATER:
            component = b.ledger.renamed[name] = f"attributes.{name}"
        _add_param(b, f"attributes.{name}", component, value, describe(item, f"attributes.{name}").meaning)


def is_free_name(b: Block, name: str) -> bool:
    return name not in _TAKEN_LATER and not hasattr(b, name)


def _add_param(b: Block, key: str, name: str, value: Any, doc: str) -> None:
    if not is_free_name(b, name):
        raise InputError(f"item.{key}: {name} is a built-in name; choose another")
    if isinstance(value, tuple):
        values = dict(enumerate(value, 1))
        b.add_component(name, pyo.Param(list(values), initialize=values, mutable=True, doc=doc))
    else:
        b.add_component(name, pyo.Param(initialize=value, mutable=True, doc=doc))
    b.ledger.inputs.add(name)


def component_of(block: Block, key: str) -> Any:
    """The Param of an input, by its key in the file; or the variable that it has become."""
    name = python_name(key)
    return block.component(block.ledger.renamed.get(name, name) if key.startswith("attributes.") else name)


def live_scenario(model: Block) -> Scenario:
    """The model's scenario with any Params that have been changed since; InputError if one is out of range.

    If anything else has been changed, the scenario is marked, so that nothing takes it for the whole model.
    """
    scenario: Scenario = model.scenario
    blocks = list(item_blocks(model).values())
    values = [_present_values(block, item) for block, item in zip(blocks, scenario.items, strict=True)]
    changes = {
        f"item.{key}" if len(blocks) == 1 else f"item.{item.name}.{key}": value
        for item, present in zip(scenario.items, values, strict=True)
        for stated in [inputs(item)]
        for key, value in present.items()
        if value != stated[key]
    }
    whole = is_as_built(model, blocks)
    if changes:
        scenario = scenario.replace(changes)
        # The mean defect fraction and its range are two Params, but one key: they may now disagree.
        whole &= all(_matches(present, inputs(item)) for present, item in zip(values, scenario.items, strict=True))
    return scenario if whole else marked_as_changed(scenario)


def _present_values(block: Block, item: Item) -> dict[str, Any]:
    found = {}
    for key, stated in inputs(item).items():
        param = component_of(block, key)
        if param is not None and param.ctype is pyo.Param:
            values = tuple(pyo.value(each, exception=False) for each in param.values())
            found[key] = values if type(stated) is tuple else values[0]
    return found


def _matches(present: dict[str, Any], stated: dict[str, Any]) -> bool:
    numbers = [(value, stated[key]) for key, value in present.items() if key in stated and type(value) is not tuple]
    return all(
        isinstance(a, str) or abs(a - b) <= UNCHANGED_INPUT_TOLERANCE * abs(b) for a, b in numbers if a is not None
    )
