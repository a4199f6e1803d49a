"""`price_by_weight`: the selling price depends on the band in which the live slaughter weight lies."""

from typing import Annotated

from pydantic import ValidationInfo, field_validator

from ..fields import Quantity, Rising, Short, Table

NAMES = ("price_received",)
EXCLUDES = {"sold_by_the_head": "its prices are per weight, so selling_price must be too"}

_Edge = Annotated[float, Quantity("w″", "live weight at which a price band starts", "weight/animal", positive=True)]
_Price = Annotated[float, Quantity("s′", "selling price in a band", "money/weight")]


class PriceBands(Table):
    """`selling_price` holds below the first band. A weight on an edge earns the higher of its two prices."""

    from_weight: Annotated[tuple[_Edge, ...], Short, Rising]
    prices: Annotated[tuple[_Price, ...], Short]

    @field_validator("prices")
    @classmethod
    def _one_price_each(cls, prices: tuple[float, ...], info: ValidationInfo) -> tuple[float, ...]:
        if not prices or len(prices) != len(info.data.get("from_weight", prices)):
            raise ValueError("needs one price for each from_weight, and at least one")
        return prices


class Keys(Table):
    price_by_weight: PriceBands | None = None
