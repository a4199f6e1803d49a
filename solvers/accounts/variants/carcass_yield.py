"""Carcass yield. Animals grow and eat by live weight; all that follows slaughter is by carcass weight."""

from functools import cached_property

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @cached_property
    def slaughtered(self) -> Numbers:
        return super().slaughtered * self.carcass_yield
