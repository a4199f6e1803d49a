"""What the accounts are written in. Time 0 is slaughter, so a batch arrives at minus the growth time."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
BoolArray: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = float | FloatArray  # one number, or one for each scenario or policy
Truths: TypeAlias = bool | np.bool_ | BoolArray  # likewise, yes or no

LEGENDRE_NODES = 56
LEAST_POSITIVE = 1e-300  # stands in for zero in a divisor or a logarithm, near the smallest float
VANISHING_ORDER = 1e-100  # stands in for an order of zero, at which the accounts would divide by zero


@cache
def _legendre() -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.legendre.leggauss(LEGENDRE_NODES)
    return (nodes + 1) / 2, weights / 2


def integral(function: Callable[[Numbers], Numbers], start: Numbers, end: Numbers) -> Numbers:
    """Gauss–Legendre quadrature of a smooth function of time. The ends and its values may be arrays."""
    nodes, weights = _legendre()
    axes = (slice(None), *[None] * np.ndim(function(start) + start + end))
    mean: Numbers = (weights[axes] * function(start + nodes[axes] * (end - start))).sum(axis=0)
    return (end - start) * mean


class Payment(NamedTuple):
    """An amount of money that is paid or received in one cycle.

    `amount` is the total, not a rate, and is positive for both revenue and costs. With no `end`, it is paid at the
    time `start`, where 0 is slaughter. With an `end`, it is spread evenly between the two, or in proportion to the
    function `pace(time)` if there is one. The times matter only when payments are discounted.
    """

    amount: Numbers
    start: Numbers = 0.0
    end: Numbers | None = None
    pace: Callable[[Numbers], Numbers] | None = None


class Stock(NamedTuple):
    """A weight that is held in stock from the time `start` to the time `end`, where 0 is slaughter.

    `level` is a constant weight, or a smooth function from the time to the weight. The function is integrated
    numerically, unless `area` gives its integral. `at(time)` returns the level, and `held(price)` returns the
    `Payment` for holding the stock at a price per weight per time.
    """

    start: Numbers
    end: Numbers
    level: Numbers | Callable[[Numbers], Numbers]
    area: Numbers | None = None

    def at(self, time: Numbers) -> Numbers:
        return self.level(time) if callable(self.level) else self.level + 0 * time

    def held(self, price: Numbers) -> Payment:
        """The cost of holding it at this price per weight per time."""
        if not callable(self.level):
            return Payment(price * self.level * (self.end - self.start), self.start, self.end)
        area = integral(self.level, self.start, self.end) if self.area is None else self.area
        return Payment(price * area, self.start, self.end, self.level)


class Range(NamedTuple):
    """The values that a decision may take.

    `Cycle.decisions` gives one for each decision, and the cross-check searches it from `low` to `high`. `whole`
    allows only whole numbers. If `share_of` names a property of the cycle, the two ends are shares of it.
    """

    low: float
    high: float
    whole: bool = False
    pieces: tuple[tuple[float, float], ...] = ()  # the stretches on which profit is smooth, if there are several
    share_of: str | None = None  # then `low` and `high` are shares of this quantity of the cycle
