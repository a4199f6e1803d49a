"""From what a local solver found to what is true of a problem without integers.

GLOBAL      a fully checked local optimum, and a problem that is convex within its implied bounds
INFEASIBLE  an empty interval (`tighten`), or a tangent to convex rows (`elastic`)
UNBOUNDED   feasible points that improve as far as floating point reaches (`runaway`)
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..outcome import Outcome, Settings, State
from ..proofs.convexity import is_convex
from ..proofs.tighten import Conflict, refute, tightened
from .elastic import conflict_at, least_violation, only_point
from .presolve import solve_presolved
from .restarts import solve_with_restarts
from .runaway import follow_ray, is_spurious_far_optimum

MAX_ROWS_TIGHTENED = 500  # a larger problem is tightened only once Ipopt has stalled on it
VAST = 1e4  # a multiplier times its row's size, over the cost


def solve_continuous(problem: Problem, settings: Settings) -> Outcome:
    """The best point that can be found, with a proof where there is one. Integers may take any value between."""
    return solve_presolved(problem, lambda plain: solve_plain(plain, settings))


def solve_nearby(problem: Problem, settings: Settings) -> Outcome:
    """The local optimum near the start, with no proof of anything."""
    return solve_presolved(problem, lambda plain: _descend(plain, settings))


def settle(problem: Problem, outcome: Outcome, settings: Settings) -> Outcome:
    """Turn a stall, failure or runaway into a proof, or into an optimum after all. Else it is returned as it is."""
    if outcome.state not in (State.STALLED, State.FAILED, State.RAN_AWAY):
        return outcome
    found = solve_presolved(problem, lambda plain: _settle(plain, outcome, settings))
    return found if found.solved or found.state in (State.INFEASIBLE, State.UNBOUNDED) else outcome


def infeasible(problem: Problem, conflict: Conflict) -> Outcome:
    by_row = problem.components()[1]
    suspects = None if conflict.row is None else by_row == by_row[conflict.row]
    return Outcome(State.INFEASIBLE, problem.start, suspects=suspects)


def solve_plain(problem: Problem, settings: Settings) -> Outcome:
    """`solve_continuous`, for a problem that is already restated."""
    if settings.seconds_left <= 0:
        return Outcome(State.OUT_OF_TIME, problem.start)
    try:
        box = tightened(problem) if len(problem.equality) <= MAX_ROWS_TIGHTENED else problem
    except Conflict as conflict:
        return infeasible(problem, conflict)
    convex = is_convex(box)
    # The rows imply the rest of the box, but not the rounding of its integers.
    problem = problem.with_bounds(problem.integer, box.lower[problem.integer], box.upper[problem.integer])
    problem = problem.starting_at(np.clip(problem.start, box.lower, box.upper))
    best = _settle(problem, _descend(problem, settings, convex), settings)
    if convex and best.state is State.LOCAL and not best.accuracy:
        return replace(best, state=State.GLOBAL, bound=best.cost)

    ranged = problem.free & np.isfinite(box.upper - box.lower)
    for end in (box.lower, box.upper) if ranged.any() else ():
        decided = best.state in (State.INFEASIBLE, State.UNBOUNDED) or (best.solved and (convex or settings.any_point))
        if decided or settings.seconds_left <= 0:
            break
        other = _restart(problem, np.where(ranged, end, best.x if best.solved else problem.start), settings)
        if other.optimal and (not best.solved or other.cost < best.cost - 1e-12 * abs(best.cost)):
            best = other
    return best


def _settle(problem: Problem, outcome: Outcome, settings: Settings) -> Outcome:
    if outcome.state in (State.STALLED, State.FAILED):
        try:
            refute(problem)
            box = tightened(problem.without_margins())
        except Conflict as conflict:
            return infeasible(problem, conflict)
        least = least_violation(problem.without_margins(), np.clip(outcome.x, box.lower, box.upper), settings)
        if least.multipliers is not None and (proof := conflict_at(box, least.x, least.multipliers)):
            return proof
        if least.solved and least.cost < 1e-9:
            outcome = _restart(replace(problem, lower=problem.without_margins().lower), least.x, settings)
            if outcome.state in (State.STALLED, State.FAILED):
                outcome = only_point(problem, least.x, settings) or outcome
    if outcome.state in (State.RAN_AWAY, State.FAILED):
        end = follow_ray(problem, outcome.x, settings)
        if end.state is State.UNBOUNDED:
            return end
        if outcome.state is State.RAN_AWAY and (there := _restart(problem, end.x, settings)).solved:
            return there
    return outcome


def _restart(problem: Problem, x: Floats, settings: Settings) -> Outcome:
    """A descent from `x`, which by itself would not know how far that is from the problem's start."""
    found = _descend(problem.starting_at(x), settings)
    return Outcome(State.RAN_AWAY, found.x) if is_spurious_far_optimum(problem, found) else found


def _descend(problem: Problem, settings: Settings, convex: bool = False) -> Outcome:
    """`solve_with_restarts`, made exact where the feasible set is no wider than its tolerance."""
    found = solve_with_restarts(problem, settings, convex)
    if found.optimal and _leans_on_a_margin(problem, found):
        return Outcome(State.FAILED, found.x, reason="the objective keeps improving as a logarithm falls without end")
    if found.accuracy or _has_vast_multiplier(problem, found):
        exact = only_point(problem, found.x, settings)
        return exact if exact and exact.accuracy <= found.accuracy else found
    return found


@np.errstate(all="ignore")
def _leans_on_a_margin(problem: Problem, outcome: Outcome) -> bool:
    """Whether the optimum owes more than a trifle to how near zero the argument of a logarithm may come."""
    on_margin = (outcome.x <= problem.margin) & (outcome.x > 0)
    if not on_margin.any():
        return False
    d = Derivatives(problem)
    d.evaluate_at(outcome.x)
    slope = d.gradient(np.zeros(d.rows - 1) if outcome.multipliers is None else outcome.multipliers)
    return bool(((slope * outcome.x)[on_margin] > 1e-8 * np.abs(d.values[d.in_objective]).sum()).any())


def _has_vast_multiplier(problem: Problem, outcome: Outcome) -> bool:
    if outcome.multipliers is None:
        return False
    worth = (outcome.multipliers * problem.offset_size[:-1])[problem.nonlinear[:-1] & ~problem.equality]
    return bool((worth > VAST * abs(outcome.cost)).any())
