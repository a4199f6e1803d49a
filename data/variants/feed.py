"""`feed`: feed bought by weight, and turned into gain at a fixed ratio."""

from collections.abc import Iterator
from typing import Annotated, Any

from ..fields import Quantity, Table

SYNONYMS = {"feed.conversion": ("fcr", "feed conversion ratio", "feed conversion rate")}
VAGUE_NAMES = {"feed.price": ("feed cost",)}
STANDS_IN_FOR = {"feeding_cost": "give feed = { price, conversion }"}


class Feed(Table):
    price: Annotated[float, Quantity("p_f", "price of feed", "money/weight")]
    conversion: Annotated[float, Quantity("κ", "weight of feed for each weight gained")]


class Keys(Table):
    feed: Feed | None = None


def warnings(item: Any) -> Iterator[tuple[str, str]]:
    lightest, heaviest = item.weight_range
    if lightest < heaviest and not item.feeding_cost:
        yield (
            "feed.conversion",
            "feed.conversion is the same at every weight, but real conversion worsens with age, so the weight "
            "chosen may be too heavy; add a feeding_cost for maintenance feed, or fix slaughter_weight",
        )
