"""Model II (Eqs. 16–19)."""

from functools import cached_property

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @property
    def growth_time_told(self) -> tuple[str, str]:
        if self.item.growth.duration:
            return "as given", "growth_duration"
        return "Eq. 18", "(slaughter_weight - newborn_weight) / growth_rate"

    def weight_at(self, age: Numbers) -> Numbers:
        if self.item.growth.duration:
            share_done = age / self.growth_duration
            return (1 - share_done) * self.newborn_weight + share_done * self.slaughter_weight
        return self.newborn_weight + self.growth_rate * age

    @cached_property
    def growth_time(self) -> Numbers:
        if self.item.growth.duration:
            return self.growth_duration
        return (self.slaughter_weight - self.newborn_weight) / self.growth_rate  # Eq. 18

    @cached_property
    def feed_area(self) -> Numbers:
        above_newborn = (self.slaughter_weight - self.newborn_weight) * self.growth_time / 2  # Eq. 19
        on_gain = self.item.feed_charged_on == "gain"
        return above_newborn if on_gain else above_newborn + self.newborn_weight * self.growth_time
