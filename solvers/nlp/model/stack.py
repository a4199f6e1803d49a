"""A problem whose variables and rows belong to parts that share nothing."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, members, places, sum_by_index
from .problem import OBJECTIVE, Problem, Terms
from .trees import TreeNode, interpret


class Taken(NamedTuple):
    stack: "Stack"
    columns: Integers  # where each of its variables came from
    rows: Integers


@dataclass(frozen=True)
class Stack:
    problem: Problem
    variable_part: Integers
    row_part: Integers
    count: int

    @classmethod
    def of(cls, problem: Problem) -> "Stack":
        """With as many parts as the problem allows."""
        by_variable, by_row = problem.components()
        return cls(problem, by_variable, by_row, int(max(by_variable.max(initial=-1), by_row.max(initial=-1))) + 1)

    @property
    def labels(self) -> tuple[Integers, Integers]:
        return self.variable_part, self.row_part

    def with_problem(self, problem: Problem) -> "Stack":
        """The same parts, of a problem with other bounds or terms."""
        return replace(self, problem=problem)

    def sum_of_variables(self, values: Any) -> Floats:
        return sum_by_index(self.variable_part, values, self.count)

    def any_variable(self, flags: Flags) -> Flags:
        return np.bincount(self.variable_part[flags], minlength=self.count) > 0

    def any_row(self, flags: Flags) -> Flags:
        return np.bincount(self.row_part[flags], minlength=self.count) > 0

    def take(self, parts: Integers) -> Taken:
        """A stack of these parts, which may repeat. Each keeps the order of its variables and rows."""
        old = self.problem
        columns, variable_part = members(self.variable_part, self.count, parts)
        rows, row_part = members(self.row_part, self.count, parts)
        first_column, first_row = (np.searchsorted(each, np.arange(len(parts))) for each in (variable_part, row_part))
        column_place, row_place = places(self.variable_part), np.append(places(self.row_part), 0)

        terms = []
        for each in old.terms:
            chosen, part = members(self.variable_part[each.variables[:, 0]], self.count, parts)
            variables, row = first_column[part, None] + column_place[each.variables[chosen]], each.row[chosen]
            row = np.where(row == OBJECTIVE, OBJECTIVE, first_row[part] + row_place[row])
            terms += [Terms(each.shape, variables, each.constants[chosen], row)] if len(row) else []
        problem = Problem(
            terms,
            old.lower[columns],
            old.upper[columns],
            old.start[columns],
            old.integer[columns],
            old.equality[rows],
            np.append(old.offset[rows], 0),
            np.append(old.offset_size[rows], 0),
            np.broadcast_to(old.margin, len(old.lower))[columns],
        )
        return Taken(Stack(problem, variable_part, row_part, len(parts)), columns, rows)


@np.errstate(all="ignore")
def without_constants(problem: Problem) -> Problem:
    """The terms whose variables are all fixed, as part of their rows' constants."""
    fixed, offset, size, kept = ~problem.free, problem.offset.copy(), problem.offset_size.copy(), []
    for terms in problem.terms:
        constant: Any = fixed[terms.variables].all(axis=1)
        if (constant & (terms.row != OBJECTIVE)).any():
            leaves = {"x": problem.lower[terms.variables.T], "c": terms.constants.T}
            values = interpret(("*", ("c", 0), terms.shape), leaves)
            constant &= np.isfinite(values)
            np.add.at(offset, terms.row[constant], values[constant])
            np.add.at(size, terms.row[constant], np.abs(values[constant]))
        kept += [] if constant.all() else [terms.only(~constant)]
    offset[OBJECTIVE] = size[OBJECTIVE] = 0  # no comparison of costs needs it
    return replace(problem, terms=kept, offset=offset, offset_size=size)


def without_unchosen(problem: Problem) -> Problem:
    """Without the terms that a binary at 0 multiplies: those of the tiers and cases that were not chosen."""
    is_off = problem.integer & (problem.lower == 0) & (problem.upper == 0)

    def vanishes(shape: TreeNode, variables: Integers) -> Any:
        if shape[0] == "x":
            return is_off[variables[:, shape[1]]]
        if shape[0] == "*":
            return vanishes(shape[1], variables) | vanishes(shape[2], variables)
        return np.zeros(len(variables), bool)

    kept = (each.only(~vanishes(each.shape, each.variables)) for each in problem.terms)
    return replace(problem, terms=[each for each in kept if len(each.row)]) if is_off.any() else problem
