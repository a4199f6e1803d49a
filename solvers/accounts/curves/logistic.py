"""Model I (Eqs. 12–15)."""

from functools import cached_property

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @property
    def growth_time_told(self) -> tuple[str, str]:
        source, at_start = "Eq. 14", "growth_integration_constant"
        if self.item.growth.starts_part_grown:
            source, at_start = "Eq. 14, from the newborn's weight", "(growth_asymptote / newborn_weight - 1)"
        return source, f"-1 / growth_rate * ln((growth_asymptote / slaughter_weight - 1) / {at_start})"

    def age_on_curve(self, weight: Numbers) -> Numbers:
        return np.log(self.growth_integration_constant * weight / (self.growth_asymptote - weight)) / self.growth_rate

    @cached_property
    def age_when_bought(self) -> Numbers:
        return self.age_on_curve(self.newborn_weight) if self.item.growth.starts_part_grown else 0.0

    def weight_at(self, age: Numbers) -> Numbers:
        age = age + self.age_when_bought
        return self.growth_asymptote / (1 + self.growth_integration_constant * np.exp(-self.growth_rate * age))

    @cached_property
    def weight_to_go(self) -> Numbers:
        return self.growth_asymptote - self.slaughter_weight

    @cached_property
    def growth_time(self) -> Numbers:
        return self.age_on_curve(self.slaughter_weight) - self.age_when_bought

    @cached_property
    def curve_area(self) -> Numbers:
        # dw/dt = λ w (1 − w/α), so ∫ w dt = (α/λ) ∫ dw / (α − w), from the weight at the start.
        alpha, beta = self.growth_asymptote, self.growth_integration_constant
        to_go_first = alpha - self.newborn_weight if self.item.growth.starts_part_grown else alpha * beta / (1 + beta)
        return alpha / self.growth_rate * np.log(to_go_first / self.weight_to_go)
