"""A solved problem read back in the model's own names and units."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data import Scenario, Units
from ...data.units import Dimension
from ...formulations.dimensions import constraint_dimension, dimension
from ...formulations.ledger import Block, is_the_users, item_blocks, limit_name, notation, public_name
from ..nlp.arrays import Floats
from ..nlp.local.multipliers import ShadowPrices, shadow_prices
from ..nlp.model.problem import Problem
from ..nlp.model.translate import Translation
from ..nlp.model.trees import interpret
from ..nlp.outcome import Outcome, State
from ..result import ConstraintResult, ItemResult, NoSolution, Result
from .advice import advise
from .key_figures import key_figures

MAX_ENTRIES_REPORTED = 100  # of one indexed component

_ALWAYS = ("order_quantity", "cycle_time", "growth_time", "screening_time", "slaughter_weight", "profit")


class Values:
    """The value of each variable: from the solution, or from the model if the problem never met it."""

    def __init__(self, translation: Translation, x: Any) -> None:
        self.x, self.variables = x, translation.reader.variables

    def __getitem__(self, j: int) -> Any:
        return self.x[j] if j < len(self.x) else self.variables[j].value


def result_of(
    scenario: Scenario,
    outcome: Outcome,
    profit: float,
    items: tuple[ItemResult, ...],
    constraints: dict[str, ConstraintResult],
    warnings: Sequence[str] = (),
    objective: float | None = None,
) -> Result:
    """With what must be said of how the search ended. `objective` is its value, if it is not the profit."""
    notes, gap, size = list(warnings), None, abs(profit if objective is None else objective)
    if outcome.state is State.FEASIBLE:
        if math.isfinite(outcome.bound) and size:
            gap = float(max(outcome.cost - outcome.bound, 0) / size)
        within = "no bound is known" if gap is None else f"a better one can gain at most {100 * gap:.2g}%"
        notes.append(f"the search stopped early with the best policy so far; {within}. Raise the time limit")
    elif outcome.state is State.LOCAL and outcome.solver == "scip":
        notes.append(
            f"there is no proof that this optimum is global: {outcome.reason}. Bounds on the variables may help"
        )
    if outcome.accuracy:
        notes.append(f"the conditions for an optimum hold only to {outcome.accuracy:.0e} of their terms")
    return Result(
        status="optimal" if outcome.optimal else "feasible",
        solver=outcome.solver,
        optimality="global" if outcome.state is State.GLOBAL else "local",
        profit=profit,
        items=items,
        constraints=constraints,
        warnings=(*notes, *advise(scenario, items)),
        scenario=scenario,
        gap=gap,
        objective=objective,
    )


def item_results(model: Block, translation: Translation, x: Floats) -> tuple[ItemResult, ...]:
    """Raises NoSolution if the policy lies where the model says that it is not exact."""
    point = x.tolist()
    for holds, otherwise in validity(model, translation, point):
        if not holds:
            raise NoSolution("failed", f"at this policy, {otherwise}")
    return item_tables(model, translation, point)[0]


def value_at(translation: Translation, x: Any, expression: Any) -> Any:
    """Here and below, each entry of `x` may be an array, with a value for each copy of the model."""
    with np.errstate(all="ignore"):
        return interpret(translation.reader.read(expression), {"x": Values(translation, x)})


def validity(model: Block, translation: Translation, x: Any) -> Iterator[tuple[Any, str]]:
    """Whether each of the model's approximations is exact, and what to say if not."""
    for block in item_blocks(model).values():
        for condition, otherwise in block.ledger.validity:
            yield value_at(translation, x, condition.args[0]) <= value_at(translation, x, condition.args[1]), otherwise


@np.errstate(all="ignore")
def item_tables(
    model: Block, translation: Translation, x: Any, given: Mapping[int, Any] | None = None, names: Sequence[str] = ()
) -> list[tuple[ItemResult, ...]]:
    """The items of each copy. `given` has the copies' Params, and `names` their own names for a lone item."""
    leaves, read, count = {"x": Values(translation, x)}, translation.reader.read, np.size(x[0]) if len(x) else 1
    known = {id(each): value for each, value in zip(translation.variables, x, strict=True) if each is not None}
    known |= given or {}

    def value(expression: Any) -> Any:
        return interpret(read(expression), leaves)

    def by_copy(table: Mapping[str, Any]) -> list[dict[str, Any]]:
        columns = (each.tolist() if getattr(each, "ndim", 0) else [float(each)] * count for each in table.values())
        return [dict(zip(table, row[1:], strict=True)) for row in zip(range(count), *columns, strict=True)]

    results = []
    for name, block in item_blocks(model).items():
        ledger = block.ledger
        breakdown = {ledger.labels.get(key, key): value(getattr(block, key)) for key in ("revenue", *ledger.costs)}
        always = {key: value(getattr(block, key)) for key in _ALWAYS}
        quantities = {key: value(getattr(block, key)) for key in ledger.reported if key not in _ALWAYS}
        dimensions = {key: _reported_dimension(block, key) for key in quantities}
        for key, each in _the_users(block):
            with suppress(ArithmeticError, TypeError, ValueError):  # one that is no part of the problem may have none
                quantities[key], dimensions[key] = value(each) + 0.0, notation(each).dimension
        figures = key_figures(block, value, known, breakdown["revenue"], always["profit"])
        told = {key: each for key, each in dimensions.items() if each is not None}
        tables = zip(names or [name] * count, *map(by_copy, (breakdown, always, quantities, figures)), strict=True)
        results.append(
            [
                ItemResult.of(more, name=called, breakdown=lines, **numbers, key_figures=_found(first), dimensions=told)
                for called, lines, numbers, more, first in tables
            ]
        )
    return list(zip(*results, strict=True))


def _found(figures: dict[str, float]) -> dict[str, float]:
    return {key: value for key, value in figures.items() if value == value}


def _reported_dimension(block: Block, key: str) -> Dimension | None:
    stated = block.ledger.reported[key]
    return Dimension.parse(stated) if stated else notation(getattr(block, key)).dimension


def _the_users(block: Block) -> Iterator[tuple[str, Any]]:
    """The variables and expressions that the user added, but for costs. What they put on the whole model of several
    items is reported with the first."""
    model = block.model()
    first_of_several = block is not model and block.index() == next(iter(model.item))
    for owner in (block, model) if first_of_several else (block,):
        for component in owner.component_objects((pyo.Var, pyo.Expression), descend_into=False):
            is_cost = owner is block and component.local_name in block.ledger.costs
            if is_the_users(component) and not is_cost and len(component) <= MAX_ENTRIES_REPORTED:
                yield from ((("" if owner is block else "all.") + each.local_name, each) for each in component.values())


def row_names(translation: Translation) -> list[str | None]:
    """The name of the constraint behind each row; None for a definition."""
    sources, helpers = translation.sources, len(translation.cases.conditions)
    return [limit_name(source) for source in sources[: len(sources) - helpers]] + [None] * helpers


def unit_of(found: Dimension | None, units: Units) -> str:
    return "unit" if found is None else units.label(found)


def stated_bounds(translation: Translation, problem: Problem) -> Iterator[tuple[int, str, float]]:
    """Column, "min" or "max", and value of each bound that says more than a domain such as "not negative"."""
    plain_lower = (problem.lower == 0) | (problem.lower == -np.inf) | (problem.integer & (problem.lower == 1))
    for end, bound, stated in (("min", problem.lower, ~plain_lower), ("max", problem.upper, problem.upper < np.inf)):
        for j in np.flatnonzero(stated & ~problem.binary).tolist():
            if translation.variables[j % len(translation.variables)] is not None:
                yield j, end, float(bound[j])


def constraint_results(
    model: Block, translation: Translation, problem: Problem, x: Floats, multipliers: Floats | None
) -> tuple[dict[str, ConstraintResult], list[str]]:
    """Each named constraint and stated bound at `x`, and warnings about them."""
    found = shadow_prices(problem, x, multipliers)
    (results,) = constraint_tables(model, translation, problem, x, found)
    return results, list(_domain_edges(translation, problem, x, found, results))


def constraint_tables(
    model: Block, translation: Translation, problem: Problem, x: Floats, found: ShadowPrices, count: int = 1
) -> list[dict[str, ConstraintResult]]:
    """The same for each copy of the model in `problem`."""
    units, gain = model.scenario.units, dimension(translation.objective.expr)
    gain_unit = "objective" if gain is None else units.label(gain)
    labels: dict[Dimension | None, tuple[str, str]] = {}
    tables: list[dict[str, ConstraintResult]] = [{} for _ in range(count)]

    def add(copy: int, name: str, binding: bool, slack: float, price: float, measure: Dimension | None) -> None:
        results = tables[copy]
        if measure not in labels:
            unit = unit_of(measure, units)
            labels[measure] = (unit, f"{gain_unit} per {unit or 'unit'}")
        new = ConstraintResult(binding, slack + 0.0, price if price == price else None, *labels[measure])
        old = results.setdefault(name, new)
        # A two-sided constraint is reported by the side that matters.
        if (new.slack, -abs(new.shadow_price or 0)) < (old.slack, -abs(old.shadow_price or 0)):
            results[name] = new

    by_row = (each.reshape(count, -1).T.tolist() for each in (found.binding, found.slack, found.row))
    for row, *numbers in zip(translation.rows, *by_row, strict=False):
        if (name := limit_name(row.source)) is not None:
            measure = constraint_dimension(row.source)
            for copy, (binding, slack, price) in enumerate(zip(*numbers, strict=True)):
                add(copy, name, binding, slack, price, measure)
    for j, end, bound in stated_bounds(translation, problem):
        copy, column = divmod(j, len(translation.variables))
        variable, price = translation.variables[column], (found.lower_bound if end == "min" else found.upper_bound)[j]
        slack = float(x[j]) - bound if end == "min" else bound - float(x[j])
        add(copy, f"{public_name(variable)}_{end}", slack == 0, slack, float(price), dimension(variable))
    return tables


def _domain_edges(
    translation: Translation, problem: Problem, x: Floats, found: ShadowPrices, results: dict[str, ConstraintResult]
) -> Iterator[str]:
    for row, (column, argument) in enumerate(translation.arguments.items(), len(translation.rows)):
        name = limit_name(argument.source)
        if name and argument.source.ctype is pyo.Constraint and found.slack[row] < 0:
            results[name] = ConstraintResult(False, float(found.slack[row]), None)  # undefined counts as broken
        elif name and argument.source.ctype is pyo.Constraint and x[column] <= problem.lower[column]:
            function = "root" if argument.function == "^" else argument.function
            yield f"{name} holds the policy at the edge of where its {function} is defined, whatever its slack"
