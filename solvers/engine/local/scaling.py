"""Scaling of variables, rows and the objective, so that a problem looks the same in grams or tonnes.

Ipopt's tolerances are absolute: unscaled, a small enough objective is "optimal" almost anywhere.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import Problem

MAX_SIZE_REDUCTION = 1e-6  # how far a variable's size may fall in one step, so that one at zero keeps a size
ROUNDED_TO_ZERO = 1e-14  # of a variable's earlier size: what is left is rounding error
MAX_SCALED_GRADIENT = 1e6  # of the objective in any variable; Ipopt cannot resolve a wider range
STEP_OFF_A_BOUND = 0.01  # of a variable's value: enough to make a root or quotient defined

Labels: TypeAlias = tuple[Integers, Integers]  # the independent part that each variable, and each row, belongs to


class Scales(NamedTuple):
    """What counts as 1: for each variable, each row, and the objective of the part that each belongs to."""

    variable: Floats
    row: Floats
    cost_by_variable: Floats
    cost_by_row: Floats
    least_cost_effect: Floats  # for each variable: the least that any variable of its part does to the cost


def interior_start(problem: Problem) -> Floats:
    """The problem's start, moved off its bounds, where a root or quotient may be undefined."""
    lower, upper = problem.lower, problem.upper
    x = np.clip(np.nan_to_num(problem.start, nan=1.0, posinf=1.0, neginf=-1.0), lower, upper)
    step = np.minimum(np.where(x == 0, 1.0, STEP_OFF_A_BOUND * np.abs(x)), (upper - lower) / 4)
    return np.where(x == lower, x + step, np.where(x == upper, x - step, x))


def sizes(x: Floats, earlier: Floats | None = None) -> Floats:
    """The size of each variable near `x`: its absolute value, but never zero."""
    if earlier is None:
        return np.where(x == 0, 1.0, np.abs(x))
    return np.maximum(np.abs(x), MAX_SIZE_REDUCTION * earlier)


def starting_sizes(problem: Problem) -> Floats:
    """The size of each variable where a solve begins, against which it may be said to grow or to vanish."""
    return sizes(interior_start(problem))


def own_sizes(x: Floats, earlier: Floats) -> Floats:
    """The sizes to judge a point by.

    A size kept from far larger iterates would excuse any gradient, so only a variable that is all but zero keeps one.
    """
    return np.where(np.abs(x) > ROUNDED_TO_ZERO * earlier, np.abs(x), MAX_SIZE_REDUCTION * earlier)


def uneven_shares(count: int) -> Floats:
    """Numbers between ½ and 1, the same at each call. A step in these proportions follows no symmetry of a problem."""
    return np.random.default_rng(0).uniform(0.5, 1, count)


def unscaled(problem: Problem) -> Scales:
    """The user's own units."""
    by_variable = np.ones(len(problem.lower))
    by_row = np.ones(len(problem.equality))
    return Scales(by_variable, by_row, by_variable, by_row, by_variable)


def finite_abs(values: Floats) -> Floats:
    """Absolute values, with 0 for those that are infinite or undefined."""
    return np.where(np.isfinite(values), np.abs(values), 0)


def scales(d: Derivatives, size: Floats, labels: Labels) -> Scales:
    """The scales at the point where `d` was last evaluated, for variables of the given sizes.

    Derivatives are added without their signs, because at an optimum they cancel.
    """
    variable_part, row_part = labels
    step = size * d.problem.free
    first_order = finite_abs(d.jacobian) * step[d.jacobian_column]
    second_order = finite_abs(d.hessian) * step[d.hessian_first] * step[d.hessian_second]

    # A row is as large as its terms, or as their change when each variable moves by its size.
    row_terms = sum_by_index(d.value_row, finite_abs(d.values), d.rows) + d.problem.offset_size
    row = np.maximum(row_terms, sum_by_index(d.jacobian_row, first_order, d.rows))[:-1]

    # A part's cost is scaled for the variable that affects it least, so that this one too is optimised.
    effect = sum_by_index(d.jacobian_column, first_order * (d.jacobian_row == d.objective_row), len(size))
    effect += sum_by_index(d.hessian_first, second_order * (d.hessian_row == d.objective_row), len(size))
    least = np.full(len(size) + d.rows, np.inf)
    np.minimum.at(least, variable_part[effect > 0], effect[effect > 0])
    greatest = np.zeros(len(least))
    np.maximum.at(greatest, variable_part, effect)
    cost = np.where(greatest > 0, np.maximum(least, greatest / MAX_SCALED_GRADIENT), 1.0)
    return Scales(
        variable=size,
        row=np.where(row > 0, row, 1.0),
        cost_by_variable=cost[variable_part],
        cost_by_row=cost[row_part],
        least_cost_effect=np.minimum(least, cost)[variable_part],
    )
