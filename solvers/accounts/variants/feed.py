"""Feed by price and conversion. It is proportional to the order, so the best cycle stays."""

from ..cycle import Cycle
from ..entries import Payment


class Accounts(Cycle):
    def money(self) -> dict[str, list[Payment]]:
        eaten = self.mouths * (self.slaughter_weight - self.newborn_weight) * self.feed_conversion
        lines = super().money()
        lines["feeding"].append(Payment(eaten * self.feed_price, self.arrival, 0.0))
        return lines
