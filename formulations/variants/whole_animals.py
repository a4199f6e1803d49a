"""`whole_animals = true`: the order is an integer."""

import pyomo.environ as pyo

from ...data import Item
from ..ledger import Block


def whole_animals(b: Block, item: Item) -> None:
    if item.whole_animals:
        b.order_quantity.domain = pyo.PositiveIntegers
