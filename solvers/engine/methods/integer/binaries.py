"""Enumerating a problem's binaries. A piece is the problem with every binary fixed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers, least_of_each
from ...bounds.tightening import tighten_bounds
from ...model.problem import Problem
from ...model.stack import Stack

MAX_PIECES = 200  # of one part
MAX_OTHER_INTEGERS = 3  # in one part


class Pieces(NamedTuple):
    stack: Stack
    origin: Integers  # for each piece, the part that it is a piece of
    too_large: Flags  # for each part, whether it has too many pieces or other integers. Such a part gets no piece


def pieces_of(stack: Stack) -> Pieces:
    """Every way to set each part's binaries that the rows among them allow."""
    problem = stack.problem
    too_large = stack.sum_of_variables(problem.integer & problem.free & ~problem.binary) > MAX_OTHER_INTEGERS
    too_large |= stack.sum_of_variables(problem.binary) > MAX_PIECES
    origin = np.flatnonzero(~too_large)
    pieces = stack.take(origin).stack
    while pieces.problem.binary.any():
        box, infeasible = tighten_bounds(pieces.with_problem(rows_among_binaries(pieces.problem)))
        integer = box.integer
        pieces = pieces.with_problem(pieces.problem.with_bounds(integer, box.lower[integer], box.upper[integer]))
        too_large |= np.bincount(origin[~infeasible], minlength=stack.count) > MAX_PIECES
        pieces, parents = _with_one_more_binary_fixed(pieces, ~infeasible & ~too_large[origin])
        origin = origin[parents]
    return Pieces(pieces, origin, too_large)


def rows_among_binaries(problem: Problem) -> Problem:
    """With no objective, and only the rows that hold nothing but binaries, such as that one case is chosen."""
    is_binary = problem.integer & (problem.lower >= 0) & (problem.upper <= 1)
    kept = np.append(np.ones(len(problem.equality), bool), False)
    for terms in problem.terms:
        kept[terms.row[~is_binary[terms.variables].all(axis=1)]] = False
    kept_terms = [terms.only(kept[terms.row]) for terms in problem.terms if kept[terms.row].any()]
    return replace(problem, terms=kept_terms, offset=np.where(kept, problem.offset, 0))


def _with_one_more_binary_fixed(pieces: Stack, wanted: Flags) -> tuple[Stack, Integers]:
    """The wanted pieces, each twice if it has a free binary: with the first at 0, and at 1. Also each one's parent."""
    parents = np.repeat(np.arange(pieces.count), wanted * (1 + pieces.any_variable(pieces.problem.binary)))
    children = pieces.take(parents).stack
    binaries = np.flatnonzero(children.problem.binary)
    first_of_each = binaries[least_of_each(children.variable_part[binaries], binaries)]
    values = np.tile([0.0, 1.0], len(first_of_each) // 2)
    return children.with_problem(children.problem.with_bounds(first_of_each, values, values)), parents
