"""Proving that a local optimum of a small problem is global, by spatial branch and bound, or finding a better one."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...bounds.tightening import tighten_bounds, with_pinned_variables_fixed
from ...model.problem import Problem
from ...model.stack import Stack, without_constants, without_unchosen
from ...outcome import Bound, Outcome, Proof, costs_less
from ...settings import Hints, Settings
from ..integer.binaries import pieces_of
from ..integer.branch_and_bound import branch_and_bound
from ..integer.heuristics import with_integers_held
from .boxes import BoxBudget, Claim, examine

# Of the costs that depend on decisions: what a better point may still gain after a proof. A cost is so flat near
# its minimum that the usual 1e-4 would leave a variable in doubt by 2%.
SPATIAL_PROOF_GAP = 1e-7
PINNED_COST_ERROR = 1e-11  # of all the costs: a variable that an equation decides is known only this well
MAX_SPATIAL_VARIABLES = 16  # that are neither binary nor pinned. The work grows exponentially with the decisions
MAX_IMPROVEMENTS = 8
BOXES_FOR_A_PROOF = 60_000  # of one component; a few seconds of work
ROUNDS_BEYOND_HORIZON = 12  # where a proof may not stop at the horizon
OWN_SHARE_OF_TIME = 0.8  # of a time limit; the rest is for the methods that follow
SHARE_BEFORE_SCIP = 0.5  # if that is asked for


def time_for_a_proof(settings: Settings) -> Settings:
    return settings.for_a_global_search(SHARE_BEFORE_SCIP if settings.use_scip else OWN_SHARE_OF_TIME)


def boxes_for_a_proof(hints: Hints) -> BoxBudget:
    return BoxBudget(BOXES_FOR_A_PROOF, 1 if hints.may_limit_proof else ROUNDS_BEYOND_HORIZON)


def up_to_the_horizon(bound: Bound, x: Floats, hints: Hints, budget: BoxBudget) -> Bound:
    """A bound whose boxes left out what lies beyond the horizon says so; or is none, where that is not allowed."""
    if not budget.reached_horizon:
        return bound
    return bound._replace(horizon=float(hints.horizon(x).min())) if hints.may_limit_proof else Bound()


def proof_tolerance(problem: Problem, x: Floats) -> float:
    """How near to the cost at `x` a lower bound must come."""
    return _share_of_costs(problem, x) or _share_of_costs(problem, problem.start)  # at x every cost may be zero


def _share_of_costs(problem: Problem, x: Floats) -> float:
    box = with_pinned_variables_fixed(tighten_bounds(Stack.of_one(problem)).box)
    size = np.abs(
        Stack.of_one(without_unchosen(without_constants(box).with_integers_at(x))).objective_terms(x)[0]
    ).sum()
    all_costs = np.abs(Stack.of_one(without_unchosen(problem.with_integers_at(x))).objective_terms(x)[0]).sum()
    return float(SPATIAL_PROOF_GAP * size + PINNED_COST_ERROR * all_costs)


@np.errstate(all="ignore")
def prove_by_boxes(problem: Problem, best: Outcome, hints: Hints, settings: Settings) -> Outcome:
    """The best local optimum that is known, with a bound if the search ends within its budget."""
    settings, budget = time_for_a_proof(settings), boxes_for_a_proof(hints)
    whole = Stack.of_one(problem)
    box = with_pinned_variables_fixed(tighten_bounds(whole).box)
    pieces, _, too_large = pieces_of(whole)
    if too_large[0] or (box.free & ~problem.binary).sum() > MAX_SPATIAL_VARIABLES:
        return best
    bounds = list(zip(*map(pieces.split_variables, (pieces.problem.lower, pieces.problem.upper)), strict=True))
    for _ in range(MAX_IMPROVEMENTS):
        tolerance = proof_tolerance(problem, best.x)
        target = best.cost - tolerance
        claims = [Claim(lower, upper, target, np.zeros(0)) for lower, upper in bounds]
        with settings.announce("Proving the optimum"):
            findings = examine(problem.starting_at(best.x), claims, hints.horizon(best.x), budget, settings)
        better = [each.counterexample for each in findings if each.counterexample]
        if not better:
            if not all(each.is_proved for each in findings):
                break
            bound = Bound(target, Proof.SPATIAL, 2 * tolerance)  # twice, or rounding would decide whether it is met
            return replace(best, bound=up_to_the_horizon(bound, best.x, hints, budget))
        found = _best_near(problem, min(better, key=lambda each: each.cost), settings)
        best = replace(found, solver=best.solver)
    return best


def _best_near(problem: Problem, found: Outcome, settings: Settings) -> Outcome:
    """The point was found with its counts held and without the test for a saddle, so one near it may be better."""
    if (problem.integer & ~problem.binary).any():
        chosen = found.x[problem.binary]
        piece = problem.with_bounds(problem.binary, chosen, chosen).starting_at(found.x)
        (searched,) = branch_and_bound(Stack.of_one(piece), settings)
    else:
        searched = with_integers_held(problem, found.x, settings)
    return searched.without_bound() if searched.optimal and costs_less(searched, found) else found
