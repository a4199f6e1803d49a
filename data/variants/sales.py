"""`sales = "at_harvest"`: each batch is sold at slaughter, so there is no store."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from ..fields import Table

NAMES = ("harvest_rate",)
REMOVES_STORE = True
STANDS_IN_FOR = dict.fromkeys(("demand", "setup_cost", "holding_cost", "feeding_cost"), 'set sales = "at_harvest"')

_NO_STORE = "a farm that sells at harvest has no store"
EXCLUDES = {
    "backorders": f"{_NO_STORE} to run short",
    "defect_variance": f"{_NO_STORE}, and the variance changes only the stock",
    "demand_uncertainty": f"{_NO_STORE} for a safety stock",
    "deterioration": f"{_NO_STORE} in which stock could spoil",
    "holding_rate": f"{_NO_STORE} to pay for",
    "inspection_errors": f"{_NO_STORE} from which to replace what comes back",
}


class Keys(Table):
    sales: Literal["from_store", "at_harvest"] | None = None


def may_leave_out(given: Mapping[str, Any]) -> bool:
    return bool(given.get("sales") == "at_harvest")


def used(item: Any) -> bool:
    return bool(item.sales == "at_harvest")


def warnings(item: Any) -> Iterator[tuple[str, str]]:
    if item.holding_cost:
        yield "holding_cost", f"holding_cost is not charged, since {_NO_STORE}"
