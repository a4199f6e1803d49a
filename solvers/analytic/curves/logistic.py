"""Model I (Eqs. 12–15)."""

from functools import cached_property

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    growth_time_told = (
        "Eq. 14",
        "-1 / growth_rate * ln((growth_asymptote / slaughter_weight - 1) / growth_integration_constant)",
    )

    def weight_at(self, age: Numbers) -> Numbers:
        return self.growth_asymptote / (1 + self.growth_integration_constant * np.exp(-self.growth_rate * age))

    @cached_property
    def weight_to_go(self) -> Numbers:
        return self.growth_asymptote - self.slaughter_weight

    @cached_property
    def growth_time(self) -> Numbers:
        return np.log(self.growth_integration_constant * self.slaughter_weight / self.weight_to_go) / self.growth_rate

    @cached_property
    def curve_area(self) -> Numbers:
        # dw/dt = λ w (1 − w/α), so ∫ w dt = (α/λ) ∫ dw / (α − w), from the curve's own start.
        alpha, beta = self.growth_asymptote, self.growth_integration_constant
        return alpha / self.growth_rate * np.log(alpha * beta / (1 + beta) / self.weight_to_go)
