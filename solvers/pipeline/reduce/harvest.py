"""The search of scenarios in which some item has no store. Such an item is called a farm here.

1. Reduce: bound each farm's cycle (`bounded`).
2. Solve that problem. Of several items, a farm may be left empty, which is a binary decision of the model.
3. Invert: say what the optimum means for the problem as it was stated.
   - If the bound is the reason that there is no policy, or that a batch stops growing, that problem is searched.
   - A single farm that runs to the bound had better stay empty. It gets the `budget` of full houses.
   - One of several that is left empty gets its reason (`empty_items`).
"""

from dataclasses import replace

import numpy as np

from ...engine import Outcome, Settings, Solver, Stop, costs_less
from ..answer import Answer
from ..translate.task import Outcomes, Task
from .bounded import SAME_ORDER, Bounded, with_bounded_cycles
from .budget import budgets
from .empty_items import why_empty
from .full_houses import full_or_empty, with_use

SEARCH_SHARE_OF_TIME = 0.8  # of a time limit; the rest is for step 3


def answers_without_a_store(task: Task, settings: Settings) -> list[Answer]:
    bounded = with_bounded_cycles(task)
    best = _best_within_bounds(task, bounded, settings.with_share_of_time(SEARCH_SHARE_OF_TIME))
    best |= _emptied_where_idle(task, bounded, best, settings)
    best |= _filled_where_it_ties(task, bounded, best, settings)

    as_stated = _where_there_is_no_policy(task, best, settings) | _where_a_batch_grows(task, bounded, best, settings)
    best = {part: outcome for part, outcome in best.items() if part not in as_stated}
    if not task.hints.may_limit_proof:
        best |= _proved_beyond_the_bound(task, bounded, best, settings)
    invert = _of_several_items if task.farms.may_be_empty.any() else _of_a_single_farm
    answers = invert(task, bounded, best, settings) | {part: Answer(outcome) for part, outcome in as_stated.items()}
    return [answers[part] for part in task.parts]


# Step 2


def _best_within_bounds(task: Task, bounded: Bounded, settings: Settings) -> Outcomes:
    """Each bound says up to which cycle it holds."""
    best = task.search(bounded.problem, task.parts, settings)
    for part, horizon in enumerate(bounded.horizons(task.stack.count).tolist()):
        bound = best[part].bound
        best[part] = replace(best[part], bound=bound._replace(horizon=min(bound.horizon, horizon)))
    return best


def _filled_where_it_ties(task: Task, bounded: Bounded, best: Outcomes, settings: Settings) -> Outcomes:
    """With no cost for each batch, smaller and more frequent batches may earn as much. The full one is then given."""
    x, held = task.point(best), bounded.problem.integer.copy()
    has_room = bounded.has_room(x)
    held[task.farms.order[has_room]] = False
    full = full_or_empty(bounded.problem, task.farms.only(has_room)).with_bounds(held, x[held], x[held])
    parts = (part for part in task.farms.part[has_room].tolist() if best[part].optimal)
    found = task.search(full.starting_at(x), parts, replace(settings, quick=True))
    return {part: _preferring(outcome, best[part]) for part, outcome in found.items()}


def _emptied_where_idle(task: Task, bounded: Bounded, best: Outcomes, settings: Settings) -> Outcomes:
    """With no cost for each batch, to order nothing earns as much as to be left empty. It is then called that."""
    x = task.point(best)
    is_idle = bounded.is_idle(x) & task.farms.may_be_empty
    emptied = with_use(bounded.problem, task.farms, ~is_idle & ~bounded.is_left_empty(x)).starting_at(x)
    found = task.search(emptied, task.farms.part[is_idle], replace(settings, quick=True))
    return {part: _preferring(outcome, best[part]) for part, outcome in found.items()}


def _preferring(restricted: Outcome, best: Outcome) -> Outcome:
    """The point of a restricted search, if it is as good. The bound stays that of the whole search."""
    if not (restricted.optimal and best.solved) or costs_less(best, restricted):
        return best
    return replace(
        best, x=restricted.x, cost=restricted.cost, multipliers=restricted.multipliers, accuracy=restricted.accuracy
    )


# Step 3


def _where_there_is_no_policy(task: Task, best: Outcomes, settings: Settings) -> Outcomes:
    final = (Stop.UNBOUNDED, Stop.TIME_LIMIT)  # the bound is not the cause of these
    unsolved = [part for part, outcome in best.items() if not outcome.solved and outcome.stop not in final]
    return task.search(task.problem, unsolved, settings)


def _where_a_batch_grows(task: Task, bounded: Bounded, best: Outcomes, settings: Settings) -> Outcomes:
    """With no capacity, a long cycle may be that of an ever larger batch, and not that of a farm which waits."""
    x, farms = task.point(best), task.farms
    may_grow = farms.only(bounded.waits(x) & ~farms.has_capacity)
    found = task.search(with_use(task.problem, farms, ~bounded.is_left_empty(x)), may_grow.part, settings)
    ends = task.stack.joined_variables([found.get(part, outcome).x for part, outcome in best.items()])
    growing = may_grow.part[ends[may_grow.order] > SAME_ORDER * x[may_grow.order]]
    has_held_a_choice = farms.may_be_empty.any()
    return {part: found[part].without_bound() if has_held_a_choice else found[part] for part in growing.tolist()}


def _proved_beyond_the_bound(task: Task, bounded: Bounded, best: Outcomes, settings: Settings) -> Outcomes:
    """A user's own costs may do anything in a long cycle. So a farm in use needs a proof beyond the bound."""
    x = task.point(best)
    at_rest = task.farms.part[bounded.is_idle(x) | bounded.is_left_empty(x)]
    parts = [part for part, outcome in best.items() if outcome.optimal and part not in at_rest]
    return {
        part: again if again.optimal and not costs_less(best[part], again) else best[part].without_bound()
        for part, again in task.search(task.problem.starting_at(x), parts, settings).items()
    }


def _of_a_single_farm(task: Task, bounded: Bounded, best: Outcomes, settings: Settings) -> dict[int, Answer]:
    answers = {part: Answer(outcome) for part, outcome in best.items()}
    solved = [part for part, outcome in best.items() if outcome.solved]
    idle = task.farms.only(bounded.is_idle(task.point(best)) & np.isin(task.farms.part, solved))
    full = budgets(task, idle.only(idle.has_capacity | idle.has_demand), settings)
    for part, budget in full.items():
        loses = costs_less(best[part], budget)
        answers[part] = Answer(best[part], budget) if loses else Answer(_preferring(budget, best[part]))
    without_budget = task.search(task.problem, (part for part in idle.part.tolist() if part not in full), settings)
    return answers | {part: Answer(outcome) for part, outcome in without_budget.items()}


def _of_several_items(task: Task, bounded: Bounded, best: Outcomes, settings: Settings) -> dict[int, Answer]:
    x, farms = task.point(best), task.farms
    reasons, waiting = why_empty(task, bounded, x, settings), farms.only(bounded.waits(x))
    has_other_integers = task.problem.integer.sum() > 2 * farms.may_be_empty.sum()
    answers = {}
    for part, outcome in best.items():
        if outcome.solver is Solver.ENUMERATION and not has_other_integers:
            outcome = replace(outcome, solver=Solver.IPOPT)  # as releases have called the solver of such a scenario
        waits = tuple(waiting.item[waiting.part == part].tolist()) if outcome.solved else ()
        if waits:
            outcome = replace(outcome.without_bound(), stop=Stop.RAN_AWAY)
        answers[part] = Answer(outcome, empty=reasons.get(part, {}), waiting=waits)
    return answers
