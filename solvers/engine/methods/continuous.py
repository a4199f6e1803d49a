"""Solving a stack of continuous problems: one run of Ipopt for all, and the fallback for each that this leaves."""

from dataclasses import replace

import numpy as np

from .. import recovery
from ..arrays import Flags
from ..local.optima import costs, local_optima
from ..model.stack import Stack
from ..outcome import Outcome, Stop
from ..settings import Settings
from ..starts import LocalTask, analysed, best_local_optima, best_of_starts
from ..verdict import Verdict, verdict_of

MAX_VARIABLES_WITHOUT_PROOF = 100  # in a part that may not be convex, whose second-order test takes dense matrices
MAX_PARTS_SOLVED_ALONE = 4  # by `nearest_optima`, whose caller can do without some answers
PARTS_TRIED_WITH_PRESOLVE = 8  # it takes milliseconds for each, and the parts of a large stack are much alike


def solve_continuous(stack: Stack, settings: Settings) -> list[Outcome]:
    """The best point that can be found for each part, with a proof where there is one. Integrality is ignored."""
    together = enumerate(solve_together(stack, settings))
    return [outcome or recovery.solve_carefully(stack.part(part), settings) for part, outcome in together]


def solve_together(stack: Stack, settings: Settings) -> list[Outcome | None]:
    """The same, but None for a part that needs the fallback."""
    outcomes = best_local_optima(stack, settings, _local_optima)
    unproved = [part for part, outcome in enumerate(outcomes) if outcome and verdict_of(outcome) is Verdict.LOCAL]
    sample = () if settings.any_point else unproved[:PARTS_TRIED_WITH_PRESOLVE]
    if any(recovery.is_provable_after_presolve(stack.part(part)) for part in sample):
        for part in unproved:
            outcomes[part] = None
    return outcomes


@np.errstate(all="ignore")
def nearest_optima(
    stack: Stack, settings: Settings, multistart: Flags | bool = False, with_fallback: bool = True
) -> list[Outcome | None]:
    """A local optimum near each part's start, or None. This is for a caller that will make its own proof.

    The parts marked `multistart` are also started from two corners of their boxes.
    """
    task, infeasible = analysed(stack, seek_convexity=False)
    parts = np.flatnonzero(~infeasible)
    task = task._replace(convex=np.broadcast_to(np.logical_not(multistart), stack.count)).take(parts)
    found = best_of_starts(
        task, replace(settings, cost_only=True), _local_optima_or_failures if with_fallback else _local_optima
    )
    outcomes: list[Outcome | None] = [None] * stack.count
    for part, outcome in zip(parts.tolist(), found, strict=True):
        if outcome and outcome.optimal and not outcome.accuracy:
            outcomes[part] = outcome
    return outcomes


def _local_optima_or_failures(task: LocalTask, settings: Settings) -> list[Outcome | None]:
    found = _local_optima(task, settings)
    failed = [part for part, outcome in enumerate(found) if outcome is None]
    for part in failed:
        if len(failed) <= MAX_PARTS_SOLVED_ALONE and task.restart is None:
            found[part] = recovery.solve_nearby(task.stack.part(part), settings)
        else:
            found[part] = Outcome(Stop.FAILED, np.zeros(0))
    return found


def _local_optima(task: LocalTask, settings: Settings) -> list[Outcome | None]:
    stack = task.stack
    if task.restart is not None:
        stack = stack.with_problem(stack.problem.starting_at(task.restart))
    skips_saddle_test = task.convex | settings.any_point | settings.cost_only
    too_large = ~skips_saddle_test & (stack.sum_of_variables(stack.problem.free) > MAX_VARIABLES_WITHOUT_PROOF)
    found = local_optima(stack, ~task.box.free, skips_saddle_test, settings, leave_out=too_large)

    cost = costs(stack, found.x).tolist()
    points, multipliers = stack.split_variables(found.x), stack.split_rows(found.multipliers)
    outcomes: list[Outcome | None] = [None] * stack.count
    for part in np.flatnonzero(found.passed).tolist():
        outcomes[part] = Outcome.local_optimum(points[part], cost[part], multipliers[part])
    return outcomes
