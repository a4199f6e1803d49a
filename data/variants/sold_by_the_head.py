"""`selling_price = "180 USD/animal"`: a good animal earns the same whatever it weighs."""

from typing import Any

from ..fields import Table, basis_of

NAMES = ("selling_price_per_weight",)


class Keys(Table):
    """None of its own: the unit of the paper's price says it."""


def used(item: Any) -> bool:
    return basis_of(item.selling_price) is not None
