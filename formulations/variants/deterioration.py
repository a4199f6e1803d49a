"""`deterioration`: good stock decays at the rate θ, so a batch must hold more than is sold.

With a time u to go until it runs out, good stock is D(exp(θu) − 1)/θ. It is written as a mean of exponentials,
which stays exact as θ goes to zero.
"""

from collections.abc import Iterator

import pyomo.environ as pyo

from ...data import Item
from ..extend import add_cost
from ..ledger import Block, Expression, report, valid_while
from ..quadrature import LARGEST_EXPONENT, mean_of
from ..when import When


def state(b: Block, item: Item) -> None:
    theta, lasts = b.deterioration_rate, b.selling_time
    # Stated whole, as a product, and with no T over T, so that interval arithmetic can bound it closely.
    time_in_stock = lasts if lasts.expr is b.cycle_time else lasts**2 / b.cycle_time
    with_decay = mean_of(lambda u: (1 - u) * pyo.exp(theta * u * lasts))
    b.good_stock.expr = b.weight_sold * time_in_stock * with_decay
    b.weight_spoiled = pyo.Expression(expr=theta * b.good_stock, doc="Q_d: weight that spoils [weight/time]")
    b.weight_accepted.expr += b.weight_spoiled
    report(b.weight_spoiled)
    add_cost(b, "spoilage", b.deterioration_disposal_cost * b.weight_spoiled, symbol="WC")
    valid_while(
        b,
        theta * lasts <= LARGEST_EXPONENT,
        "over 99.9% of each batch would spoil, where the model is not exact. Check the unit of deterioration.rate",
    )


def good_stock_at(b: Block, time: Expression) -> Expression:
    to_go = b.selling_time - time
    return b.weight_sold * to_go * mean_of(lambda u: pyo.exp(b.deterioration_rate * u * to_go))


def timing(b: Block, item: Item, when: When) -> Iterator[Expression]:
    yield b.deterioration_disposal_cost * b.deterioration_rate * when.good_stock
