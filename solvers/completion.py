"""What the Pyomo model itself makes of a policy whose decisions are given, in part or whole."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyomo.core.base.component import ComponentData
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_variables

from ..data.feedback.progress import working
from ..formulations.ledger import USE, Block, Expression, is_the_users
from .engine import Flags, Floats, Integers, Problem, Settings, Stack, search, shadow_prices
from .pipeline.translate.farms import ABSENT, farms_of
from .pipeline.translate.model import ModelPoint, TranslatedModel, row_names
from .refusals import refusals_as_input_errors

MAX_DROPPED_SINGLY = 20  # rows of the user's whose constraints are left out one at a time; each takes a search


class CompletedPolicy(NamedTuple):
    x: Floats
    broken: tuple[str, ...]


def leave_empty(block: Block) -> None:
    """For an item that may be left empty. A model is built with every item in use, so do this before it is read."""
    use = block.component(USE)
    use.in_use.fix(0)
    use.is_empty.fix(1)


class PolicyCompleter:
    """Reads a model once, and then completes policies: the decisions that are not given take their best values."""

    @refusals_as_input_errors()
    def __init__(self, model: Block) -> None:
        self.translated = TranslatedModel.of(model)
        self.translation = self.translated.translation
        self.problem = self.translated.problem
        self.farms = farms_of(self.translated)
        self.names = row_names(self.translation)
        self.definitions = np.array([name is None for name in self.names], bool)
        # A given order may be part of one animal, which breaks `whole_animals` but can still be priced.
        self.definitions[self.farms.least_order_row[self.farms.least_order_row != ABSENT]] = False
        # A row with a variable of the user's may be what gives that variable its meaning.
        self.of_users_variables = np.array([_holds_users_variable(each) for each in self.translation.sources], bool)

    def holding(self, decided: Mapping[int, float]) -> Problem:
        """The problem with some variables, by their `id`, at given values, whole or not."""
        column_of = self.translated.column_of
        columns = np.array([column_of[key] for key in decided if key in column_of], np.intp)
        values = np.array([value for key, value in decided.items() if key in column_of])
        integer = self.problem.integer.copy()
        integer[columns] = False
        return replace(self.problem, integer=integer).with_bounds(columns, values, values)

    @np.errstate(all="ignore")
    @refusals_as_input_errors()
    def complete(self, held: Problem, first_try_all: bool = True, deadline: float = np.inf) -> CompletedPolicy | None:
        """Within every constraint if that can be, and else within as many as can be. None if it is no policy."""
        pace_rows = self.farms.pace_rows[:, held.free[self.farms.cycle]]
        if not pace_rows.size:
            return self._first_solved(held, self._relaxations(first_try_all), deadline)
        busy = self._without_idle_time(held, pace_rows, first_try_all, deadline)
        if busy is None or busy.broken:  # a longer cycle may meet a constraint of the user's
            return self._first_solved(held, [np.ones(len(self.names), bool)], deadline) or busy
        return busy

    def _without_idle_time(
        self, held: Problem, pace_rows: Integers, first_try_all: bool, deadline: float
    ) -> CompletedPolicy | None:
        """For a farm that sells at harvest, the shortest cycle: even at a loss, when no cycle would be best."""

        def paced_by(rows: Integers) -> CompletedPolicy | None:
            problem = held.with_equations(rows)
            is_pace = np.isin(np.arange(len(self.names)), rows)
            return self._first_solved(problem, (kept | is_pace for kept in self._relaxations(first_try_all)), deadline)

        def rank(policy: CompletedPolicy | None) -> tuple[float, float]:
            if policy is None:
                return np.inf, np.inf
            slacks = shadow_prices(self.problem, policy.x, None).slack
            return float((slacks[pace_rows] < 0).sum()), -self.value(self.translated.model.profit, policy.x)

        chosen, best = pace_rows[0], paced_by(pace_rows[0])
        for farm in np.flatnonzero(pace_rows[0] != pace_rows[1]):
            other = np.where(np.arange(len(chosen)) == farm, pace_rows[1], chosen)
            if rank(policy := paced_by(other)) < rank(best):
                chosen, best = other, policy
        return best

    def _first_solved(self, held: Problem, attempts: Iterable[Flags], deadline: float) -> CompletedPolicy | None:
        for rows in attempts:
            (outcome,) = search(Stack.of_one(held.with_only_rows(rows)), Settings(deadline, announce=working))
            if outcome.solved:
                x = self.translation.with_arguments_computed(outcome.x, held.lower)
                slacks = shadow_prices(self.problem, x, None).slack
                broken = (name for name, slack in zip(self.names, slacks, strict=True) if name and not slack >= 0)
                return CompletedPolicy(x, tuple(dict.fromkeys(broken)))
        return None

    def _relaxations(self, first_try_all: bool) -> Iterator[Flags]:
        """The rows to keep in each attempt, from the most to the fewest."""
        if first_try_all:
            yield np.ones(len(self.names), bool)
        kept = self.definitions | self.of_users_variables
        yield kept
        inequalities = np.flatnonzero(~self.definitions & self.of_users_variables & ~self.problem.equality)
        for name in dict.fromkeys(self.names[row] for row in inequalities[:MAX_DROPPED_SINGLY]):
            yield kept & np.array([each != name for each in self.names], bool)
        if self.of_users_variables.any():
            yield self.definitions

    def value(self, expression: Expression, x: Floats) -> float:
        return float(ModelPoint(self.translated, x).value(expression))


def _holds_users_variable(constraint: ComponentData) -> bool:
    return is_the_users(constraint) and any(
        map(_is_users_decision, identify_variables(constraint.expr, include_fixed=False))
    )


def _is_users_decision(variable: VarData) -> bool:
    ledger = getattr(variable.parent_block(), "ledger", None)
    return is_the_users(variable) or (ledger is not None and variable.local_name in ledger.inputs - ledger.freed)
