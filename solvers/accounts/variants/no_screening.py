"""With no screening, nothing is rejected, and screening cannot fall behind."""

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        return {name: sides for name, sides in super().limits().items() if name != "screening_keeps_up"}
