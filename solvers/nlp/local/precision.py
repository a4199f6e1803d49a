"""What rounding does to a solution. A point can pass every check and still be wrong, if large terms cancel."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import OBJECTIVE, Problem
from ..model.trees import ON_NUMBERS, interpret
from .scaling import scales

EPSILON = float(np.finfo(float).eps)
RESULT_PRECISION = 1e-7  # the relative error that a result may have
PROBE = 1e3  # errors are magnified this much to measure their effect, or they would be rounded away


class Rounding(NamedTuple):
    """For each variable."""

    cost_error: Floats  # its part of the rounding error of the objective
    is_lost: Flags  # rounding may have moved it, or a limit on it, by more than RESULT_PRECISION


class _Rounded(NamedTuple):
    value: Any
    error: Any


def _with_error(operation: Any, *arguments: Any) -> _Rounded:
    values = [each.value if isinstance(each, _Rounded) else each for each in arguments]
    value = operation(*values)
    error = EPSILON * np.abs(value)
    for k, each in enumerate(arguments):
        if isinstance(each, _Rounded):
            moved = operation(*values[:k], each.value + PROBE * each.error, *values[k + 1 :])
            error = error + np.abs(moved - value) / PROBE
    return _Rounded(value, error)


_ALGEBRA: dict[str, Any] = {name: partial(_with_error, operation) for name, operation in ON_NUMBERS.items()}
_ALGEBRA["+"] = lambda *parts: _Rounded(sum(p.value for p in parts), sum(p.error for p in parts))


@np.errstate(all="ignore")
def rounding(problem: Problem, x: Floats, reported: Flags, balanced: Flags) -> Rounding:
    """`reported` are the variables whose values matter; `balanced`, those that a balance of costs decides."""
    d, n = Derivatives(problem), len(x)
    d.evaluate_at(x)
    errors = [np.zeros(0)]
    for terms in problem.terms:
        leaves = {"x": x[terms.variables.T], "c": terms.constants.T}
        rounded = {kind: [_Rounded(v, EPSILON * np.abs(v)) for v in values] for kind, values in leaves.items()}
        errors.append(interpret(("*", ("c", 0), terms.shape), rounded, _ALGEBRA).error)
    error, in_objective = np.nan_to_num(np.concatenate(errors), posinf=0), d.in_objective

    # An equation gives its variable only as exactly as it can be computed. That error passes on to the
    # objective, and to the limits on the balanced variables.
    inexact = np.where(problem.offset == 0, 0, problem.offset_size)  # equal inputs cancel exactly
    row_error = sum_by_index(d.value_row, error, d.rows) + EPSILON * inexact
    defining = np.append(problem.equality, False)[d.jacobian_row] & reported[d.jacobian_column] & (d.jacobian != 0)
    blur = np.full(n, np.inf)
    np.minimum.at(blur, d.jacobian_column[defining], (row_error[d.jacobian_row] / np.abs(d.jacobian))[defining])
    blur[~np.isfinite(blur) | problem.integer] = 0
    passed_on = np.nan_to_num(np.abs(d.jacobian) * blur[d.jacobian_column], posinf=0)
    room = RESULT_PRECISION * scales(d, np.abs(x), problem.components()).row
    limits = ~problem.equality & (
        sum_by_index(d.jacobian_row, balanced[d.jacobian_column].astype(float), d.rows)[:-1] > 0
    )
    blurred = np.append(limits & (sum_by_index(d.jacobian_row, passed_on, d.rows)[:-1] > room), False)
    blurred |= _without_digits(d, x, row_error)
    is_lost = np.zeros(n, bool)
    is_lost[d.jacobian_column[blurred[d.jacobian_row]]] = True

    # Costs that share variables must not cancel, or their balance is one of rounding errors.
    costs = replace(problem, terms=[terms.only(terms.row == OBJECTIVE) for terms in problem.terms])
    group = costs.components()[0]
    net, gross = (
        sum_by_index(group[d.value_column], np.where(in_objective, each, 0), n + d.rows)[group]
        for each in (d.values, np.abs(d.values))
    )
    is_lost |= balanced & (np.abs(net) < RESULT_PRECISION * gross)
    through_blur = np.nan_to_num(np.abs(d.gradient(np.zeros(d.rows - 1))) * blur, posinf=0)
    return Rounding(sum_by_index(d.value_column, error * in_objective, n) + through_blur, is_lost)


def _without_digits(d: Derivatives, x: Floats, row_error: Floats) -> Flags:
    """Limits such as log(1 + u) ≤ 1e-200, of which nothing but rounding is left near `x`. `d` is left at `x`."""
    size = sum_by_index(d.value_row, np.abs(d.values), d.rows) + d.problem.offset_size
    doubtful: Flags = np.append(~d.problem.equality, False) & (size < 2 * row_error)
    if doubtful.any():
        # One that only passes through zero here, as log(y / 100) does, has digits again a little way off.
        for side in (1, -1):
            d.evaluate_at(x * (1 + side * 10 * RESULT_PRECISION * np.sqrt(2 + np.arange(len(x)) % 7)))
            doubtful &= sum_by_index(d.value_row, np.abs(d.values), d.rows) < 4 * row_error
        d.evaluate_at(x)
    return doubtful
