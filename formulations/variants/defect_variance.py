"""`defect_variance = true`: Eq. 10 with E[(1 − x)²] = (1 − E[x])² + Var[x] in place of (1 − E[x])²."""

import pyomo.environ as pyo

from ...data import Item, Uniform
from ..ledger import Block


def state(b: Block, item: Item) -> None:
    if not isinstance(item.defect_fraction, Uniform):
        return
    low, high = b.defect_fraction_uniform.values()
    b.defect_variance = pyo.Expression(expr=(high - low) ** 2 / 12, doc="V: variance of the defect fraction [1]")
    b.average_stock.expr += b.defect_variance * b.weight_slaughtered**2 * b.cycle_time / (2 * b.weight_sold)
