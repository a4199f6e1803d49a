"""The accounts of an item that is left empty: the limit of an ever smaller batch, and an ever longer wait for it."""

from functools import cached_property

import numpy as np

from .cycle import Cycle, total
from .entries import VANISHING_ORDER, Numbers

ENDLESS_CYCLE = 1e100  # stands in for infinity, at which a cost per unit time would come out as ∞ / ∞
NEGLIGIBLE = 1e-20  # a smaller number is what is left of a vanishing order or an endless cycle, and so is zero


class EmptyCycle(Cycle):
    """The top layer of an empty item's accounts. Only what is paid for time itself, such as rent, is left."""

    _stand_in: Cycle
    order_quantity = VANISHING_ORDER
    cycle_time = ENDLESS_CYCLE

    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        limits = {name: (in_the_limit(a), in_the_limit(b)) for name, (a, b) in self._stand_in.limits().items()}
        return limits | {"growth_fits_cycle": (0.0, limits["growth_fits_cycle"][1])}  # no batch has to grow

    @cached_property
    def _paid_per_time(self) -> dict[str, Numbers]:
        return {line: in_the_limit(total(payments) / ENDLESS_CYCLE) for line, payments in self.money().items()}

    @cached_property
    def totals(self) -> dict[str, Numbers]:
        return {line: self._paid_per_time.get(line, 0.0) * ENDLESS_CYCLE for line in super().totals}

    @cached_property
    def profit(self) -> Numbers:
        return sum(amount if line == "revenue" else -amount for line, amount in self._paid_per_time.items())


def is_empty(cycle: Cycle) -> bool:
    return isinstance(cycle, EmptyCycle)


def stand_in(cycle: Cycle) -> Cycle:
    """For an empty item, a policy of no animals with a finite cycle; for any other, its own policy.

    A limit such as `cycle_time <= 60` does not need the item. It is tested on this policy.
    """
    return cycle._stand_in if isinstance(cycle, EmptyCycle) else cycle


def in_the_limit(value: Numbers) -> Numbers:
    return np.where(np.abs(value) < NEGLIGIBLE, 0.0, value)[()]
