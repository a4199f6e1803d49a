"""Prices that are per animal already."""

from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    def price_of_one(self, price: Numbers) -> Numbers:
        return price
