"""Least-squares repairs of a point that nearly meets the KKT conditions: of its multipliers, and of its rows."""

import numpy as np

from ..arrays import Flags, Floats
from ..local.optimality import DENSE_LIMIT, KKTPoint, gradient_sizes, kkt_point
from ..local.polish import MAX_NEWTON_STEPS
from ..local.scaling import Scales
from ..model.derivatives import Derivatives


def with_best_multipliers(d: Derivatives, x: Floats, multipliers: Floats, scale: Scales, slack: float) -> KKTPoint:
    """The point as it is, with the multipliers that suit it best. Rows with more relative `slack` get none.

    Where active gradients are linearly dependent, Newton's multipliers can have the wrong sign while others do not.
    """
    equality = d.problem.equality
    d.evaluate_at(x)
    active = equality | (d.row_values()[:-1] >= -slack * scale.row)
    given = kkt_point(d, scale, x, np.where(active & (equality | (multipliers > 0)), multipliers, 0))
    if not active.any() or max(len(x), active.sum()) > DENSE_LIMIT:
        return given
    try:
        fitted = _fitted_multipliers(d, given, active)
    except (ValueError, RuntimeError, np.linalg.LinAlgError):  # a gradient is not finite, or there is no convergence
        return given
    return min(given, kkt_point(d, scale, x, fitted), key=lambda each: each.residual)


def _fitted_multipliers(d: Derivatives, point: KKTPoint, active: Flags) -> Floats:
    """Non-negative least squares on the Lagrangian's gradient. An equation enters twice, once with each sign."""
    from scipy.optimize import nnls  # slow to import, and seldom needed

    problem, x = d.problem, point.x
    gradients = _dense_gradients(d) * (problem.free / gradient_sizes(d, point.scale, x, point.multipliers))[:, None]
    of_rows, of_cost = gradients[:, :-1], gradients[:, -1]
    identity = np.eye(len(x))
    of_bounds = [-identity[:, x == problem.lower], identity[:, x == problem.upper]]
    columns = np.hstack([of_rows[:, active], -of_rows[:, problem.equality], *of_bounds])
    lengths = np.linalg.norm(columns, axis=0)
    lengths[lengths == 0] = 1
    weights = nnls(columns / lengths, -of_cost)[0] / lengths

    multipliers = np.zeros(len(active))
    multipliers[active] = weights[: active.sum()]
    multipliers[problem.equality] -= weights[active.sum() :][: problem.equality.sum()]
    return multipliers


def onto_active_rows(d: Derivatives, point: KKTPoint, size: Floats) -> Floats:
    """The point, moved by Gauss–Newton steps onto its active rows as closely as rounding allows.

    Where two constraints only touch, breaking them by ε gains √ε, and the regularised steps of the polish stop short.
    """
    problem, x = d.problem, point.x
    rows = np.flatnonzero(problem.equality | (point.multipliers > 0))
    if max(len(x), len(rows)) > DENSE_LIMIT:
        return x
    moving = (problem.lower < x) & (x < problem.upper)
    best = x
    least_error = np.inf
    for _ in range(MAX_NEWTON_STEPS):
        d.evaluate_at(x)
        residual = (d.row_values()[:-1] / point.scale.row)[rows]
        jacobian = (_dense_gradients(d)[:, rows] / point.scale.row[rows]).T * size * moving
        error = float(np.linalg.norm(residual))
        if not (error < least_error and np.isfinite(jacobian).all()):
            break
        best, least_error = x, error
        x = np.clip(x - size * moving * np.linalg.lstsq(jacobian, residual)[0], problem.lower, problem.upper)
    return best


def _dense_gradients(d: Derivatives) -> Floats:
    """A matrix whose columns are the gradients of the rows, and last that of the objective."""
    gradients = np.zeros((len(d.problem.lower), d.rows))
    np.add.at(gradients, (d.jacobian_column, d.jacobian_row), d.jacobian)
    return gradients
