"""No screening: all that is slaughtered is sold, at once."""

from ...data import Item
from ..ledger import Block


def state(b: Block, item: Item) -> None:
    b.del_component(b.screening_keeps_up)
    b.screening_time.expr = 0
    b.screening.expr = 0
    b.revenue.expr = b.selling_price * b.weight_sold
