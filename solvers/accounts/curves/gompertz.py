"""The Gompertz curve. With u = β exp(−λt), its area is (α/λ) ∫ exp(−u) / u du: an exponential integral."""

from functools import cached_property

import numpy as np
from scipy.special import exp1

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @property
    def growth_time_told(self) -> tuple[str, str]:
        source, at_start = "the Gompertz curve", "growth_integration_constant"
        if self.item.growth.starts_part_grown:
            source, at_start = "the Gompertz curve, from the newborn's weight", "ln(growth_asymptote / newborn_weight)"
        return source, f"1 / growth_rate * ln({at_start} / ln(growth_asymptote / slaughter_weight))"

    @cached_property
    def immaturity_when_bought(self) -> Numbers:
        if self.item.growth.starts_part_grown:
            return -np.log(self.newborn_weight / self.growth_asymptote)
        return self.growth_integration_constant

    def weight_at(self, age: Numbers) -> Numbers:
        return self.growth_asymptote * np.exp(-self.immaturity_when_bought * np.exp(-self.growth_rate * age))

    @cached_property
    def immaturity(self) -> Numbers:
        """u at slaughter."""
        return -np.log(self.slaughter_weight / self.growth_asymptote)

    @cached_property
    def growth_time(self) -> Numbers:
        return np.log(self.immaturity_when_bought / self.immaturity) / self.growth_rate

    @cached_property
    def curve_area(self) -> Numbers:
        scale = self.growth_asymptote / self.growth_rate
        difference: Numbers = exp1(self.immaturity) - exp1(self.immaturity_when_bought)
        return scale * difference

    @cached_property
    def mean_maturity(self) -> Numbers:
        return self.curve_area / (self.growth_asymptote * self.growth_time)
