"""What is made of a search by SCIP. Its points hold only to its tolerance, so each is solved again and checked.

Its bound can be false through rounding, so "global" and "infeasible" stand only if `multistart` fails to beat them.
"""

import time
from dataclasses import replace

import numpy as np

from ...model.problem import Problem
from ...outcome import Bound, Outcome, Proof, Solver, Stop, costs_less
from ...recovery import Presolved
from ...settings import Hints, Settings
from ...verdict import Verdict, is_global, verdict_of
from ..integer.heuristics import best_neighbour, with_integers_held
from .multistart import best_of_many_starts
from .run import Ending, ScipResult, run_scip

SCIP_SHARE_OF_TIME = 0.9  # of a time limit; the rest is for checking its points
CHECKING_SECONDS = 0.5  # the least that the check gets, or a point found at the last moment would be lost


def improve_with_scip(problem: Problem, best: Outcome, _hints: Hints, settings: Settings) -> Outcome:
    """A better point than `best`, or a proof that there is none, or else `best` itself."""
    scip_settings = settings.for_a_global_search(SCIP_SHARE_OF_TIME)
    presolved = Presolved(problem)
    known = presolved.reduced(best)
    with settings.announce(f"Searching with SCIP, for at most {scip_settings.seconds_left:.0f} s"):
        result = run_scip(presolved.problem, scip_settings, known)
    checked = _best_checked_point(presolved.problem, known, result, settings)
    found = _with_scips_bound(checked, result)
    if _is_a_claim(found) and not is_global(checked):
        found = _after_multistart(presolved.problem, checked, result, settings)
    if found.x is known.x:
        return replace(presolved.restored(found), x=best.x, multipliers=best.multipliers)
    return presolved.restored(found)


def _after_multistart(problem: Problem, checked: Outcome, result: ScipResult, settings: Settings) -> Outcome:
    """The outcome once a search without SCIP has tried to beat its claim. A search that was cut short confirms none."""
    checking = replace(settings, deadline=max(settings.deadline, time.monotonic() + CHECKING_SECONDS))
    with settings.announce("Trying to beat SCIP's answer from other starts"):
        best = best_of_many_starts(problem, checked, checking)
    found = _with_scips_bound(replace(best, bound=checked.bound), result)
    if _is_a_claim(found) and checking.seconds_left <= 0:
        return replace(found, stop=Stop.TIME_LIMIT)
    return found


def _is_a_claim(outcome: Outcome) -> bool:
    return verdict_of(outcome) in (Verdict.GLOBAL, Verdict.INFEASIBLE)


def _best_checked_point(problem: Problem, known: Outcome, result: ScipResult, settings: Settings) -> Outcome:
    best = known
    checking = replace(settings, deadline=max(settings.deadline, time.monotonic() + CHECKING_SECONDS))
    for x in result.points:
        if (checked := with_integers_held(problem, x, checking)).optimal:
            best = checked if costs_less(checked, known) else known
            break
    if best.solved and not is_global(best) and not settings.any_point:
        best = best_neighbour(problem, best, settings)
    return replace(best, bound=known.bound)


def _with_scips_bound(best: Outcome, result: ScipResult) -> Outcome:
    best = replace(best, solver=Solver.SCIP)
    if is_global(best):
        return best
    # A bound above a checked point is a numerical error, and proves nothing.
    credible = [bound for bound in (best.bound.value, result.bound) if bound <= best.cost + result.tolerance]
    value = min(max(credible, default=-np.inf), best.cost)
    if result.ending is Ending.OUT_OF_TIME:
        return replace(best, stop=Stop.TIME_LIMIT, bound=Bound(value))
    if not best.solved:
        return replace(best, stop=Stop.INFEASIBLE) if result.ending is Ending.INFEASIBLE else best
    found = replace(best, stop=Stop.FINISHED, bound=Bound(value, Proof.SCIP, result.tolerance))
    return found if is_global(found) else replace(found, detail=_why_unproved(best, result))


def _why_unproved(best: Outcome, result: ScipResult) -> str:
    if result.ending is Ending.INFEASIBLE:
        return "SCIP called the problem infeasible, but a search from other starts found this point"
    if result.bound > best.cost + result.tolerance:
        return "SCIP's bound is wrong, since a search from other starts found a point that beats it"
    return result.doubt or "SCIP's bound stopped short of a proof"
