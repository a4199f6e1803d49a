"""`price_by_weight`: a band of the slaughter weight sets the selling price."""

import pyomo.environ as pyo

from ...data import Item
from ...data.items.item import variants_of
from ..extend import choose_interval, replaced
from ..ledger import Block, Expression, report


def price_received(b: Block, item: Item) -> Expression:
    """What good weight sells for, with this variant or without."""
    return b.price_received if "price_by_weight" in variants_of(item) else b.selling_price


def state(b: Block, item: Item) -> None:
    start = {0: 0, **b.price_by_weight_from_weight}
    price = {0: b.selling_price, **b.price_by_weight_prices}
    w1 = b.slaughter_weight
    if w1.ctype is pyo.Var:
        # Both bands hold their common edge, so there the solver takes the higher price.
        bands = {k: (start[k], start.get(k + 1)) for k in start}
        band = choose_interval(b, "price_band", "β_s: 1 for the weight's price band, else 0 [1]", w1, bands)
        received = sum(band[k] * price[k] for k in band)
    else:
        # Switches on the inputs, not a Python `if`: the model stays right when a Param is changed later.
        received = price[0]
        for k in b.price_by_weight_prices:
            on_the_edge = pyo.Expr_if(price[k - 1] <= price[k], price[k], price[k - 1])
            received = pyo.Expr_if(w1 < start[k], received, pyo.Expr_if(w1 <= start[k], on_the_edge, price[k]))
    b.price_received = pyo.Expression(expr=received, doc="s_w: selling price at the slaughter weight [money/weight]")
    report(b.price_received)
    b.revenue.expr = replaced(b.revenue.expr, b.selling_price, b.price_received)
