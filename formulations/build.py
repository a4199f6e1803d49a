"""A scenario as a plain Pyomo model: inputs, the base model, the variants, extensions, then the user's constraints."""

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ..data import Item, Scenario
from ..data.extensions.extension import errors_located
from ..data.feedback.progress import counted
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import require_scenario
from .applying import apply_extensions
from .base import add_base_model
from .constraints import add_constraints
from .edits import remember_as_built
from .empty_items import restate_for_empty_items
from .inputs import add_attributes, add_inputs, add_inputs_with_built_in_names
from .ledger import Block, Ledger
from .name_clashes import ModelBeingBuilt, item_block, make_plain
from .shared import stating_what_is_shared
from .variants import joint_replenishment, statements


@rereads_extensions
def build_model(scenario: Scenario) -> Block:
    r"""An ordinary `ConcreteModel` that maximises `model.profit` through `model.objective`.

    One item's components sit on the model itself. With several, each has a block: `model.item["duck"]`.

    For the paper's model this is Eq. 37, in the symbols of :doc:`/docs/model`, with :math:`x` the mean defect fraction:

    .. math:: \max \quad sD + \frac{D}{1-x} \left( vx - z - \frac{pw_0 + cA}{w_1} \right) - \frac{K}{T} - hI

    .. math:: \text{with} \quad I = \frac{DT}{2} + \frac{D^2xT}{r(1-x)^2}, \quad y = \frac{DT}{w_1(1-x)},
        \quad w(t_1) = w_1,

    .. math:: \text{subject to} \quad t_1 + t_s \le T, \quad x \le 1 - D/r.

    >>> import pyomo.environ as pyo
    >>> from growing_eoq.data import load
    >>> from growing_eoq.formulations import build_model
    >>> from growing_eoq.solvers import solve
    >>> model = build_model(load("broilers-logistic"))
    >>> model.barn = pyo.Constraint(expr=model.order_quantity <= 100)
    >>> round(solve(model).profit, 2)
    33855.35
    """
    scenario = require_scenario(scenario)
    model = ModelBeingBuilt(name="growing_eoq")
    model.scenario = scenario
    if len(scenario.items) > 1:
        model.item = item_block(scenario.item_names)
    blocks = list(model.item.values()) if len(scenario.items) > 1 else [model]
    # Everything made here lasts, so collecting garbage would only cost time.
    with PauseGC(), errors_located(scenario.extensions):
        for block, item in counted(zip(blocks, scenario.items, strict=True), "Building the items", len(blocks)):
            _add_item(block, item)
        if len(blocks) > 1:
            model.profit = pyo.Expression(
                expr=pyo.quicksum(block.profit for block in blocks),
                doc="TPU: expected profit of all items [money/time]",
            )
        model.objective = pyo.Objective(expr=model.profit, sense=pyo.maximize)
        if scenario.joint_replenishment:
            with stating_what_is_shared(model):
                joint_replenishment.extend_shared(model)
        apply_extensions(model, blocks, scenario)
        add_constraints(model, scenario)
        restate_for_empty_items(model)
        remember_as_built(model, blocks)
    make_plain(model)
    return model


def _add_item(block: Block, item: Item) -> None:
    block.ledger = Ledger()
    add_inputs(block, item)
    add_base_model(block, item)
    for variant in statements(item):
        variant.state(block, item)
    add_inputs_with_built_in_names(block, item)
    add_attributes(block, item)
    block.ledger.finish(block)
