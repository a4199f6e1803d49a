"""Learning. The k-th animal takes k^−b of the first one's time, and N of them take the integral of that."""

from functools import cached_property

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers, Payment


class Accounts(Cycle):
    has_formula = False

    @cached_property
    def screening_time(self) -> Numbers:
        first_one = self.slaughtered / self.survivors / self.screening_rate
        power: Numbers = 1 + np.log2(self.screening_learning)
        return first_one * self.survivors**power / power

    def money(self) -> dict[str, list[Payment]]:
        wage = self.screening_cost * self.screening_rate
        return super().money() | {"screening": [Payment(wage * self.screening_time)]}
