"""A checked local optimum of each part of a stack, from runs of Ipopt on all of the parts together.

Each run is scaled, polished and put to the first- and second-order tests. Parts that fail go into the next run.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, sum_by_index
from ..model.derivatives import Derivatives
from ..model.stack import Stack, without_constants
from ..settings import Settings
from . import ipopt
from .acceptance import cost_ceiling, is_accepted, sum_of_cost_terms
from .elastic_variables import with_elastic_variables
from .ipopt import IpoptRun, Strategy, run_ipopt
from .ipopt_options import IpoptOptions
from .optimality import APPROXIMATE_TOLERANCE, KKTPoint, violations
from .polish import polish
from .scaling import interior_start, scales, sizes
from .second_order import is_strict_minimum

MAX_STACKED_RUNS = 3  # a part that needs more is better solved alone
ELASTIC_PENALTY = 30  # for passing a limit by its own size, over what the cost changes when the decisions do
FIRST_RUN: IpoptOptions = ipopt.USUAL | {
    "max_iter": 100,
    "mu_oracle": "loqo",  # the default solves two more linear systems in each iteration
    "mumps_pivot_order": 6,  # QAMD, which is quick on small blocks, and sets aside a row that all of them share
}
# One adaptive barrier parameter serves parts that are much alike. Parts that differ need one that only falls.
STEADY_RUN: IpoptOptions = FIRST_RUN | {"mu_strategy": "monotone"}


class Optima(NamedTuple):
    passed: Flags  # for each part; the numbers of the others mean nothing
    x: Floats
    multipliers: Floats


@np.errstate(all="ignore")
def local_optima(
    stack: Stack, pinned: Flags, no_saddle: Flags, settings: Settings, leave_out: Flags | bool = False
) -> Optima:
    """Variables that are `pinned` start at the only value that they can have, so Ipopt is spared them.

    Parts marked `no_saddle` are spared the second-order test, and those marked `leave_out` are not tried.
    """
    x = np.where(pinned, stack.problem.start, interior_start(stack.problem))
    first_size = sizes(x)
    size = first_size.copy()
    multipliers = np.zeros(len(stack.row_part))
    passed = np.zeros(stack.count, bool)
    waiting = np.flatnonzero(_can_start(stack, x) & np.logical_not(leave_out))
    for attempt in range(MAX_STACKED_RUNS):
        if not len(waiting) or settings.seconds_left <= 0:
            break
        parts, columns, rows = stack.take(waiting)
        strategy = Strategy(STEADY_RUN if attempt or settings.cost_only else FIRST_RUN)
        free_parts = _with_fixed(parts, pinned[columns], x[columns])
        run, needs_elastic = _run(free_parts, x[columns], size[columns], settings, strategy)
        if not np.isfinite(run.x).all():
            break
        point, good, stalled = _examine(parts, run, size[columns], first_size[columns], no_saddle[waiting])
        x[columns] = np.where(good[parts.variable_part], point.x, run.x)
        size[columns] = sizes(x[columns], size[columns])
        multipliers[rows] = point.multipliers
        passed[waiting] = good
        waiting = waiting[~(good | stalled | needs_elastic)]
    # Newton's steps leave such a variable at about 1e-31, and no relative tolerance takes that for zero.
    x[pinned & (stack.problem.start == 0)] = 0
    return Optima(passed, x, multipliers)


def costs(stack: Stack, x: Floats) -> Floats:
    """Each part's cost."""
    d = Derivatives(stack.problem.with_only_objective())
    d.evaluate_at(x)
    return sum_of_cost_terms(stack, d, d.values)


def _can_start(stack: Stack, x: Floats) -> Flags:
    """The parts whose bounds do not cross, and which are defined at `x`. An undefined one would stop the whole run."""
    problem = stack.problem
    d = Derivatives(problem)
    d.evaluate_at(x)
    faulty = problem.lower > problem.upper
    faulty[d.value_column[~np.isfinite(d.values)]] = True
    faulty[d.jacobian_column[~np.isfinite(d.jacobian) & problem.free[d.jacobian_column]]] = True
    return ~stack.any_variable(faulty)


def _with_fixed(stack: Stack, fixed: Flags, x: Floats) -> Stack:
    return stack.with_problem(without_constants(stack.problem.with_bounds(fixed, x[fixed], x[fixed])))


def _run(stack: Stack, x: Floats, size: Floats, settings: Settings, strategy: Strategy) -> tuple[IpoptRun, Flags]:
    """One run of Ipopt, and the parts that it left with a broken row.

    One infeasible part would stall the run for all. So each nonlinear inequality, which interval arithmetic may fail
    to refute, gets an elastic variable with a high price.
    """
    problem, n = stack.problem, len(x)
    d = Derivatives(problem)
    d.evaluate_at(x)
    scale = scales(d, size, stack.labels)
    rows = np.flatnonzero(problem.nonlinear[:-1] & ~problem.equality)
    if len(rows):
        prices = _elastic_prices(stack, d, size)[stack.row_part[rows]]
        d = Derivatives(with_elastic_variables(problem, rows, scale.row[rows], np.arange(len(rows)), prices))
        cost_scale = scale.cost_by_row[rows]
        elastic_size = cost_scale / prices  # at which an elastic variable adds 1 to the scaled cost
        x = np.append(x, elastic_size)
        scale = scale._replace(
            variable=np.append(size, elastic_size), cost_by_variable=np.append(scale.cost_by_variable, cost_scale)
        )
    run = run_ipopt(d, scale, x, settings, strategy)
    broken = np.zeros(len(problem.equality), bool)
    # One hard part can keep the run from converging, and then no elastic variable means anything.
    broken[rows] = (run.x[n:] > APPROXIMATE_TOLERANCE) & (run.status in ipopt.CONVERGED)
    return run._replace(x=run.x[:n], bound_multipliers=run.bound_multipliers[:n]), stack.any_row(broken)


def _elastic_prices(stack: Stack, d: Derivatives, size: Floats) -> Floats:
    """For each part, the price of passing one of its limits by that limit's own size."""
    in_cost_gradient = (d.jacobian_row == d.objective_row) & stack.problem.free[d.jacobian_column]
    changes = np.abs(d.jacobian * size[d.jacobian_column]) * in_cost_gradient
    change = sum_by_index(stack.variable_part[d.jacobian_column], changes, stack.count)
    return ELASTIC_PENALTY * np.where(change > 0, change, 1.0)  # 1 is the scale of a cost that cannot change


def _examine(
    stack: Stack, run: IpoptRun, size: Floats, first_size: Floats, no_saddle: Flags
) -> tuple[KKTPoint, Flags, Flags]:
    """The polished point, the parts in which it is an optimum, and those in which Ipopt found no feasible point."""
    d = Derivatives(stack.problem)
    d.evaluate_at(run.x)
    scale = scales(d, sizes(run.x, size), stack.labels)
    stalled = stack.any_row(violations(d, scale) > APPROXIMATE_TOLERANCE) & (run.status == ipopt.INFEASIBLE)
    ceiling = cost_ceiling(stack, d, run, scale)
    point = polish(d, run, scale, stack.labels)
    good = is_accepted(stack, d, point, ceiling, first_size)
    may_be_saddle = good & ~no_saddle
    if may_be_saddle.any():
        good &= no_saddle | is_strict_minimum(stack, d, point, may_be_saddle)
    return point, good, stalled
