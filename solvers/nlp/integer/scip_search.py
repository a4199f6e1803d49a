"""What is made of a search by SCIP. Its points hold only to its tolerance, so each is solved again and checked."""

import time
from dataclasses import replace

import numpy as np

from ....data.progress import working
from ..model.problem import Problem
from ..outcome import Outcome, Settings, State, costs_less
from ..recovery import Presolved
from .heuristics import best_neighbour, with_integers_held
from .scip import Ending, ScipResult, run_scip

SCIP_SHARE_OF_TIME = 0.9  # of a time limit; the rest is for checking its points
CHECKING_SECONDS = 0.5  # the least that the check gets, or a point found at the last moment would be lost
REFUTING_SECONDS = 1.0


def improve_with_scip(problem: Problem, best: Outcome, settings: Settings) -> Outcome:
    """A better point than `best`, or a proof that there is none, or else `best` itself."""
    if settings.seconds_left <= 0:
        return _out_of_time(best)
    presolved = Presolved(problem)
    known = presolved.reduced(best)
    seconds = settings.for_a_global_search(SCIP_SHARE_OF_TIME).seconds_left
    with working(f"Searching with SCIP, for at most {seconds:.0f} s"):
        result = run_scip(presolved.problem, settings.for_a_global_search(SCIP_SHARE_OF_TIME), known)
    checked = _best_checked_point(presolved.problem, known, result, settings)
    found = presolved.restored(_with_verdict(checked, result))
    if checked.x is known.x:
        return replace(found, x=best.x, multipliers=best.multipliers)
    return found


def is_refuted_by_scip(problem: Problem, settings: Settings) -> bool:
    """Whether SCIP, within a second, proves that no point is feasible."""
    quick = replace(settings, any_point=True, deadline=min(settings.deadline, time.monotonic() + REFUTING_SECONDS))
    return improve_with_scip(problem, Outcome(State.STALLED, problem.start), quick).state is State.INFEASIBLE


def _best_checked_point(problem: Problem, known: Outcome, result: ScipResult, settings: Settings) -> Outcome:
    best = known
    checking = replace(settings, deadline=max(settings.deadline, time.monotonic() + CHECKING_SECONDS))
    for x in result.points:
        if (checked := with_integers_held(problem, x, checking)).optimal:
            best = checked if costs_less(checked, known) else known
            break
    if best.solved and best.state is not State.GLOBAL and not settings.any_point:
        best = best_neighbour(problem, best, settings)
    return replace(best, bound=known.bound)


def _with_verdict(best: Outcome, result: ScipResult) -> Outcome:
    # A bound above a checked point is a numerical error, and proves nothing.
    credible = [bound for bound in (best.bound, result.bound) if bound <= best.cost + result.tolerance]
    best = replace(best, solver="scip", bound=min(max(credible, default=-np.inf), best.cost))
    if best.state is State.GLOBAL:
        return best
    if result.ending is Ending.OUT_OF_TIME:
        return _out_of_time(best)
    if not best.solved:
        return replace(best, state=State.INFEASIBLE) if result.ending is Ending.INFEASIBLE else best
    if best.cost - best.bound <= result.tolerance and not best.accuracy:
        return replace(best, state=State.GLOBAL, reason="")
    return replace(best, state=State.LOCAL, reason=result.doubt or "SCIP's bound stopped short of a proof")


def _out_of_time(best: Outcome) -> Outcome:
    if best.state is State.GLOBAL:
        return best
    return replace(best, state=State.FEASIBLE if best.solved else State.OUT_OF_TIME)
