"""`smooth` for a stack: a checked local optimum of each part, from runs of Ipopt on all of them together."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, places, sum_by_index
from ..model.derivatives import Derivatives
from ..model.problem import OBJECTIVE, Terms
from ..model.stack import Stack, without_constants
from ..outcome import Settings
from ..recovery.saddles import DOUBTFUL, _balanced
from . import ipopt
from .acceptance import HUGE_MULTIPLIER
from .ipopt import IpoptRun, run_ipopt
from .optimality import (
    FEASIBILITY_TOLERANCE,
    STATIONARITY_TOLERANCE,
    KKTPoint,
    scaled_matrices,
    slope_terms,
    violations,
)
from .polish import polish
from .scaling import interior_start, scales, sizes

MAX_RUNS = 3
FLAT = 1e-4  # a row's slopes times its variables, as a share of its terms
PENALTY = 30  # for passing a limit by its own size, over what the cost changes when the decisions do
METHOD = ipopt.USUAL | {
    "max_iter": 100,
    "mu_oracle": "loqo",  # the default solves two more linear systems in each iteration
    "mumps_pivot_order": 6,  # QAMD, which is quick on small blocks, and sets aside a row that all of them share
}


class Optima(NamedTuple):
    passed: Flags  # for each part; the numbers of the others mean nothing
    x: Floats
    multipliers: Floats


@np.errstate(all="ignore")
def local_optima(
    stack: Stack, pinned: Flags, no_saddle: Flags, settings: Settings, leave_out: Flags | bool = False
) -> Optima:
    """Variables that are `pinned` start at the only value that they can have, so Ipopt is spared them."""
    x = np.where(pinned, stack.problem.start, interior_start(stack.problem))
    size, multipliers = sizes(x), np.zeros(len(stack.row_part))
    passed, waiting = np.zeros(stack.count, bool), np.flatnonzero(_is_defined(stack, x) > leave_out)
    for _ in range(MAX_RUNS):
        if not len(waiting) or settings.seconds_left <= 0:
            break
        part, columns, rows = stack.take(waiting)
        held = pinned[columns]
        problem = without_constants(part.problem.with_bounds(held, x[columns][held], x[columns][held]))
        run, stalled = _run(part.with_problem(problem), x[columns], size[columns], settings)
        if not np.isfinite(run.x).all():
            break

        d = Derivatives(part.problem)
        d.evaluate_at(run.x)
        scale = scales(d, sizes(run.x, size[columns]), part.labels)
        stalled |= part.any_row(violations(d, scale) > 1e-6) & (run.status == ipopt.INFEASIBLE)
        point = polish(d, run, scale, part.labels)
        good = _passes(part, d, point)
        if (good & ~no_saddle[waiting]).any():
            good &= no_saddle[waiting] | _curves_upward(part, d, point, good & ~no_saddle[waiting])
        x[columns], multipliers[rows] = np.where(good[part.variable_part], point.x, run.x), point.multipliers
        size[columns], passed[waiting] = sizes(x[columns], size[columns]), good
        waiting = waiting[~good & ~stalled]
    return Optima(passed, x, multipliers)


def _run(stack: Stack, x: Floats, size: Floats, settings: Settings) -> tuple[IpoptRun, Flags]:
    """One run of Ipopt, and the parts that it left with a broken row.

    One infeasible part would stall the run for all. So a curved limit, which intervals may not refute, can be passed
    at a high price.
    """
    problem, d, n = stack.problem, Derivatives(stack.problem), len(x)
    d.evaluate_at(x)
    scale = scales(d, size, stack.labels)
    rows = np.flatnonzero(problem.nonlinear[:-1] & ~problem.equality)
    part, added = stack.row_part[rows], n + np.arange(len(rows))
    if len(rows):
        pulls = (
            np.abs(d.jacobian * size[d.jacobian_column])
            * (d.jacobian_row == d.objective_row)
            * problem.free[d.jacobian_column]
        )
        price = PENALTY * np.maximum(
            sum_by_index(stack.variable_part[d.jacobian_column], pulls, stack.count)[part], 1e-300
        )
        factors, places = np.append(-scale.row[rows], price), np.append(rows, np.full(len(rows), OBJECTIVE))
        terms = [*problem.terms, Terms(("x", 0), np.tile(added, 2)[:, None], factors[:, None], places)]
        lower, upper = np.append(problem.lower, 0.0 * rows), np.append(problem.upper, np.inf + rows)
        d = Derivatives(replace(problem, terms=terms, lower=lower, upper=upper))
        x, cost = np.append(x, np.full(len(rows), 0.01)), scale.cost_by_row[rows]
        scale = scale._replace(
            variable=np.append(size, cost / price), cost_by_variable=np.append(scale.cost_by_variable, cost)
        )
        x[n:] = scale.variable[n:]
    run = run_ipopt(d, scale, x, settings, METHOD)
    broken = np.isin(np.arange(stack.count), part[run.x[n:] > 1e-6])
    return run._replace(x=run.x[:n], bound_multipliers=run.bound_multipliers[:n]), broken


def _is_defined(stack: Stack, x: Floats) -> Flags:
    """One part that is no number at the start would stop the run for all."""
    d = Derivatives(stack.problem)
    d.evaluate_at(x)
    undefined = np.zeros(len(x), bool)
    undefined[d.value_column[~np.isfinite(d.values)]] = True
    undefined[d.jacobian_column[~np.isfinite(d.jacobian) & stack.problem.free[d.jacobian_column]]] = True
    return ~stack.any_variable(undefined)


def _passes(stack: Stack, d: Derivatives, point: KKTPoint) -> Flags:
    """The full check of each part's point. `d` stands there."""
    problem, x, scale, values = stack.problem, point.x, point.scale, d.row_values()[:-1]
    # A row that is nearly flat seems to hold, or to bind, far from its limit. `solve` unwraps such rows.
    reach = np.abs(d.jacobian * x[d.jacobian_column])
    steepness = sum_by_index(d.jacobian_row, reach, d.rows)[:-1] / scale.row
    flat = (np.abs(values) <= FEASIBILITY_TOLERANCE * scale.row) & problem.nonlinear[:-1] & ~(steepness > FLAT)
    flat &= np.isin(np.arange(len(values)), d.jacobian_row[problem.free[d.jacobian_column]])
    # Vast multipliers make even the rounding error of a row worth something.
    worth = np.abs(point.multipliers) * (np.abs(values) + np.finfo(float).eps * scale.row)
    cost = sum_by_index(stack.variable_part[d.value_column], np.abs(d.values) * (d.in_objective), stack.count)

    vast = (
        problem.nonlinear[:-1]
        & ~problem.equality
        & (point.multipliers * scale.row > HUGE_MULTIPLIER * cost[stack.row_part])
    )
    on_margin = (x > 0) & (x <= problem.margin)

    faulty = stack.any_variable((point.check.variable_error > 1) | on_margin)
    faulty |= stack.any_row((point.check.row_error > 1) | flat | vast)
    faulty |= ~(sum_by_index(stack.row_part, worth, stack.count) <= STATIONARITY_TOLERANCE * cost)
    return ~faulty & (not point.drifting)


def _curves_upward(stack: Stack, d: Derivatives, point: KKTPoint, wanted: Flags) -> Flags:
    """Whether the cost clearly curves upward wherever the limits that push allow a move. If so, it is no saddle."""
    problem, x = stack.problem, point.x
    terms = slope_terms(d, point.scale, x, point.multipliers)
    on_bound = (x == problem.lower) | (x == problem.upper)
    pushed = ~problem.free | (on_bound & (np.abs(d.gradient(point.multipliers)) > STATIONARITY_TOLERANCE * terms))
    share = np.abs(d.weighted(np.append(point.multipliers, 0))[0]) / terms[d.jacobian_column]
    pushing = problem.equality | (
        sum_by_index(d.jacobian_row, share * ~pushed[d.jacobian_column], d.rows)[:-1] > STATIONARITY_TOLERANCE
    )
    moving, rows = ~pushed & wanted[stack.variable_part], pushing & wanted[stack.row_part]
    if not moving.any():
        return wanted
    size = np.maximum(point.scale.variable, np.minimum(sizes(problem.start), problem.upper - problem.lower))
    scale = _balanced(d, scales(d, size, stack.labels), point, rows, moving)
    curves, slopes = scaled_matrices(d, scale, point.multipliers, rows, moving)

    # One small dense matrix for each part. Where a part is smaller than the largest, the rest curves upward.
    part = np.cumsum(wanted)[stack.variable_part[moving]] - 1
    column, row = places(part), places(stack.row_part[rows])
    n, count = column.max() + 1, wanted.sum()
    hessian, jacobian = np.tile(np.eye(n), (count, 1, 1)), np.zeros((count, row.max(initial=0) + 1, n))
    hessian[part, column, column] = 0
    np.add.at(hessian, (part[curves.row], column[curves.row], column[curves.col]), curves.data)
    np.add.at(jacobian, (part[slopes.col], row[slopes.row], column[slopes.col]), slopes.data)
    across = np.linalg.pinv(jacobian, STATIONARITY_TOLERANCE) @ jacobian
    along, upward = np.eye(n) - across, wanted.copy()
    upward[wanted] = np.linalg.eigvalsh(along @ hessian @ along + across)[:, 0] > 2 * DOUBTFUL
    return upward


def costs(stack: Stack, x: Floats) -> tuple[Floats, Floats]:
    """Each part's cost, and the size of the terms that it is the sum of."""
    terms = [each.only(each.row == OBJECTIVE) for each in stack.problem.terms]
    d = Derivatives(replace(stack.problem, terms=[each for each in terms if len(each.row)]))
    d.evaluate_at(x)
    part = stack.variable_part[d.value_column]
    return sum_by_index(part, d.values, stack.count), sum_by_index(part, np.abs(d.values), stack.count)
