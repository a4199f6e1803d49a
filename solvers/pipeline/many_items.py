"""A scenario of many items, from one small model for each group of items that are alike.

Each group is a stack with a part for each item. In a part a sum has just one term, so a shared limit is the rows of
all parts added up, with the limit's constant counted only once. The whole problem has these shared rows first.
"""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...data import InputError, Item, Scenario
from ...data.items.input_arrays import grouped, structure
from ...data.items.item import keeps_stock
from ...data.scenarios.scenario import constraint_trees
from ...formulations import build_model
from ...formulations.constraints import refuse_too_many_terms
from ...formulations.ledger import LIMITS
from ..engine import (
    Floats,
    Hints,
    Integers,
    Outcome,
    Relation,
    Settings,
    ShadowPrices,
    Stack,
    UnsupportedModel,
    shadow_prices,
)
from ..result import ConstraintResult, ItemResult, Result
from .answer import Answer
from .diagnosis.causes import out_of_time
from .results.assembly import balanced, result_of
from .results.constraint_tables import constraint_tables
from .results.readout import block_results
from .results.verification import RowExcess, box_around, decided_by_rounding, first_faults, inexact_parts, residual
from .steps import answers_to
from .translate.item_constraints import constraint_scopes
from .translate.model import ModelPoint, TranslatedModel
from .translate.stacked import needs_single_solve, translate_stacked
from .translate.structure import can_stack
from .translate.task import Task, defined_parts, hints_of

FEWEST_ITEMS = 25  # with fewer, building every item's block takes no time to speak of
ITEMS_PER_GROUP = 4  # and with fewer than this on average, it is the quicker way


class ItemGroup(NamedTuple):
    places: list[int]  # of its items in the scenario
    translated: TranslatedModel
    shared: dict[int, int]  # for each row of its model that is a term of a shared limit, the shared row
    columns: slice  # of the whole problem
    rows: Integers  # for each row of its stack, the row of the whole problem that it is, or is added to

    def at(self, x: Floats) -> ModelPoint:
        return ModelPoint(self.translated, x[self.columns])


def solve_items(scenario: Scenario, settings: Settings, with_integers: bool = True) -> Result | None:
    """What `solve` gives; or None, if it must build the whole model, as it must to explain why there is no policy."""
    if len(scenario.items) < FEWEST_ITEMS or not can_stack(scenario):
        return None
    if any(not keeps_stock(item) for item in scenario.items):  # only the whole model can leave one of them empty
        return None
    trees = constraint_trees(scenario)
    refuse_too_many_terms(trees, set(scenario.item_names))  # each group's own model has only one item to count
    with suppress(InputError, UnsupportedModel), np.errstate(all="ignore"):
        whole = _GroupedItems(scenario, trees)
        if whole.problem.integer.any() and not with_integers:
            return None
        (answer,) = answers_to(whole.task(), settings)
        if answer.best.solved:
            return whole.checked_result(answer)
        if settings.seconds_left <= 0:  # building the whole model would only pass the limit further
            raise out_of_time()
    return None


class _GroupedItems:
    """Raises UnsupportedModel if the scenario's items cannot be stacked."""

    def __init__(self, scenario: Scenario, trees: Mapping[str, ast.Compare]) -> None:
        self.scenario = scenario
        self.names = scenario.item_names
        self.trees = trees
        self.scopes = constraint_scopes(self.trees, self.names)
        self.limit_constants = np.array(list(self.scopes.shared.values()))  # of each shared row
        named = set(self.scopes.owners.values())  # each of these items has a model of its own
        places = grouped((structure(item), item.name if item.name in named else None) for item in scenario.items)
        if len(places) * ITEMS_PER_GROUP > len(scenario.items):
            raise UnsupportedModel("too few of the items are alike")
        self.groups = list(self._groups(places))
        problems, rows = [each.translated.problem for each in self.groups], [each.rows for each in self.groups]
        self.stack = Stack.side_by_side(problems, rows, self.limit_constants)
        self.problem = self.stack.problem

    # From the scenario to the problem

    def _groups(self, places_by_group: list[list[int]]) -> Iterator[ItemGroup]:
        first_column, first_row = 0, len(self.scopes.shared)
        for places in places_by_group:
            translated = self._translated([self.scenario.items[at] for at in places])
            shared = self._shared_rows(translated)
            rows = np.empty((translated.count, translated.rows_per_part), np.intp)
            own = [row for row in range(translated.rows_per_part) if row not in shared]
            rows[:, own] = first_row + np.arange(translated.count * len(own)).reshape(translated.count, len(own))
            rows[:, list(shared)] = list(shared.values())
            columns = slice(first_column, first_column + len(translated.problem.lower))
            yield ItemGroup(places, translated, shared, columns, rows.ravel())
            first_column = columns.stop
            first_row += translated.count * len(own)

    def _translated(self, items: list[Item]) -> TranslatedModel:
        scenario, first = self.scenario, items[0]
        constraints = {
            name: text
            for name, text in scenario.constraints.items()
            if self.scopes.owners.get(name, first.name) == first.name
        }
        alone = Scenario(scenario.extensions, units=scenario.units, item=first, constraints=constraints)
        # A name may be another item's attribute, and would then be taken here for one of the paper's symbols.
        if any(ast.dump(tree) != ast.dump(self.trees[name]) for name, tree in constraint_trees(alone).items()):
            raise UnsupportedModel("a constraint means something else for this item alone")
        translated = translate_stacked(build_model(alone), [[item] for item in items])
        if not defined_parts(translated).all() or translated.translation.cases.conditions:
            raise UnsupportedModel("some of the model is no number, or it has cases")
        return translated

    def _shared_rows(self, translated: TranslatedModel) -> dict[int, int]:
        links = list(self.scopes.shared)
        return {
            row: links.index(relation.source.index())
            for row, relation in enumerate(translated.translation.rows)
            if relation.source.parent_component().doc == LIMITS and relation.source.index() in links
        }

    def task(self) -> Task:
        marks, open_ended, farthest, may_limit_proof = zip(
            *(hints_of(each.translated, self.scenario) for each in self.groups), strict=True
        )
        hints = Hints(np.concatenate(marks), np.concatenate(open_ended), np.concatenate(farthest), all(may_limit_proof))
        return Task(self.stack, hints, is_defined=np.ones(1, bool))

    # From the outcome to the result

    def checked_result(self, answer: Answer) -> Result | None:
        outcome = answer.best
        by_place: dict[int, ItemResult] = {}
        for group in self.groups:
            names = [self.names[at] for at in group.places]
            results = block_results(group.at(outcome.x), group.translated.model, names)
            by_place.update(zip(group.places, results, strict=True))
        profit = sum(by_place[at].profit for at in range(len(by_place)))
        items, imbalances = balanced([by_place[at] for at in range(len(by_place))], profit)
        if imbalances or not self._passes_last_check(outcome, sum(each.turnover for each in items)):
            return None
        prices = shadow_prices(self.problem, outcome.x, None if self.problem.integer.any() else outcome.multipliers)
        return result_of(self.scenario, answer, profit, items, self._constraints(outcome.x, prices))

    def _passes_last_check(self, outcome: Outcome, turnover: float) -> bool:
        """Each item is checked alone, but for the shared limits, the objective and rounding, which concern them all."""
        for group in self.groups:
            point, relations = group.at(outcome.x), group.translated.translation.rows
            own = [relation for row, relation in enumerate(relations) if row not in group.shared]
            if inexact_parts(point) or first_faults(point, own) or needs_single_solve(point).any():
                return False
        models = [group.translated for group in self.groups]
        if decided_by_rounding(self.stack, models, outcome.x, np.array([turnover])):
            return False
        return self._shared_limits_hold(outcome.x) and self._profit_is_as_claimed(outcome)

    def _shared_limits_hold(self, x: Floats) -> bool:
        for shared_row, constant in enumerate(self.limit_constants):
            terms = [
                (group, group.translated.translation.rows[row])
                for group in self.groups
                for row, added_to in group.shared.items()
                if added_to == shared_row
            ]
            if not _total_residual(terms, x, constant, constant).is_met(self.problem.equality[shared_row]):
                return False
        return True

    def _profit_is_as_claimed(self, outcome: Outcome) -> bool:
        terms, claimed = [], -outcome.cost
        for group in self.groups:
            translated = group.translated
            objective = translated.translation.objective
            terms.append((group, Relation(objective, objective.expr, 0.0, True)))
            claimed -= np.broadcast_to(translated.translation.objective_constant, translated.count).sum()
        return bool(_total_residual(terms, outcome.x, 0.0, -claimed).is_met(equality=True))

    def _constraints(self, x: Floats, prices: ShadowPrices) -> dict[str, ConstraintResult]:
        """Those that are shared or name an item come first, and then each item's own, with its name in front."""
        by_place: dict[int, Mapping[str, ConstraintResult]] = {}
        for group in self.groups:
            own_prices = ShadowPrices(
                slack=prices.slack[group.rows],
                binding=prices.binding[group.rows],
                row=prices.row[group.rows],
                lower_bound=prices.lower_bound[group.columns],
                upper_bound=prices.upper_bound[group.columns],
            )
            tables = constraint_tables(group.at(x), own_prices)
            by_place.update(zip(group.places, (table.results for table in tables), strict=True))
        unprefixed = {name for name, _ in self.scopes.shared} | self.scopes.owners.keys()
        results = {
            name if name in unprefixed else f"{item}.{name}": result
            for at, item in enumerate(self.names)
            for name, result in by_place[at].items()
        }
        return {name: results[name] for name in self.scenario.constraints if name in unprefixed} | results


def _total_residual(
    terms: list[tuple[ItemGroup, Relation]], x: Floats, constant_in_each: float, constant: float
) -> RowExcess:
    """The sum over all items of a relation's residual without `constant_in_each`, plus `constant`."""
    total = np.full(len(RowExcess._fields), constant)
    for group, relation in terms:
        point = group.at(x)
        by_item = group.translated.by_part(residual(point, relation, box_around(point)))
        total += (by_item - constant_in_each).sum(axis=0)
    return RowExcess(*total)
