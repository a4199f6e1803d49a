"""The way into the solver. A problem is split into parts that share nothing, and each gets the method that suits it:

no integers        Ipopt, with a proof of convexity where there is one (`continuous`)
a few integers     branch and bound (`integer.branch_and_bound`)
many items         Lagrangian decomposition, with a MILP over a table of each item's counts (`separable`)
anything else      SCIP (`integer.scip_search`), as does a part that the others could not settle

A local optimum that is left is then proved, or beaten, by that decomposition or by spatial branch and bound
(`spatial`).
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...data.feedback.progress import working
from .methods.continuous import solve_continuous
from .methods.integer.branch_and_bound import TOO_MANY_INTEGERS, branch_and_bound
from .methods.integer.heuristics import round_relaxation
from .methods.lagrangian.decomposition import decompose
from .methods.scip.search import improve_with_scip
from .methods.spatial.boxes import BoxBudget
from .methods.spatial.proof import prove_by_boxes
from .model.problem import Problem
from .model.stack import Stack
from .outcome import Horizon, Outcome, Proof, Settings, State

SHORTEST_TURN_SECONDS = 0.5
OWN_SHARE_OF_TIME = 0.8  # of a time limit; if that finds no policy, rounding the relaxation may
BOXES_FOR_A_PROOF = 60_000  # of one part; a few seconds of work
ROUNDS_BEYOND_HORIZON = 12  # of spatial branch and bound, where a proof may not stop at the horizon
MAX_PARTS_PROVED = 100  # each takes a tenth of a second or more
MAX_VARIABLES_PROVED = 1000  # in one part

# A whole has the last of its parts' states, and of their solvers, in these lists.
STATES_WEAKEST_LAST = [
    *(State.GLOBAL, State.LOCAL, State.FEASIBLE, State.UNBOUNDED),
    *(State.RAN_AWAY, State.STALLED, State.FAILED, State.OUT_OF_TIME, State.INFEASIBLE),
]
SOLVERS_MOST_GENERAL_LAST = ["ipopt", "enumeration", "milp", "scip"]


@np.errstate(all="ignore")
def search(problem: Problem, settings: Settings, use_scip: bool = False, horizon: Horizon | None = None) -> Outcome:
    """The best point of a problem. With integers, the multipliers are those of the problem with the integers held."""
    stack = Stack.of(problem)
    horizon = horizon or Horizon.none(len(problem.lower))
    outcomes = search_stack(stack, settings)
    sizes = np.bincount(stack.variable_part, minlength=stack.count)
    if (
        sum(each.state is State.LOCAL for each in outcomes) > MAX_PARTS_PROVED
        or sizes.max(initial=0) > MAX_VARIABLES_PROVED
    ):
        settings = replace(settings, prove=False)
    waiting = [part for part, each in enumerate(outcomes) if sizes[part] and _wants_more(each, settings, use_scip)]
    is_infeasible = any(each.state is State.INFEASIBLE for each in outcomes)
    while waiting and not is_infeasible:
        # No part may use up the time that the others need to find any point at all.
        turn = max(settings.seconds_left / len(waiting), SHORTEST_TURN_SECONDS)
        own_settings = replace(settings, deadline=min(settings.deadline, time.monotonic() + turn))
        part = waiting.pop(0)
        alone, columns, _ = stack.take(np.array([part]))
        outcomes[part] = _search_further(alone.problem, outcomes[part], horizon.of(columns), own_settings, use_scip)
        is_infeasible = outcomes[part].state is State.INFEASIBLE
    return of_the_whole(stack, outcomes)


def search_stack(stack: Stack, settings: Settings) -> list[Outcome]:
    """What Ipopt and branch and bound find for each part. `search` goes on with any that they do not settle."""
    has_integers = stack.any_variable(stack.problem.integer)
    outcomes: dict[int, Outcome] = {}
    for method, chosen in ((solve_continuous, ~has_integers), (branch_and_bound, has_integers)):
        if len(parts := np.flatnonzero(chosen)):
            outcomes.update(zip(parts.tolist(), method(stack.take(parts).stack, settings), strict=True))
    return [outcomes[part] for part in range(stack.count)]


def _is_unsettled(outcome: Outcome, settings: Settings, use_scip: bool) -> bool:
    if outcome.state in (State.INFEASIBLE, State.UNBOUNDED) or (outcome.solved and settings.any_point):
        return False
    return use_scip or not outcome.optimal


def _wants_more(outcome: Outcome, settings: Settings, use_scip: bool) -> bool:
    return _is_unsettled(outcome, settings, use_scip) or (settings.prove and outcome.state is State.LOCAL)


def _search_further(problem: Problem, best: Outcome, horizon: Horizon, settings: Settings, use_scip: bool) -> Outcome:
    """The project's own methods come first, so that SCIP, if it is needed or asked for, starts from their best."""
    limited = settings.for_a_global_search(0.5 if use_scip else OWN_SHARE_OF_TIME)
    needs_a_first_policy = best.reason == TOO_MANY_INTEGERS
    if best.state is not State.GLOBAL and not settings.any_point:
        with working("Searching item by item"):
            best = _up_to_a_horizon(decompose, problem, best, horizon, limited)
    if needs_a_first_policy and not best.solved:
        best = round_relaxation(problem, settings.for_a_global_search(0.5))  # the rest of the time is SCIP's
    if settings.prove and best.state is State.LOCAL:
        with working("Proving the optimum"):
            best = _up_to_a_horizon(prove_by_boxes, problem, best, horizon, limited)
    has_used_its_time = best.solver == "milp" and limited.seconds_left <= 0 and not use_scip
    if _is_unsettled(best, settings, use_scip) and not has_used_its_time:
        return improve_with_scip(problem, best, settings)
    return best


def _up_to_a_horizon(
    method: Callable[[Problem, Outcome, Horizon, BoxBudget, Settings], Outcome | None],
    problem: Problem,
    best: Outcome,
    horizon: Horizon,
    settings: Settings,
) -> Outcome:
    """The method's outcome. A proof that left out long cycles says so, or does not count where that is not allowed."""
    budget = BoxBudget(BOXES_FOR_A_PROOF, 1 if horizon.may_limit_proof else ROUNDS_BEYOND_HORIZON)
    best = method(problem, best, horizon, budget, settings) or best
    if not (budget.reached_horizon and best.state is State.GLOBAL):
        return best
    if horizon.may_limit_proof:
        return replace(best, horizon=float(horizon.beyond(best.x).min()))
    return replace(best, state=State.LOCAL, bound=-np.inf)


def of_the_whole(stack: Stack, outcomes: list[Outcome]) -> Outcome:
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
        proof=max((each.proof for each in outcomes), key=list(Proof).index),
        horizon=min(each.horizon for each in outcomes),
        bound=sum(each.bound for each in outcomes),
        solver=max((each.solver for each in outcomes), key=SOLVERS_MOST_GENERAL_LAST.index),
    )
