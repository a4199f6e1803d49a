"""What the later steps get from a translated model: its problem, and what is known of the problem's structure."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from pyomo.core.expr import identify_variables

from ....data import Scenario
from ....data.scenarios.scenario import changed_by_hand
from ....formulations.ledger import USE, item_blocks, item_of
from ...engine import Flags, Floats, Hints, Outcome, Problem, Settings, Stack, Stop, search
from .farms import Farms, farms_of
from .model import ModelPoint, TranslatedModel, row_names

CYCLE_FACTORS = 2.0 ** np.arange(0, 16, 0.5)  # times the starting cycle: those at which the model's exactness is tried

Outcomes: TypeAlias = dict[int, Outcome]  # by part


class Task(NamedTuple):
    """The stack has a part for each scenario."""

    stack: Stack
    hints: Hints
    is_defined: Flags  # for each part, whether all of it is made of numbers. The others are not searched
    farms: Farms = Farms.none()
    full_is_best: Flags = np.zeros(0, bool)  # for each farm: a batch that pays at all pays best in a full house
    shared_rows: Mapping[int, str | None] = {}  # those of one part that tie items together, with their names
    is_empty_columns: Mapping[int, int] = {}  # in one part, the binary of each item that may be left empty

    @property
    def problem(self) -> Problem:
        return self.stack.problem

    @property
    def parts(self) -> range:
        return range(self.stack.count)

    def search(self, problem: Problem, parts: Iterable[int], settings: Settings) -> Outcomes:
        """Search some parts of a problem that has the variables and rows of this one."""
        wanted = sorted(set(map(int, parts)))
        defined = [part for part in wanted if self.is_defined[part]]
        found: Outcomes = {}
        if defined:
            stack, columns, _ = self.stack.with_problem(problem).take(np.array(defined))
            found = dict(zip(defined, search(stack, settings, self.hints.of(columns)), strict=True))
        starts: Sequence[Floats] = self.stack.split_variables(problem.start) if len(found) < len(wanted) else ()
        return {part: found.get(part) or Outcome(Stop.FAILED, starts[part]) for part in wanted}

    def point(self, outcomes: Outcomes) -> Floats:
        """Their points as one. Any other part stays at its start."""
        return self.stack.joined_x([outcomes.get(part) for part in self.parts])


def task_of(translated: TranslatedModel, scenario: Scenario) -> Task:
    """`scenario` is any one of the model's scenarios."""
    task = Task(translated.stack, hints_of(translated, scenario), defined_parts(translated))
    task = task._replace(is_empty_columns=_is_empty_columns(translated))
    farms = farms_of(translated)
    if not (farms.count and translated.maximises_profit):
        return task
    is_bundled = not (scenario.constraints or scenario.extensions or changed_by_hand(scenario))
    is_best = np.array([each.ledger.full_house_is_best for each in item_blocks(translated.model).values()])
    shared_rows = _shared_rows(translated) if farms.may_be_empty.any() else {}
    return task._replace(farms=farms, full_is_best=is_bundled & is_best[farms.item], shared_rows=shared_rows)


def hints_of(translated: TranslatedModel, scenario: Scenario) -> Hints:
    """A user's own costs may do anything in a long cycle, so only the bundled model may be proved up to a horizon."""
    is_bundled = not changed_by_hand(scenario) and not any(each.extend for each in scenario.extensions)
    is_cycle = translated.is_cycle_time
    return Hints(is_cycle, is_cycle, _longest_exact_cycles(translated), is_bundled)


def defined_parts(translated: TranslatedModel) -> Flags:
    """For each part, whether all of its problem is made of numbers. A single model's translation has seen to that."""
    problem, stack = translated.problem, translated.stack
    if not translated.params:
        return np.ones(stack.count, bool)
    undefined = ~(problem.lower <= problem.upper) | ~np.isfinite(problem.start)
    for terms in problem.terms:
        undefined[terms.variables[~np.isfinite(terms.constants).all(axis=1)]] = True
    return ~(stack.any_variable(undefined) | stack.any_row(~np.isfinite(problem.offset[:-1])))


def _is_empty_columns(translated: TranslatedModel) -> dict[int, int]:
    uses = (block.component(USE) for block in item_blocks(translated.model).values())
    return {at: translated.column_of[id(use.is_empty)] for at, use in enumerate(uses) if use is not None}


def _shared_rows(translated: TranslatedModel) -> dict[int, str | None]:
    translation = translated.translation
    return {
        row: name
        for row, (source, name) in enumerate(zip(translation.sources, row_names(translation), strict=True))
        if source is not translation.objective
        and len({id(item_of(each)) for each in identify_variables(source.expr, include_fixed=False)}) > 1
    }


@np.errstate(all="ignore")
def _longest_exact_cycles(translated: TranslatedModel) -> Floats:
    """For each column that is a cycle, about how long it can be before an approximation in the model fails."""
    start, is_cycle = translated.problem.start, translated.is_cycle_time
    start = np.where(is_cycle & (start == 0), 1.0, start)
    longest = np.full(len(start), np.inf)
    column_of = translated.column_of
    blocks = [each for each in item_blocks(translated.model).values() if id(each.cycle_time) in column_of]
    blocks = [each for each in blocks if each.ledger.validity]
    for factor in CYCLE_FACTORS[::-1] if blocks else ():
        point = ModelPoint(translated, np.where(is_cycle, factor * start, start))
        for block in blocks:
            own = slice(column_of[id(block.cycle_time)], None, translated.columns_per_part)
            for condition, _ in block.ledger.validity:
                left, right = map(point.in_each_part, condition.args)
                longest[own] = np.where(left <= right, longest[own], point.x[own])
    return longest
