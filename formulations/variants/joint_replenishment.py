"""`joint_replenishment`: a setup is paid once every base cycle, and each item's cycle is a whole multiple of that."""

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from ...data.variants.joint_replenishment import SETUP_COST
from ..extend import add_cost
from ..ledger import Block, defines, item_blocks


def extend_shared(model: Block) -> None:
    blocks = item_blocks(model)
    model.joint_replenishment_setup_cost = K0 = pyo.Param(
        initialize=model.scenario.joint_replenishment.setup_cost,
        mutable=True,
        doc=f"{SETUP_COST.symbol}: {SETUP_COST.meaning} [{SETUP_COST.dimension}]",
    )
    rough_cycle = max(block.cycle_time.value for block in blocks.values())
    model.base_cycle = T0 = pyo.Var(domain=pyo.NonNegativeReals, initialize=rough_cycle, doc="T_0: base cycle [time]")
    model.cycle_multiple = k = pyo.Var(
        list(blocks), domain=pyo.PositiveIntegers, initialize=1, doc="k: base cycles in an item's cycle [1]"
    )
    add_cost(model, "joint_setup", K0 / T0, symbol="JC")

    for name, block in blocks.items():
        in_step = pyo.Constraint(expr=block.cycle_time == k[name] * T0, doc="the cycle is a multiple of the base cycle")
        block.add_component(unique_component_name(block, "cycle_is_a_multiple"), in_step)
        defines(in_step)
