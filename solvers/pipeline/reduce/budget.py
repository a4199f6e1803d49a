"""The budget of a single farm that had better stay empty: its best policy with full houses that never wait.

A budget claims no optimum, so nothing here bears on a verdict. Each part has one farm.
"""

from dataclasses import replace

import numpy as np

from ...engine import Floats, Integers, Outcome, Problem, Settings, Verdict, costs_less, verdict_of
from ..translate.farms import ABSENT, Farms
from ..translate.task import Outcomes, Task
from .full_houses import filled_exactly, rounded_down


def budgets(task: Task, farms: Farms, settings: Settings) -> Outcomes:
    """For the part of each of these farms, if it has one."""
    found = _at_either_pace(task, filled_exactly(task.problem, farms), farms, settings)
    is_found = np.array([found[part].solved for part in farms.part.tolist()], bool)
    whole = farms.only(is_found & task.problem.integer[farms.order])
    if whole.count:
        found |= _at_either_pace(task, _with_orders_rounded(task.problem, whole, task.point(found)), whole, settings)
    for part, outcome in found.items():
        if not outcome.solved:
            found[part] = _nearest_to_full(task, farms.only(farms.part == part), settings) or outcome
    return {part: outcome for part, outcome in found.items() if outcome.solved}


def _at_either_pace(task: Task, problem: Problem, farms: Farms, settings: Settings) -> Outcomes:
    """A farm that never waits is held back by its houses, or else by its demand. The better of the two."""
    best = _at_one_pace(task, problem.with_equations(farms.houses_row), farms, settings)
    by_demand = _at_one_pace(task, problem.with_equations(farms.demand_row), farms.only(farms.has_demand), settings)
    return best | {part: other for part, other in by_demand.items() if other.solved and costs_less(other, best[part])}


def _at_one_pace(task: Task, problem: Problem, farms: Farms, settings: Settings) -> Outcomes:
    """Often no policy has this pace, which a global search is slow to show. So a local one comes first."""
    found = task.search(problem, farms.part, replace(settings, quick=True))
    unproved = [part for part, each in found.items() if settings.prove and verdict_of(each) is Verdict.LOCAL]
    return found | task.search(problem.starting_at(task.point(found)), unproved, settings)


def _with_orders_rounded(problem: Problem, farms: Farms, x: Floats) -> Problem:
    """With the orders at `x` rounded down. A weight stays too, since a lighter one may not fill the house."""
    orders = np.maximum(rounded_down(x[farms.order]), 1)
    weights = farms.weight[farms.weight != ABSENT]
    return problem.starting_at(x).with_bounds(farms.order, orders, orders).with_bounds(weights, x[weights], x[weights])


def _nearest_to_full(task: Task, farm: Farms, settings: Settings) -> Outcome | None:
    """Where the user's constraints rule out full houses: the largest order, at the shortest cycle, that they allow."""
    (part,) = farm.part.tolist()
    held = _held_at_extreme(task, task.problem, part, farm.order, -1, settings)
    if held is None:
        return None
    busy = _at_either_pace(task, held, farm, settings)[part]
    if not busy.solved and (held := _held_at_extreme(task, held, part, farm.cycle, 1, settings)):
        return task.search(held, [part], settings)[part]
    return busy


def _held_at_extreme(
    task: Task, problem: Problem, part: int, columns: Integers, sign: int, settings: Settings
) -> Problem | None:
    """With some variables held where `sign` times their sum is least. None if there is no such point."""
    found = task.search(problem.minimising_sum(columns, sign), [part], replace(settings, quick=True, cost_only=True))
    x = task.point(found)
    return problem.starting_at(x).with_bounds(columns, x[columns], x[columns]) if found[part].solved else None
