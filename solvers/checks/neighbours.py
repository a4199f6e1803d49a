"""The second check: whether some other policy is better than the solver's."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from ..analytic.cycle import Cycle
from ..analytic.limits import Position, Row
from ..analytic.search import HOLDS, Found, Search, highest
from ..result import Result
from .gaps import TIE
from .lagrangian import best_orders

CLOSE = 1e-5  # of each decision's size: a search by differences comes no closer
SAME_AGE = 10 * CLOSE
MAX_MOVED_TOGETHER = 6
MAX_MOVED_ALONE = 12


class Standing(Enum):
    """Of the solver's policy beside a rival."""

    MATCHED = auto()
    TIED = auto()  # the rival is another policy, with the same profit
    BEATEN = auto()
    AHEAD = auto()  # the rival is worse, so the search that gave it missed something


class Rival(NamedTuple):
    standing: Standing
    cycles: Mapping[int, Cycle]  # of the items that it moves


def judged(search: Search, found: Found | None, ours: Position) -> Rival:
    if found is None:
        return Rival(Standing.AHEAD, {})
    here = search.point_of(ours)
    gain = found.worth - float(search.assess(here)[0])
    distance = np.abs(search.coordinates(found.point) - search.coordinates(here))
    cycles = search.cycles(found.point)
    if (distance <= CLOSE * ~search.whole).all() and all(_same_age(ours[at], cycles[at]) for at in cycles):
        standing = Standing.MATCHED
    elif abs(gain) <= TIE * sum(turnover(ours[at]) for at in search.items) + 1e-10 * found.scale:
        standing = Standing.TIED
    else:
        standing = Standing.AHEAD if gain < 0 else Standing.BEATEN
    return Rival(standing, cycles)


def _same_age(ours: Cycle, theirs: Cycle) -> bool:
    """Where a growth curve jumps, one weight has two ages, and so two profits."""
    return bool(abs(ours.growth_time - theirs.growth_time) <= SAME_AGE * max(ours.growth_time, ours.cycle_time))


def turnover(cycle: Cycle) -> float:
    return float(max(map(abs, cycle.totals.values())) / cycle.cycle_time)


def shared_prices(ours: Position, result: Result) -> dict[Row, float]:
    """The result's shadow prices; or, if it has none, those that best explain each item's order."""
    gaps = {row: ours.gaps(row)[0] for row in ours.limits.shared}
    reported = {name: each.shadow_price for name, each in result.constraints.items()}
    stated = {row: reported.get(row.name) for row in gaps}
    if all(price is not None for price in stated.values()):
        prices = {row: price or 0.0 for row, price in stated.items() if binds(ours, row)}  # by the side that binds
    else:
        near = [row for row, gap in gaps.items() if abs(gap.excess) <= 0.02 * gap.size]
        prices = _estimated_prices(ours, [row for row in near if binds(ours, row)] or near)
    return {row: price for row, price in prices.items() if price > 0 or (price and row.equality)}


def binds(ours: Position, row: Row) -> bool:
    gap = ours.gaps(row)[0]
    return bool(abs(gap.excess) <= 1e-9 * gap.size)


def _estimated_prices(ours: Position, rows: Sequence[Row]) -> dict[Row, float]:
    """Where nothing else holds an order, its slope of profit is the sum of price × the slope of each row."""
    gains, uses = [], []
    for at, own in enumerate(ours.limits.own if rows else ()):
        search = Search(ours, [at], own)
        here = search.point_of(ours)
        points = np.repeat(here[:, None], 2, axis=1)
        points[0] *= (1 - 1e-5, 1 + 1e-5)
        (low, high), (worth, violation) = search.box_around(here)[:, 0], search.worth_and_violation(points)
        if (violation <= HOLDS).all() and low <= points[0, 0] and points[0, 1] <= high:
            there = ours.moving(search.cycles(points))
            gains.append(np.diff(worth)[0])
            uses.append([np.diff(there.gaps(row)[0].excess + np.zeros(2))[0] for row in rows])
    if not gains or not np.isfinite([np.sum(gains), np.sum(uses)]).all():
        return {}
    scale = np.abs(uses).max(axis=0) + 1e-300
    return dict(zip(rows, (np.linalg.lstsq(uses / scale, np.array(gains))[0] / scale).tolist(), strict=True))


def at_prices(ours: Position, prices: Mapping[Row, float]) -> list[Rival]:
    """Each item's own best policy, if it had to pay for the shared limits.

    If these are the solver's policies and the priced limits bind, no split is better: any other would earn less
    after paying, and pay no more.
    """
    rivals, orders = [], dict(best_orders(ours, prices))
    for at, rows in enumerate(ours.limits.own):
        keeper, order = ours.limits.keepers[at], orders.get(at, np.nan)
        if abs(order - ours[at].order_quantity) <= CLOSE * order * (not keeper.decisions["order_quantity"].whole):
            rivals.append(Rival(Standing.MATCHED, {at: keeper.cycle(order_quantity=order)}))
            continue
        search = Search(ours, [at], rows, {row: price for row, price in prices.items() if at in row.depends_on})
        rivals.append(judged(search, search.best(), ours))
    return rivals


def keenest(ours: Position, wishes: Sequence[Rival], count: int) -> list[int]:
    """The items that would most like to order more, and those that would most like to order less."""

    def wish(at: int) -> float:
        return float(wishes[at].cycles.get(at, ours[at]).order_quantity / ours[at].order_quantity)

    ranked = sorted(range(len(wishes)), key=wish)
    return sorted({*ranked[: count // 2], *ranked[-(count // 2) :]})


def better_neighbour(ours: Position, together: Sequence[int], alone: Sequence[int] = ()) -> Rival | None:
    """A feasible policy that earns more, found by moving some items `together` from where they are, or one `alone`."""
    for search, found in _neighbours(ours, together, alone):
        rival = judged(search, found, ours)
        if rival.standing is Standing.BEATEN:
            return rival
    return None


def _neighbours(ours: Position, together: Sequence[int], alone: Sequence[int]) -> Iterator[tuple[Search, Found | None]]:
    for at in alone:
        search = Search(ours, [at], rows_of(ours, [at]))
        yield search, search.best()
    search = Search(ours, together, rows_of(ours, together))
    here = search.point_of(ours)
    box = search.box_around(here)
    yield search, search.climb(here, box)
    yield search, _swapped_counts(search, here)
    for k, axis in enumerate(search.axes) if len(together) > 1 else ():
        at = next((n for n, piece in enumerate(axis.values.pieces) if here[k] <= piece[1]), 0)
        for piece in (*axis.values.pieces[max(at - 1, 0) : at], *axis.values.pieces[at + 1 : at + 2]):
            start = here.copy()
            start[k] = np.clip(here[k], *piece)  # into the next tier or region, with the others giving way
            yield search, search.climb(start, search.box_around(start))


def rows_of(position: Position, items: Sequence[int]) -> list[Row]:
    limits = position.limits
    shared = [row for row in limits.shared if not row.depends_on.isdisjoint(items)]
    return [*(row for at in items for row in limits.own[at]), *shared]


def _swapped_counts(search: Search, here: np.ndarray) -> Found | None:
    """A few animals more of one item, and a few less of another."""
    units = np.eye(len(here))[search.whole]
    moves = [more * a - less * b for a, b in permutations(units, 2) for more, less in product(range(1, 6), repeat=2)]
    if not moves:
        return None
    points = np.clip(here[:, None] + np.array(moves).T, *search.ends[:, :, None])
    worth, violation = search.worth_and_violation(points)
    return highest([Found(points[:, k], float(worth[k]), 0.0) for k in np.flatnonzero(violation <= HOLDS)])


def any_feasible(position: Position) -> Mapping[int, Cycle] | None:
    """A policy for all the items that meets every constraint, sought from where they stand."""
    everyone = range(len(position.cycles))
    search = Search(position, everyone, position.limits.rows)
    here = search.point_of(position)
    for box in [search.box_around(here), *list(search.boxes())[:30]]:
        if found := search.climb(np.clip(here, *box), box):
            return search.cycles(found.point)
    return None
