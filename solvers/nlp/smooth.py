"""A checked local optimum of a smooth problem: scale, run Ipopt, polish, check, and if need be rescale."""

from dataclasses import replace

import numpy as np

from . import ipopt
from .derivatives import Derivatives, totals
from .elastic import elastic
from .ipopt import Settings, run_ipopt
from .optimality import FEASIBLE, violations, way_down
from .polish import polish
from .problem import Outcome, Problem
from .scaling import interior, scales, sizes
from .trees import Floats

MAX_RUNS = 6
RUNAWAY = 1e15  # times its starting size; a variable that is still improving there has no best value
OUT_OF_TIME = "the time limit passed before any feasible policy was found"


@np.errstate(all="ignore")
def solve_smooth(problem: Problem, settings: Settings, convex: bool = False, may_conflict: bool = True) -> Outcome:
    """Integrality is ignored here. An optimum or a conflict counts as proved only if the problem is `convex`."""
    if (problem.lower > problem.upper).any():
        return Outcome("infeasible", problem.start, proved=True)
    d, labels, x = Derivatives(problem), problem.components(), interior(problem)
    first_size = size = sizes(x)
    d.move_to(x)
    scale = scales(d, size, labels)
    fixed_rows = totals(d.slope_row, problem.free[d.slope_column].astype(float), d.rows)[:-1] == 0
    if (broken := fixed_rows & (violations(d, scale) > FEASIBLE)).any():
        return Outcome("infeasible", x, proved=True, suspects=broken)

    reason, statuses = "", list[int]()
    for _ in range(MAX_RUNS):
        run = run_ipopt(d, scale, x, settings, cautious=len(statuses) % 2 == 1)
        statuses.append(run.status)
        if not np.isfinite(run.x).all():
            return Outcome("failed", x, reason=run.message)
        x, size = run.x, sizes(run.x, size)
        d.move_to(x)
        earlier, scale = scale, scales(d, size, labels)
        broken_by, cost = violations(d, scale), d.row_values()[-1]
        if run.status == ipopt.STOPPED:
            if (broken_by <= FEASIBLE).all() and np.isfinite(cost):
                return Outcome("feasible", x, cost)
            return Outcome("failed", x, reason=OUT_OF_TIME)

        reason = run.message if run.status else "Ipopt reported success, but the optimality check failed"
        point = None if run.status == ipopt.INFEASIBLE else polish(d, run, earlier, labels)
        if point and point.drifting:
            return Outcome("unbounded", point.x)
        if point and point.check.worst <= 1:
            x, scale, size = point.x, point.scale, point.scale.variable
            direction = None if convex else way_down(d, scale, x, point.multipliers)
            if direction is not None:
                x = np.clip(x + 0.1 * direction / np.abs(direction / size).max(), problem.lower, problem.upper)
                reason = "Ipopt stopped at a saddle point"
            elif run.status == ipopt.SUCCEEDED:
                cost = d.row_values()[-1]
                bound = cost if convex else -np.inf
                return Outcome("optimal", x, cost, point.multipliers, proved=convex, bound=bound)
        elif (np.abs(x) > RUNAWAY * first_size).any() and (broken_by <= 1e-6).all():
            if run.status == ipopt.DIVERGING or len(statuses) == MAX_RUNS:
                return Outcome("unbounded", x)
        elif may_conflict and (broken_by > FEASIBLE).any():
            verdict = _conflict(problem, scale.row, x, settings)
            if verdict.status == "infeasible":
                return replace(verdict, proved=convex)
            may_conflict = not (verdict.solved and convex)
            if statuses.count(ipopt.INFEASIBLE) == 2 and not verdict.solved:
                return Outcome("infeasible", x)
    return Outcome("failed", x, reason=reason)


def _conflict(problem: Problem, row_scale: Floats, x: Floats, settings: Settings) -> Outcome:
    """Infeasible if the constraints cannot be broken by less than the tolerance, near `x` at least."""
    relaxed, origin = elastic(problem, row_scale, x)
    least = solve_smooth(relaxed, replace(settings, watch=None), convex=True, may_conflict=False)
    if least.multipliers is None or least.cost <= FEASIBLE:
        return least if least.status == "optimal" else Outcome("failed", x)
    # The rows that hold t up lie in the part that has no solution.
    by_row = problem.components()[1]
    blame = np.abs(least.multipliers) * row_scale[origin]
    return Outcome("infeasible", least.x[:-1], suspects=by_row == by_row[origin[blame.argmax()]])


def solve_from_several_starts(problem: Problem, settings: Settings, convex: bool) -> Outcome:
    """Unless the problem is convex, also start from each end of the variables' ranges, and keep the best."""
    best = solve_smooth(problem, settings, convex)
    ranged = problem.free & np.isfinite(problem.upper - problem.lower)
    if best.proved or not ranged.any():
        return best
    for end in (problem.lower, problem.upper):
        if settings.seconds_left <= 0 or (best.solved and settings.any_point):
            break
        start = np.where(ranged, end, best.x if best.solved else problem.start)
        other = solve_smooth(problem.starting_at(start), settings)
        margin = 1e-12 * abs(best.cost) if best.solved else 0
        if other.status == "optimal" and other.cost < best.cost - margin:
            best = other
    return best
