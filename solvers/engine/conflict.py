"""Finding a conflict, a set of constraints that cannot all hold, by a deletion filter.

Each constraint is dropped in turn, and stays out if the rest still cannot hold. What remains is an irreducible
infeasible subset. The parts of a stack mostly try the same relaxations, so each is searched once for all of them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bounds.tightening import tighten_bounds
from .driver import search
from .methods.integer.binaries import pieces_of
from .model.problem import Problem
from .model.stack import Stack
from .outcome import Outcome, Stop
from .settings import Settings

MAX_TRIED_SINGLY = 16  # members of families; each takes a search, so more are tried by halves
MAX_GROUPS_NEEDED = 16  # the halving stops once so many groups have turned out to be part of the conflict
MAX_NAMES_TRIED = 256  # beyond this, a family is blamed as a whole

_UNKNOWN = Outcome(Stop.STALLED, np.zeros(0))


class RowSubset(NamedTuple):
    """A relaxation that keeps only some rows of each part.

    With a `row`, that row only says that `sign` times it is at most zero; or, if `minimised`, that is the objective.
    """

    kept: tuple[bool, ...]
    row: int | None = None
    sign: int = 1
    minimised: bool = False

    def of(self, stack: Stack) -> Problem:
        problem = stack.problem.with_only_rows(np.tile(np.array(self.kept, bool), stack.count))
        if self.row is None:
            return problem
        rows = self.row + len(self.kept) * np.arange(stack.count)
        return problem.minimising(rows, self.sign) if self.minimised else problem.one_sided(rows, self.sign)


class SubsetSearches:
    """Searches relaxations of a stack whose parts have the same rows.

    With `intervals_only` nothing is searched, and a relaxation is infeasible if interval arithmetic shows it.
    """

    def __init__(self, stack: Stack, settings: Settings, intervals_only: bool = False) -> None:
        self.stack = stack
        self._settings = settings
        self._intervals_only = intervals_only
        self._outcomes: dict[RowSubset, list[Outcome]] = {}

    def outcome(self, subset: RowSubset, part: int) -> Outcome:
        if self._intervals_only and subset.minimised:
            return _UNKNOWN
        settings = replace(self._settings, any_point=not subset.minimised, cost_only=subset.minimised)
        if self._intervals_only or self.stack.count > 1:
            if subset not in self._outcomes:
                self._outcomes[subset] = self._in_all_parts(subset, settings)
            outcome = self._outcomes[subset][part]
            if self._intervals_only or outcome.solved or outcome.stop is Stop.INFEASIBLE:
                return outcome
        return search(Stack.of_one(subset.of(Stack.of_one(self.stack.part(part)))), settings)[0]

    def _in_all_parts(self, subset: RowSubset, settings: Settings) -> list[Outcome]:
        relaxed = self.stack.with_problem(subset.of(self.stack))
        if self._intervals_only:
            return _refuted_by_intervals(relaxed)
        return search(relaxed, replace(settings, quick=True))


def _refuted_by_intervals(stack: Stack) -> list[Outcome]:
    """A part is infeasible if it is so for every choice of its binaries."""
    pieces, origin, too_large = pieces_of(stack)
    may_be_feasible = origin[~tighten_bounds(pieces).infeasible]
    refuted = ~np.isin(np.arange(stack.count), may_be_feasible) & ~too_large
    return [replace(_UNKNOWN, stop=Stop.INFEASIBLE) if each else _UNKNOWN for each in refuted]


class Shortfall(NamedTuple):
    """How near one row comes to holding, while the rest of its conflict holds."""

    row: int
    excess: float  # left − right, where it is nearest to zero
    closest: Outcome


class DeletionFilter:
    """For one part of a stack. `names` has the constraint of each row; None for a definition, which is always kept."""

    def __init__(self, searches: SubsetSearches, part: int, names: Sequence[str | None]) -> None:
        self._searches = searches
        self._part = part
        self._names = names
        self.is_irreducible = True  # until a search ends with no verdict, or too many would be needed

    def conflict(self) -> list[str]:
        """Constraints named like a.limit and b.limit are a family, which is first dropped as a whole."""
        families: dict[str, set[str]] = {}
        for name in filter(None, self._names):
            families.setdefault(name.rpartition(".")[2], set()).add(name)
        blamed = set(filter(None, self._names))
        for family in families.values():
            blamed = self._without_if_infeasible(blamed, family)
        singles = [name for family in families.values() if len(family) > 1 for name in sorted(family & blamed)]
        if len(singles) <= MAX_TRIED_SINGLY:
            for name in singles:
                blamed = self._without_if_infeasible(blamed, [name])
        else:
            blamed = self._filter_by_halves(blamed, sorted(singles))
        return [name for name in dict.fromkeys(self._names) if name is not None and name in blamed]

    def _without_if_infeasible(self, blamed: set[str], dropped: Iterable[str]) -> set[str]:
        rest = blamed.difference(dropped)
        outcome = self._searches.outcome(RowSubset(self._rows_of(rest)), self._part)
        if outcome.stop is Stop.INFEASIBLE:
            return rest
        if not outcome.solved and outcome.stop is not Stop.UNBOUNDED:
            self.is_irreducible = False
        return blamed

    def _filter_by_halves(self, blamed: set[str], names: list[str]) -> set[str]:
        """This finds the one member in a hundred that is at fault. Where most are, trying each would take too long."""
        waiting = _halves(names)
        groups_needed = 0
        while waiting and groups_needed < MAX_GROUPS_NEEDED and len(names) <= MAX_NAMES_TRIED:
            group = waiting.pop(0)
            blamed = self._without_if_infeasible(blamed, group)
            if group[0] in blamed:
                groups_needed += 1
                if len(group) > 1:
                    waiting += _halves(group)
        if waiting:
            self.is_irreducible = False
        return blamed

    def shortfall(self, row: int, conflict: Sequence[str]) -> Shortfall | None:
        """Found by minimising the row subject to the rest of the conflict. None if that shows nothing."""
        problem, kept = self._searches.stack.problem, self._rows_of(set(conflict))
        in_stack = self._part * len(kept) + row
        is_equation = problem.equality[in_stack]
        for sign in (1, -1) if is_equation else (1,):
            one_side = RowSubset(kept, row, sign)
            if is_equation and self._searches.outcome(one_side, self._part).stop is not Stop.INFEASIBLE:
                continue
            closest = self._searches.outcome(one_side._replace(minimised=True), self._part)
            violation = closest.cost + sign * problem.offset[in_stack]
            if closest.optimal and violation > 0:
                return Shortfall(row, sign * violation, closest)
        return None

    def _rows_of(self, names: set[str]) -> tuple[bool, ...]:
        return tuple(name is None or name in names for name in self._names)


def _halves(names: list[str]) -> list[list[str]]:
    return [names[: len(names) // 2], names[len(names) // 2 :]]
