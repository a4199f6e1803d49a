"""The accounts of one cycle (Eqs. 3–10) for any order: what happens to a batch, and when stock and money move."""

from collections.abc import Mapping
from functools import cached_property, reduce
from operator import add
from typing import TYPE_CHECKING, cast

import numpy as np

from ...data import Item
from .entries import Numbers, Payment, Range, Stock, Truths, integral


class Cycle:
    """The accounts of one batch: its stock, revenue and costs under a policy, calculated without Pyomo.

    An extension's `Accounts` is a subclass that overrides the members that it changes, as each built-in curve and
    variant does. Everything that is computed from those members follows.

    Weights and payments are totals for one cycle, and time 0 is slaughter. Inputs and decisions are attributes,
    with the names that they have on the Pyomo model. Any of them may be a NumPy array.

    :doc:`/docs/extension-reference` describes every member, and what it is computed from.
    """

    item: Item
    inputs: Mapping[str, Numbers]  # by their keys in the file; a list in the file is a tuple of these

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Numbers: ...

    def decisions(self) -> dict[str, Range]:
        """The range of each free decision, by its name on the Pyomo model."""
        return {"order_quantity": Range(0, np.inf)}

    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        """Each inequality constraint by name, as a pair (left, right) that means left ≤ right."""
        return {
            "growth_fits_cycle": (self.shortest_cycle, self.cycle_time),  # Eq. 32
            "screening_keeps_up": (self.share_rejected, 1 - self.demand / self.screening_rate),  # Eq. 36
        }

    # Growth. A curve gives `weight_at`, and may give the other two exactly.

    def weight_at(self, age: Numbers) -> Numbers:
        """One animal's weight at a time `age` after its arrival. It must rise with age."""
        raise NotImplementedError

    @cached_property
    def growth_time(self) -> Numbers:
        """By bisection, first of its power of two and then of its digits."""
        low = np.full(np.shape(self.weight_at(1.0) + self.slaughter_weight), -80.0)
        for step in 2.0 ** np.arange(6, -54, -1):
            low = np.where(self.weight_at(2 ** (low + step)) < self.slaughter_weight, low + step, low)
        return np.where(low > -80, np.where(low < 47, 2**low, np.nan), 0.0)[()]

    @cached_property
    def curve_area(self) -> Numbers:
        """One animal's whole weight, integrated until slaughter. The cube smooths a start like a root's."""
        return self.growth_time * integral(lambda u: 3 * u**2 * self.weight_at(self.growth_time * u**3), 0.0, 1.0)

    @cached_property
    def feed_area(self) -> Numbers:
        on_gain = self.item.feed_charged_on == "gain"
        return self.curve_area - self.newborn_weight * self.growth_time if on_gain else self.curve_area

    def corners(self) -> list[Numbers]:
        """The times at which the pace of some payment has a corner."""
        return []

    def alive_at(self, age: Numbers) -> Numbers:
        return self.order_quantity + 0 * age

    # From the order to the length of the cycle

    @cached_property
    def arrival(self) -> Numbers:
        return -self.growth_time

    @cached_property
    def survivors(self) -> Numbers:
        return self.order_quantity

    @cached_property
    def mouths(self) -> Numbers:
        """The animals fed, counted in whole lives."""
        return self.order_quantity

    @cached_property
    def slaughtered(self) -> Numbers:
        """W, the weight of the batch that comes to be screened."""
        return self.survivors * self.slaughter_weight

    @cached_property
    def share_rejected(self) -> Numbers:
        return self.defect_fraction

    @cached_property
    def rejected(self) -> Numbers:
        return self.slaughtered * self.share_rejected

    @cached_property
    def accepted(self) -> Numbers:
        """The weight of the batch that passes screening."""
        return self.slaughtered - self.rejected

    @cached_property
    def stored(self) -> Numbers:
        """The good weight that goes into stock."""
        return self.accepted

    @cached_property
    def selling_time(self) -> Numbers:
        return self.stored / self.demand

    @cached_property
    def cycle_time(self) -> Numbers:
        return self.selling_time  # Eq. 3

    @cached_property
    def screening_time(self) -> Numbers:
        return self.slaughtered / self.screening_rate  # Eq. 4

    @cached_property
    def shortest_cycle(self) -> Numbers:
        return self.growth_time + self.setup_time  # Eq. 33

    # Stock and money

    def stock(self) -> dict[str, Stock]:
        """The batch's stocks by name, at first "good" and "rejected". The holding cost is charged on each."""
        lasts = self.selling_time
        return {
            "good": Stock(0.0, lasts, lambda time: self.demand * (lasts - time), self.stored * lasts / 2),
            "rejected": Stock(0.0, self.screening_time, self.rejected),
        }

    def shortages(self) -> list[Stock]:
        """Demand that is waiting."""
        return []

    def while_held(self, price: Numbers) -> list[Payment]:
        """A cost per weight per time on all the stock (Eq. 10)."""
        return [each.held(price) for each in self.stock().values()]

    def while_eating(self, price: Numbers) -> list[Payment]:
        """A cost per weight per time on the growing animals (Eq. 8)."""
        unfed = self.newborn_weight if self.item.feed_charged_on == "gain" else 0.0
        amount = price * self.mouths * self.feed_area
        return [Payment(amount, self.arrival, 0.0, lambda time: self.weight_at(time - self.arrival) - unfed)]

    def price_of_one(self, price: Numbers) -> Numbers:
        """What an animal costs at a price in the unit of `purchase_price`."""
        return price * self.newborn_weight

    @cached_property
    def bill(self) -> Numbers:
        return self.order_quantity * self.price_of_one(self.purchase_price)  # Eq. 6

    @property
    def price_per_weight_sold(self) -> Numbers:
        return self.selling_price

    @property
    def weight_sold_per_time(self) -> Numbers:
        return self.demand

    @property
    def standing_costs_start(self) -> Numbers:
        """When a cycle's costs per unit time begin."""
        return 0.0

    def good_sales(self) -> Payment:
        return Payment(self.price_per_weight_sold * self.demand * self.selling_time, 0.0, self.selling_time)

    def money(self) -> dict[str, list[Payment]]:
        """The payments of one cycle, listed by line of the budget. "revenue" is income, and the others are costs."""
        return {
            "revenue": [self.good_sales(), Payment(self.salvage_price * self.rejected, self.screening_time)],  # Eq. 5
            "purchasing": [Payment(self.bill, self.arrival)],
            "setup": [Payment(self.setup_cost, self.arrival)],  # Eq. 7
            "screening": [Payment(self.screening_cost * self.slaughtered)],  # Eq. 9
            "feeding": self.while_eating(self.feeding_cost),
            "holding": self.while_held(self.holding_cost),
        }

    @cached_property
    def totals(self) -> dict[str, Numbers]:
        """Each line's sum over the cycle."""
        return {line: total(payments) for line, payments in self.money().items()}

    @cached_property
    def profit(self) -> Numbers:
        """Per unit time (Eq. 11)."""
        costs = reduce(add, [amount for line, amount in self.totals.items() if line != "revenue"])
        return (self.totals["revenue"] - costs) / self.cycle_time

    def reported(self) -> list[str]:
        """The decisions and quantities that a result has beyond the paper's."""
        return []

    # Chance, for `simulate`

    def draws(self, rng: np.random.Generator, count: int) -> dict[str, Numbers]:
        """What differs from this planned cycle in each of `count` real ones."""
        low, high = cast(tuple[float, float], self.inputs.get("defect_fraction.uniform", (0.0, 0.0)))
        return {"defect_fraction": rng.uniform(low, high, count)} if low < high else {}

    def doubts_about_draws(self) -> list[str]:
        return []

    @cached_property
    def spare_stock(self) -> Numbers:
        """The demand that could still be met at the time when the next batch can be ready; short if below zero."""
        return self.demand * (self.cycle_time - self.shortest_cycle)

    @cached_property
    def earning_time(self) -> Numbers:
        """What the cycle's profit is divided by, to give the profit per unit time."""
        return self.cycle_time

    # The closed form. Where it holds, profit is a constant − formula_setup / T − formula_slope · T.

    has_formula = True
    formula_decides: tuple[str, ...] = ("order_quantity",)
    bill_is_proportional = True  # to the order, between two `formula_edges`
    stock_lasts_the_cycle = True

    def formula_edges(self) -> list[Numbers]:
        """The orders at which the terms below change."""
        return []

    def formula_setup(self) -> Numbers:
        return self.setup_cost

    def formula_stock_price(self) -> Numbers:
        return self.holding_cost

    def formula_stock_share(self) -> Numbers:
        """The average stock over D·T."""
        return 0.5 + self.share_rejected * self.demand / (self.screening_rate * (1 - self.share_rejected) ** 2)

    def formula_slope(self) -> Numbers:
        return self.formula_stock_price() * self.demand * self.formula_stock_share()

    def formula_free_cycle_time(self) -> Numbers:
        return np.sqrt(np.maximum(self.formula_setup(), 0) / self.formula_slope())  # Eq. 38

    def formula_fewest_animals(self) -> Numbers:
        return self.shortest_cycle * (self.order_quantity / self.cycle_time)  # Eqs. 30 and 32

    def formula_most_animals(self) -> Numbers:
        return np.inf

    def formula_max_defect_fraction(self) -> Numbers:
        return 1 - self.demand / self.screening_rate  # Eq. 36

    def formula_price_of_one_more(self) -> Numbers:
        return self.price_of_one(self.purchase_price)

    def impossible_inputs(self) -> dict[str, Truths]:
        """For arrays of inputs, each of which is in range: a message for each way in which they can still clash."""
        return {
            "slaughter_weight: some are below newborn_weight; raise them": self.slaughter_weight < self.newborn_weight,
            "holding_cost: must be above zero": self.formula_stock_price() <= 0,
        }


def total(payments: list[Payment]) -> Numbers:
    return reduce(add, [payment.amount for payment in payments]) if payments else 0.0
