"""Proving that a local optimum of a small problem is global, by spatial branch and bound, or finding a better one."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...bounds.tightening import tighten_bounds, with_pinned_variables_fixed
from ...model.problem import Problem
from ...model.stack import Stack, without_constants, without_unchosen
from ...outcome import Horizon, Outcome, Proof, Settings, State, costs_less
from ..integer.binaries import pieces_of
from ..integer.branch_and_bound import branch_and_bound
from ..integer.heuristics import with_integers_held
from .boxes import BoxBudget, Claim, examine

# Of the costs that depend on decisions: what a better policy may still gain after a proof. Profit is so flat that the
# usual 1e-4 would leave an order in doubt by 2%.
SPATIAL_PROOF_GAP = 1e-7
PINNED_COST_ERROR = 1e-11  # of all the costs: a variable that an equation decides is known only this well
MAX_SPATIAL_VARIABLES = 16  # that are neither binary nor pinned. The work grows exponentially with the decisions
MAX_IMPROVEMENTS = 8


def proof_tolerance(problem: Problem, x: Floats) -> float:
    """How near to the cost at `x` a lower bound must come."""
    box = with_pinned_variables_fixed(tighten_bounds(Stack.of_one(problem)).box)
    size = np.abs(
        Stack.of_one(without_unchosen(without_constants(box).with_integers_at(x))).objective_terms(x)[0]
    ).sum()
    all_costs = np.abs(Stack.of_one(without_unchosen(problem.with_integers_at(x))).objective_terms(x)[0]).sum()
    return float(SPATIAL_PROOF_GAP * size + PINNED_COST_ERROR * all_costs)


@np.errstate(all="ignore")
def prove_by_boxes(problem: Problem, best: Outcome, horizon: Horizon, budget: BoxBudget, settings: Settings) -> Outcome:
    """GLOBAL if the search ends within its budget; else the best local optimum that is known."""
    whole = Stack.of_one(problem)
    box = with_pinned_variables_fixed(tighten_bounds(whole).box)
    pieces, _, too_large = pieces_of(whole)
    if too_large[0] or (box.free & ~problem.binary).sum() > MAX_SPATIAL_VARIABLES:
        return best
    bounds = list(zip(*map(pieces.split_variables, (pieces.problem.lower, pieces.problem.upper)), strict=True))
    for _ in range(MAX_IMPROVEMENTS):
        target = best.cost - proof_tolerance(problem, best.x)
        claims = [Claim(lower, upper, target, np.zeros(0)) for lower, upper in bounds]
        findings = examine(problem.starting_at(best.x), claims, horizon.beyond(best.x), budget, settings)
        better = [each.counterexample for each in findings if each.counterexample]
        if not better:
            if best.accuracy or not all(each.is_proved for each in findings):
                break
            return replace(best, state=State.GLOBAL, bound=target, proof=Proof.SPATIAL, reason="")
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
    return replace(searched, state=State.LOCAL) if searched.optimal and costs_less(searched, found) else found
