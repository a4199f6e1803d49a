"""The best profit of a dated plan by dynamic programming, for one item, in the two cases where that is exact.

With no limit on capacity, each date is served by the cheapest harvest so far, so each harvest serves all dates until
the next (Wagner and Whitin, 1958). With one house that sells at harvest, each flock serves its own date. Either way a
plan is a chain of flocks, and the best chain is a longest path.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...data.farm import Farm
from ...data.variants.in_a_plan import order_tiers
from ..accounts.entries import FloatArray
from ..accounts.flocks import FlockAccounts

FITS_EXACTLY = 1 + 1e-9  # a contract that just fills a house must not fail by rounding
NO_MARGIN = 1e-11  # of the price: a smaller margin is rounding


class Optimum(NamedTuple):
    profit: float
    case: str  # why the method applies


class _Stay(NamedTuple):
    placed: int
    harvested: int
    age: float


def best_profit(farm: Farm) -> Optimum | None:
    """None if neither case applies."""
    case = _case(farm)
    if case is None:
        return None
    (dated,), times = farm.items.values(), farm.calendar.times
    accounts = FlockAccounts(dated, times)
    stays = [_Stay(placed, *due) for placed in range(len(times)) for due in accounts.harvest_dates(placed).items()]
    if len({stay.placed == stay.harvested for stay in stays}) > 1:
        return None  # a house could then give two harvests on one date
    if dated.longest_wait and len({accounts.prices(accounts.weight(stay.age)) for stay in stays}) > 1:
        return None  # the cheapest harvest is then not the best on every date
    profit, chain = _longest_path(farm, accounts, sorted(stays, key=lambda stay: stay.harvested))
    if _houses_needed(farm, chain) > len(farm.houses):
        return None
    return Optimum(profit - accounts.cost_per_time * times[-1], case)


def _case(farm: Farm) -> str | None:
    dated, rules = next(iter(farm.items.values())), farm.rules
    if len(farm.items) > 1 or farm.flocks or dated.stock or rules.mixed_ages or rules.harvests > 1:
        return None
    if dated.item.whole_animals or len(order_tiers(dated.item)) > 1 or 0 < dated.longest_wait < math.inf:
        return None
    if all(house.capacity == math.inf for house in farm.houses.values()):
        return "no limit on capacity"
    return "one house that sells at harvest" if len(farm.houses) == 1 and not dated.longest_wait else None


def _free_at(farm: Farm, stay: _Stay) -> float:
    (dated,) = farm.items.values()
    return farm.calendar.times[stay.harvested] + dated.item.setup_time - farm.moment


def _longest_path(farm: Farm, accounts: FlockAccounts, stays: list[_Stay]) -> tuple[float, list[_Stay]]:
    """Backwards over the stays. With several houses, their limit is left out here, and checked afterwards."""
    dates = len(accounts.times)
    # One more stay, after the last date, stands for the end.
    harvested = np.array([*(stay.harvested for stay in stays), dates])
    placed_at = np.array([*(accounts.times[stay.placed] for stay in stays), math.inf])
    best_from, follower = np.zeros(len(stays) + 1), {}
    for at, stay in reversed(list(enumerate(stays))):
        may_follow = harvested > stay.harvested
        if len(farm.houses) == 1:
            may_follow &= placed_at >= _free_at(farm, stay)
        totals = np.where(may_follow, _earned_until(farm, accounts, stay)[harvested] + best_from, -math.inf)
        follower[at] = int(np.argmax(totals))
        best_from[at] = totals[follower[at]]
    first_contract = next((date for date, weight in enumerate(accounts.dated.contract) if weight), dates)
    totals = np.where(harvested <= first_contract, best_from, -math.inf)
    at, chain = int(np.argmax(totals)), []
    while at < len(stays):
        chain.append(stays[at])
        at = follower[at]
    return float(totals.max()), chain


def _earned_until(farm: Farm, accounts: FlockAccounts, stay: _Stay) -> FloatArray:
    """For each date, what the flock earns if it serves the dates before that one."""
    by_date = np.zeros(len(accounts.times) + 1)
    by_date[stay.harvested + 1 :] = np.cumsum(list(_earnings(farm, accounts, stay)))
    return by_date - accounts.placing_cost(stay.placed, 0) - farm.rules.harvest_cost


def _earnings(farm: Farm, accounts: FlockAccounts, stay: _Stay) -> Iterator[float]:
    """On each date from the harvest on; minus infinity where the flock cannot meet the contract."""
    dated, house, weight = accounts.dated, next(iter(farm.houses.values())), accounts.weight(stay.age)
    good_weight, money = accounts.harvest(stay.age)
    cost = (accounts.placing_cost(stay.placed, 1) - accounts.placing_cost(stay.placed, 0) - money) / good_weight
    most = good_weight * house.capacity / (accounts.survival * weight if house.by_weight else 1)
    for date in range(stay.harvested, len(accounts.times)):
        wait, contract = accounts.times[date] - accounts.times[stay.harvested], dated.contract[date]
        price = accounts.share_of_sales_kept * accounts.prices(weight)[date] - accounts.holding_cost * wait
        if wait > dated.longest_wait or contract > most * FITS_EXACTLY:
            yield -math.inf if contract else 0.0
        elif cost < 0 and most < math.inf:  # the salvage alone pays, so the house is filled whatever is sold
            yield price * min(dated.demand[date], most) - cost * most
        else:
            yield (price - cost) * (
                min(dated.demand[date], most) if price - cost > NO_MARGIN * abs(price) else contract
            )


def _houses_needed(farm: Farm, chain: list[_Stay]) -> int:
    times = farm.calendar.times
    return max(
        (
            sum(each.placed == date or (each.placed < date and times[date] < _free_at(farm, each)) for each in chain)
            for date in {stay.placed for stay in chain}
        ),
        default=0,
    )
