"""Telling a problem that has no best point from one whose best point is merely far away."""

import numpy as np

from ..arrays import Floats
from ..local.acceptance import RUNAWAY_GROWTH
from ..local.optimality import violations
from ..local.scaling import interior_start, scales, sizes
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..outcome import Outcome, Settings, State
from .restarts import solve_with_restarts

FAR = 1e100  # beyond any product of a few inputs
LONGEST_STEP = 1e8
HOLDS, NOISE = 1e-9, 1e-14  # relative to the terms of a row, and to those of the objective that changed


@np.errstate(all="ignore")
def follow_ray(problem: Problem, x: Floats, settings: Settings, shrinking: int | None = None) -> Outcome:
    """Carry on the way from the problem's start to `x`: outward, or towards zero in the variable `shrinking`.

    Unbounded, if that leads through feasible points to the limits of floating point, the cost never rises, and it
    does fall. Otherwise the outcome has the state RAN_AWAY, and the last good point.
    """
    if not len(x):
        return Outcome(State.RAN_AWAY, x)
    outward = 1 if shrinking is None else -1
    growth = (np.abs(x) / sizes(interior_start(problem))) ** outward * (problem.free & (x != 0))
    lead = int(growth.argmax()) if shrinking is None else shrinking
    moving = growth >= np.sqrt(growth[lead])
    d, labels = Derivatives(problem), problem.components()

    def costs_at(point: Floats) -> Floats | None:
        """Each term of the objective, if the point is feasible."""
        d.evaluate_at(point)
        feasible = (violations(d, scales(d, sizes(point), labels)) <= HOLDS).all()
        inside = ((problem.lower <= point) & (point <= problem.upper)).all()
        return d.values[d.in_objective] if feasible and inside else None

    costs, step = costs_at(x), 2.0
    improved = _change(costs_at(np.where(moving, x * np.sqrt(growth[lead]) ** -outward, x)), costs) < 0
    while growth[lead] > 1 and abs(x[lead]) ** outward < FAR and settings.seconds_left > 0:
        ahead = np.where(moving, x * step**outward, x)
        if not problem.lower[lead] <= ahead[lead] <= problem.upper[lead]:
            break
        ahead = np.clip(ahead, problem.lower, problem.upper)
        if (new := costs_at(ahead)) is None:
            held = problem.with_bounds(np.array([lead]), ahead[lead], ahead[lead])
            ahead = solve_with_restarts(held.starting_at(ahead), settings).x
            if (new := costs_at(ahead)) is None:
                break
        if (change := _change(costs, new)) > 0:
            break
        improved |= change < 0
        x, costs, step = ahead, new, min(step**2, LONGEST_STEP)
    arrived = improved and abs(x[lead]) ** outward >= FAR
    return Outcome(State.UNBOUNDED if arrived else State.RAN_AWAY, x)


@np.errstate(all="ignore")
def is_spurious_far_optimum(problem: Problem, outcome: Outcome) -> bool:
    """Whether an optimum far from the start may be none. Out there a slope is lost among the terms that the check
    measures it against, so it must also be too faint to change the cost over a distance of the point's own size."""
    x = outcome.x
    if not outcome.optimal or not (np.abs(x) > RUNAWAY_GROWTH * sizes(interior_start(problem))).any():
        return False
    if outcome.multipliers is None:
        return True
    d = Derivatives(problem)
    d.evaluate_at(x)
    gain = np.abs(d.gradient(outcome.multipliers) * x)[(problem.lower < x) & (x < problem.upper)].sum()
    return not gain <= HOLDS * np.abs(d.values[d.in_objective]).sum()


def _change(before: Floats | None, after: Floats | None) -> int:
    """-1 if the cost fell, 1 if it rose or is undefined, and 0 if that cannot be told."""
    if before is None or after is None:
        return 0
    if after.sum() == -np.inf:
        return -1
    rise, noise = (after - before).sum(), NOISE * np.abs(after[after != before]).sum()
    return -1 if rise < -noise else 0 if rise <= noise < np.inf else 1
