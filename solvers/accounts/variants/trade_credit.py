"""Trade credit. The bill is due at M = period − t1: during growth, while stock is sold, or after that."""

from functools import cached_property

import numpy as np

from ..cycle import Cycle
from ..entries import Numbers, Payment


class Accounts(Cycle):
    @cached_property
    def due(self) -> Numbers:
        return self.arrival + self.trade_credit_period

    def sales_area(self, until: Numbers) -> Numbers:
        """The weight sold so far, integrated from slaughter. It starts at the backlog and ends at D·T."""
        at_once = self.weight_sold_per_time * (self.cycle_time - self.selling_time)
        selling: Numbers = np.minimum(np.maximum(until, 0), self.selling_time)
        sold_out: Numbers = np.maximum(until - self.selling_time, 0)
        return at_once * selling + self.weight_sold_per_time * (selling**2 / 2 + self.cycle_time * sold_out)

    @cached_property
    def interest_income(self) -> Numbers:
        return (
            self.trade_credit_interest_earned * self.price_per_weight_sold * self.sales_area(self.due) / self.cycle_time
        )

    def reported(self) -> list[str]:
        return [*super().reported(), "interest_income"]

    def money(self) -> dict[str, list[Payment]]:
        paid_up = np.maximum(self.selling_time, self.due)
        sold_share_time = (self.sales_area(paid_up) - self.sales_area(self.due)) / (
            self.weight_sold_per_time * self.cycle_time
        )
        owed_time = paid_up - self.due - sold_share_time
        lines = super().money()
        lines["revenue"].append(Payment(self.interest_income * self.cycle_time, self.due))
        return lines | {"interest_paid": [Payment(self.trade_credit_interest_charged * self.bill * owed_time, paid_up)]}

    # Goyal's cases. Let c be the interest on a unit time's purchases, and e that on its sales. If T < M, the slope
    # gains e/2. If not, it gains c/2, and the setup cost gains (c − e)M²/2, with M taken as 0 if it is negative.

    @property
    def has_formula(self) -> bool:  # type: ignore[override]
        return super().has_formula and self.bill_is_proportional and self.stock_lasts_the_cycle

    def formula_interest(self) -> tuple[Numbers, Numbers]:
        charged = self.trade_credit_interest_charged * self.bill / self.cycle_time
        return charged, self.trade_credit_interest_earned * self.price_per_weight_sold * self.weight_sold_per_time

    def formula_edges(self) -> list[Numbers]:
        return [*super().formula_edges(), np.maximum(self.due, 0) * self.order_quantity / self.cycle_time]

    def formula_setup(self) -> Numbers:
        charged, earned = self.formula_interest()
        more = (charged - earned) * np.maximum(self.due, 0) ** 2 / 2
        return super().formula_setup() + np.where(self.cycle_time < self.due, 0, more)

    def formula_slope(self) -> Numbers:
        charged, earned = self.formula_interest()
        return super().formula_slope() + np.where(self.cycle_time < self.due, earned / 2, charged / 2)
