"""What it costs that money moves at one moment of the cycle and not evenly through it. Time 0 is slaughter."""

from collections.abc import Callable

import pyomo.environ as pyo

from .ledger import Expression
from .quadrature import EXPONENTIAL_NODES, mean_of


class When:
    """Each method gives the share by which an amount is worth more than the same amount spread from 0 to T."""

    # The same as amounts: what timing adds to the average stock, to its good part, and to the feed area
    stock: Expression
    good_stock: Expression
    feed_area: Expression

    def __init__(self, rate: Expression, even_worth: Expression) -> None:
        self.rate, self.even_worth = rate, even_worth

    def at(self, time: Expression) -> Expression:
        return pyo.exp(-self.rate * time) / self.even_worth - 1

    def between(self, start: Expression, end: Expression, shape: Callable[[float], float] = lambda _: 1) -> Expression:
        """`shape(u)` is the flow a share u of the way along, and has the mean 1."""
        discount_factor = mean_of(lambda u: shape(u) * pyo.exp(-self.rate * (start + u * (end - start))))
        return discount_factor / self.even_worth - 1

    def weighted_area(
        self,
        start: Expression,
        end: Expression,
        level: Callable[[Expression], Expression],
        nodes: int = EXPONENTIAL_NODES,
    ) -> Expression:
        """The area under `level(time)`, with each moment weighted by its discount factor."""

        def weighted(u: float) -> Expression:
            time = start + u * (end - start)
            return level(time) * pyo.exp(-self.rate * time)

        return (end - start) * mean_of(weighted, nodes) / self.even_worth
