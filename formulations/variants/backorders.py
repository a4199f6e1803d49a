"""`backorder_cost`: demand may wait, and is filled when the next batch arrives."""

import pyomo.environ as pyo

from ...data import Item
from ..extend import add_cost
from ..ledger import Block, defines, start_at


def backorders(b: Block, item: Item) -> None:
    if item.backorder_cost is None:
        return
    D, T = b.demand, b.cycle_time
    b.backorder = B = pyo.Var(domain=pyo.NonNegativeReals, doc="B: backlog when a batch arrives [weight]")
    b.backlog_fits_batch = pyo.Constraint(expr=B <= D * T, doc="a batch can fill the whole backlog")
    defines(b.backlog_fits_batch)
    start_at(B, D * T / 2)

    # Good stock averages (DT − B)² / 2DT, which is the base model's DT / 2 and these two terms.
    average_backlog = B**2 / (2 * D * T)
    b.average_stock.expr += average_backlog - B
    add_cost(b, "backordering", b.backorder_cost * average_backlog, symbol="BC")
