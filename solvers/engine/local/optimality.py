"""The Karush–Kuhn–Tucker (KKT) conditions, with each residual relative to the terms that it is made of.

No choice of units can make a bad point pass, since a residual and its terms change by the same factor.
Unless a function says otherwise, `d` must have been evaluated at the point in question.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ..arrays import Flags, Floats, Integers, sum_by_index
from ..model.derivatives import Derivatives
from .scaling import Scales

FEASIBILITY_TOLERANCE = 1e-11  # of a row's terms: well above their rounding error, and below any digit that is shown
STATIONARITY_TOLERANCE = 1e-9  # of the terms of the Lagrangian's gradient, which are less exact than a row's
APPROXIMATE_TOLERANCE = 1e-6  # the most that either residual may be in an optimum whose lower accuracy is stated
GRADIENT_FLOOR = 1e-6  # of the least effect on the cost: the size of a gradient that has no terms of its own
DENSE_LIMIT = 300  # the most variables for the checks that need dense matrices, whose work grows as the cube


class KKTErrors(NamedTuple):
    """Errors are in units of their tolerance: 1 or less passes."""

    scaled_rows: Floats  # each row's value over its scale
    row_error: Floats  # feasibility, complementarity and the multiplier's sign
    variable_error: Floats  # stationarity

    @property
    def worst(self) -> float:
        return float(max(self.row_error.max(initial=0), self.variable_error.max(initial=0)))


class KKTPoint(NamedTuple):
    """A candidate for an optimum, with its errors."""

    x: Floats
    multipliers: Floats
    scale: Scales
    errors: KKTErrors
    drifting: bool = False  # the gradient has faded, yet each step leads far outward: an asymptote, not an optimum

    @property
    def residual(self) -> float:
        """The largest error in a constraint or first-order condition, relative to its terms."""
        in_rows = self.errors.row_error.max(initial=0) * FEASIBILITY_TOLERANCE
        in_variables = self.errors.variable_error.max(initial=0) * STATIONARITY_TOLERANCE
        return float(max(in_rows, in_variables))


def violations(d: Derivatives, scale: Scales) -> Floats:
    """How far each row is broken, relative to its terms."""
    rows = d.row_values()[:-1] / scale.row
    return np.nan_to_num(np.where(d.problem.equality, np.abs(rows), np.maximum(rows, 0)), nan=np.inf)


def sum_by_row(d: Derivatives, jacobian_entries: Floats) -> Floats:
    """For each constraint row, the sum of numbers that are laid out as the Jacobian's entries are."""
    return sum_by_index(d.jacobian_row, jacobian_entries, d.rows)[:-1]


def rows_with(d: Derivatives, variables: Flags) -> Flags:
    """The rows in which any of these variables appears."""
    return sum_by_row(d, variables[d.jacobian_column].astype(float)) > 0


def lagrangian_entries(d: Derivatives, multipliers: Floats) -> tuple[Floats, Floats]:
    """The entries that add up to the Lagrangian's gradient, and those that add up to its Hessian."""
    return d.weighted(np.append(multipliers, 1))


def gradient_sizes(d: Derivatives, scale: Scales, x: Floats, multipliers: Floats) -> Floats:
    """For each variable, the size of the terms that must cancel in the Lagrangian's gradient."""
    problem = d.problem
    gradient_entries, hessian_entries = lagrangian_entries(d, multipliers)
    size = sum_by_index(d.jacobian_column, np.abs(gradient_entries), len(x))
    size += GRADIENT_FLOOR * scale.least_cost_effect / scale.variable

    # Curvature turns an error in x into a residual. Only a variable that may be negative needs a size at zero.
    inside = problem.free & (problem.lower < x) & (x < problem.upper)
    curvature = np.where(inside[d.hessian_first] & inside[d.hessian_second], np.abs(hessian_entries), 0)
    x_size = np.where(problem.lower == 0, x, scale.variable)
    return size + sum_by_index(d.hessian_first, curvature * x_size[d.hessian_second], len(x))


def kkt_point(d: Derivatives, scale: Scales, x: Floats, multipliers: Floats) -> KKTPoint:
    """The point with its errors in the KKT conditions."""
    problem = d.problem
    rows = d.row_values()[:-1] / scale.row
    row_error = np.where(multipliers != 0, np.abs(rows), violations(d, scale)) / FEASIBILITY_TOLERANCE
    row_error[(multipliers < 0) & ~problem.equality] = np.inf

    entries = lagrangian_entries(d, multipliers)[0]
    gradient = sum_by_index(d.jacobian_column, entries, len(x))
    # A bound takes up the gradient if its own multiplier then has the right sign.
    held = ((x <= problem.lower) & (gradient > 0)) | ((x >= problem.upper) & (gradient < 0)) | ~problem.free
    relative_gradient = np.abs(gradient) / gradient_sizes(d, scale, x, multipliers)
    variable_error = np.where(held, 0, relative_gradient / STATIONARITY_TOLERANCE)
    variable_error[d.jacobian_column[~np.isfinite(entries) & ~held[d.jacobian_column]]] = np.inf
    variable_error[d.value_column[~np.isfinite(d.values)]] = np.inf

    errors = KKTErrors(rows, np.nan_to_num(row_error, nan=np.inf), np.nan_to_num(variable_error, nan=np.inf))
    return KKTPoint(x, multipliers, scale, errors)


def scaled_hessian(d: Derivatives, scale: Scales, multipliers: Floats, variables: Flags) -> coo_array:
    """The Lagrangian's Hessian in some of the variables. An undefined entry counts as 0."""
    kept = variables[d.hessian_first] & variables[d.hessian_second]
    i, j = d.hessian_first[kept], d.hessian_second[kept]
    entries = lagrangian_entries(d, multipliers)[1][kept] * scale.variable[i] * scale.variable[j]
    return _submatrix(entries / scale.cost_by_variable[i], i, j, variables, variables)


def scaled_jacobian(d: Derivatives, scale: Scales, rows: Flags, variables: Flags) -> coo_array:
    """The Jacobian of some rows in some of the variables. An undefined entry counts as 0."""
    kept = np.append(rows, False)[d.jacobian_row] & variables[d.jacobian_column]
    i, j = d.jacobian_row[kept], d.jacobian_column[kept]
    return _submatrix(d.jacobian[kept] * scale.variable[j] / scale.row[i], i, j, rows, variables)


def _submatrix(entries: Floats, i: Integers, j: Integers, rows: Flags, columns: Flags) -> coo_array:
    """The matrix with these entries at (i, j), renumbered so that it has only the chosen rows and columns."""
    positions = ((np.cumsum(rows) - 1)[i], (np.cumsum(columns) - 1)[j])
    shape = (int(rows.sum()), int(columns.sum()))
    return coo_array((np.where(np.isfinite(entries), entries, 0), positions), shape=shape)
