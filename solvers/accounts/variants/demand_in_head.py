"""A demand in animals. The accounts sell by weight, so each animal demanded is one carcass."""

from functools import cached_property

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @cached_property
    def demand(self) -> Numbers:
        return self.inputs["demand"] * self.slaughter_weight * self.inputs.get("carcass_yield", 1.0)

    @cached_property
    def demand_in_weight(self) -> Numbers:
        return self.demand

    def reported(self) -> list[str]:
        return [*super().reported(), "demand_in_weight"]
