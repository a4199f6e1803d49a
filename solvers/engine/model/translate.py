"""A Pyomo model as a `Problem`, remembering which row and column came from which component.

Ipopt may break a constraint on its way, but never a bound. So the argument of a root or logarithm that might go
negative is lifted: √g(x) becomes √t, with a new variable t ≥ 0 and the row g(x) − t = 0.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numvalue import NumericValue

from ..arrays import Flags, Floats
from .cases import Cases
from .collect import Collector, by_part, joined
from .columns import VariableDomain, VariableTable, domain_of
from .problem import OBJECTIVE, Problem
from .reader import Reader
from .relations import OwnershipCheck, RowSource, objective_and_relations
from .trees import Constant, Tree, TreeNode, UnsupportedModel, difference, interpret, not_smooth, variables_in

LOG_MARGIN = 1e-11  # how near zero the argument of a logarithm may come, as a share of its terms: log(0) is no number
MAX_NUDGE = 4096  # how far a variable may be moved to undo a rounding error, in units of its last binary place
INFINITE_LIMIT = 1e300  # stands for the limit in x <= inf, so that arithmetic on the row gives numbers

_UNDEFINED = (
    "part of it is too large or undefined for these inputs; "
    "look for a division by zero, or a root or logarithm of a negative number"
)
_BINARY_AUXILIARY = VariableDomain(lower=0.0, upper=1.0, start=0.0, integer=True)
_CONTINUOUS_AUXILIARY = VariableDomain(lower=-np.inf, upper=np.inf, start=1.0, integer=False)
_LIFTED_ARGUMENT = VariableDomain(lower=0.0, upper=np.inf, start=1.0, integer=False)


class UndefinedModel(UnsupportedModel):
    """Part of the model is no number for these inputs."""


class Argument(NamedTuple):
    """The argument of a root or logarithm, for which an added variable stands."""

    tree: TreeNode
    function: str
    source: RowSource

    @property
    def of_logarithm(self) -> bool:
        return self.function.startswith("log")


class Translation:
    """A model read into terms. The problem minimises `sense` times the model's objective.

    Its rows are the model's own, then one for each of the `arguments`, then the conditions of the `cases`.
    An added variable is None in `variables`.
    """

    def __init__(
        self,
        model: BlockData,
        reader: Reader | None = None,
        name_of: Callable[[RowSource], str | None] = str,
        with_cases: bool = False,
        lifts_arguments: bool = True,
    ) -> None:
        """`name_of` says what messages call a constraint. Without cases, abs, min, max and Expr_if are refused."""
        self.reader = reader or Reader()
        self._name_of = name_of
        self._with_cases = with_cases
        self._lifts_arguments = lifts_arguments
        self._ownership = OwnershipCheck(model)
        self.objective, self.rows = objective_and_relations(model)
        self.sense = int(self.objective.sense)
        self.arguments: dict[int, Argument] = {}  # by column
        self.cases = Cases(self.reader.variables)
        self.collected = Collector(self._keep_defined)
        with PauseGC(), np.errstate(all="ignore"):
            self._read_model()
            self._read_conditions()
        self.variables = list(self.reader.variables)

    @property
    def sources(self) -> list[RowSource]:
        """The constraint or objective behind each row, the added ones included."""
        own = [row.source for row in self.rows]
        lifted = [argument.source for argument in self.arguments.values()]
        return own + lifted + [condition.source for condition in self.cases.conditions]

    @property
    def equality(self) -> list[bool]:
        """For each row, whether it is an equation."""
        own = [row.equality for row in self.rows]
        lifted = [True for _ in self.arguments]
        return own + lifted + [condition.equality for condition in self.cases.conditions]

    @property
    def objective_constant(self) -> Constant:
        """What a cost leaves out of the objective that is minimised."""
        return self.collected.offset[OBJECTIVE]

    def refuse_integers(self, integer: Flags) -> None:
        """For Ipopt alone, which would treat these variables as continuous and call the result optimal."""
        if names := [self.variables[j].name for j in np.flatnonzero(integer)[:5]]:
            raise UnsupportedModel(
                f"Ipopt cannot keep {', '.join(names)} integer; use the solver auto or scip, or fix their values"
            )

    # Building the problem

    def problem(self) -> Problem:
        """The problem of one model, starting from its variables' present values. It is a stack of one part."""
        problem = self.stacked_problem(self.columns())
        problem.offset[OBJECTIVE] = self.collected.offset[OBJECTIVE]
        problem.offset_size[OBJECTIVE] = self.collected.offset_size[OBJECTIVE]
        unlimited = np.flatnonzero((problem.offset[:-1] == -np.inf) & ~problem.equality)
        problem.offset[unlimited] = -INFINITE_LIMIT
        problem.offset_size[unlimited] = INFINITE_LIMIT
        self._refuse_undefined(problem)
        return problem

    def columns(self, parts: int = 1) -> VariableTable:
        """The variables' present bounds and values, repeated for each part."""
        return VariableTable.of([self._domain(j) for j in range(len(self.variables))], parts)

    @np.errstate(all="ignore")
    def stacked_problem(self, columns: VariableTable) -> Problem:
        """The problem of all parts, without the objective's constant. Part k owns the k-th run of variables and rows.

        Nothing is refused here, so that a part with undefined numbers does not stop the others.
        """
        lower, upper, start, integer = columns
        width, parts = lower.shape
        equality = np.array(self.equality, bool)
        height = len(equality)
        self.start_added(start, lower)
        margin = np.zeros_like(lower)
        for column, argument in self.arguments.items():
            if not integer[list(variables_in(argument.tree))].all():  # whole numbers cannot creep up to the edge
                margin[column] = lower[column]
        offset = by_part([self.collected.offset[row] for row in range(height)], parts)
        offset_size = by_part([self.collected.offset_size[row] for row in range(height)], parts)
        return Problem(
            terms=joined(self.collected.terms(parts, width, height)),
            lower=lower.T.ravel(),
            upper=upper.T.ravel(),
            start=start.T.ravel(),
            integer=np.tile(integer, parts),
            equality=np.tile(equality, parts),
            offset=np.append(offset, 0.0),
            offset_size=np.append(offset_size, 0.0),
            margin=margin.T.ravel(),
        )

    @np.errstate(all="ignore")
    def start_added(self, start: Floats, lower: Floats) -> None:
        """Start each added variable inside its domain, and raise the bound of a logarithm's argument above zero."""
        for column, auxiliary in self.cases.auxiliaries.items():
            start[column] = np.nan_to_num(interpret(auxiliary.value, {"x": start}))
        for column, argument in self.arguments.items():
            size = np.abs(interpret(argument.tree, {"x": start}))
            start[column] = np.where(np.isfinite(size) & (size > 0), size, 1.0)
            if argument.of_logarithm:
                summands = argument.tree[1:] if argument.tree[0] == "+" else ()
                constant_size = sum(np.abs(each) for each in summands if type(each) is not tuple)
                lower[column] = LOG_MARGIN * np.where(constant_size > 0, constant_size, start[column])

    def _refuse_undefined(self, problem: Problem) -> None:
        undefined = np.flatnonzero(~np.isfinite(problem.offset)).tolist()
        for terms in problem.terms:
            undefined += terms.row[~np.isfinite(terms.constants).all(axis=1)].tolist()
        if undefined:
            source = [*self.sources, self.objective][undefined[0]]
            raise UndefinedModel(self._about(source, _UNDEFINED))

    def _domain(self, column: int) -> VariableDomain:
        if column in self.cases.auxiliaries:
            return _BINARY_AUXILIARY if self.cases.auxiliaries[column].binary else _CONTINUOUS_AUXILIARY
        variable = self.reader.variables[column]
        return _LIFTED_ARGUMENT if variable is None else domain_of(variable)

    # Reading the model

    def _read_model(self) -> None:
        with self._reading(self.objective):
            self._add(self.objective, self.sense, OBJECTIVE)
        for number, row in enumerate(self.rows):
            with self._reading(row.source):
                self._add(row.left, 1, number, row.equality)
                self._add(row.right, -1, number, row.equality)

    def _read_conditions(self) -> None:
        """Conditions may bring further arguments, whose rows come first. So they are collected apart, and appended."""
        conditions = Collector(self._keep_defined)
        for number, condition in enumerate(self.cases.conditions):
            with self._reading(condition.source):
                conditions.add(condition.tree, 1.0, number)
        self.collected.append_rows(conditions, first_row=len(self.rows) + len(self.arguments))

    def _add(self, expression: NumericValue, sign: int, row: int, equality: bool = False) -> None:
        """Add sign · expression to a row."""
        reader = self.reader
        variables_before, named_before = len(reader.variables), len(reader.named)
        tree = reader.read(expression)
        for component in (*reader.variables[variables_before:], *reader.named[named_before:]):
            self._ownership.refuse_stray(component)
        if reader.case_operator:
            if not self._with_cases:
                raise not_smooth(reader.case_operator)
            tree = self.cases.smooth(tree, monotonicity=0 if equality else sign)
        self.collected.add(tree, float(sign), row)

    @contextmanager
    def _reading(self, source: RowSource) -> Iterator[None]:
        """Inside this, added rows belong to `source`, and errors name it."""
        self._source = self.cases.source = source
        try:
            yield
        except UnsupportedModel as error:
            raise UnsupportedModel(self._about(source, str(error))) from None
        except (ArithmeticError, ValueError):
            raise UndefinedModel(self._about(source, _UNDEFINED)) from None
        except RecursionError:
            raise UnsupportedModel(self._about(source, "is nested too deeply; simplify it")) from None

    def _about(self, source: RowSource, cause: str) -> str:
        return f"{self._name_of(source) or source.name}: {cause}"

    def _keep_defined(self, argument: TreeNode, function: str) -> TreeNode:
        """The argument of a root or logarithm, lifted to a new variable if it might go negative."""
        if not self._lifts_arguments or self._never_negative(argument):
            return argument
        column = len(self.reader.variables)
        row = len(self.rows) + len(self.arguments)
        self.reader.variables.append(None)
        self.arguments[column] = Argument(argument, function, self._source)
        self.collected.add(difference(argument, ("x", column)), 1.0, row)
        return ("x", column)

    def _never_negative(self, tree: Tree) -> bool:
        """Whether the rules of signs show that a tree is at least zero within the variables' bounds."""
        if not isinstance(tree, tuple):
            return bool(np.all(tree >= 0))
        if tree[0] == "x":
            return self._domain(tree[1]).lower >= 0
        if tree[0] in ("+", "*", "/"):
            return all(map(self._never_negative, tree[1:]))
        if tree[0] == "^":
            is_even_power = type(tree[2]) is float and tree[2] % 2 == 0
            return is_even_power or self._never_negative(tree[1])
        return tree[0] in ("exp", "sqrt", "cosh")

    # Taking a solution back

    def value(self, expression: NumericValue | float, by_column: Sequence[Constant] | Floats) -> Constant:
        """An expression of the model, with these values of the variables."""
        value: Constant = interpret(self.reader.read(expression), {"x": _ColumnValues(self.reader, by_column)})
        return value

    def with_arguments_computed(self, x: Floats, lower: Floats) -> Floats:
        """A point of a problem that lacked some rows, with the added variables at the values that they stand for."""
        x = x.copy()
        for column, argument in self.arguments.items():
            x[column] = max(lower[column], interpret(argument.tree, {"x": x}))
        return self.completed(x)

    @np.errstate(all="ignore")
    def completed(self, x: Floats) -> Floats:
        """A solution in which the auxiliary variables of the cases have the values that they stand for.

        A point that a rounding error left just outside its chosen case, or a root's domain, is first moved inside.
        """
        x = x.copy()
        for column, test in self.cases.tests.items():
            holds, fails = x[column], x[column + 1]
            if holds + fails:  # both are 0 inside a case that was not chosen
                self._nudge(x, test, wanted=bool(holds))
        for argument in self.arguments.values():
            self._nudge(x, ("<" if argument.of_logarithm else "<=", 0.0, argument.tree), wanted=True)
        for column, auxiliary in self.cases.auxiliaries.items():
            x[column] = interpret(auxiliary.value, {"x": x})
        return x

    def _nudge(self, x: Floats, test: TreeNode, wanted: bool) -> None:
        """Change the last digits of one continuous variable, if that gives the test the wanted truth value."""
        if interpret(test, {"x": x}) == wanted:
            return
        for j in sorted(set(variables_in(test))):
            domain = self._domain(j)
            if domain.integer:
                continue
            before = x[j]
            for nearby in _nearby_floats(before):
                x[j] = np.clip(nearby, domain.lower, domain.upper)
                if interpret(test, {"x": x}) == wanted:
                    return
            x[j] = before

    def load(self, x: Floats) -> None:
        """Put a solution into the model's variables."""
        for variable, value in zip(self.variables, x.tolist(), strict=True):
            if variable is not None:
                variable.set_value(value, skip_validation=True)


class _ColumnValues:
    """The value of each variable by its column: from `values`, or from the model if the problem never met it."""

    def __init__(self, reader: Reader, values: Sequence[Constant] | Floats) -> None:
        self._values = values
        self._variables = reader.variables

    def __getitem__(self, column: int) -> Constant:
        return self._values[column] if column < len(self._values) else self._variables[column].value


def _nearby_floats(value: float) -> Iterator[float]:
    """The numbers 1, 2, 4, ... units of the last place above and below a value."""
    places = 1
    while places <= MAX_NUDGE:
        step = places * float(np.spacing(value))
        yield value + step
        yield value - step
        places *= 2
