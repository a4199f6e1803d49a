"""E[(1 − x)²] exceeds (1 − E[x])² by the variance V, which adds Q²V / 2D to a cycle's stock-time."""

from functools import cached_property
from typing import cast

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers, Payment


class Accounts(Cycle):
    @cached_property
    def defect_variance(self) -> Numbers:
        """E[x²] − E[x]²."""
        low, high = cast(tuple[Numbers, Numbers], self.inputs.get("defect_fraction.uniform", (0.0, 0.0)))
        return (low * low + low * high + high * high) / 3 - ((low + high) / 2) ** 2

    def while_held(self, price: Numbers) -> list[Payment]:
        more = self.slaughtered**2 * self.defect_variance / (2 * self.demand)
        return [*super().while_held(price), Payment(price * more, 0.0, self.cycle_time)]

    def draws(self, rng: np.random.Generator, count: int) -> dict[str, Numbers]:
        return super().draws(rng, count) | {"defect_variance": 0.0}  # a real cycle has one fraction

    def formula_stock_share(self) -> Numbers:
        return super().formula_stock_share() + self.defect_variance / (2 * (1 - self.share_rejected) ** 2)
