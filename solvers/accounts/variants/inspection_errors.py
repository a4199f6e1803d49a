"""Inspection errors. Poor weight that is missed comes back, is held all the cycle, and is salvaged at its end."""

from functools import cached_property

from ..cycle import Cycle
from ..entries import Numbers, Payment, Stock


class Accounts(Cycle):
    @cached_property
    def share_rejected(self) -> Numbers:
        return 1 - (1 - self.defect_fraction) * (1 - self.inspection_errors_false_reject)

    @cached_property
    def missed(self) -> Numbers:
        return self.slaughtered * self.defect_fraction * self.inspection_errors_false_accept

    @cached_property
    def weight_missed(self) -> Numbers:
        return self.missed / self.cycle_time

    def stock(self) -> dict[str, Stock]:
        return super().stock() | {
            "rejected": Stock(0.0, self.screening_time, self.rejected - self.missed),
            "returned": Stock(0.0, self.cycle_time, self.missed),
        }

    def money(self) -> dict[str, list[Payment]]:
        lines, salvage = super().money(), self.salvage_price * self.missed
        lines["revenue"] += [Payment(-salvage, self.screening_time), Payment(salvage, self.cycle_time)]
        wronged = self.slaughtered * (1 - self.defect_fraction) * self.inspection_errors_false_reject
        cost = self.inspection_errors_reject_cost * wronged + self.inspection_errors_accept_cost * self.missed
        return lines | {"misjudging": [Payment(cost)]}

    def formula_stock_share(self) -> Numbers:
        after_screening = 1 - self.screening_time / self.cycle_time
        return super().formula_stock_share() + self.missed / self.accepted * after_screening
