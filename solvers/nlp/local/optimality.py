"""Our own verdict on a point: residuals and first-order conditions, each relative to the terms it is made of.

No choice of units can make a bad point pass, since a residual and its terms change by the same factor.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ..arrays import Flags, Floats, sum_by_index
from ..model.derivatives import Derivatives
from .scaling import Scales

FEASIBILITY_TOLERANCE = 1e-11
STATIONARITY_TOLERANCE = 1e-9
APPROXIMATE_TOLERANCE = 1e-6  # the most that either may be in an optimum whose lower accuracy is stated
DENSE_LIMIT = 300  # the most variables for the checks that need dense matrices


class Check(NamedTuple):
    rows: Floats  # each row's value over its scale
    row_error: Floats  # errors are in tolerances: 1 or less passes
    variable_error: Floats

    @property
    def worst(self) -> float:
        return float(max(self.row_error.max(initial=0), self.variable_error.max(initial=0)))


class KKTPoint(NamedTuple):
    """A candidate for an optimum, with its check."""

    x: Floats
    multipliers: Floats
    scale: Scales
    check: Check
    drifting: bool = False  # the slope has faded, yet each step leads far outward: an asymptote, not an optimum

    @property
    def residual(self) -> float:
        """The largest error in a constraint or first-order condition, relative to its terms."""
        rows, variables = self.check.row_error.max(initial=0), self.check.variable_error.max(initial=0)
        return float(max(rows * FEASIBILITY_TOLERANCE, variables * STATIONARITY_TOLERANCE))


def violations(d: Derivatives, scale: Scales) -> Floats:
    """How far each row is broken at the point where `d` stands, relative to its terms."""
    rows = d.row_values()[:-1] / scale.row
    return np.nan_to_num(np.where(d.problem.equality, np.abs(rows), np.maximum(rows, 0)), nan=np.inf)


def slope_terms(d: Derivatives, scale: Scales, x: Floats, multipliers: Floats) -> Floats:
    """For each variable, the size of what must cancel in its first-order condition."""
    problem, n = d.problem, len(x)
    slopes, curves = d.weighted(np.append(multipliers, 1))
    inside = problem.free & (problem.lower < x) & (x < problem.upper)
    curves = np.where(inside[d.hessian_first] & inside[d.hessian_second], np.abs(curves), 0)
    terms = sum_by_index(d.jacobian_column, np.abs(slopes), n) + 1e-6 * scale.faintest / scale.variable
    # Curvature turns an error in x into a residual. Only a variable that may be negative needs a size at zero.
    reach = np.where(problem.lower == 0, x, scale.variable)
    terms += sum_by_index(d.hessian_first, curves * reach[d.hessian_second], n)
    return terms


def check(d: Derivatives, scale: Scales, x: Floats, multipliers: Floats) -> Check:
    """The Karush–Kuhn–Tucker conditions at `x`, where `d` must stand."""
    problem, n = d.problem, len(x)
    rows = d.row_values()[:-1] / scale.row
    row_error = np.where(multipliers != 0, np.abs(rows), violations(d, scale)) / FEASIBILITY_TOLERANCE
    row_error[(multipliers < 0) & ~problem.equality] = np.inf

    slopes = d.weighted(np.append(multipliers, 1))[0]
    gradient, terms = sum_by_index(d.jacobian_column, slopes, n), slope_terms(d, scale, x, multipliers)
    # A bound may hold a variable back, but not pull it.
    held = ((x <= problem.lower) & (gradient > 0)) | ((x >= problem.upper) & (gradient < 0)) | ~problem.free
    variable_error = np.where(held, 0, np.abs(gradient) / terms / STATIONARITY_TOLERANCE)
    variable_error[d.jacobian_column[~np.isfinite(slopes) & ~held[d.jacobian_column]]] = np.inf
    variable_error[d.value_column[~np.isfinite(d.values)]] = np.inf
    return Check(rows, *(np.nan_to_num(error, nan=np.inf) for error in (row_error, variable_error)))


def scaled_matrices(
    d: Derivatives, scale: Scales, multipliers: Floats, rows: Flags, columns: Flags
) -> tuple[coo_array, coo_array]:
    """The Hessian of the Lagrangian and the Jacobian, scaled, for some rows and columns."""
    column, row, size = np.cumsum(columns) - 1, np.cumsum(rows) - 1, scale.variable
    n, m = int(columns.sum()), int(rows.sum())
    keep = columns[d.hessian_first] & columns[d.hessian_second]
    i, j = d.hessian_first[keep], d.hessian_second[keep]
    curves = d.weighted(np.append(multipliers, 1))[1][keep] * size[i] * size[j] / scale.cost_by_variable[i]
    hessian = coo_array((np.where(np.isfinite(curves), curves, 0), (column[i], column[j])), shape=(n, n))
    keep = np.append(rows, False)[d.jacobian_row] & columns[d.jacobian_column]
    i, j = d.jacobian_row[keep], d.jacobian_column[keep]
    slopes = d.jacobian[keep] * size[j] / scale.row[i]
    return hessian, coo_array((np.where(np.isfinite(slopes), slopes, 0), (row[i], column[j])), shape=(m, n))
