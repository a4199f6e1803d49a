"""Backorders. A batch first fills the backlog B; when its stock runs out, the next backlog builds up."""

from functools import cached_property

from ..cycle import Cycle
from ..entries import Numbers, Payment, Range, Stock


class Accounts(Cycle):
    formula_decides = (*Cycle.formula_decides, "backorder")
    stock_lasts_the_cycle = False

    def decisions(self) -> dict[str, Range]:
        return super().decisions() | {"backorder": Range(0, 1, share_of="accepted")}

    def reported(self) -> list[str]:
        return [*super().reported(), "backorder"]

    @cached_property
    def stored(self) -> Numbers:
        return super().stored - self.backorder

    @cached_property
    def cycle_time(self) -> Numbers:
        return super().cycle_time + self.backorder / self.demand

    @cached_property
    def backlog(self) -> Stock:
        ran_out, area = self.selling_time, self.backorder**2 / (2 * self.demand)
        return Stock(ran_out, self.cycle_time, lambda time: self.demand * (time - ran_out), area)

    def shortages(self) -> list[Stock]:
        return [*super().shortages(), self.backlog]

    def money(self) -> dict[str, list[Payment]]:
        lines = super().money()
        lines["revenue"].append(Payment(self.price_per_weight_sold * self.backorder))
        return lines | {"backordering": [self.backlog.held(self.backorder_cost)]}

    # h(G − B)² + bB² is least at B = G·h / (h + b), whatever the batch's size.

    def formula_backlog_share(self) -> Numbers:
        return self.formula_stock_price() / (self.formula_stock_price() + self.backorder_cost)

    @cached_property
    def backorder(self) -> Numbers:
        """The formula's, unless the policy says otherwise."""
        return self.accepted * self.formula_backlog_share()

    def formula_stock_share(self) -> Numbers:
        return super().formula_stock_share() - self.formula_backlog_share() / 2
