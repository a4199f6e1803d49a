"""Slacks and shadow prices at a solution."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from .optimality import DENSE_LIMIT, scaled_matrices
from .scaling import scales, sizes

BINDING = 1e-9  # a slack this small, relative to the constraint's terms, is none


class ShadowPrices(NamedTuple):
    """ShadowPrices are the fall in cost per unit of loosening; NaN where there is none to give."""

    slack: Floats
    binding: Flags
    row: Floats
    lower_bound: Floats
    upper_bound: Floats


@np.errstate(all="ignore")
def shadow_prices(problem: Problem, x: Floats, multipliers: Floats | None) -> ShadowPrices:
    d, n, m = Derivatives(problem), len(x), len(problem.equality)
    d.evaluate_at(x)
    scale = scales(d, sizes(x), problem.components())
    values = d.row_values()[:-1]
    slack = np.where(problem.equality, -np.abs(values), -values)
    binding = np.abs(slack) <= BINDING * scale.row
    slack[binding] = 0
    if multipliers is None:
        return ShadowPrices(slack, binding, np.full(m, np.nan), np.full(n, np.nan), np.full(n, np.nan))

    gradient = d.gradient(multipliers)
    at_lower, at_upper = x <= problem.lower, x >= problem.upper
    found = np.concatenate([multipliers, np.maximum(gradient, 0) * at_lower, np.maximum(-gradient, 0) * at_upper])
    active = np.concatenate([binding, at_lower, at_upper])
    if 0 < n <= DENSE_LIMIT:
        jacobian = scaled_matrices(d, scale, multipliers, np.ones(m, bool), np.ones(n, bool))[1].toarray()
        normals = np.vstack([jacobian, -np.eye(n), np.eye(n)])[active]
        by_bound = scale.cost_by_variable / scale.variable
        unit = np.concatenate([scale.cost_by_row / scale.row, by_bound, by_bound])[active]
        signed = np.concatenate([problem.equality, np.zeros(2 * n, bool)])[active]
        found[active] = _least_multipliers(normals, found[active] / unit, signed) * unit
    return ShadowPrices(slack, binding, *np.split(found + 0.0, [m, m + n]))


def _least_multipliers(normals: Floats, multipliers: Floats, signed: Flags) -> Floats:
    """Where constraints back each other up, the multipliers are not unique.

    Loosening one of two equal limits gains nothing. The true gain is the least multiplier that still
    satisfies the first-order conditions, which is a linear program.
    """
    if not len(normals) or np.linalg.matrix_rank(normals, tol=1e-10) == len(normals):
        return multipliers
    from scipy.optimize import linprog

    least = multipliers.copy()
    bounds = [(None if free else 0, None) for free in signed]
    for i in np.flatnonzero(signed | (multipliers > 0)):
        answer = linprog(np.eye(len(normals))[i], A_eq=normals.T, b_eq=normals.T @ multipliers, bounds=bounds)
        least[i] = answer.x[i] if answer.success else np.nan
    return np.where(signed, least, np.maximum(least, 0))
