"""A scenario as a plain Pyomo model: inputs, the base model, the variants, then the user's constraints."""

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ..data import Item, Scenario
from ..data.scenario import require_scenario
from .base import add_base_model
from .constraints import add_constraints
from .inputs import add_inputs
from .ledger import Block, Ledger
from .variants import VARIANTS


def build_model(scenario: Scenario) -> Block:
    """An ordinary `ConcreteModel` that maximises `model.profit` through `model.objective`.

    One item's components sit on the model itself. With several, each has a block: `model.item["duck"]`.
    """
    require_scenario(scenario)
    model = pyo.ConcreteModel(name="growing_eoq")
    model.scenario = scenario
    if len(scenario.items) == 1:
        _add_item(model, scenario.item)
    else:
        model.item = pyo.Block(scenario.item_names)
        with PauseGC():  # everything made here lasts, so collecting would only cost time
            for block, item in zip(model.item.values(), scenario.items, strict=True):
                _add_item(block, item)
        model.profit = pyo.Expression(
            expr=pyo.quicksum(block.profit for block in model.item.values()),
            doc="TPU: expected profit of all items [money/time]",
        )
    model.objective = pyo.Objective(expr=model.profit, sense=pyo.maximize)
    add_constraints(model, scenario.constraints)
    return model


def _add_item(block: Block, item: Item) -> None:
    block.ledger = Ledger()
    add_inputs(block, item)
    add_base_model(block, item)
    for variant in VARIANTS:
        variant(block, item)
    block.ledger.built = True
