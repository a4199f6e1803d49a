"""The paper's eight-step algorithm (its Section 4.4.3), for one scenario or for arrays of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...data import Item
from .cycle import Accounts, accounts, backlog_share, defect_spread, purchase, surviving_weight, taxed
from .growth import Array, Inputs, age_and_area

ROUNDING = 1e-11  # a limit that is missed by less than this share counts as met


@dataclass(frozen=True)
class Steps:
    """Each step's values: floats, or arrays if the inputs were. The policy is NaN where not `feasible`."""

    growth_time: Array  # step 1, Eq. 14
    min_cycle_time: Array  # steps 1 and 2, Eq. 33
    max_defect_fraction: Array  # step 3, Eq. 36
    feasible: Array  # step 4
    free_cycle_time: Array  # step 5, Eq. 38, at the list price
    cycle_time: Array  # step 6
    order_quantity: Array  # step 7, Eq. 30
    profit: Array  # step 7, Eq. 31


@np.errstate(divide="ignore", invalid="ignore")
def run_steps(item: Item, given: Inputs) -> tuple[Steps, Accounts]:
    """The steps, and the accounts of the best cycle."""
    demand, x = given["demand"], given["defect_fraction"]

    # Steps 1 and 2. The paper asks only that T_min ≥ 0; the inputs' validation is stricter.
    growth_time, area = age_and_area(item, given)
    min_cycle_time = growth_time + given["setup_time"]

    # Steps 3 and 4
    load = demand / given["screening_rate"]
    max_defect_fraction = 1 - load
    feasible = x * (1 - ROUNDING) <= max_defect_fraction * (1 + ROUNDING)

    # Step 5. Profit is a constant − setup / T − slope · T.
    good = 1 - x
    unsold = 1 - backlog_share(given) if item.backorder_cost else 1
    waiting = x * load + defect_spread(item) / 2 if item.defect_variance else x * load
    slope = taxed(given, "holding_cost", "holding") * demand * (unsold / 2 + waiting / good**2)
    setup = taxed(given, "setup_cost", "per_cycle")
    free_cycle_time = np.sqrt(setup / slope)

    # Steps 6 and 7. The order comes from Eq. 30: Eq. 39 is wrong when T_min binds.
    per_time = demand / (surviving_weight(given) * good)
    order = np.maximum(free_cycle_time, min_cycle_time) * per_time
    if item.discounts or item.whole_animals:
        order = _best_candidate(item, given, setup, slope, per_time, min_cycle_time * per_time)
    feasible = feasible & (order > 0)
    if not np.all(feasible):
        order = np.where(feasible, order, np.nan)
    books = accounts(item, given, area, order)
    checks = (growth_time, min_cycle_time, max_defect_fraction, feasible)
    return Steps(*checks, free_cycle_time, books.cycle_time, order, books.profit), books


def _best_candidate(item: Item, given: Inputs, setup: Array, slope: Array, per_time: Array, least: Array) -> Array:
    """Within a price tier profit is concave, so the best order is one of a few."""

    def candidates() -> Iterator[Array]:
        starts, prices = given.get("discounts.from_quantity", ()), given.get("discounts.prices", ())
        for start, price in zip((0, *starts), (given["purchase_price"], *prices), strict=True):
            # What the dearer animals below an incremental tier add to each order acts as a setup cost.
            surcharge = np.maximum(purchase(item, given, start) - price * start, 0) * given["newborn_weight"]
            free = np.sqrt((setup + surcharge) / slope) * per_time
            if item.whole_animals:
                fewest = np.maximum(np.ceil(np.maximum(least * (1 - ROUNDING), start)), 1)
                yield from (np.maximum(rounded(free), fewest) for rounded in (np.floor, np.ceil))
            else:
                yield np.maximum(free, np.maximum(least, start))

    best: Array = np.nan
    lowest: Array = np.inf
    for y in candidates():
        # Only what depends on y: the constant terms would drown the difference between neighbours.
        extra = purchase(item, given, y) / y - given["purchase_price"] if item.discounts else 0
        cost = setup * per_time / y + slope * y / per_time + extra * given["newborn_weight"] * per_time
        cost = np.where(y > 0, cost, 0)
        best, lowest = np.where(cost < lowest, y, best), np.minimum(cost, lowest)
    return best
