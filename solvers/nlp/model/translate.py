"""A Pyomo model as a `Problem`, remembering which row and column came from which component."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import EqualityExpression

from ..arrays import Floats
from .cases import Cases
from .collect import Collector, joined
from .problem import OBJECTIVE, Problem
from .trees import Reader, Tree, UnsupportedModel, interpret, not_smooth, variables_in

LOG_MARGIN = 1e-11  # how near zero the argument of a logarithm may come, as a share of its terms
MAX_NUDGE = 4096  # in units of the last place

_UNDEFINED = (
    "part of it is too large or undefined for these inputs; "
    "look for a division by zero, or a root or logarithm of a negative number"
)
_UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck, pyo.BooleanVar, pyo.Piecewise),
)
_WAYS_FORWARD = {
    "SOSConstraint": 'restate it with binary variables, or give a Piecewise the option pw_repn="INC"',
    "LogicalConstraint": 'apply TransformationFactory("core.logical_to_linear") first',
    "Disjunction": 'apply TransformationFactory("gdp.bigm") first',
    "Disjunct": 'apply TransformationFactory("gdp.bigm") first',
}


class UndefinedModel(UnsupportedModel):
    """Part of the model is no number for these inputs."""


class Relation(NamedTuple):
    """`left <= right` or `left == right`, which the problem holds as left − right."""

    source: Any  # the constraint or objective
    left: Any
    right: Any
    equality: bool


class Argument(NamedTuple):
    """An added variable that stands for the argument of a root or logarithm, and cannot go negative."""

    tree: Tree
    function: str
    source: Any


def rows_of(constraint: Any) -> list[Relation]:
    """One row for each side of a constraint."""
    relation = constraint.expr
    sides = relation.args
    if isinstance(relation, EqualityExpression):
        return [Relation(constraint, sides[0], sides[1], True)]
    if len(sides) == 3 and constraint.equality:
        return [Relation(constraint, sides[1], sides[2], True)]
    return [
        Relation(constraint, left, right, False)
        for left, right in pairwise(sides)
        if left is not None and right is not None
    ]


def model_parts(model: Any) -> tuple[Any, list[Relation]]:
    """The one active objective and the rows of the active constraints."""
    objectives, rows = [], []
    for block in model.block_data_objects(active=True):
        kinds = block.collect_ctypes(descend_into=False)
        for kind in kinds.difference(_UNDERSTOOD):
            for component in block.component_objects(kind, active=True, descend_into=False):
                way = _WAYS_FORWARD.get(kind.__name__, "restate it with plain constraints")
                raise UnsupportedModel(f"{component.name} is a {kind.__name__}, which is not supported; {way}")
        if pyo.Suffix in kinds and isinstance(sets := block.component("sosno"), pyo.Suffix) and sets.active and sets:
            raise UnsupportedModel(
                f"the suffix {sets.name} declares SOS sets, which are not supported; restate them with binary variables"
            )
        if pyo.Objective in kinds:
            objectives += block.component_data_objects(pyo.Objective, active=True, descend_into=False)
        for constraint in block.component_data_objects(pyo.Constraint, active=True, descend_into=False):
            rows += rows_of(constraint)
    if len(objectives) != 1:
        raise UnsupportedModel(
            f"the model needs one active objective and has {len(objectives)}; "
            "call .deactivate() on those that you do not want"
        )
    return objectives[0], rows


class Translation:
    """A model read into terms. The problem minimises `sense` times the model's objective.

    Its rows are the model's own, then one for each of the `arguments`, then the conditions of the `cases`.
    An added variable is None in `variables`.
    """

    def __init__(
        self,
        model: Any,
        reader: Reader | None = None,
        name_of: Callable[[Any], str | None] = str,
        with_cases: bool = False,
    ) -> None:
        """`name_of` says what messages call a constraint. Without cases, abs, min, max and Expr_if are refused."""
        self.reader, self._name_of, self._with_cases = reader or Reader(), name_of, with_cases
        self.objective, self.rows = model_parts(model)
        self._model, self._own_blocks = model.model(), set[int]()
        self.sense = int(self.objective.sense)
        self.arguments: dict[int, Argument] = {}  # by column
        self.cases, self.collected = Cases(self.reader.variables), Collector(self._keep_defined)
        with PauseGC(), np.errstate(all="ignore"):
            with self._reading(self.objective):
                self._add(self.objective, self.sense, OBJECTIVE)
            for number, row in enumerate(self.rows):
                with self._reading(row.source):
                    self._add(row.left, 1, number, row.equality)
                    self._add(row.right, -1, number, row.equality)
            # Conditions may bring further arguments, so for now their rows count down from the objective's.
            for number, condition in enumerate(self.cases.conditions, 1):
                with self._reading(condition.source):
                    self.collected.add(condition.tree, 1.0, OBJECTIVE - number)
        self.variables = list(self.reader.variables)

    @property
    def sources(self) -> list[Any]:
        """The constraint or objective behind each row, the added ones included."""
        rows: list[Any] = [*self.rows, *self.arguments.values(), *self.cases.conditions]
        return [row.source for row in rows]

    @property
    def equality(self) -> list[bool]:
        conditions = [condition.equality for condition in self.cases.conditions]
        return [row.equality for row in self.rows] + [True] * len(self.arguments) + conditions

    def problem(self) -> Problem:
        """The arrays, starting from the variables' present values."""
        first_condition = len(self.rows) + len(self.arguments)
        rows = [*range(first_condition), *(OBJECTIVE - 1 - k for k in range(len(self.cases.conditions))), OBJECTIVE]
        offset = np.array([self.collected.offset[row] for row in rows])
        offset_size = np.array([self.collected.offset_size[row] for row in rows])
        terms = joined(
            [
                each._replace(row=np.where(each.row < OBJECTIVE, first_condition + OBJECTIVE - 1 - each.row, each.row))
                for each in self.collected.terms()
            ]
        )
        # An infinite limit, as in x <= inf, is no limit.
        unlimited = (offset == -np.inf) & ~np.array([*self.equality, True])
        offset[unlimited], offset_size[unlimited] = -1e300, 1e300
        broken = [np.flatnonzero(~np.isfinite(offset))]
        broken += [each.row[~np.isfinite(each.constants).all(axis=1)] for each in terms]
        for row in np.concatenate(broken)[:1]:
            raise self._refusal([*self.sources, self.objective][row], _UNDEFINED)
        lower, upper, start, integer = self.columns()
        self.start_added(start, lower)
        margin = np.zeros(len(lower))
        for column, argument in self.arguments.items():
            if not integer[list(variables_in(argument.tree))].all():  # whole numbers cannot creep up to the edge
                margin[column] = lower[column]
        return Problem(
            terms, lower, upper, start, integer > 0, np.array(self.equality, bool), offset, offset_size, margin
        )

    def columns(self) -> Floats:
        """Four lines: the variables' lower bounds, upper bounds, values, and whether they are integer."""
        return np.array([self._column(j) for j in range(len(self.variables))], dtype=float).reshape(-1, 4).T.copy()

    @np.errstate(all="ignore")
    def start_added(self, start: Floats, lower: Floats) -> None:
        """Start each added variable inside its domain, even if the model's own start lies outside."""
        for column, helper in self.cases.helpers.items():
            start[column] = np.nan_to_num(interpret(helper.value, {"x": start}))
        for column, argument in self.arguments.items():
            size = np.abs(interpret(argument.tree, {"x": start}))
            start[column] = np.where(np.isfinite(size) & (size > 0), size, 1.0)
            if argument.function.startswith("log"):  # log(0) is no number
                parts = argument.tree[1:] if argument.tree[0] == "+" else ()
                constant = sum(np.abs(part) for part in parts if type(part) is not tuple)
                lower[column] = LOG_MARGIN * np.where(constant > 0, constant, start[column])

    @np.errstate(all="ignore")
    def completed(self, x: Floats) -> Floats:
        """A solution in which the helpers of the cases have the values that they stand for.

        A point on the edge of a case, or of a root's domain, is first moved off any rounding error.
        """
        x = x.copy()
        tests = [(test, bool(x[j])) for j, test in self.cases.tests.items() if x[j] + x[j + 1]]
        tests += [(("<" if "log" in each.function else "<=", 0.0, each.tree), True) for each in self.arguments.values()]
        for test, wanted in tests:
            if interpret(test, {"x": x}) != wanted:
                self._nudge(x, test, wanted)
        for column, helper in self.cases.helpers.items():
            x[column] = interpret(helper.value, {"x": x})
        return x

    def _nudge(self, x: Floats, test: Tree, wanted: bool) -> None:
        for j in sorted(set(variables_in(test))):
            (lower, upper, _, integer), before, places = self._column(j), x[j], 1
            while places <= MAX_NUDGE and not integer:
                for side in (1, -1):
                    x[j] = np.clip(before + side * places * np.spacing(before), lower, upper)
                    if interpret(test, {"x": x}) == wanted:
                        return
                places *= 2
            x[j] = before

    def load(self, x: Floats) -> None:
        """Put a solution into the model's variables."""
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            if variable is not None:
                variable.set_value(value, skip_validation=True)

    def _add(self, expression: Any, sign: int, row: int, equality: bool = False) -> None:
        variables, named = len(self.reader.variables), len(self.reader.named)
        tree = self.reader.read(expression)
        for component in (*self.reader.variables[variables:], *self.reader.named[named:]):
            self._refuse_stray(component)
        if self.reader.case_operator:
            if not self._with_cases:
                raise not_smooth(self.reader.case_operator)
            tree = self.cases.smooth(tree, 0 if equality else sign)
        self.collected.add(tree, float(sign), row)

    def _refuse_stray(self, component: Any) -> None:
        """A component that was deleted or declared again lives on in the expressions that were built with it."""
        owner = component.parent_component()
        block = None if owner is None else owner.parent_block()
        if id(block) in self._own_blocks:
            return
        if block is not None and block.model() is self._model:
            self._own_blocks.add(id(block))
        elif block is None and (owner is None or component.name != type(component).__name__):
            raise UnsupportedModel(
                f"it still uses {'an indexed component' if owner is None else component.name}, "
                "which was deleted or declared a second time; "
                "change the first one in place (its value, bounds, domain or expr), or use make_decision"
            )
        elif component.is_variable_type():
            raise UnsupportedModel(
                f"its variable {component.name} is not part of this model; it was deleted, or this is a clone, "
                "which has variables of its own"
            )

    @contextmanager
    def _reading(self, source: Any) -> Iterator[None]:
        self._source = self.cases.source = source
        try:
            yield
        except UnsupportedModel as error:
            raise self._refusal(source, str(error)) from None
        except (ArithmeticError, ValueError):
            raise self._refusal(source, _UNDEFINED) from None
        except RecursionError:
            raise self._refusal(source, "is nested too deeply; simplify it") from None

    def _refusal(self, source: Any, cause: str) -> UnsupportedModel:
        kind = UndefinedModel if cause is _UNDEFINED else UnsupportedModel
        return kind(f"{self._name_of(source) or source.name}: {cause}")

    def _keep_defined(self, tree: Tree, function: str) -> Tree:
        return tree if self._never_negative(tree) else self._stand_in(tree, function)

    def _stand_in(self, tree: Tree, function: str) -> Tree:
        """Ipopt may break a constraint on its way but never a bound, so the domain is made a bound."""
        variable = ("x", len(self.reader.variables))
        self.reader.variables.append(None)
        row = len(self.rows) + len(self.arguments)
        self.arguments[variable[1]] = Argument(tree, function, self._source)
        self.collected.add(("+", tree, ("*", -1.0, variable)), 1.0, row)
        return variable

    def _never_negative(self, tree: Tree) -> bool:
        if type(tree) is not tuple:
            return bool(np.all(tree >= 0))
        if tree[0] == "x":
            return self._column(tree[1])[0] >= 0
        if tree[0] in ("+", "*", "/"):
            return all(map(self._never_negative, tree[1:]))
        if tree[0] == "^":
            return (type(tree[2]) is float and tree[2] % 2 == 0) or self._never_negative(tree[1])
        return tree[0] in ("exp", "sqrt", "cosh")

    def _column(self, j: int) -> tuple[float, float, float, bool]:
        """The bounds, start and integrality of a variable."""
        variable = self.reader.variables[j]
        if j in self.cases.helpers:
            return (0.0, 1.0, 0.0, True) if self.cases.helpers[j].binary else (-np.inf, np.inf, 1.0, False)
        if variable is None:
            return 0.0, np.inf, 1.0, False
        if variable.is_parameter_type():
            return variable.value, variable.value, variable.value, False
        integer = not variable.is_continuous()
        if integer and not variable.is_integer():
            raise UnsupportedModel(f"{variable.name} takes values from a set; use integer or binary variables")
        lower, upper = bounds_of(variable)
        if integer:  # 0.3 / 0.1 is 3, though it computes as a little less
            lower, upper = np.ceil(lower - 1e-14 * min(abs(lower), 1e9)), np.floor(upper + 1e-14 * min(abs(upper), 1e9))
        return lower + 0.0, upper, 1.0 if variable.value is None else variable.value, integer


def bounds_of(variable: Any) -> tuple[float, float]:
    """A variable's bounds and those of its domain together."""
    try:
        lower, upper = variable.bounds
    except (ArithmeticError, TypeError, ValueError):
        raise UnsupportedModel(f"a bound of {variable.name} is not a number; check the Params that it uses") from None
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
