"""Not a variant: which of them a dated plan takes. Any other is refused, so a new one is never passed over."""

import math
from collections.abc import Iterator
from typing import Any

from .costs import PER_ANIMAL_BOUGHT, PER_ANIMAL_TIME
from .discounts import JUST_BELOW, faults

TAKEN = (
    *("capacity", "carbon", "carcass_yield", "costs", "demand_in_head", "discounts", "feed", "houses", "mortality"),
    *("no_screening", "price_by_weight", "price_per_animal", "sales", "slaughter_weight", "sold_by_the_head"),
    "whole_animals",
)
REFUSED = {
    "backorders": "demand that is not met on its date is lost",
    "defect_variance": "there is no repeating cycle whose stock it could change",
    "demand_uncertainty": "the calendar's demand is taken as known",
    "deterioration": "no stock spoils until plan.shelf_life ends",
    "holding_rate": "the store does not record what each weight was bought for, so it needs a holding_cost",
    "inspection_errors": "nothing that is sold comes back",
    "screening_learning": "screening takes no time",
    "time_value": "profit is the plain total over the calendar",
    "trade_credit": "no interest is counted",
}


def order_tiers(item: Any) -> list[tuple[float, float]]:
    """The smallest and the largest order at each purchase price."""
    if item.discounts is None:
        return [(0.0, math.inf)]
    breaks = item.discounts.from_quantity
    ends = [JUST_BELOW * each if item.discounts.kind == "all_units" else each for each in breaks]
    return list(zip((0.0, *breaks), (*ends, math.inf), strict=True))


def purchase_price_faults(item: Any) -> Iterator[str]:
    """Whether a date's purchase price, which this item has been given, undercuts its own tiers."""
    for key, text in faults(item) if item.discounts else ():
        yield f"{key}: {text}"


def paid_while_growing(item: Any) -> list[str]:
    """The lines of the breakdown, apart from the purchase, of which a flock has paid some before its harvest."""
    named = [name for name, price in (item.costs or {}).items() if price.basis in (PER_ANIMAL_BOUGHT, PER_ANIMAL_TIME)]
    return ["feeding", *(["emissions_tax"] if item.carbon else []), *named]
