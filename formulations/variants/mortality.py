"""`mortality`: a share of each order dies, having been paid for and partly fed."""

from ...data import Item
from ..extend import add_cost
from ..ledger import Block


def mortality(b: Block, item: Item) -> None:
    if item.mortality is None:
        return
    m = b.mortality_fraction
    b.animals_bought.expr /= 1 - m
    b.animals_fed.expr *= 1 + b.mortality_feed_share * m / (1 - m)
    add_cost(b, "disposal", b.mortality_disposal_cost * m * b.animals_bought, symbol="DC")
