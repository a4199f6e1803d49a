"""What each item of whole animals costs at some of its counts, and how much of the shared limits it then uses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..continuous import Verdicts, convex_parts, pinned_down, solve_pieces
from ..local.optima import costs
from ..model.collect import joined
from ..model.problem import OBJECTIVE, Problem
from ..model.stack import Stack, without_constants
from ..outcome import Settings, State
from ..proofs.bounds import tightened
from .branch_and_bound import choices_made

MAX_ENTRIES = 300_000
FIRST_REACH = 2  # counts on either side of the best fraction
DOWN_AND_UP = np.array([[-1], [1]])


class NotProved(Exception):
    """The problem is not of this kind, or some step of the proof has failed."""


class Entries(NamedTuple):
    """Each is a piece (an item, with its binaries set) at one count, with all else at its best."""

    item: Integers
    piece: Integers
    animals: Floats
    cost: Floats  # infinite if it is proved infeasible
    use: Floats  # a column for each shared row


def shared_rows(problem: Problem) -> Flags:
    """The inequalities that alone tie together counts which no equation and no single term does."""
    inequality = np.append(~problem.equality, False)
    loose = [each._replace(row=np.where(inequality[each.row], OBJECTIVE, each.row)) for each in problem.terms]
    item = replace(problem, terms=loose).components()[0]
    counted = np.isin(item, item[problem.integer & ~problem.binary])
    first, last = np.full(len(inequality), len(item)), np.full(len(inequality), -1)
    for each in (terms.only(counted[terms.variables[:, 0]]) for terms in problem.terms):
        np.minimum.at(first, each.row, item[each.variables[:, 0]])
        np.maximum.at(last, each.row, item[each.variables[:, 0]])
    shared: Flags = (inequality & (first < last))[:-1]
    return shared


class Table:
    """Raises NotProved unless the problem falls into items with one count each, once its shared rows are gone."""

    def __init__(self, problem: Problem, shared: Flags, prices: Floats, settings: Settings) -> None:
        """It starts with the counts around each piece's best fraction at these prices of the shared rows."""
        self.settings, self.limit = settings, -problem.offset[:-1][shared]
        self._split(problem, shared)
        self.pieces, self.item, too_many = choices_made(self.items)
        if too_many.any():
            raise NotProved

        found = self._proved(self._charged(prices))
        alive = np.flatnonzero(found.optimal)
        self.pieces, columns, _ = self.pieces.with_problem(self.pieces.problem.starting_at(found.x)).take(alive)
        self.item, box = self.item[alive], tightened(self.pieces).box
        self._counts = np.flatnonzero(self._is_count[self.items.take(self.item).columns])  # one for each piece
        self.allowed = np.array([box.lower[self._counts], box.upper[self._counts]])
        best = found.x[columns][self._counts]
        self.tried = np.clip([np.floor(best), np.ceil(best)] + FIRST_REACH * DOWN_AND_UP, *self.allowed)
        self.entries = self._entries(np.arange(len(alive)), *self.tried)

    def _split(self, problem: Problem, shared: Flags) -> None:
        is_shared = np.append(shared, False)
        own = [terms for each in problem.terms if len((terms := each.only(~is_shared[each.row])).row)]
        parts = Stack.of(replace(problem, terms=own))
        with_variables = np.unique(parts.variable_part)
        self.items, self.columns, rows = parts.take(with_variables)
        self._is_count = self.items.problem.integer & ~self.items.problem.binary
        owners = [parts.variable_part[each.only(is_shared[each.row]).variables] for each in problem.terms]
        if len(rows) + shared.sum() < len(shared) or any(np.ptp(each, axis=1).any() for each in owners):
            raise NotProved
        if (self.items.sum_of_variables(self._is_count) != 1).any():
            raise NotProved

        # The items once more for each number that an entry needs, with that number as their cost
        self._costs = self.items.with_problem(without_constants(pinned_down(tightened(self.items).box)[1]))
        self._uses, self._in_limits = [], np.zeros(len(self.columns), bool)
        for row in np.flatnonzero(shared):
            of_row = (each.only(each.row == row) for each in problem.terms)
            as_cost = [each._replace(row=np.full(len(each.row), OBJECTIVE)) for each in of_row]
            self._uses.append(parts.with_problem(replace(problem, terms=as_cost)).take(with_variables).stack)
            for each in self._uses[-1].problem.terms:
                self._in_limits[each.variables] = True

    def require_convex(self, prices: Floats) -> None:
        charged = self._charged(prices)
        if not convex_parts(charged.with_problem(pinned_down(tightened(charged).box)[1])).all():
            raise NotProved

    def widen(self, steps: Floats) -> None:
        """Try so many more counts of each piece, downward and upward."""
        old, new = self.tried, np.clip(self.tried + steps * DOWN_AND_UP, *self.allowed)
        if (new[1] - new[0] + 1).sum() > MAX_ENTRIES:
            raise NotProved
        pieces = np.tile(np.arange(self.pieces.count), 2)
        more = self._entries(pieces, np.append(new[0], old[1] + 1), np.append(old[0] - 1, new[1]))
        self.tried, self.entries = new, Entries._make(map(np.concatenate, zip(self.entries, more, strict=True)))

    def point(self, chosen: Integers) -> Floats:
        """The variables of an entry for each item, in the order of `columns`."""
        self.settings = replace(self.settings, deadline=np.inf)  # a policy has been found, and must not be lost
        return self._solved(self.entries.piece[chosen], self.entries.animals[chosen]).x

    def _charged(self, prices: Floats) -> Stack:
        """The pieces, with what they use of the shared limits added to their costs."""
        terms = list(self.pieces.problem.terms)
        for use, price in zip(self._uses, prices, strict=True):
            for each in use.take(self.item).stack.problem.terms:
                each.constants[:, 0] *= price
                terms.append(each)
        return self.pieces.with_problem(replace(self.pieces.problem, terms=joined(terms)))

    def _entries(self, pieces: Integers, first: Floats, last: Floats) -> Entries:
        lengths = (last - first + 1).astype(np.intp)
        piece = pieces.repeat(lengths)
        animals = (first - np.cumsum(lengths) + lengths).repeat(lengths) + np.arange(len(piece))
        found, item = self._solved(piece, animals), self.item[piece]
        cost, *use = (costs(each.take(item).stack, found.x)[0] for each in (self._costs, *self._uses))
        return Entries(item, piece, animals, np.where(found.optimal, cost, np.inf), np.where(found.optimal, use, 0).T)

    def _solved(self, piece: Integers, animals: Floats) -> Verdicts:
        nodes, columns, _ = self.pieces.take(piece)
        nodes = nodes.with_problem(nodes.problem.with_bounds(np.isin(columns, self._counts), animals, animals))
        found = self._proved(nodes)
        # If something else could change what an item uses of a limit, its count would not say enough.
        loose = ~pinned_down(tightened(nodes).box)[0] & self._in_limits[self.items.take(self.item[piece]).columns]
        if (nodes.any_variable(loose) & found.optimal).any():
            raise NotProved
        return found

    def _proved(self, stack: Stack) -> Verdicts:
        found = solve_pieces(stack, self.settings)
        if not ((found.state == State.GLOBAL) | (found.state == State.INFEASIBLE)).all():
            raise NotProved
        return found
