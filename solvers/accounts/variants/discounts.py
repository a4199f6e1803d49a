"""Price tiers. Within one the price of a further animal is constant, so each has its own best order."""

import math
from functools import cached_property

import numpy as np

from ....data.variants.discounts import JUST_BELOW, bases_differ
from ..cycle import Cycle
from ..entries import Numbers, Range, Truths

LIST_PRICE_ROUNDING = 1e-15  # relative: one price converted from two units may differ by this


class Accounts(Cycle):
    discounts_from_quantity: tuple[float, ...]
    discounts_prices: tuple[Numbers, ...]

    @cached_property
    def all_units(self) -> bool:
        return self.item.discounts is not None and self.item.discounts.kind == "all_units"

    @cached_property
    def savings(self) -> list[tuple[Numbers, Numbers]]:
        """Each break, with what it takes off the price of an animal."""
        lower = [price if bases_differ(self.item) else self.price_of_one(price) for price in self.discounts_prices]
        higher = [self.price_of_one(self.purchase_price), *lower]
        return [
            (start, was - now) for start, was, now in zip(self.discounts_from_quantity, higher, lower, strict=False)
        ]

    def decisions(self) -> dict[str, Range]:
        others = super().decisions()
        starts = self.discounts_from_quantity
        ends = [start * JUST_BELOW if self.all_units else start for start in starts]
        tiers = tuple(zip((0, *starts), (*ends, math.inf), strict=True))
        return others | {"order_quantity": others["order_quantity"]._replace(pieces=tiers)}

    @cached_property
    def bill(self) -> Numbers:
        y = self.order_quantity
        bill = super().bill
        for start, saving in self.savings:
            bill = bill - saving * (y * (y >= start) if self.all_units else np.maximum(y - start, 0))
        return bill

    @property
    def bill_is_proportional(self) -> bool:  # type: ignore[override]
        return self.all_units

    def formula_edges(self) -> list[Numbers]:
        return [*super().formula_edges(), *self.discounts_from_quantity]

    def formula_price_of_one_more(self) -> Numbers:
        saved = sum(saving * (self.order_quantity >= start) for start, saving in self.savings)
        return super().formula_price_of_one_more() - saved

    def formula_setup(self) -> Numbers:
        # What the dearer animals below an incremental tier add to each order acts as a setup cost.
        dearer = sum(saving * start * (self.order_quantity >= start) for start, saving in self.savings)
        return super().formula_setup() + (0 if self.all_units else dearer)

    def impossible_inputs(self) -> dict[str, Truths]:
        message = "purchase_price: some are below the first of discounts.prices; raise them"
        return super().impossible_inputs() | {
            message: self.savings[0][1] < -LIST_PRICE_ROUNDING * self.discounts_prices[0]
        }
