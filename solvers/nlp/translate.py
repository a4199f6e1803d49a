"""A Pyomo model as a `Problem`, remembering which row and column came from which component."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import EqualityExpression

from .problem import OBJECTIVE, Problem, Terms
from .trees import Floats, Reader, Tree, UnsupportedModel, interpret

MAX_VARIABLES_IN_A_TERM = 1000  # its Hessian is dense

_UNDEFINED = (
    "part of it is too large or undefined for these inputs; "
    "look for a division by zero, or a root or logarithm of a negative number"
)
_UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.Param, pyo.Expression, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck),
)


class Row(NamedTuple):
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


def rows_of(constraint: Any) -> list[Row]:
    """One row for each side of a constraint."""
    relation = constraint.expr
    sides = relation.args
    if isinstance(relation, EqualityExpression):
        return [Row(constraint, sides[0], sides[1], True)]
    if len(sides) == 3 and constraint.equality:
        return [Row(constraint, sides[1], sides[2], True)]
    return [
        Row(constraint, left, right, False) for left, right in pairwise(sides) if left is not None and right is not None
    ]


def model_parts(model: Any) -> tuple[Any, list[Row]]:
    """The one active objective and the rows of the active constraints."""
    objectives, rows = [], []
    for block in model.block_data_objects(active=True):
        kinds = block.collect_ctypes(descend_into=False)
        for kind in kinds.difference(_UNDERSTOOD):
            for component in block.component_objects(kind, active=True, descend_into=False):
                raise UnsupportedModel(
                    f"{component.name} is a {kind.__name__}, which is not supported; restate it with plain constraints"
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
    """A model read into terms. The problem minimises `sense` times the model's objective."""

    def __init__(self, model: Any, reader: Reader | None = None, name_of: Callable[[Any], str | None] = str) -> None:
        """`name_of` says what error messages call a constraint."""
        self.reader, self._name_of = reader or Reader(), name_of
        self.objective, self.rows = model_parts(model)
        self.sense = int(self.objective.sense)
        self.terms: dict[Tree, list[tuple[int, list[int], list[Any]]]] = defaultdict(list)
        self.offset: dict[int, Any] = defaultdict(float)
        self.offset_size: dict[int, Any] = defaultdict(float)
        self.arguments: dict[int, Argument] = {}  # by column; each adds a row after the model's own
        with PauseGC(), np.errstate(all="ignore"):
            with self._reading(self.objective):
                self._split(self.reader.read(self.objective), float(self.sense), OBJECTIVE)
            for number, row in enumerate(self.rows):
                with self._reading(row.source):
                    self._split(self.reader.read(row.left), 1.0, number)
                    self._split(self.reader.read(row.right), -1.0, number)
        self.variables = list(self.reader.variables)

    @property
    def sources(self) -> list[Any]:
        """The constraint or objective behind each row, the added ones included."""
        return [row.source for row in self.rows] + [argument.source for argument in self.arguments.values()]

    @property
    def equality(self) -> list[bool]:
        return [row.equality for row in self.rows] + [True] * len(self.arguments)

    def problem(self) -> Problem:
        """The arrays, starting from the variables' present values."""
        rows = [*range(len(self.equality)), OBJECTIVE]
        offset, offset_size = (np.array([sums[row] for row in rows]) for sums in (self.offset, self.offset_size))
        terms = [
            Terms(shape, np.array(variables, dtype=np.intp), np.array(constants), np.array(row, dtype=np.intp)).merged()
            for shape, found in self.terms.items()
            for row, variables, constants in [zip(*found, strict=True)]
        ]
        # An infinite limit, as in x <= inf, is no limit.
        unlimited = (offset == -np.inf) & ~np.array([*self.equality, True])
        offset[unlimited], offset_size[unlimited] = -1e300, 1e300
        broken = [np.flatnonzero(~np.isfinite(offset))]
        broken += [each.row[~np.isfinite(each.constants).all(axis=1)] for each in terms]
        for row in np.concatenate(broken)[:1]:
            raise self._refusal([*self.sources, self.objective][row], _UNDEFINED)
        lower, upper, start, integer = self.columns()
        self.start_arguments(start, lower)
        terms = [each for each in terms if len(each.row)]
        return Problem(terms, lower, upper, start, integer > 0, np.array(self.equality, bool), offset, offset_size)

    def columns(self) -> Floats:
        """Four lines: the variables' lower bounds, upper bounds, values, and whether they are integer."""
        return np.array([_column(each) for each in self.variables], dtype=float).reshape(-1, 4).T.copy()

    def start_arguments(self, start: Floats, lower: Floats) -> None:
        """Start each added variable inside its domain, even if the model's own start lies outside."""
        with np.errstate(all="ignore"):
            for column, argument in self.arguments.items():
                size = np.abs(interpret(argument.tree, {"x": start}))
                start[column] = np.where(np.isfinite(size) & (size > 0), size, 1.0)
                if argument.function.startswith("log"):  # log(0) is no number
                    lower[column] = 1e-12 * start[column]

    def load(self, x: Floats) -> None:
        """Put a solution into the model's variables."""
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            if variable is not None:
                variable.set_value(value, skip_validation=True)

    @contextmanager
    def _reading(self, source: Any) -> Iterator[None]:
        self._source = source
        try:
            yield
        except UnsupportedModel as error:
            raise self._refusal(source, str(error)) from None
        except (ArithmeticError, ValueError):
            raise self._refusal(source, _UNDEFINED) from None
        except RecursionError:
            raise self._refusal(source, "is nested too deeply; simplify it") from None

    def _refusal(self, source: Any, cause: str) -> UnsupportedModel:
        return UnsupportedModel(f"{self._name_of(source) or source.name}: {cause}")

    def _split(self, tree: Tree, factor: Any, row: int) -> None:
        """Add factor · tree to a row, as separate terms wherever it is a sum."""
        if type(tree) is not tuple:
            self.offset[row] = self.offset[row] + factor * tree
            self.offset_size[row] = self.offset_size[row] + abs(factor * tree)
        elif tree[0] == "x":
            self.terms["x", 0].append((row, [tree[1]], [factor]))
        elif tree[0] == "+":
            for branch in tree[1:]:
                self._split(branch, factor, row)
        elif tree[0] == "*" and type(tree[1]) is not tuple:
            self._split(tree[2], factor * tree[1], row)
        else:
            slots: dict[int, int] = {}
            constants = [factor]
            shape = self._shape(tree, slots, constants)
            if len(slots) > MAX_VARIABLES_IN_A_TERM:
                raise UnsupportedModel(
                    f"one nonlinear term has more than {MAX_VARIABLES_IN_A_TERM:,} variables; "
                    "multiply it out, or give the sum inside it a variable of its own"
                )
            self.terms[shape].append((row, list(slots), constants))

    def _shape(self, tree: Tree, slots: dict[int, int], constants: list[Any]) -> Tree:
        if type(tree) is not tuple:
            constants.append(tree)
            return ("c", len(constants) - 1)
        name, first, *rest = tree
        if name == "x":
            return ("x", slots.setdefault(first, len(slots)))
        exponent = rest.pop() if name == "^" and type(rest[0]) is float else None
        is_root = name == "sqrt" or (name == "^" and (exponent is None or exponent % 1 != 0))
        if (is_root or name in ("log", "log10")) and type(first) is tuple and not self._never_negative(first):
            first = self._stand_in(first, name)
        branches = [self._shape(branch, slots, constants) for branch in (first, *rest)]
        return (name, *branches) if exponent is None else (name, *branches, exponent)

    def _stand_in(self, tree: Tree, function: str) -> Tree:
        """Ipopt may break a constraint on its way but never a bound, so the domain is made a bound."""
        variable = ("x", len(self.reader.variables))
        self.reader.variables.append(None)
        row = len(self.rows) + len(self.arguments)
        self.arguments[variable[1]] = Argument(tree, function, self._source)
        self._split(("+", tree, ("*", -1.0, variable)), 1.0, row)
        return variable

    def _never_negative(self, tree: Tree) -> bool:
        if type(tree) is not tuple:
            return bool(np.all(tree >= 0))
        if tree[0] == "x":
            return _column(self.reader.variables[tree[1]])[0] >= 0
        if tree[0] in ("+", "*", "/"):
            return all(map(self._never_negative, tree[1:]))
        if tree[0] == "^":
            return (type(tree[2]) is float and tree[2] % 2 == 0) or self._never_negative(tree[1])
        return tree[0] in ("exp", "sqrt", "cosh")


def _column(variable: Any) -> tuple[float, float, float, bool]:
    """The bounds, start and integrality of a variable."""
    if variable is None:
        return 0.0, np.inf, 1.0, False
    if variable.is_parameter_type():
        return variable.value, variable.value, variable.value, False
    integer = not variable.is_continuous()
    if integer and not variable.is_integer():
        raise UnsupportedModel(f"{variable.name} takes values from a set; use integer or binary variables")
    lower, upper = variable.bounds
    lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
    if integer:
        lower, upper = np.ceil(lower), np.floor(upper)
    return lower, upper, 1.0 if variable.value is None else variable.value, integer
