"""Several houses. Batches take turns in them, so one can start every (t1 + t_s) / houses."""

from functools import cached_property

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @cached_property
    def shortest_cycle(self) -> Numbers:
        return super().shortest_cycle / self.houses

    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        """In the time that one house has, as the model reports it."""
        limits = super().limits()
        needed, allowed = limits["growth_fits_cycle"]
        return limits | {"growth_fits_cycle": (needed * self.houses, allowed * self.houses)}
