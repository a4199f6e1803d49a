"""Multistart search of the accounts for the best policy: a grid on each smooth piece, then SLSQP from its best points.

It knows neither Pyomo nor Ipopt, and takes its derivatives by differences. It may miss a narrow peak, so a policy
that it finds is real, while one that it does not find may exist.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ...accounts.cycle import Cycle
from ...accounts.empty import stand_in
from ...accounts.entries import VANISHING_ORDER, FloatArray, Numbers, Range
from ...accounts.item_accounts import ItemAccounts
from ...accounts.limits import UserConstraint
from ...accounts.policies import Policies, Residual
from ...accounts.steps import FORMULA_LIMIT_TOLERANCE
from ..clock import stop_if_late

SEARCH_LIMIT_TOLERANCE = 1e-12  # of a constraint's size: so small that the search gains nothing by breaking one
PIECE_END_ROUNDING = 1e-13  # of a decision's size: the rounding of a search's steps, which would miss an end by this
NARROWEST_PIECE = 1e-14  # relative width: in a narrower piece there is no room for a finite difference
PROBE_ORDER = 1e-6  # so small that the cycle is proportional to the order, even where stock spoils
LOG_ORDER_RANGE = 25  # the order is sought within exp(±this) times its rough size
LOG_ORDER_UNBOUNDED = 17  # an order beyond exp(±this) times its rough size is taken to have no optimum
SAME_PEAK_DISTANCE = 0.3  # share of the grid within which connected grid maxima count as one
GRID_POINTS = 1400  # on each piece
ORDER_GRID_POINTS = 201  # at most, along the order
MAX_PIECES_SEARCHED = 400
MAX_PIECES_REFINED = 12
MAX_STARTS_ON_A_PIECE = 3
MAX_COUNTS_ROUNDED_BOTH_WAYS = 4
MAX_UNIT_STEPS = 20  # of one animal each, from the rounded optimum


class Axis(NamedTuple):
    """One decision of one item."""

    item: int
    name: str
    values: Range


class LocalMaximum(NamedTuple):
    point: FloatArray  # a value for each axis
    objective: float  # the profit, less the priced constraints
    scale: float  # about how much that changes when a decision changes by its own size


class PolicySearch:
    """Moves some items of a plan, within `constraints`. Those in `prices` are charged for, and need not hold.

    A point has a value for each axis. A box has two rows: the lower and the upper end of each axis.
    The items in `empty`, by default those that are so in the plan, order nothing: their axes move their `stand_in`.
    """

    def __init__(
        self,
        plan: Policies,
        items: Sequence[int],
        constraints: Sequence[UserConstraint],
        prices: Mapping[UserConstraint, float] | None = None,
        more_axes: Sequence[Axis] = (),
        empty: Collection[int] | None = None,
    ) -> None:
        self.plan = plan
        self.items = items
        self.constraints = constraints
        self.prices = prices or {}
        self.accounts = plan.limits.accounts
        self.empty = plan.empty_among(items) if empty is None else frozenset(empty)
        self.axes = [
            Axis(at, name, _short_too(values) if name == "cycle_time" and at in self.empty else values)
            for at in items
            for name, values in self.accounts[at].decisions.items()
            if name != "order_quantity" or at not in self.empty
        ]
        self.axes += more_axes
        self.whole = np.array([axis.values.whole for axis in self.axes])
        self.rough = {at: float(rough_order(self.accounts[at])) for at in items}
        self.ends = np.array([self._search_range(axis) for axis in self.axes], float).T
        self.logarithmic = self.ends[0] > 0
        self.span = np.where(self.ends[1] > self.ends[0], self.ends[1] - self.ends[0], 1)

    def _search_range(self, axis: Axis) -> tuple[float, float]:
        if axis.name != "order_quantity":
            return axis.values.low, axis.values.high
        rough = min(max(self.rough[axis.item], axis.values.low), axis.values.high)
        low = max(axis.values.low, rough * math.exp(-LOG_ORDER_RANGE))
        high = min(axis.values.high, rough * math.exp(LOG_ORDER_RANGE))
        return low, high

    def looks_unbounded(self, found: LocalMaximum) -> bool:
        """Whether it ended near the edge of the range searched, with no limit there."""
        orders = [
            (axis, value) for axis, value in zip(self.axes, found.point, strict=True) if axis.name == "order_quantity"
        ]
        waits_without_end = any(
            axis.name == "cycle_time" and axis.item not in self.empty and value > axis.values.high / 2
            for axis, value in zip(self.axes, found.point, strict=True)
        )
        return waits_without_end or any(
            abs(math.log(value / self.rough[axis.item])) > LOG_ORDER_UNBOUNDED and value > axis.values.low
            for axis, value in orders
        )

    # Points, and what the accounts say of them

    def cycles(self, point: FloatArray) -> dict[int, Cycle]:
        """Each row of `point` is one axis, and may be an array."""
        cycles = {at: self.accounts[at].cycle() for at in self.items}
        for at in self.empty:
            cycles[at].__dict__["order_quantity"] = np.float64(VANISHING_ORDER)
        for axis, value in sorted(zip(self.axes, point, strict=True), key=lambda pair: bool(pair[0].values.share_of)):
            cycle = cycles[axis.item]
            share_of = axis.values.share_of
            cycle.__dict__[axis.name] = value * getattr(cycle, share_of) if share_of else value
        for at in self.empty:
            names = (axis.name for axis in self.axes if axis.item == at)
            cycles[at] = self.accounts[at].empty(**{name: vars(cycles[at])[name] for name in names})
        return cycles

    def point_of(self, plan: Policies) -> FloatArray:
        def value(axis: Axis) -> float:
            share_of = axis.values.share_of
            cycle = stand_in(plan[axis.item]) if share_of or axis.name == "cycle_time" else plan[axis.item]
            return float(getattr(cycle, axis.name) / (getattr(cycle, share_of) if share_of else 1))

        point = np.array([value(axis) for axis in self.axes])
        return np.where(self.logarithmic & (point == 0), self.ends[0], point)  # an order of zero has no logarithm

    def assess(self, point: FloatArray) -> tuple[Numbers, list[Residual]]:
        stop_if_late()
        return self.assess_plan(self.plan.moving(self.cycles(point)))

    def assess_plan(self, plan: Policies) -> tuple[Numbers, list[Residual]]:
        return plan.lagrangian(self.items, self.constraints, self.prices)

    def objective_and_violation(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        objective, residuals = self.assess(point)
        violation = np.where(np.isfinite(objective), 0.0, np.inf) + np.zeros(np.shape(point)[1:])
        for residual in residuals:
            # What no policy can change gets the same tolerance as in the closed form.
            is_constant = np.ndim(residual.excess) == 0 and np.ndim(point) > 1
            allowance = FORMULA_LIMIT_TOLERANCE if is_constant else 0.0
            violation = np.maximum(violation, residual.violation - allowance)
        return objective + np.zeros_like(violation), violation

    def coordinates(self, point: FloatArray) -> FloatArray:
        """In which a step of 1 is about the decision's own size."""
        return np.where(self.logarithmic, np.log(point), (point - self.ends[0]) / self.span)

    def _points(self, coordinates: FloatArray, box: FloatArray) -> FloatArray:
        """One column for each point. A decision within rounding of an end of the box is put exactly there.

        An end may be a price break, or a zero. A limit such as x ≤ 0 has no size of its own, and so no tolerance.
        """
        linear = self.ends[0][:, None] + coordinates * self.span[:, None]
        points = np.where(self.logarithmic[:, None], np.exp(coordinates), linear)
        for end in box[:, :, None]:
            size = np.where(self.logarithmic[:, None], end, self.span[:, None])
            points = np.where(np.abs(points - end) <= PIECE_END_ROUNDING * size, end, points)
        return np.clip(points, *box[:, :, None])

    # The pieces, and where to start on each

    def boxes(self) -> Iterator[FloatArray]:
        """The lower and upper end of each axis, on each smooth piece."""
        for pieces in islice(
            product(*(axis.values.pieces or [axis.values[:2]] for axis in self.axes)), MAX_PIECES_SEARCHED
        ):
            low, high = np.array(pieces, float).T
            low, high = np.maximum(low, self.ends[0]), np.minimum(high, np.maximum(self.ends[1], low))
            box = np.array([np.where(self.whole, np.ceil(low), low), np.where(self.whole, np.floor(high), high)])
            if (box[0] <= box[1]).all():
                yield box

    def box_around(self, point: FloatArray) -> FloatArray:
        def piece(axis: Axis, value: float, ends: FloatArray) -> tuple[float, float]:
            low, high = next((each for each in axis.values.pieces if each[0] <= value <= each[1]), ends)
            low, high = min(max(low, ends[0]), value), max(min(high, ends[1]), value)
            return (math.ceil(low), math.floor(high)) if axis.values.whole else (low, high)

        return np.array([piece(*each) for each in zip(self.axes, point, self.ends.T, strict=True)], float).T

    def _grid(self, box: FloatArray) -> FloatArray:
        """About `GRID_POINTS` points. The order gets most of them, since its range is much the widest."""
        others = len(self.axes) - 1
        along_others = min(17, max(2, int(36 ** (1 / max(others, 1)))))
        along_order = min(ORDER_GRID_POINTS, max(GRID_POINTS // along_others**others, 9))
        lines = []
        for k, (axis, (low, high)) in enumerate(zip(self.axes, box.T, strict=True)):
            if axis.name == "order_quantity":
                line = np.clip(self.rough[axis.item] * order_multiples(along_order), low, high)
            else:
                line = np.linspace(low, high, along_others) if k < 10 else np.array([(low + high) / 2])
            lines.append(np.unique(np.round(line) if axis.values.whole else line))
        return np.array(np.meshgrid(*lines, indexing="ij"))

    def _starts(self, box: FloatArray) -> tuple[tuple[float, float], list[FloatArray]]:
        """How promising a piece is, lowest first, and its best local maxima on the grid."""
        from scipy import ndimage

        grid = self._grid(box)
        objective, violation = self.objective_and_violation(grid)
        feasible = violation <= SEARCH_LIMIT_TOLERANCE
        points = grid.reshape(len(grid), -1).T
        if not feasible.any():
            nearest = np.argsort(violation, axis=None, kind="stable")[: len(self.axes)]
            return (float(violation.min()), 0.0), list(points[nearest]) if np.isfinite(violation.min()) else []
        height = np.where(feasible, objective, -np.inf)
        peaks = np.flatnonzero(feasible & (ndimage.maximum_filter(height, size=3, mode="nearest") == height))
        component = ndimage.label(feasible, np.ones((3,) * feasible.ndim))[0].ravel()
        place = np.indices(height.shape).reshape(len(grid), -1).T / height.shape
        chosen: list[int] = []
        for peak in peaks[np.argsort(-height.ravel()[peaks], kind="stable")]:
            # A slanted limit makes a staircase of false peaks, close together in one connected region.
            if all(
                component[peak] != component[k] or np.abs(place[peak] - place[k]).max() > SAME_PEAK_DISTANCE
                for k in chosen
            ):
                chosen.append(peak)
            if len(chosen) == MAX_STARTS_ON_A_PIECE:
                break
        return (0.0, -float(height.max())), list(points[chosen])

    def best(self) -> LocalMaximum | None:
        """The best feasible point of one item that can be found with no hint."""
        pieces = sorted(((*self._starts(box), box) for box in self.boxes()), key=lambda piece: piece[0])
        found = [self.local_maximum(start, box) for _, starts, box in pieces[:MAX_PIECES_REFINED] for start in starts]
        return highest(found)

    # Local search

    def local_maximum(self, start: FloatArray, box: FloatArray) -> LocalMaximum | None:
        """From a start, with counts whole: relax, round, then step by one. None if no feasible point is found."""
        relaxed = self._continuous_maximum(start, box)
        if not self.whole.any():
            return relaxed
        tried: dict[bytes, LocalMaximum | None] = {}

        def at_counts(near: FloatArray, counts: FloatArray) -> LocalMaximum | None:
            point = np.clip(np.where(self.whole, counts, near), *box)
            if (key := point[self.whole].tobytes()) not in tried:
                tried[key] = self._continuous_maximum(point, np.where(self.whole, point, box))
            return tried[key]

        near = relaxed.point if relaxed else start
        count = int(self.whole.sum())
        ways = list(product((0, 1), repeat=count)) if count <= MAX_COUNTS_ROUNDED_BOTH_WAYS else [(0,) * count]
        steps = np.eye(len(near))[self.whole]
        best = highest(
            [at_counts(near, np.floor(near) + way @ steps) for way in ways] + [at_counts(start, np.round(start))]
        )
        for _ in range(MAX_UNIT_STEPS):
            here = best.point if best else np.round(near)
            better = highest([best, *(at_counts(here, here + step) for step in (*steps, *-steps))])
            if better is best:
                break
            best = better
        return best

    def _continuous_maximum(self, start: FloatArray, box: FloatArray) -> LocalMaximum | None:
        from .descent import maximise  # SciPy's optimisers are slow to import, and a formula needs none

        moves = box[1] > box[0] * (1 + NARROWEST_PIECE) if (box[0] >= 0).all() else box[1] > box[0]
        fixed = self.coordinates(start)
        low, high = (self.coordinates(end) for end in box)

        def points(moved: FloatArray) -> FloatArray:
            coordinates = np.repeat(fixed[:, None], moved.shape[1], axis=1)
            coordinates[moves] = moved
            return self._points(coordinates, box)

        ends, scale = maximise(lambda moved: self.assess(points(moved)), fixed[moves], low[moves], high[moves])
        reached = points(ends)
        objective, violation = self.objective_and_violation(reached)
        feasible = np.flatnonzero(violation <= SEARCH_LIMIT_TOLERANCE)
        if not len(feasible):
            return None
        top = feasible[objective[feasible].argmax()]
        return LocalMaximum(reached[:, top], float(objective[top]), scale)


def order_multiples(count: int) -> FloatArray:
    """Multiples of the rough order to try: close together near 1, and far apart towards a millionth and a million."""
    return np.exp(np.sinh(np.linspace(-3.3, 3.3, count)))


def rough_order(accounts: ItemAccounts) -> FloatArray:
    """The order that lasts for Harris's cycle, or for the shortest cycle if that is longer."""
    middles = {name: (each.low + each.high) / 2 for name, each in accounts.decisions.items() if not each.share_of}
    one = accounts.cycle(**middles | {"order_quantity": PROBE_ORDER})
    if "cycle_time" in accounts.decisions:  # then the order does not set the cycle, and a house is best full
        most = one.formula_most_animals()
        order = np.where(most < np.inf, most, PROBE_ORDER * one.demand * one.shortest_cycle / one.accepted)
    else:
        harris = np.sqrt(np.divide(2 * one.setup_cost, one.formula_stock_price() * one.demand))
        # A cycle may have a part that does not grow with the order, such as a stock-out of a chosen length.
        added_time = accounts.cycle(**middles | {"order_quantity": 2 * PROBE_ORDER}).cycle_time - one.cycle_time
        order = PROBE_ORDER * np.fmax(harris, one.shortest_cycle) / added_time
    return np.where((order > 0) & (order < np.inf), order, 100.0)


def rough_cycle(accounts: ItemAccounts) -> Cycle:
    """Where to start an item that has no best policy by itself, or that is empty."""
    middles = {name: (each.low + each.high) / 2 for name, each in accounts.decisions.items() if not each.share_of}
    return accounts.lowest(**middles | {"order_quantity": rough_order(accounts)})


def highest(found: Sequence[LocalMaximum | None]) -> LocalMaximum | None:
    return max(filter(None, found), key=lambda each: each.objective, default=None)


def _short_too(cycles: Range) -> Range:
    """An empty item has no batch to grow, so its cycle may be as short as it may be long."""
    return cycles._replace(low=1 / cycles.high)
