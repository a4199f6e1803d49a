"""`mortality`: a share of each order dies, having been paid for and partly fed."""

from collections.abc import Iterator

from ...data import Item
from ..extend import add_cost
from ..ledger import Block, Expression
from ..when import When


def share_that_dies(b: Block) -> Expression:
    return b.mortality_fraction if hasattr(b, "mortality_fraction") else 1 - b.mortality_survival


def state(b: Block, item: Item) -> None:
    m = share_that_dies(b)
    b.animals_bought.expr /= 1 - m
    b.animals_fed.expr += b.mortality_feed_share * m * b.animals_bought
    add_cost(b, "disposal", b.mortality_disposal_cost * m * b.animals_bought, symbol="DC")


def timing(b: Block, item: Item, when: When) -> Iterator[Expression]:
    yield b.disposal * when.at(0)
