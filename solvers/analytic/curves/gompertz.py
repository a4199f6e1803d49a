"""The Gompertz curve. With u = β exp(−λt), its area is (α/λ) ∫ exp(−u) / u du: an exponential integral."""

from functools import cached_property

import numpy as np
from scipy.special import exp1

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    growth_time_told = (
        "the Gompertz curve",
        "1 / growth_rate * ln(growth_integration_constant / ln(growth_asymptote / slaughter_weight))",
    )

    def weight_at(self, age: Numbers) -> Numbers:
        return self.growth_asymptote * np.exp(-self.growth_integration_constant * np.exp(-self.growth_rate * age))

    @cached_property
    def immaturity(self) -> Numbers:
        """u at slaughter."""
        return -np.log(self.slaughter_weight / self.growth_asymptote)

    @cached_property
    def growth_time(self) -> Numbers:
        return np.log(self.growth_integration_constant / self.immaturity) / self.growth_rate

    @cached_property
    def curve_area(self) -> Numbers:
        scale = self.growth_asymptote / self.growth_rate
        difference: Numbers = exp1(self.immaturity) - exp1(self.growth_integration_constant)
        return scale * difference

    @cached_property
    def mean_maturity(self) -> Numbers:
        return self.curve_area / (self.growth_asymptote * self.growth_time)
