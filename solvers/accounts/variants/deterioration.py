"""Deterioration. Good stock I falls by dI/dt = −D − θI, so it lasts ln(1 + z) / θ, with z = θ·I(0)/D."""

from functools import cached_property

import numpy as np
from scipy.special import exprel

from ..cycle import Cycle
from ..entries import Numbers, Payment, Stock

LEAST_DECAY = 1e-150  # stands in for zero; its square is still a float
_SERIES = [(-1) ** k / (k + 2) for k in range(14)]  # of (z − ln(1 + z)) / z², whose two terms cancel for a small z


class Accounts(Cycle):
    has_formula = False

    @cached_property
    def decay(self) -> Numbers:
        """z, kept off zero so that it can be divided by."""
        return np.maximum(self.deterioration_rate * self.stored / self.demand, LEAST_DECAY)

    @cached_property
    def selling_time(self) -> Numbers:
        return super().selling_time * np.log1p(self.decay) / self.decay

    @cached_property
    def good_stock_time(self) -> Numbers:
        z = self.decay
        shape = np.where(z < 0.05, np.polynomial.polynomial.polyval(z, _SERIES), (z - np.log1p(z)) / z**2)
        return self.stored**2 / self.demand * shape

    @cached_property
    def weight_spoiled(self) -> Numbers:
        return self.deterioration_rate * self.good_stock_time / self.cycle_time

    def reported(self) -> list[str]:
        return [*super().reported(), "weight_spoiled"]

    def stock(self) -> dict[str, Stock]:
        def level(time: Numbers) -> Numbers:
            left = self.selling_time - time
            allowance_for_decay: Numbers = exprel(self.deterioration_rate * left)
            return self.demand * left * allowance_for_decay

        return super().stock() | {"good": Stock(0.0, self.selling_time, level, self.good_stock_time)}

    def money(self) -> dict[str, list[Payment]]:
        spoilage = self.stock()["good"].held(self.deterioration_rate * self.deterioration_disposal_cost)
        return super().money() | {"spoilage": [spoilage]}
