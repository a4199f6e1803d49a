"""`discounts`: the purchase price falls in tiers."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import ValidationInfo, field_validator

from ..fields import Quantity, Rising, Short, Table, basis_of

PRICE_CONVERSION_TOLERANCE = 1e-15  # relative; a price per weight times a weight is rounded

VAGUE_NAMES = {"discounts.prices": ("discount price", "discounted price")}
RESERVED = True

# An order on a break earns it, so the dearer tier ends just below: at this share of the break.
JUST_BELOW = 1 - 1e-9

_Break = Annotated[float, Quantity("q", "order that earns a discount", "animal", positive=True)]
_Price = Annotated[float, Quantity("p′", "discounted purchase price", "money/weight", bases=("money/animal",))]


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
        if len(set(map(basis_of, prices))) > 1:
            raise ValueError("give all the prices per animal, or all per weight")
        for earlier, later in pairwise(prices):
            if later > earlier:
                raise ValueError(f"a discount cannot raise the price, but {later:g} follows {earlier:g}")
        return prices


class Keys(Table):
    discounts: Discounts | None = None


def bases_differ(item: Any) -> bool:
    """Whether the discounted prices are per animal while the list price is per weight."""
    return basis_of(item.discounts.prices[0]) != basis_of(item.purchase_price)


def faults(item: Any) -> Iterator[tuple[str, str]]:
    first, listed = item.discounts.prices[0], item.purchase_price
    if bases_differ(item) and (basis_of(listed) or not item.newborn_weight):
        yield "discounts.prices", 'give these and purchase_price alike: all per animal, like "1.10 /animal", or none'
        return
    listed *= item.newborn_weight if bases_differ(item) else 1
    if first > listed * (1 + PRICE_CONVERSION_TOLERANCE):
        yield "discounts", f"prices must be at most purchase_price ({listed:g}), not {first:g}"
