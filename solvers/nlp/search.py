"""The way into the solver. A problem is split into parts that share nothing, and each gets the method that suits it:

no integers        Ipopt, with a proof of convexity where there is one (`continuous`)
a few integers     branch and bound (`integer.branch_and_bound`)
many counts        a MILP over a table of each item's counts (`integer.count_milp`)
anything else      SCIP (`integer.scip_search`), as does a part that the others could not settle
"""

import time
from dataclasses import replace

import numpy as np

from .continuous import solve_continuous
from .integer.branch_and_bound import TOO_MANY_INTEGERS, branch_and_bound
from .integer.count_milp import choose_counts
from .integer.heuristics import round_relaxation
from .integer.scip_search import improve_with_scip
from .model.problem import Problem
from .model.stack import Stack
from .outcome import Outcome, Settings, State

SHORTEST_TURN_SECONDS = 0.5

# A whole has the last of its parts' states, and of their solvers, in these lists.
STATES_WEAKEST_LAST = [
    *(State.GLOBAL, State.LOCAL, State.FEASIBLE, State.UNBOUNDED),
    *(State.RAN_AWAY, State.STALLED, State.FAILED, State.OUT_OF_TIME, State.INFEASIBLE),
]
SOLVERS_MOST_GENERAL_LAST = ["ipopt", "enumeration", "milp", "scip"]


@np.errstate(all="ignore")
def search(problem: Problem, settings: Settings, use_scip: bool = False) -> Outcome:
    """The best point of a problem. With integers, the multipliers are those of the problem with the integers held."""
    stack = Stack.of(problem)
    outcomes = search_stack(stack, settings)
    sizes = np.bincount(stack.variable_part, minlength=stack.count)
    hard = [part for part, each in enumerate(outcomes) if sizes[part] and _is_hard(each, settings, use_scip)]
    is_infeasible = any(each.state is State.INFEASIBLE for each in outcomes)
    while hard and not is_infeasible:
        # No part may use up the time that the others need to find any point at all.
        turn = max(settings.seconds_left / len(hard), SHORTEST_TURN_SECONDS)
        own_settings = replace(settings, deadline=min(settings.deadline, time.monotonic() + turn))
        part = hard.pop(0)
        outcomes[part] = _search_hard_part(stack.part(part), outcomes[part], own_settings, use_scip)
        is_infeasible = outcomes[part].state is State.INFEASIBLE
    return _of_the_whole(stack, outcomes)


def search_stack(stack: Stack, settings: Settings) -> list[Outcome]:
    """What Ipopt and branch and bound find for each part. `search` goes on with any that they do not settle."""
    has_integers = stack.any_variable(stack.problem.integer)
    outcomes: dict[int, Outcome] = {}
    for method, chosen in ((solve_continuous, ~has_integers), (branch_and_bound, has_integers)):
        if len(parts := np.flatnonzero(chosen)):
            outcomes.update(zip(parts.tolist(), method(stack.take(parts).stack, settings), strict=True))
    return [outcomes[part] for part in range(stack.count)]


def _is_hard(outcome: Outcome, settings: Settings, use_scip: bool) -> bool:
    if outcome.state in (State.INFEASIBLE, State.UNBOUNDED) or (outcome.solved and settings.any_point):
        return False
    return use_scip or not outcome.optimal


def _search_hard_part(problem: Problem, best: Outcome, settings: Settings, use_scip: bool) -> Outcome:
    if best.reason == TOO_MANY_INTEGERS:
        if not use_scip and not settings.any_point and (from_table := choose_counts(problem, settings)):
            return from_table
        best = round_relaxation(problem, settings)
    return improve_with_scip(problem, best, settings) if _is_hard(best, settings, use_scip) else best


def _of_the_whole(stack: Stack, outcomes: list[Outcome]) -> Outcome:
    if not outcomes:  # a problem with no variable and no row
        return Outcome(State.GLOBAL, np.zeros(0), 0.0, np.zeros(0), bound=0.0)
    x = stack.joined_variables([each.x for each in outcomes])
    infeasible = [part for part, each in enumerate(outcomes) if each.state is State.INFEASIBLE]
    if infeasible:  # the smallest is the easiest to explain
        sizes = np.bincount(stack.variable_part, minlength=stack.count)
        return Outcome(State.INFEASIBLE, x, suspects=stack.row_part == infeasible[sizes[infeasible].argmin()])
    has_multipliers = all(each.multipliers is not None for each in outcomes)
    return replace(
        max(outcomes, key=lambda each: (STATES_WEAKEST_LAST.index(each.state), each.reason)),
        x=x,
        cost=sum(each.cost for each in outcomes),
        multipliers=stack.joined_multipliers(outcomes) if has_multipliers else None,
        accuracy=max(each.accuracy for each in outcomes),
        bound=sum(each.bound for each in outcomes),
        solver=max((each.solver for each in outcomes), key=SOLVERS_MOST_GENERAL_LAST.index),
    )
