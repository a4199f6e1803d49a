"""Running error analysis: what rounding does to a solution.

A point can pass every test of optimality and still be wrong, if large terms cancel.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..model.stack import Stack
from ..model.trees import ON_NUMBERS, interpret
from .optimality import rows_with, sum_by_row
from .scaling import scales

MACHINE_EPSILON = float(np.finfo(float).eps)  # the relative rounding error of one operation
SUM_ROUNDING_ERROR = 1e-14  # of its terms: the most that rounding does to a sum of computed terms
RESULT_PRECISION = 1e-7  # the relative error that a result may have: seven digits are to be trusted
ERROR_MAGNIFICATION = 1e3  # errors are magnified this much to measure their effect, or they would be rounded away


class Rounding(NamedTuple):
    """For each variable."""

    cost_error: Floats  # its part of the rounding error of the objective
    is_lost: Flags  # rounding may have moved it, or a limit on it, by more than RESULT_PRECISION

    def decides_the_cost(self, stack: Stack, size: Floats) -> Flags:
        """For each part, given the size of the numbers whose difference is its objective."""
        return stack.sum_of_variables(self.cost_error) > RESULT_PRECISION * size


@np.errstate(all="ignore")
def rounding(problem: Problem, x: Floats, reported: Flags, balanced: Flags) -> Rounding:
    """`reported` are the variables whose values matter; `balanced`, those that a balance of costs decides."""
    d = Derivatives(problem)
    d.evaluate_at(x)
    term_error = _term_errors(problem, x)
    inexact_offset = np.where(problem.offset == 0, 0, problem.offset_size)  # equal inputs cancel exactly
    row_error = sum_by_index(d.value_row, term_error, d.rows) + MACHINE_EPSILON * inexact_offset
    variable_error = _errors_from_equations(d, row_error, reported)

    # The variables' errors pass on to the limits on the balanced variables, and to the objective.
    passed_on = sum_by_row(d, np.nan_to_num(np.abs(d.jacobian) * variable_error[d.jacobian_column], posinf=0))
    allowed = RESULT_PRECISION * scales(d, np.abs(x), problem.components()).row
    inexact_rows = np.append(~problem.equality & rows_with(d, balanced) & (passed_on > allowed), False)
    inexact_rows |= _rows_without_digits(d, x, row_error)
    is_lost = balanced & _costs_cancel(d)
    is_lost[d.jacobian_column[inexact_rows[d.jacobian_row]]] = True

    cost_gradient = d.gradient(np.zeros(len(problem.equality)))
    cost_error = sum_by_index(d.value_column, term_error * d.in_objective, len(x))
    return Rounding(cost_error + np.nan_to_num(np.abs(cost_gradient) * variable_error, posinf=0), is_lost)


class _Rounded(NamedTuple):
    """Computed values, with a bound on the error of each."""

    value: Floats
    error: Floats


def _apply(operation: Callable[..., Floats], *arguments: _Rounded | Floats) -> _Rounded:
    """The result's error is its own rounding, plus the effect of each argument's error by a finite difference."""
    values = [each.value if isinstance(each, _Rounded) else each for each in arguments]
    value = operation(*values)
    error = MACHINE_EPSILON * np.abs(value)
    for k, each in enumerate(arguments):
        if isinstance(each, _Rounded):
            moved = operation(*values[:k], each.value + ERROR_MAGNIFICATION * each.error, *values[k + 1 :])
            error = error + np.abs(moved - value) / ERROR_MAGNIFICATION
    return _Rounded(value, error)


def _add(first: _Rounded, *others: _Rounded) -> _Rounded:
    value = sum((each.value for each in others), first.value)
    return _Rounded(value, sum((each.error for each in others), first.error))


_WITH_ERRORS: dict[str, Callable[..., _Rounded]] = {name: partial(_apply, each) for name, each in ON_NUMBERS.items()}
_WITH_ERRORS["+"] = _add


def _term_errors(problem: Problem, x: Floats) -> Floats:
    """The rounding error of each term, in the order of `Derivatives.values`."""

    def stored(lines: Floats) -> list[_Rounded]:
        return [_Rounded(values, MACHINE_EPSILON * np.abs(values)) for values in lines]

    errors = [np.zeros(0)]
    for terms in problem.terms:
        leaves = {"x": stored(x[terms.variables.T]), "c": stored(terms.constants.T)}
        errors.append(interpret(terms.with_factor, leaves, _WITH_ERRORS).error)
    return np.nan_to_num(np.concatenate(errors), posinf=0)


def _errors_from_equations(d: Derivatives, row_error: Floats, reported: Flags) -> Floats:
    """An equation gives its variable only as exactly as it can be computed. Of several, the most exact counts."""
    defining = np.append(d.problem.equality, False)[d.jacobian_row] & reported[d.jacobian_column] & (d.jacobian != 0)
    error = np.full(len(reported), np.inf)
    np.minimum.at(error, d.jacobian_column[defining], (row_error[d.jacobian_row] / np.abs(d.jacobian))[defining])
    error[~np.isfinite(error) | d.problem.integer] = 0
    return error


def _costs_cancel(d: Derivatives) -> Flags:
    """For each variable, whether the costs that are linked to it by shared variables cancel to rounding errors."""
    group = d.problem.with_only_objective().components()[0]
    cost_terms = np.where(d.in_objective, d.values, 0)
    net = sum_by_index(group[d.value_column], cost_terms, len(group) + d.rows)
    gross = sum_by_index(group[d.value_column], np.abs(cost_terms), len(group) + d.rows)
    cancel: Flags = np.abs(net) < RESULT_PRECISION * gross
    return cancel[group]


def _rows_without_digits(d: Derivatives, x: Floats, row_error: Floats) -> Flags:
    """Limits such as log(1 + u) ≤ 1e-200, of which nothing but rounding is left near `x`. `d` is left at `x`."""
    size = sum_by_index(d.value_row, np.abs(d.values), d.rows) + d.problem.offset_size
    doubtful: Flags = np.append(~d.problem.equality, False) & (size < 2 * row_error)
    if not doubtful.any():
        return doubtful
    # One that only passes through zero here, as log(y / 100) does, has digits again a little way off.
    # Neighbouring variables move by different shares, or a ratio of two would stay as it is.
    shares = 10 * RESULT_PRECISION * np.sqrt(2 + np.arange(len(x)) % 7)
    for nearby in (x * (1 + shares), x * (1 - shares)):
        d.evaluate_at(nearby)
        doubtful &= sum_by_index(d.value_row, np.abs(d.values), d.rows) < 4 * row_error
    d.evaluate_at(x)
    return doubtful
