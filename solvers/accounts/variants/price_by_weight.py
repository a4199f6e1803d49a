"""Prices by weight. At a given weight the price is a constant, so the closed form stays."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers, Range


class Accounts(Cycle):
    price_by_weight_from_weight: tuple[Numbers, ...]
    price_by_weight_prices: tuple[Numbers, ...]

    @cached_property
    def price_received(self) -> Numbers:
        """The highest price of the bands that hold the weight: on an edge there are two."""
        edges = (0.0, *self.price_by_weight_from_weight, np.inf)
        best: Numbers = 0.0
        for k, price in enumerate((self.selling_price, *self.price_by_weight_prices)):
            holds = (edges[k] <= self.slaughter_weight) & (self.slaughter_weight <= edges[k + 1])
            best = np.maximum(best, price * holds)
        return best

    @property
    def price_per_weight_sold(self) -> Numbers:
        return self.price_received

    def reported(self) -> list[str]:
        return [*super().reported(), "price_received"]

    def decisions(self) -> dict[str, Range]:
        others = super().decisions()
        if (weights := others.get("slaughter_weight")) is None:
            return others
        overlaps = ((max(a, c), min(b, d)) for a, b in weights.pieces for c, d in self.weights_of_one_price())
        pieces = tuple((low, high) for low, high in overlaps if low <= high)
        return others | {"slaughter_weight": weights._replace(pieces=pieces)}

    def weights_of_one_price(self) -> Iterator[tuple[float, float]]:
        """Each band's ends. An edge goes to the side with the higher price, and the other ends a number short of it."""
        bands = self.item.price_by_weight
        assert bands
        start, price = 0.0, self.item.selling_price
        for edge, next_price in zip(bands.from_weight, bands.prices, strict=True):
            rises = next_price >= price
            yield start, math.nextafter(edge, 0) if rises else edge
            start, price = edge if rises else math.nextafter(edge, math.inf), next_price
        yield start, math.inf
