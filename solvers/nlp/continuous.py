"""Solving a stack of continuous problems: one run of Ipopt for all, and the fallback for each that this leaves."""

import numpy as np

from . import recovery
from .local.optima import costs, local_optima
from .model.stack import Stack
from .outcome import Outcome, Settings, State
from .proofs.verdict import LocalTask, verdicts

MAX_VARIABLES_WITHOUT_PROOF = 100  # in a part that may not be convex, whose second-order test takes dense matrices
PARTS_TRIED_WITH_PRESOLVE = 8  # it takes milliseconds for each, and the parts of a large stack are much alike


def solve_continuous(stack: Stack, settings: Settings) -> list[Outcome]:
    """The best point that can be found for each part, with a proof where there is one. Integrality is ignored."""
    outcomes = verdicts(stack, settings, _solve_together)
    unproved = [part for part, outcome in enumerate(outcomes) if outcome and outcome.state is State.LOCAL]
    sample = () if settings.any_point else unproved[:PARTS_TRIED_WITH_PRESOLVE]
    if any(recovery.is_provable_after_presolve(stack.part(part)) for part in sample):
        for part in unproved:
            outcomes[part] = None
    return [outcome or recovery.solve_carefully(stack.part(part), settings) for part, outcome in enumerate(outcomes)]


def _solve_together(task: LocalTask, settings: Settings) -> list[Outcome | None]:
    stack = task.stack
    if task.restart is not None:
        stack = stack.with_problem(stack.problem.starting_at(task.restart))
    skips_saddle_test = task.convex | settings.any_point | settings.cost_only
    too_large = ~skips_saddle_test & (stack.sum_of_variables(stack.problem.free) > MAX_VARIABLES_WITHOUT_PROOF)
    found = local_optima(stack, ~task.box.free, skips_saddle_test, settings, leave_out=too_large)

    cost = costs(stack, found.x)[0].tolist()
    points, multipliers = stack.split_variables(found.x), stack.split_rows(found.multipliers)
    outcomes: list[Outcome | None] = [None] * stack.count
    for part in np.flatnonzero(found.passed).tolist():
        outcomes[part] = Outcome(State.LOCAL, points[part], cost[part], multipliers[part])
    return outcomes
