"""The problem of breaking the constraints as little as possible. It finds a feasible point, or may prove there is none.

Ipopt's own "infeasible" only says that it got stuck, and it misses conflicts smaller than its tolerance.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers, sum_by_index
from ..local.optimality import DENSE_LIMIT, scaled_matrices
from ..local.scaling import scales, sizes
from ..model.derivatives import Derivatives
from ..model.problem import OBJECTIVE, Problem, Terms
from ..outcome import Outcome, Settings, State
from ..proofs.convexity import all_rows_convex
from .presolve import solve_presolved
from .restarts import solve_with_restarts

SMALLEST_CONFLICT = 2e-11  # relative to the terms of its rows
CANCELLED = 1e-10  # slopes that cancel to this share of their size count as no slope


def least_violation(problem: Problem, start: Floats, settings: Settings) -> Outcome:
    """Where the largest relative violation is least, near `start`. The multipliers weigh the problem's own rows."""
    d = Derivatives(problem)
    d.evaluate_at(start)
    relaxed, origin = _elastic(problem, scales(d, sizes(start), problem.components()).row, start)
    least = solve_with_restarts(relaxed, replace(settings, watch=None), convex=True)
    m, weights = len(problem.equality), least.multipliers
    if weights is not None:
        weights = sum_by_index(origin, np.where(np.arange(len(origin)) < m, weights, -weights), m)
    return replace(least, x=least.x[:-1], multipliers=weights)


def conflict_at(box: Problem, x: Floats, weights: Floats) -> Outcome | None:
    """Infeasible, if a weighted sum of the rows is convex and its tangent at `x` is positive throughout the box.

    It takes convex rows. A convex feasible set is not enough: its rows' violation can have a false minimum.
    """
    x = np.clip(x, box.lower, box.upper)
    if (weights[~box.equality] < 0).any() or not all_rows_convex(box, weights):
        return None
    d, labels = Derivatives(box), box.components()
    d.evaluate_at(x)
    parts = d.weighted(np.append(weights, 0))[0]
    slope, size = (sum_by_index(d.jacobian_column, each, len(x)) for each in (parts, np.abs(parts)))
    room = np.where(slope > 0, x - box.lower, box.upper - x)
    fall = np.where(np.abs(slope) <= CANCELLED * size, 0, np.abs(slope) * room).sum()
    used = weights != 0
    blame = np.abs(weights) * scales(d, sizes(x), labels).row
    if not np.inf > weights[used] @ d.row_values()[:-1][used] - fall > SMALLEST_CONFLICT * blame.sum():
        return None
    return Outcome(State.INFEASIBLE, x, suspects=labels[1] == labels[1][blame.argmax()])


def only_point(problem: Problem, start: Floats, settings: Settings) -> Outcome | None:
    """The optimum, where curved rows leave no room at all, as "profit ≥ its maximum" does.

    No multipliers exist there, so Ipopt cannot converge. But the point of most slack is an ordinary optimum.
    The variables that cannot leave it are held there, and the others are optimised.
    """
    rows, n, labels = problem.without_objective(), len(start), problem.components()
    curved = np.flatnonzero(rows.nonlinear[:-1] & ~problem.equality)
    if not len(curved) or n > DENSE_LIMIT:
        return None
    d = Derivatives(rows)
    d.evaluate_at(start)
    row_scale, offset = scales(d, sizes(start), labels).row[curved], rows.offset.copy()
    offset[curved] += row_scale  # the allowance is t − 1, so that t keeps its size
    deepest = solve_with_restarts(
        _with_allowance(replace(rows, offset=offset, start=start), curved, row_scale), settings
    )
    slack = 1 - deepest.cost
    if deepest.multipliers is None or not -SMALLEST_CONFLICT < slack < 1e-9:
        return None

    x, weights = deepest.x[:-1], deepest.multipliers
    d.evaluate_at(x)
    scale = scales(d, sizes(x), labels)
    moving = problem.free & (np.abs(d.gradient(weights) * scale.variable) < 1e-8)  # a bound holds the others
    matrices = scaled_matrices(d, scale, weights, problem.equality | (weights != 0), moving)
    hessian, jacobian = (each.toarray() for each in matrices)
    tangents = _null_space(jacobian.T @ jacobian, 1e-14)
    bending = tangents.T @ hessian @ tangents
    if np.linalg.eigvalsh(bending).min(initial=0) < -1e-8:
        return None
    held = ~moving
    held[moving] = np.abs(tangents @ _null_space(bending, 1e-8)).max(axis=1, initial=0) < 1e-6
    pinned = problem.with_bounds(held, x[held], x[held]).starting_at(x)
    rest = solve_presolved(pinned, lambda plain: solve_with_restarts(plain, settings))
    accuracy = max(rest.accuracy, np.sqrt(slack) if slack > 1e-14 else 0)
    return replace(rest, multipliers=None, accuracy=accuracy) if rest.optimal else None


def _null_space(symmetric: Floats, tolerance: float) -> Floats:
    values, vectors = np.linalg.eigh(symmetric)
    return vectors[:, values < tolerance]


def _with_allowance(problem: Problem, rows: Integers, row_scale: Floats) -> Problem:
    """Minimise a new last variable t ≥ 0, by which these rows may be broken, relative to their scale."""
    n = len(problem.lower)
    factors = np.append(-row_scale, 1.0)[:, None]
    allowance = Terms(("x", 0), np.full((len(rows) + 1, 1), n), factors, np.append(rows, OBJECTIVE))
    return replace(
        problem,
        terms=[*problem.terms, allowance],
        lower=np.append(problem.lower, 0),
        upper=np.append(problem.upper, np.inf),
        start=np.append(problem.start, 1.0),
        integer=np.zeros(n + 1, bool),
        margin=0.0,
    )


def _elastic(problem: Problem, row_scale: Floats, start: Floats) -> tuple[Problem, Integers]:
    """The problem with an allowance on its rows, and the original row of each new one.

    A linear equation becomes two rows. Other equations stay exact, since one of their two would not be convex.
    """
    m, kept = len(problem.equality), problem.without_objective().terms
    split = np.append(problem.equality, False) & ~problem.nonlinear
    mirror = m + np.cumsum(split) - 1
    mirrored = [terms.only(split[terms.row]) for terms in kept]
    mirrored = [terms._replace(constants=-terms.constants, row=mirror[terms.row]) for terms in mirrored]
    origin = np.append(np.arange(m), np.flatnonzero(split))
    doubled = replace(
        problem,
        terms=[terms for terms in (*kept, *mirrored) if len(terms.row)],
        start=start,
        equality=(problem.equality & ~split[:m])[origin],
        offset=np.concatenate([problem.offset[:m], -problem.offset[split], [0]]),
        offset_size=np.append(problem.offset_size[origin], 0),
    )
    rows = np.flatnonzero(~doubled.equality)
    return _with_allowance(doubled, rows, row_scale[origin][rows]), origin
