"""`carcass_yield`: an animal gives this share of its live weight, so more animals are needed."""

from ...data import Item
from ..ledger import Block, Expression


def weight_of_one(b: Block, item: Item) -> Expression:
    """The weight that one animal gives, with this variant or without."""
    return b.slaughter_weight * (b.carcass_yield if item.carcass_yield else 1)


def state(b: Block, item: Item) -> None:
    b.animals_slaughtered.expr /= b.carcass_yield
