"""Splitting a problem into blocks that are tied only by shared limits, each a sum of one term for each block."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers, places
from ...local.optimality import FEASIBILITY_TOLERANCE
from ...model.problem import LINEAR_SHAPE, OBJECTIVE, Problem, Terms
from ...model.stack import Stack

MAX_SHARED_LIMITS = 30  # each adds a row to every block


class SeparableProblem(NamedTuple):
    """The last rows of each block hold its use of the shared limits, one for each. They are priced, never enforced."""

    whole: Problem
    shared: Integers  # the rows of the whole that are shared limits
    blocks: Stack  # with the variables of the whole, in the same places
    own: Stack  # the same without those last rows' terms

    @property
    def limits(self) -> Floats:
        return -self.whole.offset[self.shared]

    @property
    def in_shared_limits(self) -> Flags:
        """For each variable."""
        is_in = np.zeros(len(self.whole.lower), bool)
        for terms in self.whole.terms:
            is_in[terms.variables[np.isin(terms.row, self.shared)]] = True
        return is_in


def separated(problem: Problem, marks_a_block: Flags) -> SeparableProblem | None:
    """None if the problem is not separable. `marks_a_block` picks a variable that every block has."""
    is_shared = _shared_rows(problem, marks_a_block)
    shared = np.flatnonzero(is_shared)
    if not 0 < len(shared) <= MAX_SHARED_LIMITS:
        return None
    problem = _with_limits_rounded_down(problem, shared)
    parts = Stack.of(problem.with_terms(each.only(~is_shared[each.row]) for each in problem.terms))
    labels, block = np.unique(parts.variable_part, return_inverse=True)
    own_rows = np.flatnonzero(~is_shared[:-1])
    if not np.isin(parts.row_part[own_rows], labels).all():
        return None

    # The blocks' own rows come first. Then follows, for each block, a row for each shared limit.
    place = np.append(places(is_shared[:-1].astype(np.intp)), OBJECTIVE)
    terms: list[Terms] = []
    for each in problem.terms:
        owners = block[each.variables]
        if np.ptp(owners, axis=1).any():
            return None
        use_row = len(own_rows) + owners[:, 0] * len(shared) + place[each.row]
        terms.append(each._replace(row=np.where(is_shared[each.row], use_row, place[each.row])))
    added = np.zeros(len(labels) * len(shared))
    by_block = replace(
        problem,
        terms=terms,
        equality=np.append(problem.equality[own_rows], added.astype(bool)),
        offset=np.concatenate([problem.offset[own_rows], added, [0]]),
        offset_size=np.concatenate([problem.offset_size[own_rows], added, [0]]),
    )
    row_part = np.append(np.searchsorted(labels, parts.row_part[own_rows]), np.arange(len(labels)).repeat(len(shared)))
    blocks = Stack(by_block, block, row_part, len(labels))
    without_uses = by_block.with_terms(each.only(each.row < len(own_rows)) for each in terms)
    return SeparableProblem(problem, shared, blocks, blocks.with_problem(without_uses))


def _with_limits_rounded_down(problem: Problem, shared: Integers) -> Problem:
    """Whole multiples of counts add up to a multiple of their greatest common divisor, so the rest of a limit is idle.

    A MILP would take long to find that out.
    """
    offset = problem.offset.copy()
    for row in shared:
        (linear, *others) = problem.with_terms(each.only(each.row == row) for each in problem.terms).terms
        factors = linear.constants[:, 0]
        is_of_counts = not others and linear.shape == LINEAR_SHAPE and problem.integer[linear.variables].all()
        if is_of_counts and not (factors % 1).any():
            divisor = math.gcd(*map(int, factors))
            limit = -offset[row] + FEASIBILITY_TOLERANCE * problem.offset_size[row]
            offset[row] = -np.floor(limit / divisor) * divisor
    return replace(problem, offset=offset)


def _shared_rows(problem: Problem, marks_a_block: Flags) -> Flags:
    """The inequalities that hold variables of two blocks. An equation or a term ties its variables into one."""
    inequality = np.append(~problem.equality, False)
    untied = [each._replace(row=np.where(inequality[each.row], OBJECTIVE, each.row)) for each in problem.terms]
    group = replace(problem, terms=untied).components()[0]
    is_of_a_block = np.isin(group, group[marks_a_block])
    first_block, last_block = np.full(len(inequality), len(group)), np.full(len(inequality), -1)
    for each in (terms.only(is_of_a_block[terms.variables[:, 0]]) for terms in problem.terms):
        np.minimum.at(first_block, each.row, group[each.variables[:, 0]])
        np.maximum.at(last_block, each.row, group[each.variables[:, 0]])
    is_shared: Flags = inequality & (first_block < last_block)
    return is_shared
