"""The table of what each block can do. Its entries cover all of a block's points between them.

An entry is one block with its binaries set, and with one count or a range of counts. At multipliers λ ≥ 0,
the least of cost + λ · use over an entry gives a Lagrangian cut: no point of the entry has a lower such sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, sum_by_index
from ...bounds.tightening import enclose_terms, is_infeasible_by_bisection, tighten_bounds, with_pinned_variables_fixed
from ...local.acceptance import sum_of_cost_terms
from ...model.derivatives import Derivatives
from ...model.stack import Stack, is_among_last_rows, lagrangian, without_unchosen
from ...settings import Settings
from ...starts import analysed
from ..continuous import nearest_optima
from ..integer.binaries import pieces_of
from .blocks import SeparableProblem

FIRST_REACH = 2  # counts on either side of the best fraction that get entries of their own
SAME_POINT = 1e-6  # relative; there is nothing to branch on between values this close
FIXED_USE_WIDTH = 1e-9  # relative; rounding leaves this much range to a use that the count decides


class Cut(NamedTuple):
    """The best point that was found for an entry at some multipliers."""

    multipliers: Floats
    x: Floats
    cost: float
    use: Floats

    @property
    def value(self) -> float:
        return self.cost + float(self.multipliers @ self.use)


@dataclass(eq=False)
class Entry:
    block: int
    lower: Floats  # the bounds of the block's variables, as the solver gets them
    upper: Floats
    start: Floats
    is_convex: bool = False  # its cost and its uses are, so its cuts need no further proof
    reach: int = FIRST_REACH  # for its next split
    branched: tuple[int, ...] = ()  # the continuous variables whose bounds come from `branch`, not from the model
    least_use: Floats = field(default_factory=lambda: np.zeros(0))
    most_use: Floats = field(default_factory=lambda: np.zeros(0))
    has_fixed_use: bool = False  # then one cut says all that there is to say
    cuts: list[Cut] = field(default_factory=list)

    def has_cut_at(self, multipliers: Floats) -> bool:
        return any(self.has_fixed_use or np.array_equal(cut.multipliers, multipliers) for cut in self.cuts)

    def lower_cuts_to_known_points(self, multipliers: Floats) -> None:
        """Each cut becomes that of the best known point at its multipliers, and these multipliers get a cut too."""
        wanted = list({cut.multipliers.tobytes(): cut.multipliers for cut in self.cuts}.values())
        if not self.has_cut_at(multipliers):
            wanted.append(multipliers)
        candidates = ([cut._replace(multipliers=each) for cut in self.cuts] for each in wanted)
        self.cuts = [min(each, key=lambda cut: cut.value) for each in candidates]
        self.start = min(self.cuts, key=lambda cut: cut.cost + multipliers @ cut.use).x

    def value_at(self, multipliers: Floats) -> float:
        """The least cost + λ · use of the points that are known; infinite if none is."""
        return min((cut.cost + float(multipliers @ cut.use) for cut in self.cuts), default=np.inf)


class EntryTable:
    def __init__(self, problem: SeparableProblem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.integer = problem.blocks.split_variables(problem.blocks.problem.integer)
        self.decides_use = problem.blocks.split_variables(problem.in_shared_limits & ~problem.whole.integer)
        self.entries: list[Entry] = []

    def add_pieces(self) -> bool:
        """Start with an entry for each piece of each block, with all its counts. False if a block has too many."""
        blocks = self.problem.blocks
        whole = self.problem.whole
        implied = tighten_bounds(Stack.of_one(whole)).box  # no block can use more than there is
        bounded = whole.integer | (implied.upper < whole.upper) & ~self._has_own_upper_bound()
        own = self.problem.own.problem.with_bounds(bounded, whole.lower[bounded], implied.upper[bounded])
        pieces, origin, too_large = pieces_of(blocks.with_problem(own))
        if too_large.any():
            return False
        columns = (pieces.problem.lower, pieces.problem.upper, pieces.problem.start)
        self.add([Entry(*each) for each in zip(origin.tolist(), *map(pieces.split_variables, columns), strict=True)])
        at_any_multipliers = self._lagrangians(self.entries, np.ones(len(self.problem.shared)))
        for entry, is_convex in zip(self.entries, analysed(at_any_multipliers)[0].convex.tolist(), strict=True):
            entry.is_convex = is_convex
        return True

    def _has_own_upper_bound(self) -> Flags:
        return np.isfinite(tighten_bounds(self.problem.own).box.upper)

    def add(self, entries: list[Entry]) -> None:
        """Those that bound tightening does not show to be infeasible, each with the range of its use."""
        own = self._as_stack(entries, self.problem.own)
        box, infeasible = tighten_bounds(own.with_problem(without_unchosen(own.problem)))
        stack = self._as_stack(entries, self.problem.blocks)
        box = with_pinned_variables_fixed(box)
        least, most = np.zeros((2, len(stack.row_part) + 1))
        is_use = np.append(self._is_use_row(stack), False)
        for terms in without_unchosen(stack.problem).terms:
            if len((uses := terms.only(is_use[terms.row])).row):
                low, high = enclose_terms(uses, box).range
                least += sum_by_index(uses.row, low, len(least))
                most += sum_by_index(uses.row, high, len(most))
        ranges = (each[is_use].reshape(len(entries), -1) for each in (least, most))
        counts = (
            own.split_variables(np.where(box.integer, implied, given))
            for implied, given in ((box.lower, own.problem.lower), (box.upper, own.problem.upper))
        )
        for entry, low, high, lower, upper, is_infeasible in zip(entries, *ranges, *counts, infeasible, strict=True):
            entry.lower, entry.upper, entry.least_use, entry.most_use = lower, upper, low, high
            is_narrow = high - low <= FIXED_USE_WIDTH * np.minimum(np.abs(low), np.abs(high))
            entry.has_fixed_use = bool((is_narrow & np.isfinite(high - low)).all())
            if not is_infeasible:
                self.entries.append(entry)

    def add_cuts(self, entries: Sequence[Entry], multipliers: Floats, from_corners: bool = False) -> None:
        """A cut at these multipliers for each of the entries that it would tell more about."""
        wanted = [each for each in entries if not each.has_cut_at(multipliers)]
        if not wanted:
            return
        stack = self._lagrangians(wanted, multipliers)
        found = nearest_optima(stack, self.settings, np.array([from_corners and not each.is_convex for each in wanted]))
        solved = [(entry, outcome.x) for entry, outcome in zip(wanted, found, strict=True) if outcome]
        for (entry, x), cut in zip(solved, self.cuts_at(solved, multipliers), strict=True):
            entry.cuts.append(cut)
            entry.start = x
        for entry in wanted:
            if entry.cuts and not entry.is_convex:  # Ipopt may have failed here, or stopped at a poor local optimum
                entry.lower_cuts_to_known_points(multipliers)
        # An infeasible entry would be tried again in every round, and spoil Ipopt's run for the others each time.
        self._replace({each for each in wanted if not each.cuts and self._is_infeasible(each)}, [])

    def _is_infeasible(self, entry: Entry) -> bool:
        if self.settings.seconds_left <= 0:
            return False
        return is_infeasible_by_bisection(without_unchosen(self._as_stack([entry], self.problem.own).problem))

    def add_cuts_where_a_block_has_none(self, multipliers: Floats) -> None:
        """Its entries are solved apart from the other blocks', one of which may have made Ipopt fail for all."""
        has_a_cut = {each.block for each in self.entries if each.cuts}
        for block in sorted({each.block for each in self.entries} - has_a_cut):
            self.add_cuts([each for each in self.entries if each.block == block], multipliers)

    def cuts_at(self, points: Sequence[tuple[Entry, Floats]], multipliers: Floats) -> list[Cut]:
        """The cost and the use of a point of each entry."""
        if not points:
            return []
        stack = self._as_stack([entry for entry, _ in points], self.problem.blocks)
        derivatives = Derivatives(without_unchosen(stack.problem))
        derivatives.evaluate_at(np.concatenate([x for _, x in points]))
        uses = derivatives.row_values()[:-1][self._is_use_row(stack)].reshape(len(points), -1)
        costs = sum_of_cost_terms(stack, derivatives, derivatives.values).tolist()
        return [Cut(multipliers, x, cost, use) for (_, x), cost, use in zip(points, costs, uses, strict=True)]

    def lower_cuts(self, points: Sequence[tuple[Entry, Floats]], tolerance: float) -> bool:
        """Replace each cut that its entry's point beats. Returns whether there was one."""
        has_lowered = False
        for (entry, _), own in zip(points, self.cuts_at(points, np.zeros(len(self.problem.shared))), strict=True):
            for place, cut in enumerate(entry.cuts):
                if (lower := own._replace(multipliers=cut.multipliers)).value < cut.value - tolerance:
                    entry.cuts[place], has_lowered = lower, True
        return has_lowered

    def open_count(self, entry: Entry) -> int | None:
        """The place of an integer variable that the entry leaves open."""
        is_open = self.integer[entry.block] & (entry.lower < entry.upper)
        return int(is_open.argmax()) if is_open.any() else None

    def split(self, around: Sequence[tuple[Entry, Floats]]) -> None:
        """Replace each entry by one for each count near a point, and by the ranges below and above those."""
        children = []
        for entry, x in around:
            count = self.open_count(entry)
            assert count is not None
            least, most = entry.lower[count], entry.upper[count]
            first = max(np.floor(x[count]) - entry.reach, least)
            last = min(np.ceil(x[count]) + entry.reach, most)
            ranges = [(least, first - 1), *((each, each) for each in np.arange(first, last + 1)), (last + 1, most)]
            for low, high in ranges:
                if low <= high:
                    lower, upper = entry.lower.copy(), entry.upper.copy()
                    lower[count], upper[count] = low, high
                    reach = 2 * entry.reach + 1
                    children.append(Entry(entry.block, lower, upper, x, entry.is_convex, reach, entry.branched))
        self._replace({entry for entry, _ in around}, children)

    def branch(self, points: Sequence[tuple[Entry, Floats]], multipliers: Floats, tolerance: float) -> bool:
        """Halve each entry that has a duality gap at its point. Returns whether there was one.

        If an entry is not convex, its point in a local optimum of the whole need not have the least cost + λ · use.
        No cut then reaches up to that point, until it is parted from the point that does have the least.
        """
        parents, children = set(), []
        for (entry, x), own in zip(points, self.cuts_at(points, multipliers), strict=True):
            least = min(entry.cuts, key=lambda cut: cut.cost + multipliers @ cut.use)
            size = np.abs(x) + np.abs(least.x)
            distance = np.where(self.decides_use[entry.block] & (size > 0), np.abs(x - least.x) / size, 0)
            if own.value - entry.value_at(multipliers) <= tolerance or distance.max() <= SAME_POINT:
                continue
            variable = int(distance.argmax())
            below, above = entry.upper.copy(), entry.lower.copy()
            below[variable] = above[variable] = (x[variable] + least.x[variable]) / 2
            starts = sorted((x, least.x), key=lambda point: point[variable])
            for lower, upper, start in zip((entry.lower, above), (below, entry.upper), starts, strict=True):
                children.append(Entry(entry.block, lower, upper, start, branched=(*entry.branched, variable)))
            parents.add(entry)
        self._replace(parents, children)
        return bool(parents)

    def _replace(self, parents: set[Entry], children: list[Entry]) -> None:
        self.entries = [each for each in self.entries if each not in parents]
        if children:
            self.add(children)

    def _lagrangians(self, entries: Sequence[Entry], multipliers: Floats) -> Stack:
        return lagrangian(self._as_stack(entries, self.problem.blocks), np.tile(multipliers, (len(entries), 1)))

    def _is_use_row(self, stack: Stack) -> Flags:
        return is_among_last_rows(stack, len(self.problem.shared))

    @staticmethod
    def _as_stack(entries: Sequence[Entry], blocks: Stack) -> Stack:
        stack = blocks.take(np.array([each.block for each in entries], np.intp)).stack
        lower, upper, start = (
            np.concatenate([np.zeros(0), *(getattr(each, name) for each in entries)])
            for name in ("lower", "upper", "start")
        )
        return stack.with_problem(replace(stack.problem, lower=lower, upper=upper, start=start))
