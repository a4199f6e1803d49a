"""The best policy by search over the accounts: a grid on each smooth piece, then SLSQP from its best points.

It knows neither Pyomo nor Ipopt, and takes its derivatives by differences. It may miss a narrow peak, so a policy
that it finds is real, while one that it does not find may exist.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from .accounts import ItemAccounts
from .cycle import Cycle
from .entries import Array, Range
from .limits import Gap, Position, Row
from .steps import ROUNDING

HOLDS = 1e-12  # of a constraint's size: the search must not gain by breaking one
REACH = 25  # the order is sought within exp(±REACH) times its rough size
GRID_POINTS = 1400  # on each piece
MAX_PIECES, MAX_PIECES_REFINED, MAX_STARTS = 400, 12, 3
MAX_COUNTS_ROUNDED_BOTH_WAYS = 4


class Axis(NamedTuple):
    item: int
    name: str
    values: Range


class Found(NamedTuple):
    point: Array  # a value for each axis
    worth: float  # the profit, less the priced rows
    scale: float  # about how much that changes when a decision changes by its own size


class Search:
    """Moves some items of a position, within `rows`. Rows in `prices` are charged for, and need not hold."""

    def __init__(
        self, position: Position, items: Sequence[int], rows: Sequence[Row], prices: Mapping[Row, float] | None = None
    ) -> None:
        self.position, self.items, self.rows, self.prices = position, items, rows, prices or {}
        self.keepers = position.limits.keepers
        self.axes = [Axis(at, name, values) for at in items for name, values in self.keepers[at].decisions.items()]
        self.whole = np.array([axis.values.whole for axis in self.axes])
        self.rough = {at: float(rough_order(self.keepers[at])) for at in items}
        self.ends = np.array([self._reach(axis) for axis in self.axes], float).T
        self.logarithmic = self.ends[0] > 0
        self.span = np.where(self.ends[1] > self.ends[0], self.ends[1] - self.ends[0], 1)

    def _reach(self, axis: Axis) -> tuple[float, float]:
        if axis.name != "order_quantity":
            return axis.values.low, axis.values.high
        rough = min(max(self.rough[axis.item], axis.values.low), axis.values.high)
        return max(axis.values.low, rough * math.exp(-REACH)), min(axis.values.high, rough * math.exp(REACH))

    def ran_away(self, found: Found) -> bool:
        """Whether it ended near the edge of its reach, with no limit there."""
        orders = [
            (axis, value) for axis, value in zip(self.axes, found.point, strict=True) if axis.name == "order_quantity"
        ]
        return any(
            abs(math.log(value / self.rough[axis.item])) > REACH - 8 and value > axis.values.low
            for axis, value in orders
        )

    # Points, and what the accounts say of them

    def cycles(self, point: Array) -> dict[int, Cycle]:
        """Each line of `point` is one axis, and may be an array."""
        cycles = {at: self.keepers[at].cycle() for at in self.items}
        for axis, value in sorted(zip(self.axes, point, strict=True), key=lambda pair: bool(pair[0].values.share_of)):
            cycle, share_of = cycles[axis.item], axis.values.share_of
            cycle.__dict__[axis.name] = value * getattr(cycle, share_of) if share_of else value
        return cycles

    def point_of(self, position: Position) -> Array:
        def value(axis: Axis) -> float:
            cycle, share_of = position[axis.item], axis.values.share_of
            return float(getattr(cycle, axis.name) / (getattr(cycle, share_of) if share_of else 1))

        return np.array([value(axis) for axis in self.axes])

    def assess(self, point: Array) -> tuple[Array, list[Gap]]:
        there = self.position.moving(self.cycles(point))
        worth = sum(there[at].profit for at in self.items)
        gaps = [gap for at in self.items for gap in there.built_in_gaps(at)]
        gaps += [gap for row in self.rows for gap in there.gaps(row)]
        for row, price in self.prices.items():
            own, *domains = there.gaps(row)
            worth, gaps = worth - price * own.excess, gaps + domains
        return worth, gaps

    def worth_and_violation(self, point: Array) -> tuple[Array, Array]:
        worth, gaps = self.assess(point)
        violation = np.where(np.isfinite(worth), 0.0, np.inf) + np.zeros(np.shape(point)[1:])
        for gap in gaps:
            # What no policy can change is judged as the closed form judges it.
            unchanging = np.ndim(gap.excess) == 0 and np.ndim(point) > 1
            violation = np.maximum(violation, gap.violation - ROUNDING * unchanging)
        return worth + np.zeros_like(violation), violation

    def coordinates(self, point: Array) -> Array:
        """In which a step of 1 is about the decision's own size."""
        return np.where(self.logarithmic, np.log(point), (point - self.ends[0]) / self.span)

    def _points(self, coordinates: Array, box: Array) -> Array:
        """One column for each point."""
        linear = self.ends[0][:, None] + coordinates * self.span[:, None]
        points = np.where(self.logarithmic[:, None], np.exp(coordinates), linear)
        for end in box[:, :, None]:  # or exp(log(200)) would miss the break at 200
            points = np.where(np.abs(points - end) <= 1e-13 * np.abs(end), end, points)
        return np.clip(points, *box[:, :, None])

    # The pieces, and where to start on each

    def boxes(self) -> Iterator[Array]:
        """The lower and upper end of each axis, on each smooth piece."""
        for pieces in islice(product(*(axis.values.pieces or [axis.values[:2]] for axis in self.axes)), MAX_PIECES):
            low, high = np.array(pieces, float).T
            low, high = np.maximum(low, self.ends[0]), np.minimum(high, np.maximum(self.ends[1], low))
            box = np.array([np.where(self.whole, np.ceil(low), low), np.where(self.whole, np.floor(high), high)])
            if (box[0] <= box[1]).all():
                yield box

    def box_around(self, point: Array) -> Array:
        def piece(axis: Axis, value: float, ends: Array) -> tuple[float, float]:
            low, high = next((each for each in axis.values.pieces if each[0] <= value <= each[1]), ends)
            low, high = min(max(low, ends[0]), value), max(min(high, ends[1]), value)
            return (math.ceil(low), math.floor(high)) if axis.values.whole else (low, high)

        return np.array([piece(*each) for each in zip(self.axes, point, self.ends.T, strict=True)], float).T

    def _grid(self, box: Array) -> Array:
        others = len(self.axes) - 1
        each = min(17, max(2, int(36 ** (1 / max(others, 1)))))
        lines = []
        for k, (axis, (low, high)) in enumerate(zip(self.axes, box.T, strict=True)):
            if axis.name == "order_quantity":  # close together near its rough size, and far apart a long way off
                count = min(201, max(GRID_POINTS // each**others, 9))
                line = np.clip(self.rough[axis.item] * np.exp(np.sinh(np.linspace(-3.3, 3.3, count))), low, high)
            else:
                line = np.linspace(low, high, each) if k < 10 else np.array([(low + high) / 2])
            lines.append(np.unique(np.round(line) if axis.values.whole else line))
        return np.array(np.meshgrid(*lines, indexing="ij"))

    def _starts(self, box: Array) -> tuple[tuple[float, float], list[Array]]:
        """How promising a piece is, lowest first, and the best point of each of its hills."""
        from scipy import ndimage

        grid = self._grid(box)
        worth, violation = self.worth_and_violation(grid)
        feasible, points = violation <= HOLDS, grid.reshape(len(grid), -1).T
        if not feasible.any():
            nearest = np.argsort(violation, axis=None, kind="stable")[: len(self.axes)]
            return (float(violation.min()), 0.0), list(points[nearest]) if np.isfinite(violation.min()) else []
        height = np.where(feasible, worth, -np.inf)
        peaks = np.flatnonzero(feasible & (ndimage.maximum_filter(height, size=3, mode="nearest") == height))
        island = ndimage.label(feasible, np.ones((3,) * feasible.ndim))[0].ravel()
        place = np.indices(height.shape).reshape(len(grid), -1).T / height.shape
        chosen: list[int] = []
        for peak in peaks[np.argsort(-height.ravel()[peaks], kind="stable")]:
            # A slanted limit makes a staircase of false peaks, close together on one island.
            if all(island[peak] != island[k] or np.abs(place[peak] - place[k]).max() > 0.3 for k in chosen):
                chosen.append(peak)
            if len(chosen) == MAX_STARTS:
                break
        return (0.0, -float(height.max())), list(points[chosen])

    def best(self) -> Found | None:
        """The best feasible point of one item that can be found with no hint."""
        pieces = sorted(((*self._starts(box), box) for box in self.boxes()), key=lambda piece: piece[0])
        found = [self.climb(start, box) for _, starts, box in pieces[:MAX_PIECES_REFINED] for start in starts]
        return highest(found)

    # Climbing

    def climb(self, start: Array, box: Array) -> Found | None:
        """The top of the hill that a point is on, with counts whole; None if no feasible point is found there."""
        relaxed = self._smooth_climb(start, box)
        if not self.whole.any():
            return relaxed
        tried: dict[bytes, Found | None] = {}

        def at_counts(near: Array, counts: Array) -> Found | None:
            point = np.clip(np.where(self.whole, counts, near), *box)
            if (key := point[self.whole].tobytes()) not in tried:
                tried[key] = self._smooth_climb(point, np.where(self.whole, point, box))
            return tried[key]

        near = relaxed.point if relaxed else start
        count = int(self.whole.sum())
        ways = list(product((0, 1), repeat=count)) if count <= MAX_COUNTS_ROUNDED_BOTH_WAYS else [(0,) * count]
        steps = np.eye(len(near))[self.whole]
        best = highest(
            [at_counts(near, np.floor(near) + way @ steps) for way in ways] + [at_counts(start, np.round(start))]
        )
        for _ in range(20):
            here = best.point if best else np.round(near)
            better = highest([best, *(at_counts(here, here + step) for step in (*steps, *-steps))])
            if better is best:
                break
            best = better
        return best

    def _smooth_climb(self, start: Array, box: Array) -> Found | None:
        from .descent import descend  # SciPy's optimisers are slow to import, and a formula needs none

        moves = box[1] > box[0] * (1 + 1e-14) if (box[0] >= 0).all() else box[1] > box[0]
        fixed, (low, high) = self.coordinates(start), (self.coordinates(end) for end in box)

        def points(moved: Array) -> Array:
            coordinates = np.repeat(fixed[:, None], moved.shape[1], axis=1)
            coordinates[moves] = moved
            return self._points(coordinates, box)

        ends, scale = descend(lambda moved: self.assess(points(moved)), fixed[moves], low[moves], high[moves])
        reached = points(ends)
        worth, violation = self.worth_and_violation(reached)
        feasible = np.flatnonzero(violation <= HOLDS)
        if not len(feasible):
            return None
        top = feasible[worth[feasible].argmax()]
        return Found(reached[:, top], float(worth[top]), scale)


def rough_order(keeper: ItemAccounts) -> Array:
    middles = {name: (each.low + each.high) / 2 for name, each in keeper.decisions.items() if not each.share_of}
    one = keeper.cycle(**middles | {"order_quantity": 1e-6})
    harris = np.sqrt(np.divide(2 * one.setup_cost, one.formula_stock_price() * one.demand))
    order = 1e-6 * np.fmax(harris, one.shortest_cycle) / one.cycle_time
    return np.where((order > 0) & (order < np.inf), order, 100.0)


def highest(found: Sequence[Found | None]) -> Found | None:
    return max(filter(None, found), key=lambda each: each.worth, default=None)
