"""Newton steps that take Ipopt's answer from inside the feasible set onto its active constraints.

An interior-point method stops short of a limit that only just binds, by the square root of its tolerance.
After these steps a binding constraint has no slack, and a slack one has no multiplier.
"""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from ..arrays import Flags, Floats, Integers, sum_by_index
from ..model.derivatives import Derivatives
from .ipopt import IpoptRun
from .optimality import DENSE_LIMIT, KKTPoint, check, scaled_matrices, slope_terms
from .scaling import Scales, own_sizes, scales, sizes

USUAL_STEPS = 15
MAX_STEPS = 150  # without curvature at the optimum, as in (x − 1)⁴, each step covers only a share of the way
REGULARISATION = 1e-13  # keeps the system solvable when constraints repeat or the objective is flat


def binding(d: Derivatives, run: IpoptRun, scale: Scales, margin: float = 1) -> tuple[Flags, Flags, Flags]:
    """A guess at the rows, lower bounds and upper bounds that bind where Ipopt stopped.

    Of a slack and its multiplier, the smaller one is on its way to zero. Where limits nearly coincide that is
    not yet plain; a `margin` above 1 then picks fewer of them, and one below 1 picks more.
    """
    problem = d.problem
    d.evaluate_at(run.x)
    push = run.bound_multipliers * scale.variable / scale.cost_by_variable / margin
    slack = -d.row_values()[:-1] / scale.row
    return (
        problem.equality | (run.multipliers * scale.row / scale.cost_by_row / margin > slack),
        push > (run.x - problem.lower) / scale.variable,
        -push > (problem.upper - run.x) / scale.variable,
    )


def polish(
    d: Derivatives, run: IpoptRun, earlier: Scales, labels: tuple[Integers, Integers], margin: float = 1
) -> KKTPoint:
    """The polished point with its check. `d` is left standing there."""
    problem = d.problem
    active, at_lower, at_upper = binding(d, run, earlier, margin)
    scale = scales(d, sizes(run.x, earlier.variable), labels)
    x = np.where(at_lower, problem.lower, np.where(at_upper, problem.upper, run.x))
    held = at_lower | at_upper | ~problem.free
    multipliers = np.where(active, run.multipliers, 0)

    d.evaluate_at(x)
    previous, lengths, drifts, first_size = np.inf, [], 0, sizes(problem.start)
    for step in range(MAX_STEPS):
        move, multipliers = _newton_step(d, scale, multipliers, active, ~held, afresh=step == 0)
        x = np.clip(x + move, problem.lower, problem.upper)
        # Of the rows that pull instead of push, each part lets go of the worst alone: the rest may then push.
        pull = np.where(problem.equality, 0, -multipliers * scale.row).clip(0)
        worst = np.zeros(len(x) + d.rows)
        np.maximum.at(worst, labels[1], pull)
        dropped = (pull > 0) & (pull == worst[labels[1]])
        multipliers[pull > 0] = 0
        d.evaluate_at(x)
        scale = scales(d, own_sizes(x, earlier.variable), labels)
        verdict = check(d, scale, x, multipliers)
        if verdict.worst <= 1 and (move * np.sign(x) > 0.1 * np.maximum(scale.variable, first_size)).any():
            drifts += 1
        elif verdict.worst < 1e-4 or previous / 2 < verdict.worst <= 1:
            break
        lengths.append(np.abs(move / earlier.variable).max(initial=0))
        if step >= USUAL_STEPS - 1 and not lengths[-1] < 0.9 * lengths[-5]:
            break
        previous = verdict.worst
        active = (active & ~dropped) | (verdict.rows > 1e-15)
        on_bound = (x == problem.lower) | (x == problem.upper)
        held = on_bound & ((verdict.variable_error < 1e-4) | ~held | (worst[labels[0]] > 0)) | ~problem.free
    return KKTPoint(x, multipliers, scale, verdict, drifting=drifts >= 3)


def tightened(d: Derivatives, point: KKTPoint, size: Floats) -> Floats:
    """The point, moved onto its binding rows as closely as rounding allows.

    Where two constraints only touch, breaking them by ε gains √ε, and the regularised steps stop short.
    """
    problem, x = d.problem, point.x
    rows = np.flatnonzero(problem.equality | (point.multipliers > 0))
    moving = (problem.lower < x) & (x < problem.upper)
    best, least = x, np.inf
    for _ in range(MAX_STEPS if max(len(x), len(rows)) <= DENSE_LIMIT else 0):
        d.evaluate_at(x)
        broken_by = (d.row_values()[:-1] / point.scale.row)[rows]
        normals = (_slopes(d)[:, rows] / point.scale.row[rows]).T * size * moving
        if not (np.linalg.norm(broken_by) < least and np.isfinite(normals).all()):
            break
        best, least = x, float(np.linalg.norm(broken_by))
        x = np.clip(x - size * moving * np.linalg.lstsq(normals, broken_by)[0], problem.lower, problem.upper)
    return best


def _slopes(d: Derivatives) -> Floats:
    """A dense table with a line for each variable, and a column for each row and last the objective."""
    slopes = np.zeros((len(d.problem.lower), d.rows))
    np.add.at(slopes, (d.jacobian_column, d.jacobian_row), d.jacobian)
    return slopes


def refitted(d: Derivatives, x: Floats, multipliers: Floats, scale: Scales, slack: float) -> KKTPoint:
    """The point as it is, with the multipliers that suit it best. Rows with more relative `slack` get none.

    Where constraints back each other up, Newton's multipliers can have the wrong sign although others have not.
    """
    from scipy.optimize import nnls

    problem = d.problem
    d.evaluate_at(x)
    rows = problem.equality | (d.row_values()[:-1] >= -slack * scale.row)
    multipliers = np.where(rows & (problem.equality | (multipliers > 0)), multipliers, 0)
    given = KKTPoint(x, multipliers, scale, check(d, scale, x, multipliers))
    if not (rows.any() and len(x) <= DENSE_LIMIT and rows.sum() <= DENSE_LIMIT):
        return given
    slopes = _slopes(d) * (problem.free / slope_terms(d, scale, x, multipliers))[:, None]
    normals, bounds = slopes[:, :-1], np.eye(len(x))
    pulls = [
        normals[:, rows],
        -normals[:, problem.equality],
        -bounds[:, x == problem.lower],
        bounds[:, x == problem.upper],
    ]
    lengths = np.linalg.norm(np.hstack(pulls), axis=0)
    lengths[lengths == 0] = 1
    try:
        found = nnls(np.hstack(pulls) / lengths, -slopes[:, -1])[0] / lengths
    except (ValueError, RuntimeError, np.linalg.LinAlgError):  # a slope is not finite, or there is no convergence
        return given
    multipliers = np.zeros(len(rows))
    multipliers[rows] = found[: rows.sum()]
    multipliers[problem.equality] -= found[rows.sum() :][: problem.equality.sum()]
    return min(given, KKTPoint(x, multipliers, scale, check(d, scale, x, multipliers)), key=lambda each: each.residual)


def _newton_step(
    d: Derivatives, scale: Scales, multipliers: Floats, active: Flags, moving: Flags, afresh: bool
) -> tuple[Floats, Floats]:
    """The change in x and the new multipliers.

    `afresh` forgets Ipopt's multipliers, which grow without limit when two constraints face each other.
    """
    n = len(moving)
    # A row that no moving variable can change says nothing about the step.
    reach = np.where(moving[d.jacobian_column], np.abs(d.jacobian), 0)
    active = active & (sum_by_index(d.jacobian_row, reach, d.rows)[:-1] > 0)
    hessian, jacobian = scaled_matrices(d, scale, multipliers, active, moving)
    slopes, curves = d.weighted(np.append(multipliers, 1))
    terms = sum_by_index(d.jacobian_column, np.abs(slopes), n) * scale.variable
    terms += (
        sum_by_index(d.hessian_first, np.abs(curves) * (d.hessian_first == d.hessian_second), n) * scale.variable**2
    )
    multipliers = np.where(active & (not afresh), multipliers, 0)
    gradient = d.gradient(multipliers)
    residual = np.concatenate(
        [(gradient * scale.variable / scale.cost_by_variable)[moving], (d.row_values()[:-1] / scale.row)[active]]
    )
    move, columns = np.zeros(n), jacobian.shape[1]
    if not columns:
        return move, multipliers
    # Along a flat direction, rounding errors in the slopes must not be taken for a reason to move.
    damping = ((scale.faintest + 0.1 * np.where(np.isfinite(terms), terms, 0)) / scale.cost_by_variable)[moving]
    diagonal, below = np.arange(len(residual)), jacobian.row + columns
    values = [
        hessian.data,
        jacobian.data,
        jacobian.data,
        REGULARISATION * np.append(damping, -np.ones(jacobian.shape[0])),
    ]
    first = np.concatenate([hessian.row, below, jacobian.col, diagonal])
    second = np.concatenate([hessian.col, jacobian.col, below, diagonal])
    system = csc_array((np.concatenate(values), (first, second)))
    try:
        solution = splu(system).solve(-np.where(np.isfinite(residual), residual, 0))
    except RuntimeError:  # singular in spite of the regularisation; the check will refuse the point
        return move, multipliers
    move[moving] = solution[:columns] * scale.variable[moving]
    multipliers[active] += solution[columns:] * (scale.cost_by_row / scale.row)[active]
    return move, multipliers
