"""The careful local solver: presolve, then Ipopt with restarts. Where that fails, it seeks the reason.

INFEASIBLE  bisection leaves no box (`bounds.tightening`), or convex rows have a tangent that no point meets (`elastic`)
UNBOUNDED   feasible points improve as far as floating point reaches (`runaway`)

Its optima get their bounds in `starts`, as all others do.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..bounds.tightening import is_infeasible_by_bisection, tighten_bounds
from ..local.acceptance import has_huge_multiplier, rests_on_a_margin
from ..model.problem import Problem
from ..model.stack import Stack
from ..outcome import Outcome, Stop
from ..settings import Settings
from ..starts import LocalTask, analysed, best_local_optima
from .elastic import conflict_at, least_violation, only_point
from .presolve import Presolved
from .restarts import solve_with_restarts
from .runaway import follow_ray, is_spurious_far_optimum

NEARLY_FEASIBLE = 1e-9  # a point whose largest relative violation is below this is worth a fresh start


@np.errstate(all="ignore")
def solve_carefully(problem: Problem, settings: Settings) -> Outcome:
    """The best point that can be found, with a proof where there is one. Integrality is ignored."""
    if settings.seconds_left <= 0:
        return Outcome(Stop.TIME_LIMIT, problem.start)
    presolved = Presolved(problem)
    (outcome,) = best_local_optima(Stack.of_one(presolved.problem), settings, _solve_locally)
    assert outcome is not None  # this local solver leaves nothing to another
    return presolved.restored(outcome)


@np.errstate(all="ignore")
def solve_nearby(problem: Problem, settings: Settings) -> Outcome:
    """The local optimum near the start, with no proof of anything."""
    presolved = Presolved(problem)
    return presolved.restored(_descend(presolved.problem, settings))


@np.errstate(all="ignore")
def is_provable_after_presolve(problem: Problem) -> bool:
    """Whether presolve shows a problem to be convex, as it does for a limit such as exp(−y) ≥ 0.01."""
    task, infeasible = analysed(Stack.of_one(Presolved(problem).problem))
    return bool(task.convex[0] or infeasible[0])


@np.errstate(all="ignore")
def settle(problem: Problem, outcome: Outcome, settings: Settings) -> Outcome:
    """Turn a stall, failure or runaway into a proof, or into an optimum after all. Else it is returned as it is."""
    if outcome.stop not in (Stop.STALLED, Stop.FAILED, Stop.RAN_AWAY):
        return outcome
    presolved = Presolved(problem)
    found = presolved.restored(_settled(presolved.problem, outcome, settings))
    return found if found.solved or found.stop in (Stop.INFEASIBLE, Stop.UNBOUNDED) else outcome


def _solve_locally(task: LocalTask, settings: Settings) -> list[Outcome | None]:
    problem = task.stack.problem
    if task.restart is not None:
        return [_descend_from(task.restart, problem, settings)]
    return [_settled(problem, _descend(problem, settings, bool(task.convex[0])), settings)]


def _settled(problem: Problem, outcome: Outcome, settings: Settings) -> Outcome:
    if outcome.stop in (Stop.STALLED, Stop.FAILED):
        outcome = _feasibility_phase(problem, outcome, settings)
    if outcome.stop in (Stop.RAN_AWAY, Stop.FAILED):
        end = follow_ray(problem, outcome.x, settings)
        if end.stop is Stop.UNBOUNDED:
            return end
        if outcome.stop is Stop.RAN_AWAY and (far_optimum := _descend_from(end.x, problem, settings)).solved:
            return far_optimum
    return outcome


def _feasibility_phase(problem: Problem, outcome: Outcome, settings: Settings) -> Outcome:
    """Prove that no point is feasible, or find one and start again from there."""
    if is_infeasible_by_bisection(problem):
        return Outcome(Stop.INFEASIBLE, problem.start)
    box = tighten_bounds(Stack.of_one(problem)).box
    closed = problem.without_margins()
    least = least_violation(closed, np.clip(outcome.x, box.lower, box.upper), settings)
    if least.multipliers is not None and (proof := conflict_at(box, least.x, least.multipliers)):
        return proof
    if not (least.solved and least.cost < NEARLY_FEASIBLE):
        return outcome
    restarted = _descend_from(least.x, replace(problem, lower=closed.lower), settings)
    if restarted.stop in (Stop.STALLED, Stop.FAILED):
        return only_point(problem, least.x, settings) or restarted
    return restarted


def _descend_from(x: Floats, problem: Problem, settings: Settings) -> Outcome:
    """A descent from `x`, which by itself would not know how far that is from the problem's start."""
    found = _descend(problem.starting_at(x), settings)
    return Outcome(Stop.RAN_AWAY, found.x) if is_spurious_far_optimum(problem, found) else found


def _descend(problem: Problem, settings: Settings, convex: bool = False) -> Outcome:
    """`solve_with_restarts`, made exact where the feasible set is no wider than its tolerance."""
    found = solve_with_restarts(problem, settings, convex)
    if found.optimal and rests_on_a_margin(problem, found):
        return Outcome(Stop.FAILED, found.x, detail="the objective keeps improving as a logarithm falls without end")
    if found.accuracy or has_huge_multiplier(problem, found):
        exact = only_point(problem, found.x, settings)
        return exact if exact and exact.accuracy <= found.accuracy else found
    return found
