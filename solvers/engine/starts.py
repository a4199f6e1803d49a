"""Each continuous problem of a stack: bound tightening, a test of convexity, and a local solve from a few starts.

Integer variables may take any value between their bounds here.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Integers
from .bounds.convexity import convex_parts
from .bounds.tightening import tighten_bounds, with_pinned_variables_fixed
from .model.problem import Problem
from .model.stack import Stack, without_constants, without_unchosen
from .outcome import Bound, Outcome, Proof, Stop, costs_less
from .settings import Settings


class LocalTask(NamedTuple):
    """What a local solver is given."""

    stack: Stack
    box: Problem  # the same problem with its implied bounds, in which pinned variables are fixed
    convex: Flags  # for each part, whether it is proved so
    restart: Floats | None = None  # where to begin, if not at the problem's own start

    def take(self, parts: Integers) -> "LocalTask":
        stack, columns, _ = self.stack.take(parts)
        box = replace(stack.problem, lower=self.box.lower[columns], upper=self.box.upper[columns])
        return LocalTask(stack, box, self.convex[parts], None if self.restart is None else self.restart[columns])


# It gives an outcome for each part, or None for a part that it leaves to a more careful solver.
LocalSolver = Callable[[LocalTask, Settings], list[Outcome | None]]


@np.errstate(all="ignore")
def best_local_optima(stack: Stack, settings: Settings, solve_locally: LocalSolver) -> list[Outcome | None]:
    """An outcome for each part; None wherever the local solver gave none."""
    task, infeasible = analysed(stack)
    outcomes: list[Outcome | None] = [None] * stack.count
    if infeasible.any():
        starts = stack.split_variables(stack.problem.start)
        for part in np.flatnonzero(infeasible):
            outcomes[part] = Outcome(Stop.INFEASIBLE, starts[part])
        task = task.take(np.flatnonzero(~infeasible))
    if not task.stack.count:
        return outcomes

    found = best_of_starts(task, settings, solve_locally)
    for part, outcome, is_convex in zip(np.flatnonzero(~infeasible), found, task.convex, strict=True):
        outcomes[part] = with_bound_by_convexity(outcome) if is_convex and outcome else outcome
    return outcomes


def with_bound_by_convexity(outcome: Outcome) -> Outcome:
    """In a convex problem, no point costs less than a local optimum that passed the full check."""
    if not outcome.optimal or outcome.accuracy:
        return outcome
    return replace(outcome, bound=Bound(outcome.cost, Proof.CONVEXITY))


def analysed(stack: Stack, seek_convexity: bool = True) -> tuple[LocalTask, Flags]:
    """All that is known before a solve: the task for a local solver, and the parts that are proved infeasible."""
    problem = without_unchosen(stack.problem)
    box, infeasible = tighten_bounds(stack.with_problem(problem))
    box = with_pinned_variables_fixed(box)
    convex = np.zeros(stack.count, bool)
    if seek_convexity:
        convex = convex_parts(stack.with_problem(without_constants(box)))
    # The rows imply the rest of the box, but not the rounding of an integer's bounds.
    problem = problem.with_bounds(problem.integer, box.lower[problem.integer], box.upper[problem.integer])
    problem = problem.starting_at(np.clip(problem.start, box.lower, box.upper))
    return LocalTask(stack.with_problem(problem), box, convex), infeasible


def best_of_starts(task: LocalTask, settings: Settings, solve_locally: LocalSolver) -> list[Outcome | None]:
    """Multistart: from the problem's start, and unless a part is convex, from two corners of its box."""
    found = solve_locally(task, settings)
    for corner in (task.box.lower, task.box.upper):
        _restart_from(corner, task, found, settings, solve_locally)
    return found


def _restart_from(
    corner: Floats, task: LocalTask, best: list[Outcome | None], settings: Settings, solve_locally: LocalSolver
) -> None:
    """Solve again with each bounded variable starting at this corner of the box, and put any gain into `best`."""
    stack, box = task.stack, task.box
    is_bounded = box.free & np.isfinite(box.upper - box.lower)
    may_gain = [_may_gain(outcome, is_convex, settings) for outcome, is_convex in zip(best, task.convex, strict=True)]
    parts = np.flatnonzero(stack.any_variable(is_bounded) & np.array(may_gain, bool))
    if not len(parts) or settings.seconds_left <= 0:
        return
    restart = np.where(is_bounded, corner, stack.joined_x(best))
    others = solve_locally(task._replace(restart=restart).take(parts), settings)
    for part, other in zip(parts, others, strict=True):
        if other is None and settings.seconds_left > 0:
            best[part] = None  # that start may lead to a better optimum, which a more careful solver would find
        elif other is not None and other.optimal and costs_less(other, best[part]):
            best[part] = other


def _may_gain(outcome: Outcome | None, is_convex: bool, settings: Settings) -> bool:
    if outcome is None or outcome.stop in (Stop.INFEASIBLE, Stop.UNBOUNDED):
        return False
    return not (outcome.solved and (is_convex or settings.any_point))
