"""The keys of the paper's Model I."""

import math
from typing import Literal

from .interface import Sigmoid


class Logistic(Sigmoid):
    """Weight at age t is α / (1 + β exp(−λ t)) (Eq. 12)."""

    kind: Literal["logistic"] = "logistic"

    @property
    def lightest(self) -> float:
        return self.asymptote / (1 + self.integration_constant)

    def age_at(self, weight: float) -> float:
        return math.log(self.integration_constant * weight / (self.asymptote - weight)) / self.rate
