"""The last check of a point: feasibility and the objective's value, by the Pyomo model's own expressions.

The solver works on a translation of the model, and this check would catch a mistake in either. Each constraint is
computed by Pyomo's own operators. If it misses by more than rounding, interval arithmetic says whether it would hold
somewhere in a tiny box around the point. That tolerance follows the constraint's terms and derivatives, and so does
not depend on the units in which it is written.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.expr.numvalue import NumericValue

from ....formulations.ledger import Expression, item_blocks, limit_name, public_name
from ....formulations.pyomo_private import apply_operation
from ...advice import figure
from ...engine import Constant, Flags, Floats, Relation, Stack, range_near, rounding, starting_sizes
from ..translate.model import ModelPoint, TranslatedModel

CHECK_BOX_RADIUS = 1e-9  # a constraint holds if moving the decisions by this share of their size can make it hold
LEAST_CHECKED_SIZE = 1e-6  # of a variable's starting size: the size that it keeps in that box when it is near zero
SIDES_EQUAL_TOLERANCE = 1e-14  # relative: two sides this close differ by rounding alone, and need no box
BOUND_CHECK_TOLERANCE = 1e-13  # relative: how far rounding may put a value past its bound, or off a whole number

# The nodes whose operators work on arrays as they do on numbers.
_ARITHMETIC = (
    *(nodes.SumExpression, nodes.NPV_SumExpression, nodes.NegationExpression, nodes.ProductExpression),
    *(nodes.DivisionExpression, nodes.PowExpression, NamedExpressionData),
)


class RowExcess(NamedTuple):
    """left − right of a relation: its value at the point, and its range over the box around the point."""

    value: Constant
    low: Constant
    high: Constant

    def is_met(self, equality: bool) -> Flags:
        excess = np.abs(self.value) if equality else self.value
        reaches_zero = (self.low <= 0) & (self.high >= 0) if equality else self.low <= 0
        # The range comes from our reading of the model, and the value from Pyomo's. A NaN contradicts nothing.
        contradicts_range = np.greater(excess, self.high - self.low)
        return reaches_zero & ~contradicts_range


@np.errstate(all="ignore")
def first_faults(point: ModelPoint, relations: Sequence[Relation]) -> dict[int, str]:
    """For each part that breaks a bound or one of the relations, the first thing that is wrong."""
    faults = _broken_bounds(point)
    translated = point.translated
    left = translated.by_part([_pyomo_value(each.left, point.known) for each in relations])
    right = translated.by_part([_pyomo_value(each.right, point.known) for each in relations])
    excess = np.where([each.equality for each in relations], np.abs(left - right), left - right)
    holds_plainly = (excess <= 0) | (np.isfinite(left) & (excess <= SIDES_EQUAL_TOLERANCE * np.abs(left)))
    doubtful = np.flatnonzero(~holds_plainly.all(axis=0))
    box = box_around(point) if len(doubtful) else {}
    for number in doubtful.tolist():
        relation = relations[number]
        holds = holds_plainly[:, number] | residual(point, relation, box).is_met(relation.equality)
        for part in np.flatnonzero(~holds).tolist():
            faults.setdefault(part, _does_not_hold(relation))
    return faults


def _does_not_hold(relation: Relation) -> str:
    source = relation.source
    if source.ctype is pyo.Objective:
        return f"{source.name} does not have the value that the solver gave it"
    return f"{limit_name(source) or public_name(source)} does not hold"


def _broken_bounds(point: ModelPoint) -> dict[int, str]:
    translated = point.translated
    variables = [each for each in translated.translation.variables if each is not None]

    def table(expressions: list[Expression], missing: float) -> Floats:
        return translated.by_part(
            [missing if each is None else _pyomo_value(each, point.known) for each in expressions]
        )

    values = table(variables, np.nan)
    lower = table([each.lower for each in variables], -np.inf)
    upper = table([each.upper for each in variables], np.inf)
    integer = np.array([each.is_integer() for each in variables], bool)
    faults: dict[int, str] = {}
    for part, j in np.argwhere((values < lower) | (values > upper) | (integer & (values % 1 != 0))).tolist():
        if fault := bound_fault(values[part, j], lower[part, j], upper[part, j], integer[j]):
            faults.setdefault(part, f"{public_name(variables[j])} is {figure(values[part, j])}, {fault}")
    return faults


def bound_fault(value: float, lower: float, upper: float, is_integer: bool) -> str | None:
    """Why a variable cannot have this value, if it cannot."""
    tolerance = BOUND_CHECK_TOLERANCE * abs(value)
    if value + tolerance < lower:
        return f"below its min of {figure(lower)}"
    if value - tolerance > upper:
        return f"above its max of {figure(upper)}"
    if is_integer and not abs(value - np.round(value)) <= tolerance:
        return "but must be a whole number"
    return None


def _pyomo_value(expression: Expression, known: Mapping[int, Constant]) -> Constant:
    """The value by Pyomo's own operators, or NaN: there may be an overflow, or a case that does not apply."""
    try:
        value = _computed(expression, known)
        return value if isinstance(value, np.ndarray) else float(value)
    except (ArithmeticError, TypeError, ValueError):
        return np.nan


def _computed(node: NumericValue, known: Mapping[int, Constant]) -> NumericValue:
    if isinstance(node, np.ndarray) or type(node) in native_types:
        return node
    if not node.is_expression_type():
        return known[id(node)] if id(node) in known else pyo.value(node)
    arguments = [_computed(each, known) for each in node.args]
    if np.ndarray not in map(type, arguments):
        return apply_operation(node, arguments)
    if isinstance(node, _ARITHMETIC):
        values = apply_operation(node, arguments)
        return np.where(np.isfinite(values), values, np.nan)  # where a float would have raised, as 1 / 0 does
    by_part = zip(*(each.tolist() for each in np.broadcast_arrays(*arguments)), strict=True)
    return np.array([_applied_or_nan(node, each) for each in by_part], float)


def _applied_or_nan(node: NumericValue, arguments: Sequence[float]) -> float:
    try:
        return apply_operation(node, arguments)
    except (ArithmeticError, ValueError):
        return np.nan


def box_around(point: ModelPoint) -> dict[int, Constant]:
    """How far each variable may move, by its `id`. Integers stay where they are."""
    translated = point.translated
    size = np.maximum(np.abs(point.x), LEAST_CHECKED_SIZE * starting_sizes(translated.problem))
    radii = translated.by_variable(np.where(translated.problem.integer, 0.0, CHECK_BOX_RADIUS * size))
    return dict(zip(map(id, translated.translation.variables), radii, strict=True))


@np.errstate(all="ignore")
def residual(point: ModelPoint, relation: Relation, box: Mapping[int, Constant]) -> RowExcess:
    """Its range is NaN if the relation is undefined at the point."""
    value = _pyomo_value(relation.left, point.known) - _pyomo_value(relation.right, point.known)
    return RowExcess(value, *range_near(relation, point.translated.params, point.known, box))


@np.errstate(all="ignore")
def inexact_parts(point: ModelPoint) -> dict[int, str]:
    """The parts whose policy lies where the model says that one of its approximations fails, and what it says."""
    faults: dict[int, str] = {}
    for block in item_blocks(point.translated.model).values():
        for condition, otherwise in block.ledger.validity:
            left, right = map(point.in_each_part, condition.args)
            for part in np.flatnonzero(~(left <= right)).tolist():
                faults.setdefault(part, otherwise)
    return faults


def decided_by_rounding(stack: Stack, models: Sequence[TranslatedModel], x: Floats, turnover: Floats) -> dict[int, str]:
    """For each part in which rounding errors decide a variable or the profit, its name.

    The stack's columns are those of the `models`, one after another. A part's `turnover` is the size of the numbers
    whose difference is its objective.
    """
    variables = [variable for each in models for variable in each.translation.variables * each.count]
    reported = np.array([variable is not None for variable in variables], bool)
    errors = rounding(stack.problem, x, reported, np.concatenate([each.is_cycle_time for each in models]))
    names: dict[int, str] = {}
    for j in np.flatnonzero(errors.is_lost & reported).tolist():
        names.setdefault(int(stack.variable_part[j]), public_name(variables[j]))
    for part in np.flatnonzero(errors.decides_the_cost(stack, turnover)).tolist():
        names.setdefault(part, "the profit")
    return names
