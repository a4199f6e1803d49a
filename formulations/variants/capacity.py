"""`capacity`: a batch must fit its house, as animals bought or as live weight at slaughter."""

import pyomo.environ as pyo

from ...data import Item
from ...data.fields import basis_of
from ...data.variants.capacity import IN_ANIMALS
from ..ledger import Block, Expression
from .mortality import share_that_dies


def _room_for_one(b: Block, item: Item) -> Expression:
    """What each animal bought takes of the capacity."""
    if basis_of(item.capacity) == IN_ANIMALS:
        return 1
    return b.slaughter_weight if item.mortality is None else (1 - share_that_dies(b)) * b.slaughter_weight


def animals_that_fit(b: Block, item: Item) -> Expression:
    return b.capacity / _room_for_one(b, item)


def state(b: Block, item: Item) -> None:
    b.batch_fits_house = pyo.Constraint(
        expr=b.order_quantity * _room_for_one(b, item) <= b.capacity,
        doc=f"a batch is within the capacity of its house [{basis_of(item.capacity)}]",
    )
