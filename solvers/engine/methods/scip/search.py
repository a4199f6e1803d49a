"""What is made of a search by SCIP. Its points hold only to its tolerance, so each is solved again and checked.

Its bound can be false through rounding, so "global" and "infeasible" stand only if `multistart` fails to beat them.
"""

import time
from dataclasses import replace

import numpy as np

from .....data.feedback.progress import working
from ...model.problem import Problem
from ...outcome import Outcome, Proof, Settings, State, costs_less
from ...recovery import Presolved
from ..integer.heuristics import best_neighbour, with_integers_held
from .multistart import best_of_many_starts
from .run import Ending, ScipResult, run_scip

SCIP_SHARE_OF_TIME = 0.9  # of a time limit; the rest is for checking its points
CHECKING_SECONDS = 0.5  # the least that the check gets, or a point found at the last moment would be lost
REFUTING_SECONDS = 1.0


def improve_with_scip(problem: Problem, best: Outcome, settings: Settings) -> Outcome:
    """A better point than `best`, or a proof that there is none, or else `best` itself."""
    return _search(problem, best, settings, settings.for_a_global_search(SCIP_SHARE_OF_TIME))


def is_refuted_by_scip(problem: Problem, settings: Settings) -> bool:
    """Whether SCIP, within a second, proves that no point is feasible, and multistart finds none either."""
    settings = replace(settings, any_point=True)
    quick = replace(settings, deadline=min(settings.deadline, time.monotonic() + REFUTING_SECONDS))
    return _search(problem, Outcome(State.STALLED, problem.start), settings, quick).state is State.INFEASIBLE


def _search(problem: Problem, best: Outcome, settings: Settings, scip_settings: Settings) -> Outcome:
    if settings.seconds_left <= 0:
        return _out_of_time(best)
    presolved = Presolved(problem)
    known = presolved.reduced(best)
    with working(f"Searching with SCIP, for at most {scip_settings.seconds_left:.0f} s"):
        result = run_scip(presolved.problem, scip_settings, known)
    checked = _best_checked_point(presolved.problem, known, result, settings)
    found = _with_verdict(checked, result)
    if found.state in (State.GLOBAL, State.INFEASIBLE) and checked.state is not State.GLOBAL:
        found = _after_multistart(presolved.problem, checked, result, settings)
    if found.x is known.x:
        return replace(presolved.restored(found), x=best.x, multipliers=best.multipliers)
    return presolved.restored(found)


def _after_multistart(problem: Problem, checked: Outcome, result: ScipResult, settings: Settings) -> Outcome:
    """The verdict once a search without SCIP has tried to beat its claim. A search that was cut short confirms none."""
    checking = replace(settings, deadline=max(settings.deadline, time.monotonic() + CHECKING_SECONDS))
    with working("Trying to beat SCIP's answer from other starts"):
        best = best_of_many_starts(problem, checked, checking)
    found = _with_verdict(replace(best, bound=checked.bound), result)
    is_a_claim = found.state in (State.GLOBAL, State.INFEASIBLE)
    if is_a_claim and checking.seconds_left <= 0:
        return _out_of_time(replace(found, state=best.state))
    return found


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
        return replace(best, state=State.GLOBAL, reason="", proof=Proof.SCIP)
    return replace(best, state=State.LOCAL, reason=_why_unproved(best, result))


def _why_unproved(best: Outcome, result: ScipResult) -> str:
    if result.ending is Ending.INFEASIBLE:
        return "SCIP called the problem infeasible, but a search from other starts found this point"
    if result.bound > best.cost + result.tolerance:
        return "SCIP's bound is wrong, since a search from other starts found a point that beats it"
    return result.doubt or "SCIP's bound stopped short of a proof"


def _out_of_time(best: Outcome) -> Outcome:
    if best.state is State.GLOBAL:
        return best
    return replace(best, state=State.FEASIBLE if best.solved else State.OUT_OF_TIME)
