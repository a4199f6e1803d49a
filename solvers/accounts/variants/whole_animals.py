"""Whole animals. Profit is concave between two edges, so the closed form rounds its order down or up."""

from ..cycle import Cycle
from ..entries import Range


class Accounts(Cycle):
    def decisions(self) -> dict[str, Range]:
        others = super().decisions()
        return others | {"order_quantity": others["order_quantity"]._replace(low=1, whole=True)}
