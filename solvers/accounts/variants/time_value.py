"""The time value of money. Each payment is discounted to the batch's arrival, and profit is the sum's annuity."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import exprel

from ..cycle import Cycle
from ..entries import LEAST_POSITIVE, Numbers, Payment, integral


class Accounts(Cycle):
    has_formula = False

    @cached_property
    def net_interest(self) -> Numbers:
        return self.time_value_interest - self.time_value_inflation

    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        if self.stock_lasts_the_cycle:
            return super().limits()
        longest_wait = self.cycle_time - self.selling_time
        return super().limits() | {"backlog_within_horizon": (self.net_interest * longest_wait, 1.0)}

    def present_value(self, payment: Payment) -> Numbers:
        amount, start, end, pace = payment
        rate = self.net_interest
        at_start: Numbers = amount * np.exp(-rate * (start - self.arrival))
        if end is None:
            return at_start
        if pace is None:
            mean_discount: Numbers = exprel(-rate * (end - start))
            return at_start * mean_discount
        stretches = list(pairwise([start, *(np.clip(corner, start, end) for corner in self.corners()), end]))
        plain = sum(integral(pace, *ends) for ends in stretches)
        # Only what lies within a few dozen time constants counts. Over more, the nodes would all miss it.
        horizon = 40 / np.maximum(np.abs(rate), LEAST_POSITIVE)
        counted = [
            (np.where(rate < 0, np.maximum(a, b - horizon), a), np.where(rate > 0, np.minimum(b, a + horizon), b))
            for a, b in stretches
        ]
        discounted = sum(integral(lambda time: pace(time) * np.exp(-rate * (time - start)), *ends) for ends in counted)
        return at_start * np.where(plain == 0, 1, discounted / plain)

    @cached_property
    def earning_time(self) -> Numbers:
        mean_discount: Numbers = exprel(-self.net_interest * self.cycle_time)
        return self.cycle_time * mean_discount

    @cached_property
    def profit(self) -> Numbers:
        """ρ·PV / (1 − exp(−ρT))."""
        lines = self.money().items()
        value = sum(
            (1 if line == "revenue" else -1) * self.present_value(each) for line, all_ in lines for each in all_
        )
        return value / self.earning_time

    @cached_property
    def totals(self) -> dict[str, Numbers]:
        """The lines stay as they are paid, and one more takes their balance to the annuity."""
        totals = super().totals
        balance = 2 * totals["revenue"] - sum(totals.values())
        return totals | {"discounting": balance - self.profit * self.cycle_time}

    @cached_property
    def undiscounted_profit(self) -> Numbers:
        return self.profit + self.totals["discounting"] / self.cycle_time
