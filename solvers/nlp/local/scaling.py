"""Scale factors that make a problem look the same in grams or tonnes, cents or millions.

Ipopt's tolerances are absolute: unscaled, a small enough objective is "optimal" almost anywhere.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import Problem

SHRINK = 1e-6  # how far a variable's size may fall in one step; one that is truly zero keeps a size
SPREAD = 1e6  # the steepest scaled slope of the objective


class Scales(NamedTuple):
    """What counts as 1: for each variable, each row, and the objective of each one's component."""

    variable: Floats
    row: Floats
    cost_by_variable: Floats
    cost_by_row: Floats
    faintest: Floats  # the weakest pull of the objective on any variable of the component; no less must be resolved


def interior_start(problem: Problem) -> Floats:
    """The problem's start, moved off its bounds, where a root or quotient may be undefined."""
    lower, upper = problem.lower, problem.upper
    x = np.clip(np.nan_to_num(problem.start, nan=1.0, posinf=1.0, neginf=-1.0), lower, upper)
    step = np.minimum(np.where(x == 0, 1.0, 0.01 * np.abs(x)), (upper - lower) / 4)
    return np.where(x == lower, x + step, np.where(x == upper, x - step, x))


def sizes(x: Floats, earlier: Floats | None = None) -> Floats:
    """The size of each variable near `x`."""
    return np.where(x == 0, 1.0, np.abs(x)) if earlier is None else np.maximum(np.abs(x), SHRINK * earlier)


def own_sizes(x: Floats, earlier: Floats) -> Floats:
    """The sizes to judge a point by. One kept from far larger iterates would excuse any slope, so only a variable
    that has fallen to a rounding error of its earlier size keeps one."""
    return np.where(np.abs(x) > 1e-14 * earlier, np.abs(x), SHRINK * earlier)


def unscaled(problem: Problem) -> Scales:
    """The user's own units."""
    by_variable, by_row = np.ones(len(problem.lower)), np.ones(len(problem.equality))
    return Scales(by_variable, by_row, by_variable, by_row, by_variable)


def _finite_size(values: Floats) -> Floats:
    return np.where(np.isfinite(values), np.abs(values), 0)


def scales(d: Derivatives, size: Floats, labels: tuple[Integers, Integers]) -> Scales:
    """The scales at the point where `d` stands."""
    problem, n = d.problem, len(size)
    movable = size * problem.free
    slopes = _finite_size(d.jacobian) * movable[d.jacobian_column]
    row = sum_by_index(d.value_row, _finite_size(d.values), d.rows) + problem.offset_size
    row = np.maximum(row, sum_by_index(d.jacobian_row, slopes, d.rows))[:-1]

    # Slopes are summed without their signs, because at an optimum they cancel.
    curves = _finite_size(d.hessian) * movable[d.hessian_first] * movable[d.hessian_second]
    pull = sum_by_index(d.jacobian_column, slopes * (d.jacobian_row == d.objective_row), n)
    pull += sum_by_index(d.hessian_first, curves * (d.hessian_row == d.objective_row), n)
    count = n + d.rows
    weakest, strongest = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(weakest, labels[0][pull > 0], pull[pull > 0])
    np.maximum.at(strongest, labels[0], pull)
    cost = np.where(strongest > 0, np.maximum(weakest, strongest / SPREAD), 1.0)
    return Scales(
        size, np.where(row > 0, row, 1.0), cost[labels[0]], cost[labels[1]], np.minimum(weakest, cost)[labels[0]]
    )
