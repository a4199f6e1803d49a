"""A solved problem read back in the model's own names and units."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..data import Units
from ..data.units import Dimension
from ..formulations.dimensions import constraint_dimension, dimension
from ..formulations.ledger import Block, item_blocks, limit_name, public_name
from .nlp.prices import Prices, prices
from .nlp.problem import Problem
from .nlp.translate import Translation
from .nlp.trees import Floats, interpret
from .result import ConstraintResult, ItemResult

_TIMES_AND_WEIGHTS = ("order_quantity", "cycle_time", "growth_time", "screening_time", "slaughter_weight")


class Values:
    """The value of each variable: from the solution, or from the model if the problem never met it."""

    def __init__(self, translation: Translation, x: Any) -> None:
        self.x, self.variables = x, translation.reader.variables

    def __getitem__(self, j: int) -> Any:
        return self.x[j] if j < len(self.x) else self.variables[j].value


def item_numbers(model: Block, translation: Translation, x: Any) -> Iterator[dict[str, Any]]:
    """The fields of each item's `ItemResult`. If the entries of `x` are arrays, so are the numbers."""
    leaves, read = {"x": Values(translation, x)}, translation.reader.read
    for name, block in item_blocks(model).items():
        names = [*_TIMES_AND_WEIGHTS, "profit", *(key for key in ("backorder", "emissions") if hasattr(block, key))]
        breakdown = {key: interpret(read(getattr(block, key)), leaves) for key in ("revenue", *block.ledger.costs)}
        numbers = {key: interpret(read(getattr(block, key)), leaves) for key in names}
        yield {"name": name, "breakdown": breakdown, **numbers}


def item_results(model: Block, translation: Translation, x: Floats) -> tuple[ItemResult, ...]:
    def plain(value: Any) -> Any:
        if type(value) is dict:
            return {key: plain(each) for key, each in value.items()}
        return value if type(value) is str else float(value)

    return tuple(ItemResult(**plain(numbers)) for numbers in item_numbers(model, translation, x.tolist()))


def row_names(translation: Translation) -> list[str | None]:
    """The name of the constraint behind each row; None for a definition."""
    return [limit_name(source) for source in translation.sources]


def unit_of(found: Dimension | None, units: Units) -> str:
    return "unit" if found is None else units.label(found)


def stated_bounds(translation: Translation, problem: Problem) -> Iterator[tuple[int, str, float]]:
    """Column, "min" or "max", and value of each bound that says more than a domain such as "not negative"."""
    plain_lower = (problem.lower == 0) | (problem.lower == -np.inf) | (problem.integer & (problem.lower == 1))
    for end, bound, stated in (("min", problem.lower, ~plain_lower), ("max", problem.upper, problem.upper < np.inf)):
        for j in np.flatnonzero(stated & ~problem.binary).tolist():
            if translation.variables[j] is not None:
                yield j, end, float(bound[j])


def constraint_results(
    model: Block, translation: Translation, problem: Problem, x: Floats, multipliers: Floats | None
) -> tuple[dict[str, ConstraintResult], list[str]]:
    """Each named constraint and stated bound at `x`, and warnings about them."""
    found = prices(problem, x, multipliers)
    units, gain = model.scenario.units, dimension(translation.objective.expr)
    gain_unit = "objective" if gain is None else units.label(gain)
    labels: dict[Dimension | None, tuple[str, str]] = {}
    results: dict[str, ConstraintResult] = {}

    def add(name: str, binding: bool, slack: float, price: float, measure: Dimension | None) -> None:
        if measure not in labels:
            unit = unit_of(measure, units)
            labels[measure] = (unit, f"{gain_unit} per {unit or 'unit'}")
        new = ConstraintResult(binding, slack + 0.0, price if price == price else None, *labels[measure])
        old = results.setdefault(name, new)
        # A two-sided constraint is reported by the side that matters.
        if (new.slack, -abs(new.shadow_price or 0)) < (old.slack, -abs(old.shadow_price or 0)):
            results[name] = new

    rows = zip(translation.rows, found.binding.tolist(), found.slack.tolist(), found.row.tolist(), strict=False)
    for row, binding, slack, price in rows:
        if (name := limit_name(row.source)) is not None:
            add(name, binding, slack, price, constraint_dimension(row.source))
    for j, end, bound in stated_bounds(translation, problem):
        variable, price = (translation.variables[j], (found.lower_bound if end == "min" else found.upper_bound)[j])
        slack = abs(float(x[j]) - bound)
        add(f"{public_name(variable)}_{end}", slack == 0, slack, float(price), dimension(variable))
    return results, list(_domain_edges(translation, problem, x, found, results))


def _domain_edges(
    translation: Translation, problem: Problem, x: Floats, found: Prices, results: dict[str, ConstraintResult]
) -> Iterator[str]:
    for row, (column, argument) in enumerate(translation.arguments.items(), len(translation.rows)):
        name = limit_name(argument.source)
        if name and argument.source.ctype is pyo.Constraint and found.slack[row] < 0:
            results[name] = ConstraintResult(False, float(found.slack[row]), None)  # undefined counts as broken
        elif name and x[column] <= problem.lower[column]:
            function = "root" if argument.function == "^" else argument.function
            yield f"{name} holds the policy at the edge of where its {function} is defined, whatever its slack"
