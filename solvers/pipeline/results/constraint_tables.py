"""The slack and shadow price of each named constraint and stated bound, in the model's own names and units."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from ....data import Units
from ....data.units.conversion import Dimension
from ....formulations.dimensions import constraint_dimension, dimension
from ....formulations.ledger import limit_name, public_name
from ...engine import Flags, Outcome, Problem, ShadowPrices, shadow_prices
from ...findings import Finding, Kind, constraint_keys
from ...result import ConstraintResult
from ..translate.model import ModelPoint, row_names


class ConstraintTable(NamedTuple):
    """The constraints of one part."""

    results: dict[str, ConstraintResult]
    findings: list[Finding]


class StatedBound(NamedTuple):
    """A bound that says more than a domain such as "not negative"."""

    part: int
    column: int  # within its part
    variable: VarData
    end: str  # "min" or "max"
    value: float

    @property
    def name(self) -> str:
        return f"{public_name(self.variable)}_{self.end}"


class _Side(NamedTuple):
    """One side of a constraint, or one bound, in one part."""

    part: int
    name: str
    binding: bool
    slack: float
    price: float  # NaN if there is none
    dimension: Dimension | None


def stated_bounds(variables: Sequence[VarData | None], problem: Problem) -> Iterator[StatedBound]:
    """`variables` are those of one part of the problem."""
    plain_lower = (problem.lower == 0) | (problem.lower == -np.inf) | (problem.integer & (problem.lower == 1))
    for end, bound, stated in (("min", problem.lower, ~plain_lower), ("max", problem.upper, problem.upper < np.inf)):
        for j in np.flatnonzero(stated & ~problem.binary).tolist():
            part, column = divmod(j, len(variables))
            if variables[column] is not None:
                yield StatedBound(part, column, variables[column], end, float(bound[j]))


def unit_of(found: Dimension | None, units: Units) -> str:
    return "unit" if found is None else units.label(found)


def prices_by_part(point: ModelPoint, outcomes: Sequence[Outcome]) -> ShadowPrices:
    """The slacks of all parts, and their shadow prices if every solved part has multipliers."""
    translated, x = point.translated, point.x
    if any(each.solved and each.multipliers is None for each in outcomes):
        return shadow_prices(translated.problem, x, None)
    unknown = np.zeros(translated.rows_per_part)
    multipliers = np.concatenate([unknown if each.multipliers is None else each.multipliers for each in outcomes])
    prices = shadow_prices(translated.problem, x, multipliers)
    # `shadow_prices` resolves degeneracy only in a small problem, so a small part of a larger one is priced alone.
    if translated.count > 1:
        solved = np.array([each.solved for each in outcomes])
        for part in np.flatnonzero(solved & _may_be_degenerate(point, prices.binding)):
            alone, columns, rows = translated.stack.take(np.array([part]))
            own = shadow_prices(alone.problem, x[columns], multipliers[rows])
            prices.row[rows] = own.row
            prices.lower_bound[columns] = own.lower_bound
            prices.upper_bound[columns] = own.upper_bound
    return prices


def _may_be_degenerate(point: ModelPoint, binding: Flags) -> Flags:
    """The parts in which several limits or bounds are active, so that their multipliers may not be unique."""
    stack, problem = point.translated.stack, point.translated.problem
    is_limit = np.tile([name is not None for name in row_names(point.translated.translation)], stack.count)
    active_limits = (binding & is_limit).reshape(stack.count, -1).sum(axis=1)
    active_bounds = stack.sum_of_variables((point.x == problem.lower) | (point.x == problem.upper))
    has_several: Flags = active_limits + active_bounds > 1
    return has_several


def constraint_tables(point: ModelPoint, prices: ShadowPrices) -> list[ConstraintTable]:
    """The table of each part."""
    translated = point.translated
    units = translated.model.scenario.units
    gain = dimension(translated.translation.objective.expr)
    gain_unit = "objective" if gain is None else units.label(gain)

    @cache
    def labels(measure: Dimension | None) -> tuple[str, str]:
        unit = unit_of(measure, units)
        return unit, f"{gain_unit} per {unit or 'unit'}"

    tables = [ConstraintTable({}, []) for _ in range(translated.count)]
    for part, name, binding, slack, price, measure in (*_row_sides(point, prices), *_bound_sides(point, prices)):
        results = tables[part].results
        side = ConstraintResult(binding, slack + 0.0, price if price == price else None, *labels(measure))
        # A two-sided constraint is reported by the side that matters.
        if name not in results or _tightness(side) < _tightness(results[name]):
            results[name] = side
    _mark_domain_edges(point, prices, tables)
    return tables


def _tightness(side: ConstraintResult) -> tuple[float, float]:
    return side.slack, -abs(side.shadow_price or 0)


def _row_sides(point: ModelPoint, prices: ShadowPrices) -> Iterator[_Side]:
    count = point.translated.count
    by_row = (each.reshape(count, -1).T.tolist() for each in (prices.binding, prices.slack, prices.row))
    for row, *by_part in zip(point.translated.translation.rows, *by_row, strict=False):
        if (name := limit_name(row.source)) is not None:
            measure = constraint_dimension(row.source)
            for part, (binding, slack, price) in enumerate(zip(*by_part, strict=True)):
                yield _Side(part, name, binding, slack, price, measure)


def _bound_sides(point: ModelPoint, prices: ShadowPrices) -> Iterator[_Side]:
    translated = point.translated
    for bound in stated_bounds(translated.translation.variables, translated.problem):
        j = bound.part * translated.columns_per_part + bound.column
        if bound.end == "min":
            slack, price = float(point.x[j]) - bound.value, prices.lower_bound[j]
        else:
            slack, price = bound.value - float(point.x[j]), prices.upper_bound[j]
        yield _Side(bound.part, bound.name, slack == 0, slack, float(price), dimension(bound.variable))


def _mark_domain_edges(point: ModelPoint, prices: ShadowPrices, tables: list[ConstraintTable]) -> None:
    """A constraint with a root or logarithm also limits the policy to where that is defined."""
    translated, translation = point.translated, point.translated.translation
    slacks = prices.slack.reshape(translated.count, -1)
    on_bound = (point.x <= translated.problem.lower).reshape(translated.count, -1)
    for row, (column, argument) in enumerate(translation.arguments.items(), len(translation.rows)):
        name = limit_name(argument.source)
        if not name or argument.source.ctype is not pyo.Constraint:
            continue
        function = "root" if argument.function == "^" else argument.function
        for part, table in enumerate(tables):
            if slacks[part, row] < 0:  # undefined counts as broken
                table.results[name] = ConstraintResult(False, float(slacks[part, row]), None)
            elif on_bound[part, column]:
                keys = constraint_keys([name], translated.model.scenario)
                table.findings.append(Finding.of(Kind.EDGE_OF_DOMAIN, None, keys, name=name, function=function))
