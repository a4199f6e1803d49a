"""Grid refinement along one decision, for every part of a stack at once.

A grid has a column of rising values for each part. Each finer grid lies between the neighbours of the best point.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...accounts.entries import BoolArray, FloatArray, Numbers, Range
from ...accounts.item_accounts import ItemAccounts
from ...accounts.limits import UserConstraint
from ...accounts.policies import Policies, worst_violation
from ..clock import stop_if_late
from .multistart import ORDER_GRID_POINTS, SEARCH_LIMIT_TOLERANCE, order_multiples, rough_order

MAX_GRIDS = 30
RANGE_GRID_POINTS = 65  # in the first grid along a decision with finite ends
POINTS_AT_A_TIME = 2048  # so that the accounts' arrays stay in the processor's cache
LOG_ORDER_GRID_END = 13  # a maximum beyond exp(±this) times the rough order is at the end of the first grid
NARROWEST_GRID = 1e-12  # relative width at which refinement stops: far finer than any comparison needs
LEVEL_GRID_TOLERANCE = 4e-16  # two roundings: heights this close cannot show where the maximum lies
UNIMODAL_TOLERANCE = 1e-12  # a relative rise or fall smaller than this is rounding, and no second maximum

Objective = Callable[[FloatArray], tuple[Numbers, Numbers]]  # from values, to the objective and the worst violation


class GridMaximum(NamedTuple):
    at: FloatArray  # NaN where no value is feasible
    objective: FloatArray
    is_unimodal: BoolArray  # the first grid showed one maximum on each piece, so no other can be higher


def best_order(
    plan: Policies,
    at: int,
    stack: ItemAccounts,
    count: int,
    constraints: Sequence[UserConstraint],
    prices: Mapping[UserConstraint, float],
) -> GridMaximum:
    """For `count` parts whose only decision is the order. Each takes the place of item `at` in the plan."""

    def lagrangian(order: FloatArray) -> tuple[Numbers, Numbers]:
        there = plan.moving({at: stack.cycle(order_quantity=order)})
        objective, residuals = there.lagrangian([at], constraints, prices)
        return objective, worst_violation(residuals)

    values = stack.decisions["order_quantity"]
    rough = rough_order(stack) + np.zeros(count)
    orders = rough * order_multiples(ORDER_GRID_POINTS)[:, None]
    pieces = [(np.maximum(low, values.low), np.minimum(high, values.high)) for low, high in _pieces(values)]
    if values.whole:
        orders = np.round(orders)
        pieces = [(np.ceil(low), np.floor(high)) for low, high in pieces]
    best = _highest(_refined(lagrangian, np.clip(orders, low, high), values.whole) for low, high in pieces)
    is_inside_grid = np.abs(np.log(best.at / rough)) < LOG_ORDER_GRID_END
    return best._replace(is_unimodal=best.is_unimodal & is_inside_grid)


def best_in_range(objective: Objective, values: Range, count: int) -> GridMaximum:
    """For `count` parts, along a continuous decision with finite ends."""
    shares = np.linspace(0, 1, RANGE_GRID_POINTS)[:, None] + np.zeros(count)
    grids = (np.minimum(low + shares * (high - low), high) for low, high in _pieces(values))
    return _highest(_refined(objective, grid, whole=False) for grid in grids)


def _pieces(values: Range) -> Sequence[tuple[float, float]]:
    return values.pieces or [(values.low, values.high)]


def _highest(of_pieces: Iterable[GridMaximum]) -> GridMaximum:
    at, objective, is_unimodal = map(np.array, zip(*of_pieces, strict=True))
    parts = np.arange(at.shape[1])
    return GridMaximum(at[objective.argmax(axis=0), parts], objective.max(axis=0), np.logical_and.reduce(is_unimodal))


def _refined(objective: Objective, grid: FloatArray, whole: bool) -> GridMaximum:
    parts = np.arange(grid.shape[1])
    for refinement in range(MAX_GRIDS):
        height, feasible = _heights(objective, grid)
        if refinement == 0:
            is_unimodal = _is_unimodal(height) & np.isfinite(height).any(axis=0)
        top = height.argmax(axis=0)
        at, best = grid[top, parts], height[top, parts]
        low = np.where(grid < at, grid, grid[0]).max(axis=0)
        high = np.where(grid > at, grid, grid[-1]).min(axis=0)
        lowest_neighbour = np.where((low <= grid) & (grid <= high), height, np.inf).min(axis=0)
        is_level = feasible & (best - lowest_neighbour <= LEVEL_GRID_TOLERANCE * np.abs(best))
        is_done = high - low <= 2 if whole else is_level | (high - low <= NARROWEST_GRID * np.abs(at))
        if is_done.all():
            break
        left, right = (at - low) / 3, (high - at) / 3
        grid = np.array([low, low + left, at - left, at, at + right, high - right, high])
        grid = np.round(grid) if whole else grid
    return GridMaximum(np.where(feasible, at, np.nan), np.where(feasible, best, -np.inf), is_unimodal)


def _heights(objective: Objective, grid: FloatArray) -> tuple[FloatArray, BoolArray]:
    """What to maximise at each point, and which parts have a feasible point. The others minimise their violation."""
    value, violation = np.empty((2, *grid.shape))
    rows_at_a_time = max(POINTS_AT_A_TIME // grid.shape[1], 8)
    for start in range(0, len(grid), rows_at_a_time):
        stop_if_late()
        rows = slice(start, start + rows_at_a_time)
        value[rows], violation[rows] = objective(grid[rows])
    violation[~np.isfinite(value)] = np.inf
    holds = violation <= SEARCH_LIMIT_TOLERANCE
    feasible = holds.any(axis=0)
    return np.where(feasible, np.where(holds, value, -np.inf), -violation), feasible


def _is_unimodal(height: FloatArray) -> BoolArray:
    """Whether the heights never rise again once they have fallen."""
    change = np.diff(height, axis=0)
    noise = UNIMODAL_TOLERANCE * np.abs(np.nan_to_num(height[1:], neginf=0))
    has_fallen = np.logical_or.accumulate(change < -noise)
    rises_again: BoolArray = np.any(has_fallen & (change > noise), axis=0)
    return ~rises_again
