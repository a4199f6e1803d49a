"""A house's capacity. What a batch takes of it is proportional to the order, so it only clips the formula's."""

from functools import cached_property

import numpy as np

from ....data.fields import basis_of
from ....data.variants.capacity import IN_WEIGHT
from ..cycle import Cycle
from ..entries import Numbers


class Accounts(Cycle):
    @cached_property
    def house_load(self) -> Numbers:
        by_weight = basis_of(self.item.capacity) == IN_WEIGHT
        return self.survivors * self.slaughter_weight if by_weight else self.order_quantity

    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        return super().limits() | {"batch_fits_house": (self.house_load, self.capacity)}

    def formula_most_animals(self) -> Numbers:
        return np.minimum(super().formula_most_animals(), self.order_quantity * self.capacity / self.house_load)
