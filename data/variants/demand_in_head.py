"""`demand = "5000 animals/year"`: customers want so many good animals, whatever they weigh."""

from typing import Any

from ..fields import Table, basis_of

NAMES = ("demand_in_weight",)


class Keys(Table):
    """None of its own: the unit of the paper's demand says it."""


def used(item: Any) -> bool:
    return basis_of(item.demand) is not None
