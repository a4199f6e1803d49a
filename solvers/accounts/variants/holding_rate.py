"""Holding as a rate on price: h gains rate × bill / Q.

Stock is proportional to Q, so the fixed part of an incremental bill adds only a constant to the cost per unit time.
But then the best backlog depends on the order, so with both there is no formula.
"""

from ..cycle import Cycle
from ..entries import Numbers, Payment


class Accounts(Cycle):
    def money(self) -> dict[str, list[Payment]]:
        lines = super().money()
        lines["holding"] += self.while_held(self.holding_rate * self.bill / self.slaughtered)
        return lines

    @property
    def has_formula(self) -> bool:  # type: ignore[override]
        return super().has_formula and (self.bill_is_proportional or self.stock_lasts_the_cycle)

    def formula_stock_price(self) -> Numbers:
        price_per_weight = self.formula_price_of_one_more() * self.order_quantity / self.slaughtered
        return super().formula_stock_price() + self.holding_rate * price_per_weight
