"""An item's inputs as mutable Params, so that a built model can be changed and solved again."""

from typing import Any

import pyomo.environ as pyo

from ..data import InputError, Item, Scenario
from ..data.inputs import describe, inputs
from ..data.names import python_name
from .ledger import Block, item_blocks


def parameter_values(item: Item) -> dict[str, Any]:
    """The value of each Param, by its key in the file. A free weight starts in the middle of its range."""
    return {"slaughter_weight": sum(item.weight_range) / 2} | inputs(item)


def add_inputs(b: Block, item: Item) -> None:
    """Add a Param for each input. A list becomes an indexed Param, counted from 1 as in the paper."""
    for key, value in parameter_values(item).items():
        name, quantity = python_name(key), describe(item, key)
        if key.startswith("attributes."):
            if name in ("item", "scenario", "objective", "limits", "dual") or hasattr(b, name):
                raise InputError(f"item.{key}: {name} is a built-in name; choose another")
            doc = quantity.meaning
        else:
            doc = f"{quantity.symbol}: {quantity.meaning} [{quantity.dimension}]"
        if isinstance(value, tuple):
            values = dict(enumerate(value, 1))
            b.add_component(name, pyo.Param(list(values), initialize=values, mutable=True, doc=doc))
        else:
            b.add_component(name, pyo.Param(initialize=value, mutable=True, doc=doc))


def live_scenario(model: Block) -> Scenario:
    """The model's scenario with any Params that have been changed since; InputError if one is out of range."""
    scenario: Scenario = model.scenario
    changes = {}
    for block, item in zip(item_blocks(model).values(), scenario.items, strict=True):
        for key, stated in inputs(item).items():
            param = getattr(block, python_name(key))
            value = tuple(each() for each in param.values()) if type(stated) is tuple else param()
            if value != stated and param.ctype is pyo.Param:
                changes[key if block is model else f"{item.name}.{key}"] = value
    return scenario.replace(changes) if changes else scenario
