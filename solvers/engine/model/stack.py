"""A stack is many independent problems, held and solved as one. Each of them is a part, and a single problem is a
stack of one. One model with many sets of inputs makes a stack, and so do the nodes of a branch and bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers, members, places, split_by_label, sum_by_index
from ..outcome import Outcome
from .collect import by_part, joined
from .derivatives import Derivatives
from .problem import OBJECTIVE, Problem, Terms
from .trees import Constant, Tree, interpret


class Selection(NamedTuple):
    stack: "Stack"
    columns: Integers  # where each of its variables came from
    rows: Integers  # and each of its rows


@dataclass(frozen=True)
class Stack:
    """No term or row has variables of two parts."""

    problem: Problem
    variable_part: Integers  # the part that each variable belongs to
    row_part: Integers
    count: int

    @classmethod
    def of(cls, problem: Problem) -> "Stack":
        """With as many parts as the problem allows."""
        by_variable, by_row = problem.components()
        return cls(problem, by_variable, by_row, int(max(by_variable.max(initial=-1), by_row.max(initial=-1))) + 1)

    @classmethod
    def of_one(cls, problem: Problem) -> "Stack":
        return cls(problem, np.zeros(len(problem.lower), np.intp), np.zeros(len(problem.equality), np.intp), 1)

    @classmethod
    def side_by_side(cls, problems: Sequence[Problem], rows: Sequence[Integers], constants: Floats) -> "Stack":
        """One problem with the variables of all of these. `rows` says which of its rows each of theirs is added to.

        Its first rows are shared. Each of the `constants` is in every row added to one of those, and counts once.
        """
        first_columns = np.cumsum([0, *(len(each.lower) for each in problems)])
        terms = [
            each._replace(variables=each.variables + first, row=np.append(own_rows, OBJECTIVE)[each.row])
            for problem, own_rows, first in zip(problems, rows, first_columns, strict=False)
            for each in problem.terms
        ]
        all_rows = np.concatenate(rows)
        equality = np.zeros(all_rows.max() + 1, bool)
        equality[all_rows] = np.concatenate([each.equality for each in problems])

        def added_up(values: list[Floats], in_each: Floats) -> Floats:
            once = np.zeros(len(equality))
            once[: len(in_each)] = in_each
            return np.append(sum_by_index(all_rows, np.concatenate(values) - once[all_rows], len(once)) + once, 0)

        whole = Problem(
            terms=joined(terms),
            lower=np.concatenate([each.lower for each in problems]),
            upper=np.concatenate([each.upper for each in problems]),
            start=np.concatenate([each.start for each in problems]),
            integer=np.concatenate([each.integer for each in problems]),
            equality=equality,
            offset=added_up([each.offset[:-1] for each in problems], constants),
            offset_size=added_up([each.offset_size[:-1] for each in problems], np.abs(constants)),
            margin=np.concatenate([np.broadcast_to(each.margin, len(each.lower)) for each in problems]),
        )
        return cls.of_one(whole)

    @property
    def labels(self) -> tuple[Integers, Integers]:
        return self.variable_part, self.row_part

    def with_problem(self, problem: Problem) -> "Stack":
        """The same parts, of a problem with other bounds or terms."""
        return replace(self, problem=problem)

    # From an entry for each variable or row to one for each part, and back

    def sum_of_variables(self, values: NDArray[Any]) -> Floats:
        return sum_by_index(self.variable_part, values, self.count)

    def any_variable(self, flags: Flags) -> Flags:
        return np.bincount(self.variable_part[flags], minlength=self.count) > 0

    def any_row(self, flags: Flags) -> Flags:
        return np.bincount(self.row_part[flags], minlength=self.count) > 0

    def split_variables(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        return split_by_label(values, self.variable_part, self.count)

    def split_rows(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        return split_by_label(values, self.row_part, self.count)

    def joined_variables(self, by_part: Sequence[Floats]) -> Floats:
        return _joined(by_part, self.variable_part)

    def joined_x(self, outcomes: Sequence[Outcome | None]) -> Floats:
        """The points of the parts as one. A part that has no solution stays at its start."""
        starts = self.split_variables(self.problem.start)
        points = [each.x if each and each.solved else start for each, start in zip(outcomes, starts, strict=True)]
        return self.joined_variables(points)

    def joined_multipliers(self, outcomes: Sequence[Outcome]) -> Floats:
        """The multipliers of the parts as one, with zeros for a part that has none."""
        rows = np.bincount(self.row_part, minlength=self.count).tolist()
        by_part = [
            np.zeros(count) if each.multipliers is None else each.multipliers
            for each, count in zip(outcomes, rows, strict=True)
        ]
        return _joined(by_part, self.row_part)

    def objective_terms(self, x: Floats) -> list[Floats]:
        """For each part, the value of each term of its objective."""
        derivatives = Derivatives(self.problem.with_only_objective())
        derivatives.evaluate_at(x)
        return split_by_label(derivatives.values, self.variable_part[derivatives.value_column], self.count)

    @staticmethod
    def table(constants: Sequence[Constant], parts: int) -> Floats:
        """A line for each part, and a column for each constant."""
        return by_part(constants, parts)

    # Some of the parts

    def part(self, number: int) -> Problem:
        return self.take(np.array([number])).stack.problem

    def take(self, parts: Integers) -> Selection:
        """A stack of these parts, which may repeat. Each keeps the order of its variables and rows."""
        old = self.problem
        columns, variable_part = members(self.variable_part, self.count, parts)
        rows, row_part = members(self.row_part, self.count, parts)
        first_column = np.searchsorted(variable_part, np.arange(len(parts)))
        first_row = np.searchsorted(row_part, np.arange(len(parts)))
        column_in_part = places(self.variable_part)
        row_in_part = np.append(places(self.row_part), 0)

        terms = []
        for each in old.terms:
            chosen, part = members(self.variable_part[each.variables[:, 0]], self.count, parts)
            if len(chosen):
                variables = first_column[part, None] + column_in_part[each.variables[chosen]]
                old_row = each.row[chosen]
                row = np.where(old_row == OBJECTIVE, OBJECTIVE, first_row[part] + row_in_part[old_row])
                terms.append(Terms(each.shape, variables, each.constants[chosen], row))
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
        return Selection(Stack(problem, variable_part, row_part, len(parts)), columns, rows)


def _joined(by_part: Sequence[Floats], labels: Integers) -> Floats:
    values = np.empty(len(labels))
    values[np.argsort(labels, kind="stable")] = np.concatenate([np.zeros(0), *by_part])
    return values


@np.errstate(all="ignore")
def without_constants(problem: Problem) -> Problem:
    """A term whose variables are all fixed becomes part of its row's constant, or is dropped from the objective."""
    offset, offset_size, kept = problem.offset.copy(), problem.offset_size.copy(), []
    for terms in problem.terms:
        is_constant = np.count_nonzero(problem.free[terms.variables], axis=1) == 0
        if (is_constant & (terms.row != OBJECTIVE)).any():
            is_constant = add_to_offsets(terms, is_constant, problem.lower, offset, offset_size)
        if not is_constant.all():
            kept.append(terms.only(~is_constant))
    offset[OBJECTIVE] = offset_size[OBJECTIVE] = 0
    return replace(problem, terms=kept, offset=offset, offset_size=offset_size)


def add_to_offsets(terms: Terms, chosen: Flags, x: Floats, offset: Floats, offset_size: Floats) -> Flags:
    """Add the chosen terms' values at `x` to their rows' constants, in place. Returns those added: the finite ones."""
    values = interpret(terms.with_factor, {"x": x[terms.variables.T], "c": terms.constants.T})
    added: Flags = chosen & np.isfinite(values)
    np.add.at(offset, terms.row[added], values[added])
    np.add.at(offset_size, terms.row[added], np.abs(values[added]))
    return added


def without_unchosen(problem: Problem) -> Problem:
    """Without the terms of the cases that were not chosen: those that a binary at 0 multiplies.

    A binary at 1 may likewise switch a variable off, by the row binary · x = 0. That variable is then fixed at 0.
    """
    is_off = problem.integer & (problem.lower == 0) & (problem.upper == 0)
    if not is_off.any():
        return problem
    switched_off = _switched_off(problem)
    is_off[switched_off] = True

    def vanishes(shape: Tree, variables: Integers) -> Flags:
        match shape:
            case ("x", int(slot)):
                own: Flags = is_off[variables[:, slot]]
                return own
            case ("*", left, right):
                return vanishes(left, variables) | vanishes(right, variables)
            case ("/", numerator, _):
                return vanishes(numerator, variables)
        return np.zeros(len(variables), bool)

    kept = (each.only(~vanishes(each.shape, each.variables)) for each in problem.terms)
    return problem.with_terms(kept).with_bounds(switched_off, 0.0, 0.0)


def _switched_off(problem: Problem) -> Integers:
    """The variables that may be 0, and have a row binary · x = 0 whose binary is at 1."""
    products = next((each for each in problem.terms if each.shape == ("*", ("x", 0), ("x", 1))), None)
    if products is None:
        return np.zeros(0, np.intp)
    terms_in_row = np.bincount(np.concatenate([each.row for each in problem.terms]) % len(problem.offset))
    is_alone = np.append(problem.equality, False)[products.row] & (problem.offset[products.row] == 0)
    is_alone &= terms_in_row[products.row % len(problem.offset)] == 1
    switch, variable = products.variables[is_alone].T
    is_on = problem.integer[switch] & (problem.lower[switch] == 1) & (problem.upper[switch] == 1)
    switched_off: Integers = variable[is_on & (problem.lower[variable] <= 0) & (problem.upper[variable] >= 0)]
    return switched_off


def is_among_last_rows(stack: Stack, count: int) -> Flags:
    """For each row, whether it is one of the last so many of its part."""
    rows_of_its_part = np.bincount(stack.row_part, minlength=stack.count)[stack.row_part]
    return places(stack.row_part) >= rows_of_its_part - count


def lagrangian(stack: Stack, multipliers: Floats) -> Stack:
    """The last rows of each part leave its constraints and join its cost, each times its multiplier.

    `multipliers` has a line for each part, and the parts must be in order, as `take` leaves them. The rows stay in
    their places, as 0 ≤ 0, and must have no constant.
    """
    is_priced = np.append(is_among_last_rows(stack, multipliers.shape[1]), False)
    weight = np.ones(len(is_priced))
    weight[is_priced] = multipliers.ravel()
    terms = []
    for each in stack.problem.terms:
        constants = each.constants.copy()
        constants[:, 0] *= weight[each.row]
        priced = each._replace(constants=constants, row=np.where(is_priced[each.row], OBJECTIVE, each.row))
        terms.append(priced.only(constants[:, 0] != 0))
    return stack.with_problem(stack.problem.with_terms(terms))
