"""Choosing the method: Ipopt for what is smooth, enumeration for a few integers, a MILP for the
counts of many items, and SCIP for the rest.
"""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from ...data.progress import working
from .continuous import Verdicts
from .integer.branch_and_bound import search_stack
from .integer.count_milp import choose_counts
from .integer.enumeration import best_neighbour, enumerate_pieces, is_small, round_relaxation, solve_piece
from .integer.scip import Ending, run_scip
from .local.optima import costs
from .model.problem import Problem
from .model.stack import Stack
from .outcome import Outcome, Settings, State
from .recovery.fallback import solve_plain
from .recovery.presolve import solve_presolved

FEW_VARIABLES = 60  # a problem with more is first searched with arrays
SEARCH_SECONDS = 60.0  # for SCIP or the MILP when no time limit is given: a global search need never end

# A whole made of independent parts has the last of its parts' states in this list.
WEAKEST_LAST = [
    *(State.GLOBAL, State.LOCAL, State.FEASIBLE, State.UNBOUNDED),
    *(State.RAN_AWAY, State.STALLED, State.FAILED, State.OUT_OF_TIME, State.INFEASIBLE),
]


def search(problem: Problem, settings: Settings, use_scip: bool = False) -> Outcome:
    """The best point of the whole problem. Parts that share nothing are searched apart.

    With integers, the multipliers are those of the smooth piece around the point.
    """
    parts, outcomes = Stack.of(problem), []
    x, multipliers, waiting = problem.start.copy(), np.zeros(len(problem.equality)), np.ones(parts.count, bool)
    if len(problem.lower) > FEW_VARIABLES and not use_scip:
        found = search_stack(parts, settings)
        if (infeasible := found.state == State.INFEASIBLE).any():
            return Outcome(State.INFEASIBLE, problem.start, suspects=parts.row_part == infeasible.argmax())
        waiting, x, multipliers = (
            ~found.optimal,
            np.where(found.optimal[parts.variable_part], found.x, x),
            found.multipliers,
        )
        outcomes += _stacked_outcomes(parts, found)
    elif not use_scip and not problem.integer.any():
        return solve_presolved(problem, partial(_search_part, settings=settings, use_scip=False))

    hard = waiting & parts.any_variable(problem.integer | use_scip)
    for done, label in enumerate([None, *np.flatnonzero(hard)]):
        chosen = waiting & ~hard if label is None else np.arange(parts.count) == label
        variables, rows = chosen[parts.variable_part], chosen[parts.row_part]
        # No part may use up the time that the others need to find any point at all.
        share = settings.seconds_left if label is None else settings.seconds_left / (hard.sum() + 1 - done)
        turn = replace(settings, deadline=time.monotonic() + max(share, min(settings.seconds_left, 0.5)))
        solve = partial(_search_part, settings=turn, use_scip=use_scip and label is not None)
        part = problem.part(variables, rows)
        outcome = (None if use_scip else _by_counts(part, turn)) or solve_presolved(part, solve)
        x[variables], multipliers[rows] = outcome.x, np.nan if outcome.multipliers is None else outcome.multipliers
        if outcome.state is State.INFEASIBLE:
            suspects = rows.copy()
            suspects[rows] = True if outcome.suspects is None else outcome.suspects
            return replace(outcome, x=x, suspects=suspects)
        outcomes.append(outcome)
    return replace(
        max(outcomes, key=lambda each: (WEAKEST_LAST.index(each.state), each.reason)),
        x=x,
        cost=sum(each.cost for each in outcomes),
        multipliers=None if np.isnan(multipliers).any() else multipliers,
        accuracy=max(each.accuracy for each in outcomes),
        bound=sum(each.bound for each in outcomes),
        solver=max((each.solver for each in outcomes), key=["ipopt", "enumeration", "milp", "scip"].index),
    )


def is_refuted_by_scip(problem: Problem, settings: Settings) -> bool:
    """Whether SCIP, within a second, proves that no point is feasible."""
    quick = replace(settings, any_point=True, deadline=min(settings.deadline, time.monotonic() + 1))
    outcome = solve_presolved(problem, lambda plain: _with_scip(plain, quick, Outcome(State.STALLED, plain.start)))
    return outcome.state is State.INFEASIBLE


def _stacked_outcomes(parts: Stack, found: Verdicts) -> list[Outcome]:
    """One for the parts that were proved, and one for the other optima."""
    cost, counted, outcomes = costs(parts, found.x)[0], parts.any_variable(parts.problem.integer), []
    for state in (State.GLOBAL, State.LOCAL):
        if (chosen := found.state == state).any():
            total, solver = cost[chosen].sum(), "enumeration" if counted[chosen].any() else "ipopt"
            outcomes.append(
                Outcome(state, found.x, total, bound=total if state is State.GLOBAL else -np.inf, solver=solver)
            )
    return outcomes


def _by_counts(problem: Problem, settings: Settings) -> Outcome | None:
    if settings.any_point or not problem.integer.any() or is_small(problem):
        return None
    endless = settings.deadline == np.inf
    return choose_counts(
        problem, replace(settings, deadline=time.monotonic() + SEARCH_SECONDS) if endless else settings
    )


def _search_part(problem: Problem, settings: Settings, use_scip: bool) -> Outcome:
    if not problem.integer.any():
        best = solve_plain(problem, settings)
    elif is_small(problem):
        best = enumerate_pieces(problem, settings)
    else:
        best = round_relaxation(problem, settings)
    if best.state in (State.INFEASIBLE, State.UNBOUNDED) or (best.solved and settings.any_point):
        return best
    if best.optimal and not use_scip:
        return best
    return _with_scip(problem, settings, best) if settings.seconds_left > 0 else _out_of_time(best)


def _out_of_time(best: Outcome) -> Outcome:
    if best.state is State.GLOBAL:
        return best
    return replace(best, state=State.FEASIBLE if best.solved else State.OUT_OF_TIME)


def _with_scip(problem: Problem, settings: Settings, best: Outcome) -> Outcome:
    """SCIP's points hold only to its tolerance, so each is solved again and checked before it is believed."""
    seconds = SEARCH_SECONDS if settings.deadline == np.inf else 0.9 * settings.seconds_left
    with working(f"Searching with SCIP, for at most {seconds:.0f} s"):
        found = run_scip(problem, replace(settings, deadline=time.monotonic() + seconds), best)
    closing = replace(settings, deadline=max(settings.deadline, time.monotonic() + 0.5))
    checked = next((each for x in found.points if (each := solve_piece(problem, x, closing)).optimal), best)
    if checked.solved and (not best.solved or checked.cost < best.cost - 1e-12 * abs(best.cost)):
        best = replace(checked, bound=best.bound)
    if best.solved and best.state is not State.GLOBAL and not settings.any_point:
        best = replace(best_neighbour(problem, best, settings), bound=best.bound)

    # A bound above a checked point is a numerical error, and proves nothing.
    bound = max([-np.inf, *(each for each in (best.bound, found.bound) if each <= best.cost + found.tolerance)])
    best = replace(best, solver="scip", bound=min(bound, best.cost))
    if best.state is State.GLOBAL:
        return best
    if found.ending is Ending.OUT_OF_TIME:
        return _out_of_time(best)
    if not best.solved:
        return replace(best, state=State.INFEASIBLE) if found.ending is Ending.INFEASIBLE else best
    if best.cost - bound <= found.tolerance and not best.accuracy:
        return replace(best, state=State.GLOBAL, reason="")
    return replace(best, state=State.LOCAL, reason=found.doubt or "SCIP's bound stopped short of a proof")
