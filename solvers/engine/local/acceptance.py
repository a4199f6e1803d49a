"""Reasons to distrust a point although it satisfies the Karush–Kuhn–Tucker (KKT) conditions.

A function that takes a stack gives one result for each part. A single problem is a stack of one part.
"""

import numpy as np

from ..arrays import Flags, Floats, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..model.stack import Stack
from ..outcome import Outcome
from .ipopt import IpoptRun
from .optimality import FEASIBILITY_TOLERANCE, STATIONARITY_TOLERANCE, KKTPoint, rows_with, sum_by_row, violations
from .precision import MACHINE_EPSILON, RESULT_PRECISION
from .scaling import Scales, finite_abs, sizes

RUNAWAY_GROWTH = 1e15  # times its starting size: a variable that is still improving there has no best value
SUSPECT_GROWTH = 1e6  # likewise: it may be creeping towards an asymptote, which only restarts can tell
# A multiplier times its row's size, over the cost. Multipliers grow without limit where curved rows only touch.
HUGE_MULTIPLIER = 1e4
NEGLIGIBLE_MARGIN_GAIN = 1e-8  # of the cost's terms: an optimum may owe this much to the margin under a logarithm
FLAT_ROW_GRADIENT = 1e-4  # a row's gradient times x, over its terms: one this flat seems to bind far from its limit
VIOLATION_GAIN_FACTOR = 10  # multipliers give only a first-order estimate of what breaking a row gains


def is_accepted(stack: Stack, d: Derivatives, point: KKTPoint, ceiling: Floats, first_size: Floats) -> Flags:
    """The parts whose point meets the KKT conditions in full, with no reason for distrust. `d` is left at the point.

    `ceiling` is from `cost_ceiling`, and `first_size` has the variables' sizes at the start.
    """
    refused = is_beside_a_pole(stack, d, point)
    refused |= stack.any_variable(point.errors.variable_error > 1)
    refused |= stack.any_row(point.errors.row_error > 1)
    refused |= stack.any_variable(np.abs(point.x) > SUSPECT_GROWTH * first_size)
    refused |= stack.any_variable(_is_on_margin(stack.problem, point.x))
    refused |= stack.any_row(_is_flat_and_binding(d, point))
    cost_terms = sum_of_cost_terms(stack, d, np.abs(d.values))
    refused |= stack.any_row(_is_huge(stack.problem, point.multipliers * point.scale.row, cost_terms[stack.row_part]))
    refused |= ~(sum_of_cost_terms(stack, d, d.values) <= ceiling)
    refused |= ~(cost_uncertainty(stack, d, point, first_size) <= STATIONARITY_TOLERANCE)
    return ~refused & (not point.drifting)


def has_run_away(x: Floats, first_size: Floats) -> Flags:
    """The variables that are so far out that a gradient is lost among the terms that it is measured against."""
    return np.abs(x) > RUNAWAY_GROWTH * first_size


def is_beside_a_pole(stack: Stack, d: Derivatives, point: KKTPoint) -> Flags:
    """Whether variables were judged as if they were zero, where a term such as log x is undefined.

    `d` must be at the point, and is left there.
    """
    judged_as_zero = (point.x != 0) & (np.abs(point.x) < point.scale.variable)
    if not judged_as_zero.any():
        return np.zeros(stack.count, bool)
    d.evaluate_at(np.where(judged_as_zero, 0, point.x))
    undefined = np.zeros(len(point.x), bool)
    undefined[d.value_column[~np.isfinite(d.values)]] = True
    d.evaluate_at(point.x)
    return stack.any_variable(judged_as_zero) & stack.any_variable(undefined)


def cost_ceiling(stack: Stack, d: Derivatives, run: IpoptRun, scale: Scales) -> Floats:
    """The most that a polished point may cost: Newton steps climb to a maximum as readily as they descend.

    It is the cost where Ipopt stopped, where `d` must be, plus what Ipopt gained from breaking the constraints.
    """
    broken_by = scale.row * (violations(d, scale) + FEASIBILITY_TOLERANCE)
    gained = sum_by_index(stack.row_part, np.abs(run.multipliers) * broken_by, stack.count)
    error = cost_change(stack, d, RESULT_PRECISION, sizes(run.x, scale.variable))
    return np.nan_to_num(sum_of_cost_terms(stack, d, d.values) + VIOLATION_GAIN_FACTOR * gained + error, nan=np.inf)


def cost_uncertainty(stack: Stack, d: Derivatives, point: KKTPoint, first_size: Floats) -> Floats:
    """The share of the cost that rests on the rows' residuals and rounding errors. `d` must be at the point.

    It is large only if multipliers are huge.
    """
    row_terms = sum_by_index(d.value_row, np.abs(d.values), d.rows) + d.problem.offset_size
    row_error = (np.abs(d.row_values()) + MACHINE_EPSILON * row_terms)[:-1]
    cost_error = sum_by_index(stack.row_part, np.abs(point.multipliers) * row_error, stack.count)
    cost_size = cost_change(stack, d, 1, np.maximum(point.scale.variable, first_size))
    return cost_error / np.where(cost_size > 0, cost_size, 1)


def cost_change(stack: Stack, d: Derivatives, share: float, size: Floats) -> Floats:
    """How far the cost may move from where `d` is, if each term and each variable moves by a share of its size."""
    step = share * size
    first_order = finite_abs(d.jacobian * step[d.jacobian_column]) * (d.jacobian_row == d.objective_row)
    second_order = finite_abs(d.hessian * step[d.hessian_first] * step[d.hessian_second])
    second_order *= d.hessian_row == d.objective_row
    change = sum_of_cost_terms(stack, d, finite_abs(share * d.values))
    change += sum_by_index(stack.variable_part[d.jacobian_column], first_order, stack.count)
    return change + sum_by_index(stack.variable_part[d.hessian_first], second_order, stack.count)


def sum_of_cost_terms(stack: Stack, d: Derivatives, by_term: Floats) -> Floats:
    """Of a number for each term, the sum over the terms of each part's objective."""
    return sum_by_index(stack.variable_part[d.value_column[d.in_objective]], by_term[d.in_objective], stack.count)


@np.errstate(all="ignore")
def rests_on_a_margin(problem: Problem, outcome: Outcome) -> bool:
    """Whether the cost would still fall if the argument of a logarithm were allowed nearer to zero."""
    on_margin = _is_on_margin(problem, outcome.x)
    if not on_margin.any():
        return False
    d = Derivatives(problem)
    d.evaluate_at(outcome.x)
    multipliers = np.zeros(len(problem.equality)) if outcome.multipliers is None else outcome.multipliers
    gain = d.gradient(multipliers) * outcome.x
    return bool((gain[on_margin] > NEGLIGIBLE_MARGIN_GAIN * np.abs(d.values[d.in_objective]).sum()).any())


def has_huge_multiplier(problem: Problem, outcome: Outcome) -> bool:
    """Whether a nonlinear inequality's multiplier suggests that the feasible set has no interior."""
    if outcome.multipliers is None:
        return False
    return bool(_is_huge(problem, outcome.multipliers * problem.offset_size[:-1], abs(outcome.cost)).any())


def _is_on_margin(problem: Problem, x: Floats) -> Flags:
    return (x > 0) & (x <= problem.margin)


def _is_huge(problem: Problem, multiplier_times_size: Floats, cost: Floats | float) -> Flags:
    return problem.nonlinear[:-1] & ~problem.equality & (multiplier_times_size > HUGE_MULTIPLIER * cost)


def _is_flat_and_binding(d: Derivatives, point: KKTPoint) -> Flags:
    """The nonlinear rows that seem to bind, but change too little with x for that to mean anything."""
    row_scale = point.scale.row
    binding = np.abs(d.row_values()[:-1]) <= FEASIBILITY_TOLERANCE * row_scale
    steep = sum_by_row(d, np.abs(d.jacobian * point.x[d.jacobian_column])) / row_scale > FLAT_ROW_GRADIENT
    return binding & ~steep & d.problem.nonlinear[:-1] & rows_with(d, d.problem.free)
