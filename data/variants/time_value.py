"""`time_value`: interest and inflation make money worth more or less by when it moves."""

from collections.abc import Iterator
from typing import Annotated, Any

from ..fields import Quantity, Table, basis_of

NAMES = (
    *("discounting", "undiscounted_profit", "net_interest", "even_worth"),
    *("timing_cost", "stock_timing", "good_stock_timing", "feed_timing"),
)
EXCLUDES = {"trade_credit": "both charge interest on the same money, which would count it twice"}


class TimeValue(Table):
    interest: Annotated[float, Quantity("i", "continuous rate of interest", "1/time", signed=True)] = 0.0
    inflation: Annotated[float, Quantity("f", "continuous rate of inflation", "1/time", signed=True)] = 0.0


class Keys(Table):
    time_value: TimeValue | None = None


def faults(item: Any) -> Iterator[tuple[str, str]]:
    if item.growth.may_have_steps:
        cause = "a curve with steps does not say when its feed is eaten"
        yield "time_value", f"does not combine with growth.break_times: {cause}; leave those out"


def warnings(item: Any) -> Iterator[tuple[str, str]]:
    interest_on_sales = (item.time_value.interest - item.time_value.inflation) * item.selling_price
    if basis_of(item.selling_price):
        interest_on_sales /= item.weight_range[0] * (item.carcass_yield or 1)
    if item.backorder_cost and item.backorder_cost < 1.5 * interest_on_sales:
        yield (
            "backorder_cost",
            f"backorder_cost is near or below the interest on the selling price ({interest_on_sales:.4g}), so selling "
            "the backlog at a cycle's start earns more than it costs to build up at its end; raise backorder_cost",
        )
