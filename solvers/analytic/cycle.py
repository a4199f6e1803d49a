"""The accounts of one cycle (Eqs. 3–10), for any order quantity."""

from typing import NamedTuple

import numpy as np

from ...data import Item
from .growth import Array, Inputs


class Accounts(NamedTuple):
    cycle_time: Array
    screening_time: Array
    money: dict[str, Array]  # per cycle: "revenue", then each cost
    backorder: Array | None
    emitted: Array | None

    @property
    def profit(self) -> Array:
        """Per unit time (Eq. 11)."""
        revenue, *costs = self.money.values()
        return (revenue - sum(costs[1:], costs[0])) / self.cycle_time


def taxed(given: Inputs, cost: str, source: str) -> Array:
    """A cost rate with the carbon tax on the same activity."""
    return given[cost] + given["carbon.tax"] * given[f"carbon.{source}"] if "carbon.tax" in given else given[cost]


def surviving_weight(given: Inputs) -> Array:
    """The weight slaughtered for each animal ordered."""
    weight = given["slaughter_weight"]
    return weight * (1 - given["mortality.fraction"]) if "mortality.fraction" in given else weight


def backlog_share(given: Inputs) -> Array:
    """The best backlog as a share of a batch's good weight, whatever the batch's size."""
    holding = taxed(given, "holding_cost", "holding")
    return holding / (holding + given["backorder_cost"])


def defect_spread(item: Item) -> float:
    """E[x²] − E[x]², if the item asks for the exact expectation."""
    low, high = item.defect_range
    exact = item.defect_variance and low < high
    return (low * low + low * high + high * high) / 3 - ((low + high) / 2) ** 2 if exact else 0.0


def purchase(item: Item, given: Inputs, y: Array) -> Array:
    """What an order of y costs, per unit of newborn weight."""
    price = given["purchase_price"]
    bill = price * y
    if item.discounts:
        for start, lower in zip(given["discounts.from_quantity"], given["discounts.prices"], strict=True):
            earning = y * (y >= start) if item.discounts.kind == "all_units" else np.maximum(y - start, 0)
            bill, price = bill - (price - lower) * earning, lower
    return bill


def accounts(item: Item, given: Inputs, area: Array, y: Array) -> Accounts:
    demand = given["demand"]
    slaughtered = y * surviving_weight(given)
    poor = slaughtered * given["defect_fraction"]
    good = slaughtered - poor
    cycle_time = good / demand  # Eq. 3
    screening_time = slaughtered / given["screening_rate"]  # Eq. 4

    backlog = good * backlog_share(given) if item.backorder_cost else None
    triangle = good * cycle_time / 2 if backlog is None else (good - backlog) ** 2 / (2 * demand)
    stock_time = triangle + poor * screening_time
    if spread := defect_spread(item):
        stock_time = stock_time + slaughtered**2 * spread / (2 * demand)
    dead = y * given["mortality.fraction"] if item.mortality else None
    fed = area * (y if dead is None else y - dead + dead * given["mortality.feed_share"])

    money = {
        "revenue": given["selling_price"] * good + given["salvage_price"] * poor,  # Eq. 5
        "purchasing": purchase(item, given, y) * given["newborn_weight"],  # Eq. 6
        "setup": given["setup_cost"],  # Eq. 7
        "screening": given["screening_cost"] * slaughtered,  # Eq. 9
        "feeding": given["feeding_cost"] * fed,  # Eq. 8
        "holding": given["holding_cost"] * stock_time,  # Eq. 10
    }
    emitted = None
    if backlog is not None:
        money["backordering"] = given["backorder_cost"] * backlog**2 / (2 * demand)
    if dead is not None:
        money["disposal"] = given["mortality.disposal_cost"] * dead
    if item.carbon:
        emitted = given["carbon.per_cycle"] + given["carbon.feeding"] * fed + given["carbon.holding"] * stock_time
        money["emissions_tax"] = given["carbon.tax"] * emitted
    return Accounts(cycle_time, screening_time, money, backlog, emitted)
