"""Model III (Eqs. 20–28): walk through the regions, each as far as the animal gets."""

from functools import cached_property
from typing import cast

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers, Truths


class Accounts(Cycle):
    growth_break_weights: tuple[Numbers, ...]
    growth_rates: tuple[Numbers, ...]

    @property
    def growth_time_told(self) -> tuple[str, str]:
        """The time spent in each region up to the slaughter weight, or in the last of them after a stated age."""
        passed = sum(bool(self.slaughter_weight > edge) for edge in self.growth_break_weights)
        weights = ["newborn_weight", *(f"growth_break_weights_{k + 1}" for k in range(passed)), "slaughter_weight"]
        spent = [f"({weights[k + 1]} - {weights[k]}) / growth_rates_{k + 1}" for k in range(passed + 1)]
        if passed and "growth.break_times" in self.inputs:
            spent = [f"growth_break_times_{passed}", spent[-1]]
        return "Eqs. 21, 24 and 27", " + ".join(spent)

    @cached_property
    def regions(self) -> list[tuple[Numbers, Numbers, Numbers, Numbers]]:
        """Each one's rate, its starting weight, the weight gained in it and the time spent in it."""
        w1 = self.slaughter_weight
        stated = cast(tuple[Numbers, ...], self.inputs.get("growth.break_times", ()))
        edges = (self.newborn_weight, *self.growth_break_weights, np.inf)
        found: list[tuple[Numbers, Numbers, Numbers, Numbers]] = []
        age: Numbers = 0.0
        for k, rate in enumerate(self.growth_rates):
            gain = np.minimum(np.maximum(w1, edges[k]), edges[k + 1]) - edges[k]
            spent = np.where(w1 > edges[k + 1], stated[k] - age, gain / rate) if k < len(stated) else gain / rate
            found.append((rate, edges[k], gain, spent))
            age = age + spent
        return found

    def weight_at(self, age: Numbers) -> Numbers:
        weight = self.newborn_weight
        for rate, _, gain, spent in self.regions:
            weight, age = weight + np.clip(rate * age, 0, gain), age - spent
        return weight

    def corners(self) -> list[Numbers]:
        ages = np.cumsum(np.broadcast_arrays(*(spent for *_, spent in self.regions)), axis=0)
        return [*super().corners(), *(self.arrival + age for age in ages[:-1])]

    @cached_property
    def growth_time(self) -> Numbers:
        return sum(spent for *_, spent in self.regions)

    @cached_property
    def feed_area(self) -> Numbers:
        unfed = self.newborn_weight if self.item.feed_charged_on == "gain" else 0.0
        return sum(0.5 * gain * (gain / rate) + spent * (start - unfed) for rate, start, gain, spent in self.regions)

    def impossible_inputs(self) -> dict[str, Truths]:
        message = "newborn_weight: some are not below the first of growth.break_weights; lower them"
        return super().impossible_inputs() | {message: self.newborn_weight >= (*self.growth_break_weights, np.inf)[0]}
