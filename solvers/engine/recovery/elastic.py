"""Elastic programming: break the constraints as little as possible, to find a feasible point or prove there is none.

Ipopt's own "infeasible" only says that it got stuck, and it misses conflicts smaller than its tolerance.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Integers, sum_by_index
from ..bounds.convexity import all_rows_convex
from ..local.elastic_variables import with_elastic_variables
from ..local.optimality import DENSE_LIMIT, scaled_hessian, scaled_jacobian
from ..local.precision import SUM_ROUNDING_ERROR
from ..local.scaling import Labels, scales, sizes
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..outcome import Outcome, Stop
from ..settings import Settings
from .presolve import Presolved
from .restarts import solve_with_restarts

SMALLEST_CONFLICT = 2e-11  # of the terms of its rows: twice the feasibility tolerance, so no accepted point denies it
CANCELLED_GRADIENT = 1e-10  # of its terms: a gradient this small is left by rounding, and counts as zero
NO_INTERIOR_SLACK = 1e-9  # of a row's terms: with less room than this, Ipopt cannot tell the set from a point
ZERO_SCALED_DERIVATIVE = 1e-8  # a scaled gradient or curvature this small is within the error of the solve
ZERO_GRAM_EIGENVALUE = 1e-14  # of JᵀJ, for the scaled Jacobian J: the level of rounding
ZERO_DIRECTION_ENTRY = 1e-6  # in a direction of length 1: the error of an eigenvector


def least_violation(problem: Problem, start: Floats, settings: Settings) -> Outcome:
    """Where the largest relative violation is least, near `start`. The multipliers weigh the problem's own rows."""
    d = Derivatives(problem)
    d.evaluate_at(start)
    row_scale = scales(d, sizes(start), problem.components()).row
    split, origin = _with_split_equations(problem.starting_at(start))
    rows = np.flatnonzero(~split.equality)
    relaxed = _with_one_elastic_variable(split, rows, row_scale[origin][rows])
    least = solve_with_restarts(relaxed, replace(settings, watch=None), convex=True)
    if least.multipliers is None:
        return replace(least, x=least.x[:-1])
    m = len(problem.equality)
    signed = np.append(least.multipliers[:m], -least.multipliers[m:])
    return replace(least, x=least.x[:-1], multipliers=sum_by_index(origin, signed, m))


def conflict_at(box: Problem, x: Floats, weights: Floats) -> Outcome | None:
    """Infeasible, if a weighted sum of the rows is convex and its tangent at `x` is positive throughout the box.

    It takes convex rows. A convex feasible set is not enough: its rows' violation can have a false minimum.
    """
    x = np.clip(x, box.lower, box.upper)
    if (weights[~box.equality] < 0).any() or not all_rows_convex(box, weights):
        return None
    d = Derivatives(box)
    d.evaluate_at(x)
    entries = d.weighted(np.append(weights, 0))[0]
    gradient = sum_by_index(d.jacobian_column, entries, len(x))
    cancelled = np.abs(gradient) <= CANCELLED_GRADIENT * sum_by_index(d.jacobian_column, np.abs(entries), len(x))
    room_downhill = np.where(gradient > 0, x - box.lower, box.upper - x)
    greatest_fall = np.where(cancelled, 0, np.abs(gradient) * room_downhill).sum()
    used = weights != 0
    least_of_tangent = weights[used] @ d.row_values()[:-1][used] - greatest_fall

    weighted_size = np.abs(weights) * scales(d, sizes(x), box.components()).row
    if not SMALLEST_CONFLICT * weighted_size.sum() < least_of_tangent < np.inf:
        return None
    return Outcome(Stop.INFEASIBLE, x)


def only_point(problem: Problem, start: Floats, settings: Settings) -> Outcome | None:
    """The optimum, where nonlinear rows leave no room at all, as "cost ≤ its minimum" does.

    No multipliers exist there, so Ipopt cannot converge. But the point of most slack is an ordinary optimum.
    The variables that cannot leave it are held there, and the others are optimised.
    """
    nonlinear_rows = np.flatnonzero(problem.nonlinear[:-1] & ~problem.equality)
    if not len(nonlinear_rows) or len(start) > DENSE_LIMIT:
        return None
    d = Derivatives(problem.without_objective())
    d.evaluate_at(start)
    labels = problem.components()
    row_scale = scales(d, sizes(start), labels).row[nonlinear_rows]
    offset = problem.offset.copy()
    offset[nonlinear_rows] += row_scale  # the slack is then 1 − t, so that the elastic variable t keeps its size
    shifted = replace(d.problem, offset=offset, start=start)
    most_slack = solve_with_restarts(_with_one_elastic_variable(shifted, nonlinear_rows, row_scale), settings)
    slack = 1 - most_slack.cost
    if most_slack.multipliers is None or not -SMALLEST_CONFLICT < slack < NO_INTERIOR_SLACK:
        return None

    x = most_slack.x[:-1]
    held = _cannot_move(d, x, most_slack.multipliers, labels)
    if held is None:
        return None
    pinned = problem.with_bounds(held, x[held], x[held]).starting_at(x)
    presolved = Presolved(pinned)
    rest = presolved.restored(solve_with_restarts(presolved.problem, settings))
    accuracy = max(rest.accuracy, np.sqrt(slack) if slack > SUM_ROUNDING_ERROR else 0)
    return replace(rest, multipliers=None, accuracy=accuracy) if rest.optimal else None


def _cannot_move(d: Derivatives, x: Floats, weights: Floats, labels: Labels) -> Flags | None:
    """The variables that cannot leave `x` without loss of slack; None if the slack grows along some direction."""
    problem = d.problem
    d.evaluate_at(x)
    scale = scales(d, sizes(x), labels)
    # Where the weighted rows have a gradient, a bound holds the variable.
    moving = problem.free & (np.abs(d.gradient(weights) * scale.variable) < ZERO_SCALED_DERIVATIVE)
    jacobian = scaled_jacobian(d, scale, problem.equality | (weights != 0), moving).toarray()
    tangents = _null_space(jacobian.T @ jacobian, ZERO_GRAM_EIGENVALUE)
    reduced_hessian = tangents.T @ scaled_hessian(d, scale, weights, moving).toarray() @ tangents
    if np.linalg.eigvalsh(reduced_hessian).min(initial=0) < -ZERO_SCALED_DERIVATIVE:
        return None
    flat_directions = tangents @ _null_space(reduced_hessian, ZERO_SCALED_DERIVATIVE)
    held = ~moving
    held[moving] = np.abs(flat_directions).max(axis=1, initial=0) < ZERO_DIRECTION_ENTRY
    return held


def _null_space(symmetric: Floats, tolerance: float) -> Floats:
    values, vectors = np.linalg.eigh(symmetric)
    return vectors[:, values < tolerance]


def _with_one_elastic_variable(problem: Problem, rows: Integers, row_scale: Floats) -> Problem:
    """A new last variable t ≥ 0, at a price of 1, by which all these rows may be broken relative to their scale."""
    return with_elastic_variables(problem, rows, row_scale, np.zeros_like(rows), np.ones(1))


def _with_split_equations(problem: Problem) -> tuple[Problem, Integers]:
    """The rows without the objective, each linear g = 0 as g ≤ 0 and −g ≤ 0; and the original row of each new one.

    Other equations stay as they are, since one of their two halves would not be convex.
    """
    m = len(problem.equality)
    split = np.append(problem.equality, False) & ~problem.nonlinear
    negated_row = m + np.cumsum(split) - 1
    kept = problem.without_objective().terms
    to_negate = (terms.only(split[terms.row]) for terms in kept)
    negated = [terms._replace(constants=-terms.constants, row=negated_row[terms.row]) for terms in to_negate]
    origin = np.append(np.arange(m), np.flatnonzero(split))
    with_both_halves = replace(
        problem.with_terms([*kept, *negated]),
        equality=(problem.equality & ~split[:m])[origin],
        offset=np.concatenate([problem.offset[:m], -problem.offset[split], [0]]),
        offset_size=np.append(problem.offset_size[origin], 0),
    )
    return with_both_halves, origin
