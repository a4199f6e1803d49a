"""Carbon. Each source is taxed in proportion to a cost that is there already, which the formula raises to match."""

from functools import cached_property

from ..cycle import Cycle, total
from ..entries import Numbers, Payment


class Accounts(Cycle):
    def emitted(self, price: Numbers) -> list[Payment]:
        return [
            Payment(price * self.carbon_per_cycle, self.arrival),
            *self.while_eating(price * self.carbon_feeding),
            *self.while_held(price * self.carbon_holding),
        ]

    @cached_property
    def emissions(self) -> Numbers:
        return total(self.emitted(1.0)) / self.cycle_time

    def reported(self) -> list[str]:
        return [*super().reported(), "emissions"]

    def money(self) -> dict[str, list[Payment]]:
        return super().money() | {"emissions_tax": self.emitted(self.carbon_tax)}

    def formula_setup(self) -> Numbers:
        return super().formula_setup() + self.carbon_tax * self.carbon_per_cycle

    def formula_stock_price(self) -> Numbers:
        return super().formula_stock_price() + self.carbon_tax * self.carbon_holding
