"""`demand = "5000 animals/year"`: the demand in weight is D times the weight that one animal gives."""

import pyomo.environ as pyo

from ...data import Item
from ..extend import substitute
from ..ledger import Block, report, start_again
from .carcass_yield import weight_of_one


def state(b: Block, item: Item) -> None:
    b.demand_in_weight = pyo.Expression(expr=0, doc="D_w: demand in weight [weight/time]")
    substitute(b, b.demand, b.demand_in_weight)
    b.demand_in_weight.expr = b.demand * weight_of_one(b, item)
    report(b.demand_in_weight)
    start_again(b)
