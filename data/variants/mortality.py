"""`mortality`: a share of each order dies."""

from typing import Annotated, Self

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
