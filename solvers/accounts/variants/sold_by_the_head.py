"""A selling price per animal. The accounts sell by weight, so the price is spread over an animal's carcass."""

from functools import cached_property

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @cached_property
    def selling_price(self) -> Numbers:
        return self.inputs["selling_price"] / self.slaughter_weight / self.inputs.get("carcass_yield", 1.0)

    @cached_property
    def selling_price_per_weight(self) -> Numbers:
        return self.selling_price

    def reported(self) -> list[str]:
        return [*super().reported(), "selling_price_per_weight"]
