"""Why an item is left empty: it is solved once more by itself, without the constraints that it shares."""

from dataclasses import replace

import numpy as np

from ...engine import Floats, Integers, Settings, Stack, Stop, search, shadow_prices
from ..answer import WhyEmpty
from ..translate.task import Task
from .bounded import Bounded


def why_empty(task: Task, bounded: Bounded, x: Floats, settings: Settings) -> dict[int, dict[int, WhyEmpty]]:
    """For each part with items that are left empty at `x`, the reason for each of them."""
    is_empty = bounded.is_left_empty(x)
    farms = task.farms.only(is_empty)
    reasons: dict[int, dict[int, WhyEmpty]] = {}
    for part, item in zip(farms.part.tolist(), farms.item.tolist(), strict=True):
        reasons.setdefault(part, {})[item] = WhyEmpty(pays_alone=False)
    if not (farms.count and task.shared_rows):
        return reasons

    is_shared = np.isin(np.arange(len(task.problem.equality) // task.stack.count), list(task.shared_rows))
    apart = Stack.of(bounded.problem.with_only_rows(np.tile(~is_shared, task.stack.count)))
    items, columns, _ = apart.take(apart.variable_part[farms.order])
    alone = search(items, replace(settings, use_scip=False), task.hints.of(columns))
    for farm, own_columns, outcome in zip(np.flatnonzero(is_empty), items.split_variables(columns), alone, strict=True):
        trial = x.copy()
        trial[own_columns] = outcome.x
        part, item = int(task.farms.part[farm]), int(task.farms.item[farm])
        if not outcome.solved and outcome.stop is not Stop.UNBOUNDED:
            reasons[part][item] = WhyEmpty(pays_alone=None)
            continue
        if outcome.solved and (bounded.is_left_empty(trial)[farm] or outcome.cost >= _cost(apart, x, own_columns)):
            continue
        slack = task.stack.split_rows(shadow_prices(task.problem, trial, None).slack)[part]
        broken = (name for row, name in task.shared_rows.items() if name and slack[row] < 0)
        reasons[part][item] = WhyEmpty(pays_alone=True, limits=tuple(dict.fromkeys(broken)))
    return reasons


def _cost(apart: Stack, x: Floats, columns: Integers) -> float:
    """Of the item that has these columns."""
    return float(apart.objective_terms(x)[apart.variable_part[columns[0]]].sum())
