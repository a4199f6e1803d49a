"""Slacks and shadow prices at a solution. Where multipliers are not unique, a linear program finds the least."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..model.stack import without_unchosen
from .optimality import DENSE_LIMIT, scaled_jacobian
from .scaling import Scales, scales, sizes

BINDING_SLACK = 1e-9  # of a row's terms: a slack this small is left by rounding, and is reported as none
DEPENDENT_GRADIENTS = 1e-10  # a singular value of the scaled active gradients that counts as zero


class ShadowPrices(NamedTuple):
    """A shadow price is the fall in cost per unit of loosening; NaN where there is none to give."""

    slack: Floats
    binding: Flags
    row: Floats
    lower_bound: Floats
    upper_bound: Floats


@np.errstate(all="ignore")
def shadow_prices(problem: Problem, x: Floats, multipliers: Floats | None) -> ShadowPrices:
    """The slacks at a point and, given its multipliers, the prices with any integers held there."""
    if multipliers is not None:
        problem = without_unchosen(problem.with_integers_at(x))
    m, n = len(problem.equality), len(x)
    d = Derivatives(problem)
    d.evaluate_at(x)
    scale = scales(d, sizes(x), problem.components())
    values = d.row_values()[:-1]
    slack = np.where(problem.equality, -np.abs(values), -values)
    binding = np.abs(slack) <= BINDING_SLACK * scale.row
    slack[binding] = 0
    if multipliers is None:
        return ShadowPrices(slack, binding, np.full(m, np.nan), np.full(n, np.nan), np.full(n, np.nan))

    # A bound's multiplier is what the rows leave of the gradient.
    gradient = d.gradient(multipliers)
    at_lower, at_upper = x <= problem.lower, x >= problem.upper
    prices = np.concatenate([multipliers, np.maximum(gradient, 0) * at_lower, np.maximum(-gradient, 0) * at_upper])
    if 0 < n <= DENSE_LIMIT and np.isfinite(prices).all():
        active = np.concatenate([binding, at_lower, at_upper])
        prices[active] = _least_prices(d, scale, prices[active], active)
    return ShadowPrices(slack, binding, *np.split(prices + 0.0, [m, m + n]))  # adding 0.0 turns −0.0 into 0.0


def _least_prices(d: Derivatives, scale: Scales, prices: Floats, active: Flags) -> Floats:
    """`active` picks from the rows, the lower bounds and the upper bounds, in that order."""
    m, n = len(scale.row), len(scale.variable)
    jacobian = scaled_jacobian(d, scale, np.ones(m, bool), np.ones(n, bool)).toarray()
    gradients = np.vstack([jacobian, -np.eye(n), np.eye(n)])[active]
    bound_unit = scale.cost_by_variable / scale.variable
    unit = np.concatenate([scale.cost_by_row / scale.row, bound_unit, bound_unit])[active]
    is_equation = np.concatenate([d.problem.equality, np.zeros(2 * n, bool)])[active]
    return _least_multipliers(gradients, prices / unit, is_equation) * unit


def _least_multipliers(gradients: Floats, multipliers: Floats, is_equation: Flags) -> Floats:
    """Where the active constraints' gradients are linearly dependent, the multipliers are not unique.

    Loosening one of two equal limits gains nothing. The true gain is the least multiplier that still
    satisfies the first-order conditions, which is a linear program.
    """
    count = len(gradients)
    if not count or np.linalg.matrix_rank(gradients, tol=DEPENDENT_GRADIENTS) == count:
        return multipliers
    from scipy.optimize import linprog  # slow to import, and seldom needed

    least = multipliers.copy()
    bounds = [(None if any_sign else 0, None) for any_sign in is_equation]
    for i in np.flatnonzero(is_equation | (multipliers > 0)):
        answer = linprog(np.eye(count)[i], A_eq=gradients.T, b_eq=gradients.T @ multipliers, bounds=bounds)
        least[i] = answer.x[i] if answer.success else np.nan
    return np.where(is_equation, least, np.maximum(least, 0))
