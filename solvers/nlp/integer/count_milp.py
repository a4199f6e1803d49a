"""Items of whole animals that share limits: a multiple-choice knapsack MILP picks one entry of a table for each item.

The proof is Lagrangian relaxation with reduced-cost fixing. Add each item's use of the shared limits to its cost, at
multipliers λ ≥ 0. What an entry then costs above the item's cheapest is its reduced cost. Every feasible policy costs

    the Lagrangian bound + its entries' reduced costs + λ · the slack that it leaves,

so a policy that beats the incumbent has no entry whose reduced cost passes the gap between incumbent and bound. The
Lagrangian is proved convex in the count, so beyond an entry whose reduced cost is past the gap and rising, all are.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from ..arrays import Flags, Floats, Integers, least_of_each
from ..continuous import solve_continuous
from ..local.optimality import FEASIBILITY_TOLERANCE
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..model.stack import Stack
from ..outcome import Outcome, Settings, State
from .count_table import CountTable, NotProved, shared_rows
from .highs import MilpAnswer, solve_lp, solve_milp

MAX_ROUNDS = 40
ROUGH_GAP = 0.9  # for a first policy, of which only some gap is needed
MILP_PROOF_GAP = 1e-9  # of the costs that depend on decisions: the most that a better policy may still gain
COST_SUM_ROUNDING = 1e-13  # of the same costs: the error of their sum
REDUCED_COST_ROUNDING = 1e-14  # of an entry's Lagrangian
MILP_SAFE_SLACK = 1e-4  # of what one entry uses more than another; HiGHS passes a limit by up to 1e-6
MILP_GAP_SIZE = 1e4  # of the gap in the MILP's objective, which puts the absolute tolerances of HiGHS far below it


@np.errstate(all="ignore")
def choose_counts(problem: Problem, settings: Settings) -> Outcome | None:
    """GLOBAL; FEASIBLE if the time or the table ran out; or None if this method does not apply, or finds nothing."""
    shared = shared_rows(problem)
    if not shared.any():
        return None
    settings = settings.for_a_global_search()
    try:
        multipliers = _relaxed_multipliers(problem, shared, settings)
        knapsack = _Knapsack(CountTable(problem, shared, multipliers, settings), multipliers, settings)
        with suppress(NotProved):
            knapsack.search()
        if knapsack.best is None:
            return None
        x, d = problem.start.copy(), Derivatives(problem)
        x[knapsack.table.columns] = knapsack.table.point(knapsack.best)
    except NotProved:
        return None
    d.evaluate_at(x)
    cost, gap = float(d.row_values()[-1]), knapsack.cost - knapsack.bound
    if gap <= MILP_PROOF_GAP * knapsack.size:
        return Outcome(State.GLOBAL, x, cost, bound=cost, solver="milp")
    return Outcome(State.FEASIBLE, x, cost, bound=cost - gap, solver="milp")


def _relaxed_multipliers(problem: Problem, shared: Flags, settings: Settings) -> Floats:
    """Those of the problem with fractions of animals. The proof holds at any; these keep the table small."""
    fractions = replace(problem, integer=np.zeros_like(problem.integer))
    (relaxed,) = solve_continuous(Stack.of_one(fractions), replace(settings, any_point=True))
    if relaxed.state is State.INFEASIBLE:
        raise NotProved
    return np.zeros(shared.sum()) if relaxed.multipliers is None else np.maximum(relaxed.multipliers[shared], 0)


class _KnapsackRows(NamedTuple):
    """The MILP's constraints, with a column for each entry. Each limit is counted in a `unit` of its own."""

    one_each: csr_array  # a line for each item: its entries add up to 1
    extra_use: Floats  # a line for each limit: what the entry uses beyond its item's cheapest entry
    slack: Floats  # what the cheapest entries leave of each limit
    unit: Floats


class _Knapsack:
    def __init__(self, table: CountTable, multipliers: Floats, settings: Settings) -> None:
        self.table, self.settings = table, settings
        self.best: Integers | None = None  # an entry for each item
        self.cost, self.bound = np.inf, -np.inf  # of that policy, and of any
        self._set_multipliers(multipliers)
        self.size = float(np.abs(table.entries.cost[self.cheapest]).sum())

    def search(self) -> None:
        steps = np.full((2, self.table.pieces.count), 2.0)
        for _ in range(MAX_ROUNDS):
            can_fit = self._improve_multipliers()
            open_ends = self._open_ends(0.0 if can_fit else np.inf)
            if can_fit and not open_ends.any():  # each item's cheapest entry is its cheapest at any count
                self.table.require_convex(self.multipliers)
                self.bound = max(self.bound, self.lagrangian_bound)
                if self.best is None:
                    self._pick(roughly=True)
                open_ends = self._open_ends(self.cost - self.lagrangian_bound)
                if not open_ends.any() and self.best is not None:
                    self.bound = max(self.bound, self._pick())
            if not open_ends.any() or self.settings.seconds_left <= 0:
                return
            self.table.widen(steps * open_ends)
            self._set_multipliers(self.multipliers)
            steps[open_ends] *= 2

    def _set_multipliers(self, multipliers: Floats) -> None:
        entries = self.table.entries
        lagrangian = entries.cost + entries.use @ multipliers
        cheapest = least_of_each(entries.item, lagrangian)
        if len(cheapest) < self.table.items.count or not np.isfinite(lagrangian[cheapest]).all():
            raise NotProved
        self.multipliers, self.cheapest, self.reduced_cost = (
            multipliers,
            cheapest,
            lagrangian - lagrangian[cheapest][entries.item],
        )
        self.lagrangian_bound = float(lagrangian[cheapest].sum() - multipliers @ self.table.limit)

    def _open_ends(self, gap: float) -> Flags:
        """For each piece, downward and upward, whether an untried count may have a reduced cost within the gap."""
        table, entries = self.table, self.table.entries
        errors = REDUCED_COST_ROUNDING * (np.abs(entries.cost) + np.abs(entries.use) @ self.multipliers)

        def by_piece(values: Floats, counts: Floats) -> Floats:
            found = np.full(table.pieces.count, np.inf)
            at_count = entries.animals == counts[entries.piece]
            found[entries.piece[at_count]] = values[at_count]
            return found

        is_open = []
        for last_tried, last_allowed, inward in zip(table.tried, table.allowed, (1, -1), strict=True):
            outer, inner = by_piece(self.reduced_cost, last_tried), by_piece(self.reduced_cost, last_tried + inward)
            # The counts that a piece allows have no hole, so they stop at the first that it does not.
            has_ended = (last_tried == last_allowed) | (outer == np.inf)
            is_past_and_rising = outer > np.maximum(gap, inner) + by_piece(errors, last_tried)
            is_open.append(~(has_ended | is_past_and_rising))
        return np.array(is_open)

    def _rows(self, kept: Integers) -> _KnapsackRows:
        table, use = self.table, self.table.entries.use
        item = table.entries.item[kept]
        one_each = csr_array((np.ones(len(kept)), (item, np.arange(len(kept)))), shape=(table.items.count, len(kept)))
        extra_use = use[kept] - use[self.cheapest][item]
        unit = np.array([np.median(line[line > 0]) if line.any() else 1.0 for line in np.abs(extra_use).T])
        slack = table.limit - use[self.cheapest].sum(axis=0)
        return _KnapsackRows(one_each, (extra_use / unit).T, slack / unit, unit)

    def _tolerance(self, chosen: Integers) -> Floats:
        """By how much each limit may be passed, as in any other solve."""
        size: Floats = np.abs(self.table.entries.use[chosen]).sum(axis=0) + np.abs(self.table.limit)
        return FEASIBILITY_TOLERANCE / 2 * size

    def _improve_multipliers(self) -> bool:
        """Take the duals of the MILP's linear relaxation, which give the highest bound. False if it is infeasible."""
        entries = self.table.entries
        kept = np.flatnonzero(np.isfinite(entries.cost))
        rows = self._rows(kept)
        extra_cost = entries.cost[kept] - entries.cost[self.cheapest][entries.item[kept]]
        size = np.median(np.abs(extra_cost[extra_cost != 0])) if extra_cost.any() else 1.0
        ones = np.ones(self.table.items.count)
        matrix = block_array([[rows.one_each], [csr_array(rows.extra_use)]])
        at_least, at_most = np.append(ones, np.full(len(rows.slack), -np.inf)), np.append(ones, rows.slack)
        answer = solve_lp(extra_cost / size, matrix, at_least, at_most)
        if answer is not None:
            self._set_multipliers(np.maximum(-answer.duals[len(ones) :], 0) * size / rows.unit)
        return answer is not None

    def _pick(self, roughly: bool = False) -> float:
        """Seek the best policy in the table, and give a cost that none there is below."""
        entries = self.table.entries
        gap = self.cost - self.lagrangian_bound + COST_SUM_ROUNDING * self.size
        kept = np.flatnonzero(np.isfinite(self.reduced_cost) & (self.reduced_cost <= gap))
        rows = self._rows(kept)
        objective = np.append(self.reduced_cost[kept], self.multipliers * rows.unit)  # the entries, then the slacks
        size = max(min(gap, objective.max()), COST_SUM_ROUNDING * self.size) / MILP_GAP_SIZE
        bound = np.inf
        # Within its own tolerance, HiGHS may take a policy that does not fit. It must then leave some slack.
        for least_slack in (-self._tolerance(self.cheapest) / rows.unit, np.full(len(rows.unit), MILP_SAFE_SLACK)):
            answer = _solve_milp(objective / size, rows, least_slack, ROUGH_GAP if roughly else 0.0, self.settings)
            if answer.x is None:
                break
            bound = min(bound, self.lagrangian_bound + answer.bound * size)
            picked = kept[answer.x[: len(kept)] > 0.5]
            if (entries.use[picked].sum(axis=0) - self.table.limit <= self._tolerance(picked)).all():
                if (cost := float(entries.cost[picked].sum())) < self.cost:
                    self.best, self.cost = picked[np.argsort(entries.item[picked])], cost
                break
        # A bound above a checked policy is a numerical error, and proves nothing.
        return bound if bound <= self.cost + MILP_PROOF_GAP * self.size else -np.inf


def _solve_milp(
    objective: Floats, rows: _KnapsackRows, least_slack: Floats, gap: float, settings: Settings
) -> MilpAnswer:
    """The variables are a binary for each entry, and then each limit's slack."""
    items, entries = rows.one_each.shape
    matrix = block_array([[rows.one_each, None], [csr_array(rows.extra_use), eye_array(len(rows.slack))]], format="csc")
    right_side = np.append(np.ones(items), rows.slack)
    integer, lower = np.arange(len(objective)) < entries, np.append(np.zeros(entries), least_slack)
    seconds = settings.seconds_left
    return solve_milp(
        objective, matrix, right_side, right_side, integer=integer, lower=lower, relative_gap=gap, seconds=seconds
    )
