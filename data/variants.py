"""The small tables inside `[item]`: a defect distribution, and the inputs of the variants."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from .fields import Quantity, Rising, Short, Table

_Fraction = Annotated[float, Quantity("x′", "end of the defect fraction's range", at_most=1)]


class Uniform(Table):
    """A defect fraction spread evenly between two ends."""

    uniform: tuple[_Fraction, ...]

    @field_validator("uniform")
    @classmethod
    def _two_ends(cls, ends: tuple[float, ...]) -> tuple[float, ...]:
        if len(ends) != 2 or ends[0] > ends[1] or ends[0] == 1:
            raise ValueError("must be [low, high], with low at most high and below 1")
        return ends


class WeightRange(Table):
    """The limits of a slaughter weight that is left to the solver."""

    min: Annotated[float, Quantity("w_min", "lightest slaughter weight", "weight/animal", positive=True)]
    max: Annotated[float, Quantity("w_max", "heaviest slaughter weight", "weight/animal", positive=True)]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")
        return self


class Mortality(Table):
    """Animals that die before slaughter."""

    fraction: Annotated[float, Quantity("m", "share of the order that dies", below=1)]
    feed_share: Annotated[float, Quantity("φ", "share of a survivor's feed eaten before death", at_most=1)] = 0.5
    disposal_cost: Annotated[float, Quantity("d", "disposal cost", "money/animal")] = 0.0


_Break = Annotated[float, Quantity("q", "order that earns a discount", "animal", positive=True)]
_Price = Annotated[float, Quantity("p′", "discounted purchase price", "money/weight")]


class Discounts(Table):
    """Lower purchase prices for larger orders."""

    kind: Literal["all_units", "incremental"]
    from_quantity: Annotated[tuple[_Break, ...], Short, Rising]
    prices: Annotated[tuple[_Price, ...], Short]

    @field_validator("prices")
    @classmethod
    def _one_falling_price_each(cls, prices: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
        if not prices or len(prices) != len(info.data.get("from_quantity", prices)):
            raise ValueError("needs one price for each from_quantity, and at least one")
        for earlier, later in pairwise(prices):
            if later > earlier:
                raise ValueError(f"a discount cannot raise the price, but {later:g} follows {earlier:g}")
        return prices


class Carbon(Table):
    """Emissions, in a unit of the user's choice, and the tax on one such unit."""

    per_cycle: Annotated[float, Quantity("e_K", "emissions per cycle")] = 0.0
    feeding: Annotated[float, Quantity("e_c", "emissions from feeding", "1/weight/time")] = 0.0
    holding: Annotated[float, Quantity("e_h", "emissions from holding", "1/weight/time")] = 0.0
    tax: Annotated[float, Quantity("τ", "tax per unit emitted", "money")] = 0.0
