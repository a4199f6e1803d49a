"""The user's named costs. Those per cycle add to the setup cost; the others leave the best cycle alone."""

from ....data.fields import basis_of
from ....data.variants.costs import OF_SALES, PER_ANIMAL, PER_ANIMAL_BOUGHT, PER_ANIMAL_TIME, PER_CYCLE, PER_WEIGHT
from ..cycle import Cycle
from ..entries import Numbers, Payment


class Accounts(Cycle):
    def named_costs(self) -> list[tuple[str, str | None, Numbers]]:
        """Each one's name, what it is charged on, and its price."""
        return [(name, basis_of(each), self.inputs[f"costs.{name}"]) for name, each in (self.item.costs or {}).items()]

    def charged(self, basis: str | None, price: Numbers) -> Payment:
        if basis == PER_ANIMAL:
            return Payment(price * self.survivors)
        if basis == PER_ANIMAL_BOUGHT:
            return Payment(price * self.order_quantity, self.arrival)
        if basis == OF_SALES:
            sold = self.weight_sold_per_time * self.cycle_time
            return Payment(price * (self.price_per_weight_sold * sold + self.salvage_price * self.rejected))
        if basis == PER_WEIGHT:
            return Payment(price * self.slaughtered)
        if basis == PER_CYCLE:
            return Payment(price, self.arrival)
        if basis == PER_ANIMAL_TIME:
            return Payment(price * self.mouths * self.growth_time, self.arrival, 0.0)
        start = self.standing_costs_start
        return Payment(price * self.cycle_time, start, start + self.cycle_time)

    def money(self) -> dict[str, list[Payment]]:
        return super().money() | {name: [self.charged(basis, price)] for name, basis, price in self.named_costs()}

    def formula_setup(self) -> Numbers:
        return super().formula_setup() + sum(price for _, basis, price in self.named_costs() if basis == PER_CYCLE)
