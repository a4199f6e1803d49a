"""One built model, read as many copies of its problem. Copy k owns the k-th run of variables and of rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...data import Item
from ...data.input_arrays import input_arrays
from ...formulations.inputs import component_of
from ...formulations.ledger import Block, item_blocks, limit_name
from ..nlp.arrays import Flags, Floats
from ..nlp.local.scaling import sizes
from ..nlp.model.problem import Problem
from ..nlp.model.reader import Reader
from ..nlp.model.stack import Stack
from ..nlp.model.translate import Translation
from ..nlp.model.trees import UnsupportedModel, interpret, variables_in
from ..postsolve.readout import Values, item_tables, validity, value_at
from ..postsolve.verification import PRECISION
from ..result import ItemResult


class StackedModel:
    """Raises InputError if the model cannot be read with arrays."""

    @np.errstate(all="ignore")
    def __init__(self, model: Block, items: Sequence[Sequence[Item]], more: Mapping[int, Any] | None = None) -> None:
        """`items` has the items of each copy, and `more` the values of other Params, by their `id`."""
        self.model, self.count, self.given = model, len(items), dict(more or {})
        self.blocks = list(item_blocks(model).values())
        for block, versions in zip(self.blocks, zip(*items, strict=True), strict=True):
            for key, values in input_arrays(versions).items():
                if (component := component_of(block, key)).is_parameter_type() or component.is_indexed():
                    values = values if type(values) is tuple else [values]
                    self.given |= zip(map(id, component.values()), values, strict=True)
        self.translation = translation = Translation(model, Reader(self.given), name_of=limit_name, with_cases=True)
        if translation.cases.tests:
            raise UnsupportedModel("a jump needs the care that solve takes at its edge")
        if translation.reader.fixed or translation.objective.expr is not model.profit or translation.sense != -1:
            raise UnsupportedModel("fixed variables and other objectives need the checks of solve")
        self.width, self.height = len(translation.variables), len(translation.equality)
        copy = np.arange(self.count)
        self.stack = Stack(self._problem(), copy.repeat(self.width), copy.repeat(self.height), self.count)

    @property
    def defined(self) -> Flags:
        """For each copy, whether all of its model is made of numbers."""
        problem, variables = self.stack.problem, np.zeros(self.count * self.width, bool)
        for terms in problem.terms:
            variables[terms.variables[~np.isfinite(terms.constants).all(axis=1)]] = True
        variables |= ~(problem.lower <= problem.upper) | ~np.isfinite(problem.start)
        return ~(self.stack.any_variable(variables) | self.stack.any_row(~np.isfinite(problem.offset[:-1])))

    def by_variable(self, x: Floats) -> Floats:
        """A line for each variable of the model, with its value in each copy."""
        return x.reshape(self.count, self.width).T

    def policies(self, x: Floats, names: Sequence[str] = ()) -> list[tuple[ItemResult, ...]]:
        return item_tables(self.model, self.translation, self.by_variable(x), self.given, names)

    def profits(self, x: Floats) -> Floats:
        return self._by_copy([value_at(self.translation, self.by_variable(x), self.model.profit)])[:, 0]

    def is_plain(self, x: Floats) -> Flags:
        """Whether `solve` would have nothing to add, as it has of an inexact model, a root of 0 or a cycle of 0."""
        problem, translation = self.stack.problem, self.translation
        cycles = [each is not None and each.local_name == "cycle_time" for each in translation.variables]
        watched = np.tile(cycles | np.isin(np.arange(self.width), list(translation.arguments)), self.count)
        plain = ~self.stack.any_variable(watched & (x <= problem.lower + 1e-9 * sizes(problem.start)))
        for holds, _ in validity(self.model, translation, self.by_variable(x)):
            plain &= holds
        return plain & (len(translation.reader.variables) == self.width)  # or some variable is in no row

    def sides(self, x: Floats) -> tuple[Floats, Floats]:
        """The left and right of each of the model's rows in each copy, read from the model again and not from terms."""
        solved = zip(self.translation.variables, self.by_variable(x), strict=True)
        reader = Reader(self.given | {id(variable): values for variable, values in solved if variable is not None})
        left, right = (self._by_copy([reader.read(row[side]) for row in self.translation.rows]) for side in (1, 2))
        return left, right

    def holds(self, excess: Floats, size: Floats) -> Flags:
        """For each copy and row of the model, whether left − right is small enough beside the size of its terms."""
        equality = [row.equality for row in self.translation.rows]
        return np.where(equality, np.abs(excess), excess) <= PRECISION * size

    def _by_copy(self, values: Sequence[Any]) -> Floats:
        table = np.empty((self.count, len(values)))
        for at, value in enumerate(values):
            table[:, at] = value
        return table

    def _problem(self) -> Problem:
        """The problem of all parts, each with its own bounds and starting from the model's guesses for its inputs."""
        translation, reader = self.translation, self.translation.reader
        columns = translation.columns(self.count)
        columns.read_bounds_by_part(translation.variables, reader)
        for block in self.blocks:
            for variable, guess in block.ledger.starts:
                (j,) = variables_in(reader.read(variable))
                if j < self.width:  # or it is in no row
                    columns.start[j] = interpret(reader.read(guess), {"x": Values(translation, columns.start)})
        return translation.stacked_problem(columns)
