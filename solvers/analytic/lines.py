"""The best value of one decision, in many scenarios at once: a grid, and then finer ones around its best point."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .accounts import ItemAccounts
from .entries import Array
from .search import HOLDS, rough_order

FINER = np.linspace(0, 1, 7)[:, None]  # each finer grid is a third as wide as the last
MAX_GRIDS = 30
POINTS_AT_A_TIME = 2048  # so that the accounts' arrays stay in the processor's cache

Profit = Callable[[Array], tuple[Array, Array]]  # from values, to their worth and how far they break the limits


class Peak(NamedTuple):
    at: Array  # NaN where no value is feasible
    worth: Array
    is_clear: Array  # the grid showed one hill and no more, so no other can be higher


def best_order(keeper: ItemAccounts, assess: Profit, count: int) -> Peak:
    """For `count` scenarios whose only decision is the order. Its first grid is that of `Search`."""
    values, rough = keeper.decisions["order_quantity"], rough_order(keeper) + np.zeros(count)
    near = rough * np.exp(np.sinh(np.linspace(-3.3, 3.3, 201)))[:, None]
    pieces = [
        (np.maximum(low, values.low), np.minimum(high, values.high)) for low, high in values.pieces or [values[:2]]
    ]
    if values.whole:
        near, pieces = np.round(near), [(np.ceil(low), np.floor(high)) for low, high in pieces]

    def profit(order: Array) -> tuple[Array, Array]:
        worth, violation = assess(order)
        return worth, np.where(np.isfinite(worth), np.where(violation <= HOLDS, 0, violation), np.inf)

    peak = highest_of(highest_along(profit, np.clip(near, *piece), values.whole) for piece in pieces)
    return peak._replace(is_clear=peak.is_clear & (np.abs(np.log(peak.at / rough)) < 13))  # else at the grid's end


def highest_of(peaks: Iterable[Peak]) -> Peak:
    """Of the pieces of a decision's range."""
    at, worth, is_clear = map(np.array, zip(*peaks, strict=True))
    return Peak(at[worth.argmax(axis=0), np.arange(at.shape[1])], worth.max(axis=0), is_clear.all(axis=0))


def highest_along(profit: Profit, grid: Array, whole: bool = False) -> Peak:
    """`grid` has a column of rising values for each scenario. Where none is feasible, it closes in on the nearest."""
    scenario, is_clear = np.arange(grid.shape[1]), None
    for _ in range(MAX_GRIDS):
        worth, violation = _assessed(profit, grid)
        feasible = (violation == 0).any(axis=0)
        height = np.where(feasible, np.where(violation == 0, worth, -np.inf), -violation)
        if is_clear is None:
            is_clear = _has_one_hill(height) & np.isfinite(height).any(axis=0)
        top = height.argmax(axis=0)
        at, best = grid[top, scenario], height[top, scenario]
        low = np.where(grid < at, grid, grid[0]).max(axis=0)
        high = np.where(grid > at, grid, grid[-1]).min(axis=0)
        beside = np.where((low <= grid) & (grid <= high), height, np.inf).min(axis=0)
        is_level = feasible & (best - beside <= 4e-16 * np.abs(best))
        if (high - low <= 2 if whole else is_level | (high - low <= 1e-12 * np.abs(at))).all():
            break
        grid = np.where(FINER <= 0.5, low + 2 * FINER * (at - low), high - (2 - 2 * FINER) * (high - at))
        grid[3] = at
        grid = np.round(grid) if whole else grid
    return Peak(np.where(feasible, at, np.nan), np.where(feasible, best, -np.inf), is_clear)


def _assessed(profit: Profit, grid: Array) -> tuple[Array, Array]:
    worth, violation, lines = np.empty(grid.shape), np.empty(grid.shape), max(POINTS_AT_A_TIME // grid.shape[1], 8)
    for at in range(0, len(grid), lines):
        worth[at : at + lines], violation[at : at + lines] = profit(grid[at : at + lines])
    return worth, violation


def _has_one_hill(height: Array) -> Array:
    """Whether the heights never rise again once they have fallen."""
    change, noise = np.diff(height, axis=0), 1e-12 * np.abs(np.nan_to_num(height[1:], neginf=0))
    return ~(np.logical_or.accumulate(change < -noise) & (change > noise)).any(axis=0)
