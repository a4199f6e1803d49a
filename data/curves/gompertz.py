"""The keys of the Gompertz curve, which poultry science prefers to the logistic."""

import math
from typing import Literal

from .interface import Sigmoid


class Gompertz(Sigmoid):
    """Weight at age t is α exp(−β exp(−λ t))."""

    kind: Literal["gompertz"] = "gompertz"

    @property
    def lightest(self) -> float:
        return self.asymptote * math.exp(-self.integration_constant)

    def age_at(self, weight: float) -> float:
        return math.log(self.integration_constant / math.log(self.asymptote / weight)) / self.rate
