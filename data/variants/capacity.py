"""`capacity`: the most that one house holds, in animals or in live weight."""

from typing import Annotated

from ..fields import Charge, Quantity, Table, Units, split_in
from ..units.conversion import Dimension, dimension_of

IN_ANIMALS, IN_WEIGHT = "animal", "weight"


class _AnimalsOrWeight(Quantity):
    """A bare number could be either, so it needs its unit."""

    def read(self, value: object) -> float:
        number = super().read(value)
        if not isinstance(number, Charge):
            raise ValueError(f'needs a unit that says what it counts: "{number:g} animals", or "{number:g} kg"')
        return number

    def _with_unit(self, text: str, units: Units) -> float:
        number, unit = split_in(units, text)
        if not unit:
            return number
        stated = dimension_of(unit, units.currency)
        if stated == Dimension(animal=1):
            return Charge(units.convert(text, IN_ANIMALS), IN_ANIMALS, "animals")
        if stated == Dimension(weight=1):
            return Charge(units.convert(text, IN_WEIGHT), IN_WEIGHT, units.weight)
        raise ValueError(f'must be a number of animals or a live weight: "{number:g} animals", or "{number:g} kg"')


_CAPACITY = _AnimalsOrWeight("C", "most that a house holds", IN_ANIMALS, positive=True, bases=(IN_ANIMALS, IN_WEIGHT))


class Keys(Table):
    capacity: Annotated[float, _CAPACITY] | None = None
