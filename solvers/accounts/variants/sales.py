"""Selling at harvest. A batch earns m·y − K and nothing is stored, so profit is (m·y − K) / T.

If a batch pays, the best order is therefore the largest, and the best cycle the shortest.
"""

from functools import cached_property

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers, Payment, Range, Stock

LONGEST_CYCLE_SEARCHED = 10_000  # times the shortest: a house that waits longer than this is as good as empty


class Accounts(Cycle):
    selling_time = 0.0

    @property
    def formula_decides(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*super().formula_decides, "cycle_time")

    def decisions(self) -> dict[str, Range]:
        return super().decisions() | {"cycle_time": Range(1, LONGEST_CYCLE_SEARCHED, share_of="busy_cycle")}

    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        limits = {name: sides for name, sides in super().limits().items() if name != "screening_keeps_up"}
        if self.item.demand is not None:
            limits["sales_within_demand"] = (self.weight_sold, self.demand)
        return limits

    @cached_property
    def busy_cycle(self) -> Numbers:
        """The shortest cycle in which a house is ready and the demand has taken a batch."""
        return np.maximum(self.shortest_cycle, self.accepted / self.demand)

    @cached_property
    def cycle_time(self) -> Numbers:
        """The formula's, unless the policy says otherwise."""
        return self.busy_cycle

    @cached_property
    def weight_sold(self) -> Numbers:
        return self.accepted / self.cycle_time

    @property
    def harvest_rate(self) -> Numbers:
        return self.weight_sold

    @property
    def weight_sold_per_time(self) -> Numbers:
        return self.weight_sold

    @property
    def standing_costs_start(self) -> Numbers:
        return self.arrival

    def stock(self) -> dict[str, Stock]:
        return {"good": Stock(0.0, 0.0, 0.0)}

    def good_sales(self) -> Payment:
        return Payment(self.price_per_weight_sold * self.accepted)

    @cached_property
    def spare_stock(self) -> Numbers:
        """No one is promised anything, so nothing runs short."""
        return 0.0 * self.accepted

    def formula_edges(self) -> list[Numbers]:
        return []  # a discount only adds to the case for a large order

    def formula_free_cycle_time(self) -> Numbers:
        return np.inf

    def formula_fewest_animals(self) -> Numbers:
        return 0.0

    def formula_max_defect_fraction(self) -> Numbers:
        return 1.0

    def formula_stock_price(self) -> Numbers:
        return np.nan  # there is no stock
