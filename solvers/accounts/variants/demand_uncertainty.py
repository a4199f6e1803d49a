"""Uncertain demand. The safety stock grows with the root of T + t1 + t_s, which leaves no formula for T."""

from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..cycle import Cycle
from ..entries import Numbers, Stock

LEAST_DEMAND_SHARE = 1e-6  # of the mean: a normal draw may be negative, and a cycle needs some demand to end


class Accounts(Cycle):
    has_formula = False

    @cached_property
    def demand_spread(self) -> Numbers:
        """The standard deviation of demand from one order until the batch after it is ready."""
        exposed = self.cycle_time + self.growth_time + self.setup_time
        return self.demand_uncertainty_std_dev * np.sqrt(exposed / self.demand_uncertainty_per)

    @cached_property
    def safety_stock(self) -> Numbers:
        safety_factor: Numbers = ndtri(self.demand_uncertainty_service_level)
        return safety_factor * self.demand_spread

    def reported(self) -> list[str]:
        return [*super().reported(), "safety_stock"]

    def stock(self) -> dict[str, Stock]:
        return super().stock() | {"safety": Stock(0.0, self.cycle_time, self.safety_stock)}

    # In real cycles, each order makes good what was sold, so a cycle with more demand has a batch as much larger.
    # That comes too late for the demand since the order was placed, which the safety stock must meet.

    @cached_property
    def cycle_spread(self) -> Numbers:
        """The standard deviation of a cycle's demand, over its mean."""
        periods = self.cycle_time / self.demand_uncertainty_per
        return self.demand_uncertainty_std_dev * np.sqrt(periods) / (self.demand * self.cycle_time)

    def draws(self, rng: np.random.Generator, count: int) -> dict[str, Numbers]:
        share_more = rng.normal(0, self.cycle_spread, count)
        periods_of_waiting = (self.growth_time + self.setup_time) / self.demand_uncertainty_per
        more_while_waiting = rng.normal(0, self.demand_uncertainty_std_dev * np.sqrt(periods_of_waiting), count)
        factor = np.maximum(1 + share_more, LEAST_DEMAND_SHARE)
        return super().draws(rng, count) | {
            "demand": self.demand * factor,
            "order_quantity": self.order_quantity * factor,
            "safety_stock": self.safety_stock,
            "unforeseen": share_more * self.demand * self.cycle_time + more_while_waiting,
        }

    def doubts_about_draws(self) -> list[str]:
        if self.cycle_spread < 1 / 3:
            return super().doubts_about_draws()
        doubt = (
            "demand varies so much that some normal draws are negative; they count as zero, which overstates the profit"
        )
        return [*super().doubts_about_draws(), doubt]

    @cached_property
    def spare_stock(self) -> Numbers:
        """An order is placed by the calendar, so time to spare is no help; a batch that is late does harm."""
        return np.minimum(super().spare_stock, 0) + self.safety_stock - self.unforeseen
