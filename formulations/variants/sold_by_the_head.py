"""`selling_price = "180 USD/animal"`: the price per weight is s over the weight that one animal gives."""

import pyomo.environ as pyo

from ...data import Item
from ..extend import substitute
from ..ledger import Block, report
from .carcass_yield import weight_of_one


def state(b: Block, item: Item) -> None:
    b.selling_price_per_weight = pyo.Expression(expr=0, doc="s_w: selling price per weight [money/weight]")
    substitute(b, b.selling_price, b.selling_price_per_weight)
    b.selling_price_per_weight.expr = b.selling_price / weight_of_one(b, item)
    report(b.selling_price_per_weight)
