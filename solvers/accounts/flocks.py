"""The money of a dated flock, from the accounts of a batch that is sold at harvest."""

import math
from functools import cache
from typing import Any

import numpy as np

from ...data.farm import DatedItem, rounded_weight
from ...data.fields import SMALLEST
from ...data.variants.in_a_plan import paid_while_growing
from .cycle import Cycle
from .item_accounts import ItemAccounts
from .variants import WITHOUT_STORE


class FlockAccounts:
    """Dates are counted from 0. A flock's `animals` are those bought."""

    def __init__(self, dated: DatedItem, times: tuple[float, ...]) -> None:
        item = dated.item.model_copy(update={"demand": 1.0, "slaughter_weight": dated.item.weight_range[0]})
        self.dated, self.times = dated, times
        unpriced = {**WITHOUT_STORE, "price_by_weight": None, "selling_price": 0.0}
        self._batch = ItemAccounts(item.model_copy(update=unpriced))
        self._selling = ItemAccounts(item, given={"selling_price": np.array(dated.selling_price)})
        self.prices, self.weight, self.harvest = cache(self._prices), cache(self._weight), cache(self._harvest)

        storing = ItemAccounts(item.model_copy(update=dict.fromkeys(WITHOUT_STORE)))
        self.holding_cost = float(storing.cycle().formula_stock_price())
        self.cost_per_time = _net(self._cycle(0)) - _net(self._cycle(0, cycle_time=2.0))
        one = self._cycle(1)
        self.survival = float(one.survivors)
        self.share_of_sales_kept = (_net(self._cycle(1, selling_price=1.0)) - _net(one)) / float(one.accepted)

    def _cycle(self, animals: float, **others: Any) -> Cycle:
        return self._batch.cycle(**{"order_quantity": animals, "cycle_time": 1.0} | others)

    def ages(self, placed: int, first_age: float = 0.0) -> list[float]:
        """On each date from `placed` on."""
        gained = np.array(self.dated.growth_pace[placed:-1]) * np.diff(self.times[placed:])
        return [first_age, *map(float, first_age + np.cumsum(gained))]

    def _weight(self, age: float) -> float:
        # A curve in regions stops at the slaughter weight, unless that is far off; a duration needs the real one.
        end = {} if self.dated.item.growth.rate_key == "growth.duration" else {"slaughter_weight": math.inf}
        return rounded_weight(float(self._batch.cycle(**end).weight_at(age)), self.dated.item)

    def harvest_dates(self, placed: int, first_age: float = 0.0) -> dict[int, float]:
        """The dates on which a flock may be harvested, each with its age."""
        lightest, heaviest = self.dated.item.weight_range
        found = {}
        for date, age in enumerate(self.ages(placed, first_age), placed):
            if lightest == heaviest <= self.weight(age):
                return {date: age}
            if self.weight(age) > heaviest:
                break
            if self.weight(age) >= lightest:
                found[date] = age
        return found

    def _prices(self, weight: float) -> tuple[float, ...]:
        """On each date, for the good weight of an animal of this live weight."""
        prices = self._selling.cycle(slaughter_weight=weight).price_per_weight_sold
        return tuple(map(float, np.broadcast_to(prices, len(self.times))))

    def placing_cost(self, date: int, animals: float) -> float:
        empty = self._cycle(0, setup_cost=self.dated.setup_cost[date])
        bill = self._cycle(animals, purchase_price=self.dated.purchase_price[date]).bill
        return float(bill) - _net(empty) - self.cost_per_time

    def _at_age(self, animals: float, age: float) -> Cycle:
        return self._cycle(animals, slaughter_weight=self.weight(age) or SMALLEST, growth_time=age)

    def _harvest(self, age: float) -> tuple[float, float]:
        """For one animal: its good weight, and its salvage less all its costs but the purchase."""
        one = self._at_age(1, age)
        return float(one.accepted), _net(one) + float(one.bill) - _net(self._at_age(0, age))

    def paid_by(self, age: float) -> float:
        """What one animal has cost since it was bought."""
        one, none = self._at_age(1, age).totals, self._at_age(0, age).totals
        return float(sum(one[line] - none[line] for line in paid_while_growing(self.dated.item)))


def _net(cycle: Cycle) -> float:
    return float(cycle.profit * cycle.cycle_time)
