"""`mortality`: a share of each order dies."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import model_validator

from ..fields import Quantity, Table

SYNONYMS = {
    "mortality.fraction": ("mortality", "mortality rate", "death rate", "death loss"),
    "mortality.survival": ("survival", "survival rate", "livability", "liveability"),
}
EITHER_KEY = (("mortality", "fraction", "survival"),)
RESERVED = True
LATER_KEYS = ("mortality.survival",)
NAMES = ("disposal",)

_PER_YOUNG_ANIMAL = re.compile(r"(?:/|\bper\b)[ \d,]*(chick|poult|fry|fingerling|smolt)s?\.?$", re.IGNORECASE)


class Mortality(Table):
    """Animals that die before slaughter."""

    fraction: Annotated[float, Quantity("m", "share of the order that dies", below=1)] | None = None
    survival: Annotated[float, Quantity("σ_s", "share of the order that survives", positive=True, at_most=1)] | None = (
        None
    )
    feed_share: Annotated[float, Quantity("φ", "share of a survivor's feed eaten before death", at_most=1)] = 0.5
    disposal_cost: Annotated[float, Quantity("d", "disposal cost", "money/animal")] = 0.0

    @model_validator(mode="after")
    def _said_once(self) -> Self:
        if (self.fraction is None) == (self.survival is None):
            raise ValueError("needs either fraction, the share that dies, or survival, the share that does not")
        return self


class Keys(Table):
    mortality: Mortality | None = None


def doubts_of_costs(typed: dict[str, Any]) -> Iterator[str]:
    """`typed` is an item as its file has it. A chick or a poult names what is bought, but counts as any animal does."""
    for name, price in typed.get("costs", {}).items() if "mortality" in typed else ():
        if young := _PER_YOUNG_ANIMAL.search(str(price)):
            yield f'costs.{name} is charged on the survivors; to pay it for each {young[1]} bought, add "bought"'
