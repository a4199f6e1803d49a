"""Mortality. It changes only what is proportional to the order, so the best cycle stays."""

from functools import cached_property

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers, Payment


class Accounts(Cycle):
    @cached_property
    def dead(self) -> Numbers:
        if "mortality.survival" in self.inputs:
            return self.order_quantity - self.order_quantity * self.mortality_survival
        return self.order_quantity * self.mortality_fraction

    @cached_property
    def survivors(self) -> Numbers:
        return super().survivors - self.dead

    @cached_property
    def mouths(self) -> Numbers:
        return super().mouths - self.dead * (1 - self.mortality_feed_share)

    def alive_at(self, age: Numbers) -> Numbers:
        """For the figure alone: the model does not say when they die."""
        share_of_life: Numbers = np.interp(age, [0, float(self.growth_time)], [0, 1])
        return super().alive_at(age) - self.dead * share_of_life

    def money(self) -> dict[str, list[Payment]]:
        return super().money() | {"disposal": [Payment(self.mortality_disposal_cost * self.dead)]}
