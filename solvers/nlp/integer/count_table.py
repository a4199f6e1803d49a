"""What each item of whole animals costs at some of its counts, and how much of the shared limits it then uses."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..continuous import solve_continuous
from ..local.optima import costs
from ..model.collect import joined
from ..model.problem import OBJECTIVE, Problem
from ..model.stack import Stack, without_constants
from ..outcome import Settings, State
from ..proofs.bounds import tighten_bounds, with_pinned_variables_fixed
from ..proofs.verdict import analysed
from .binaries import pieces_of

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
    untied = [each._replace(row=np.where(inequality[each.row], OBJECTIVE, each.row)) for each in problem.terms]
    item = replace(problem, terms=untied).components()[0]
    has_count = np.isin(item, item[problem.integer & ~problem.binary])
    first_item, last_item = np.full(len(inequality), len(item)), np.full(len(inequality), -1)
    for each in (terms.only(has_count[terms.variables[:, 0]]) for terms in problem.terms):
        np.minimum.at(first_item, each.row, item[each.variables[:, 0]])
        np.maximum.at(last_item, each.row, item[each.variables[:, 0]])
    shared: Flags = (inequality & (first_item < last_item))[:-1]
    return shared


class CountTable:
    """Raises NotProved unless the problem falls into items with one count each, once its shared rows are gone.

    `tried` and `allowed` have a column for each piece, with its least and its greatest count.
    """

    def __init__(self, problem: Problem, shared: Flags, multipliers: Floats, settings: Settings) -> None:
        """It starts with the counts around each piece's best fraction, at these multipliers of the shared rows."""
        self.settings = settings
        self.limit = -problem.offset[:-1][shared]
        self._split(problem, shared)
        self.pieces, self.item, too_large = pieces_of(self.items)
        if too_large.any():
            raise NotProved

        is_feasible, x = self._proved_optima(self._lagrangian(multipliers))
        feasible = np.flatnonzero(is_feasible)
        self.pieces = self.pieces.with_problem(self.pieces.problem.starting_at(x)).take(feasible).stack
        self.item = self.item[feasible]
        self._counts = np.flatnonzero(self._is_count[self.items.take(self.item).columns])  # one for each piece
        box = tighten_bounds(self.pieces).box
        self.allowed = np.array([box.lower[self._counts], box.upper[self._counts]])
        best = self.pieces.problem.start[self._counts]
        self.tried = np.clip([np.floor(best), np.ceil(best)] + FIRST_REACH * DOWN_AND_UP, *self.allowed)
        self.entries = self._entries(np.arange(len(feasible)), *self.tried)

    def _split(self, problem: Problem, shared: Flags) -> None:
        is_shared = np.append(shared, False)
        own_terms = [terms for each in problem.terms if len((terms := each.only(~is_shared[each.row])).row)]
        parts = Stack.of(replace(problem, terms=own_terms))
        with_variables = np.unique(parts.variable_part)
        self.items, self.columns, own_rows = parts.take(with_variables)
        self._is_count = self.items.problem.integer & ~self.items.problem.binary

        owners = [parts.variable_part[each.only(is_shared[each.row]).variables] for each in problem.terms]
        is_separable = not any(np.ptp(each, axis=1).any() for each in owners)
        has_every_row = len(own_rows) + shared.sum() == len(shared)
        if not (is_separable and has_every_row and (self.items.sum_of_variables(self._is_count) == 1).all()):
            raise NotProved

        # The items once more for each number that an entry needs, with that number as their objective
        self._costs = self.items.with_problem(without_constants(_implied_box(self.items)))
        self._uses: list[Stack] = []
        self._is_in_a_limit = np.zeros(len(self.columns), bool)
        for row in np.flatnonzero(shared):
            of_row = (each.only(each.row == row) for each in problem.terms)
            as_objective = [each._replace(row=np.full(len(each.row), OBJECTIVE)) for each in of_row]
            self._uses.append(parts.with_problem(replace(problem, terms=as_objective)).take(with_variables).stack)
            for each in self._uses[-1].problem.terms:
                self._is_in_a_limit[each.variables] = True

    def require_convex(self, multipliers: Floats) -> None:
        if not analysed(self._lagrangian(multipliers))[0].convex.all():
            raise NotProved

    def widen(self, steps: Floats) -> None:
        """Try so many more counts of each piece, downward and upward."""
        old_least, old_most = self.tried
        least, most = tried = np.clip(self.tried + steps * DOWN_AND_UP, *self.allowed)
        if (most - least + 1).sum() > MAX_ENTRIES:
            raise NotProved
        pieces = np.tile(np.arange(self.pieces.count), 2)
        more = self._entries(pieces, np.append(least, old_most + 1), np.append(old_least - 1, most))
        self.tried = tried
        self.entries = Entries._make(map(np.concatenate, zip(self.entries, more, strict=True)))

    def point(self, chosen: Integers) -> Floats:
        """The variables of an entry for each item, in the order of `columns`."""
        self.settings = replace(self.settings, deadline=np.inf)  # a policy has been found, and must not be lost
        return self._optima_at(self.entries.piece[chosen], self.entries.animals[chosen])[1]

    def _lagrangian(self, multipliers: Floats) -> Stack:
        """The pieces, with what they use of the shared limits added to their costs."""
        terms = list(self.pieces.problem.terms)
        for use, multiplier in zip(self._uses, multipliers, strict=True):
            for each in use.take(self.item).stack.problem.terms:
                each.constants[:, 0] *= multiplier
                terms.append(each)
        return self.pieces.with_problem(replace(self.pieces.problem, terms=joined(terms)))

    def _entries(self, pieces: Integers, least: Floats, most: Floats) -> Entries:
        ranges = [np.arange(low, high + 1) for low, high in zip(least, most, strict=True)]
        piece = pieces.repeat(list(map(len, ranges)))
        animals = np.concatenate([np.zeros(0), *ranges])
        is_feasible, x = self._optima_at(piece, animals)
        item = self.item[piece]
        cost, *use = (costs(each.take(item).stack, x)[0] for each in (self._costs, *self._uses))
        return Entries(item, piece, animals, np.where(is_feasible, cost, np.inf), np.where(is_feasible, use, 0).T)

    def _optima_at(self, piece: Integers, animals: Floats) -> tuple[Flags, Floats]:
        entries, columns, _ = self.pieces.take(piece)
        entries = entries.with_problem(entries.problem.with_bounds(np.isin(columns, self._counts), animals, animals))
        is_feasible, x = self._proved_optima(entries)
        # If something else could change what an item uses of a limit, its count would not say enough.
        changes_use = _implied_box(entries).free & self._is_in_a_limit[self.items.take(self.item[piece]).columns]
        if (entries.any_variable(changes_use) & is_feasible).any():
            raise NotProved
        return is_feasible, x

    def _proved_optima(self, stack: Stack) -> tuple[Flags, Floats]:
        """Which parts are feasible, and their optima."""
        outcomes = solve_continuous(stack, self.settings)
        if any(each.state not in (State.GLOBAL, State.INFEASIBLE) for each in outcomes):
            raise NotProved
        return np.array([each.optimal for each in outcomes], bool), stack.joined_x(outcomes)


def _implied_box(stack: Stack) -> Problem:
    return with_pinned_variables_fixed(tighten_bounds(stack).box)
