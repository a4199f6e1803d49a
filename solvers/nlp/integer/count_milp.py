"""Items of whole animals that share limits: a small MILP picks an entry for each from a table of its counts.

The proof. Charge each item for the shared limits at any prices λ ≥ 0. Call what an entry then costs above the
item's cheapest its regret. Every feasible policy costs a floor, plus its regrets, plus λ times the room that it
leaves. So a policy that beats the best so far has no entry whose regret passes the gap between that and the floor.
The charged cost is proved convex in the count, so beyond an entry whose regret is past the gap and rising, all are.
"""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.common.tee import redirect_fd
from scipy.sparse import csr_array, eye_array, hstack, vstack

from ..arrays import Flags, Floats, Integers, least_of_each
from ..continuous import solve_pieces
from ..local.optimality import FEASIBILITY_TOLERANCE
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..model.stack import Stack
from ..outcome import Outcome, Settings, State
from .count_table import NotProved, Table, shared_rows

MAX_ROUNDS = 40
PROVED = 1e-9  # of the costs that depend on decisions: the most that a better policy may still gain
ROUNDING = 1e-13  # likewise
SAFE_ROOM = 1e-4  # of what one entry uses more than another; HiGHS passes a limit by up to 1e-6
MILP_SIZE = 1e4  # of the gap in the MILP's objective, which puts the absolute tolerances of HiGHS far below it


@np.errstate(all="ignore")
def choose_counts(problem: Problem, settings: Settings) -> Outcome | None:
    """GLOBAL; FEASIBLE if the time or the table ran out; or None if this method does not apply, or finds nothing."""
    shared = shared_rows(problem)
    if not shared.any():
        return None
    try:
        prices = _relaxed_prices(problem, shared, settings)
        picker = _Picker(Table(problem, shared, prices, settings), prices, settings)
        with suppress(NotProved):
            picker.search()
        if picker.best is None:
            return None
        x, d = problem.start.copy(), Derivatives(problem)
        x[picker.table.columns] = picker.table.point(picker.best)
    except NotProved:
        return None
    d.evaluate_at(x)
    cost, gap = float(d.row_values()[-1]), picker.cost - picker.bound
    if gap <= PROVED * picker.size:
        return Outcome(State.GLOBAL, x, cost, bound=cost, solver="milp")
    return Outcome(State.FEASIBLE, x, cost, bound=cost - gap, solver="milp")


def _relaxed_prices(problem: Problem, shared: Flags, settings: Settings) -> Floats:
    """Those of the problem with fractions of animals. The proof holds at any prices; these keep the table small."""
    fractions = replace(problem, integer=np.zeros_like(problem.integer))
    whole = Stack(fractions, np.zeros(len(problem.lower), np.intp), np.zeros(len(shared), np.intp), 1)
    found = solve_pieces(whole, replace(settings, any_point=True))
    if found.state[0] is State.INFEASIBLE:
        raise NotProved
    return np.where(found.optimal[0], np.maximum(found.multipliers[shared], 0), 0.0)


class _Picker:
    def __init__(self, table: Table, prices: Floats, settings: Settings) -> None:
        self.table, self.settings = table, settings
        self.best: Integers | None = None  # an entry for each item
        self.cost, self.bound = np.inf, -np.inf  # of that policy, and of any
        self._charge(prices)
        self.size = float(np.abs(table.entries.cost[self.cheapest]).sum())

    def search(self) -> None:
        steps = np.full((2, self.table.pieces.count), 2.0)
        for _ in range(MAX_ROUNDS):
            can_fit = self._reprice()
            unsure = self._open_ends(0.0 if can_fit else np.inf)
            if can_fit and not unsure.any():  # each item's cheapest entry is its cheapest at any count
                self.table.require_convex(self.prices)
                self.bound = max(self.bound, self.floor)
                if self.best is None:
                    self._pick(roughly=True)
                unsure = self._open_ends(self.cost - self.floor)
                if not unsure.any() and self.best is not None:
                    self.bound = max(self.bound, self._pick())
            if not unsure.any() or self.settings.seconds_left <= 0:
                return
            self.table.widen(steps * unsure)
            self._charge(self.prices)
            steps *= 1 + unsure

    def _charge(self, prices: Floats) -> None:
        entries = self.table.entries
        charged = entries.cost + entries.use @ prices
        cheapest = least_of_each(entries.item, charged)
        if len(cheapest) < self.table.items.count or not np.isfinite(charged[cheapest]).all():
            raise NotProved
        self.prices, self.cheapest, self.regret = prices, cheapest, charged - charged[cheapest][entries.item]
        self.floor = float(charged[cheapest].sum() - prices @ self.table.limit)

    def _open_ends(self, gap: float) -> Flags:
        """For each piece, downward and upward, whether a count beyond those tried may have a regret within the gap."""
        table, entries = self.table, self.table.entries
        errors = 1e-14 * (np.abs(entries.cost) + np.abs(entries.use) @ self.prices)
        unsure = np.zeros((2, table.pieces.count), bool)
        for side, inward in enumerate((1, -1)):
            outer, inner, error = np.full((3, table.pieces.count), np.inf)
            at_end, beside = (entries.animals == table.tried[side][entries.piece] + step for step in (0, inward))
            outer[entries.piece[at_end]], error[entries.piece[at_end]] = self.regret[at_end], errors[at_end]
            inner[entries.piece[beside]] = self.regret[beside]
            # The counts that a piece allows have no hole, so they stop at the first that it does not.
            ended = (table.tried[side] == table.allowed[side]) | (outer == np.inf)
            unsure[side] = ~(ended | (outer > np.maximum(gap, inner) + error))
        return unsure

    def _rows(self, kept: Integers) -> tuple[Any, Floats, Floats, Floats]:
        """For these entries: whose each is, what it uses more than the cheapest, the room for that, and its unit."""
        table, item, use = self.table, self.table.entries.item[kept], self.table.entries.use
        whose = csr_array((np.ones(len(kept)), (item, np.arange(len(kept)))), shape=(table.items.count, len(kept)))
        more = use[kept] - use[self.cheapest][item]
        unit = np.array([np.median(line[line > 0]) if line.any() else 1.0 for line in np.abs(more).T])
        return whose, (more / unit).T, (table.limit - use[self.cheapest].sum(axis=0)) / unit, unit

    def _leeway(self, chosen: Integers) -> Floats:
        """By how much a limit may be passed, as in any other solve."""
        leeway: Floats = (
            FEASIBILITY_TOLERANCE / 2 * (np.abs(self.table.entries.use[chosen]).sum(axis=0) + np.abs(self.table.limit))
        )
        return leeway

    def _reprice(self) -> bool:
        """Take the prices that give the highest floor, from a linear program; False if no mixture of entries fits."""
        from scipy.optimize import linprog

        entries = self.table.entries
        kept = np.flatnonzero(np.isfinite(entries.cost))
        whose, more, room, unit = self._rows(kept)
        extra = entries.cost[kept] - entries.cost[self.cheapest][entries.item[kept]]
        size = np.median(np.abs(extra[extra != 0])) if extra.any() else 1.0
        answer = linprog(extra / size, more, room, whose, np.ones(whose.shape[0]), method="highs-ipm")
        if answer.success:
            self._charge(np.maximum(-answer.ineqlin.marginals, 0) * size / unit)
        return bool(answer.success)

    def _pick(self, roughly: bool = False) -> float:
        """Seek the best policy in the table, and give a cost that none there is below."""
        from scipy.optimize import LinearConstraint, milp

        entries, gap = self.table.entries, self.cost - self.floor + ROUNDING * self.size
        kept = np.flatnonzero(np.isfinite(self.regret) & (self.regret <= gap))
        whose, more, room, unit = self._rows(kept)
        objective = np.append(self.regret[kept], self.prices * unit)  # the entries, and then the room that is left
        size = max(min(gap, objective.max()), ROUNDING * self.size) / MILP_SIZE
        blank, ends = csr_array((whose.shape[0], len(room))), np.append(np.ones(whose.shape[0]), room)
        matrix = vstack([hstack([whose, blank]), hstack([csr_array(more), eye_array(len(room))])], format="csc")
        rows, is_entry = LinearConstraint(matrix, ends, ends), np.arange(len(objective)) < len(kept)
        options, bound = {"mip_rel_gap": 0.9 * roughly}, np.inf
        # Within its own tolerance, HiGHS may take a policy that does not fit. It must then leave some room.
        for least_room in (-self._leeway(self.cheapest) / unit, np.full(len(room), SAFE_ROOM)):
            options["time_limit"] = max(self.settings.seconds_left, 0.01)
            bounds = np.append(np.zeros(len(kept)), least_room), np.inf
            with redirect_fd(1, os.devnull, synchronize=False):  # HiGHS may print, whatever it is told
                answer = milp(
                    objective / size, integrality=is_entry, bounds=bounds, constraints=rows, options=dict(options)
                )
            if answer.x is None:
                break
            bound = min(bound, self.floor + answer.mip_dual_bound * size)
            picked = kept[answer.x[is_entry] > 0.5]
            if (entries.use[picked].sum(axis=0) - self.table.limit <= self._leeway(picked)).all():
                if (cost := float(entries.cost[picked].sum())) < self.cost:
                    self.best, self.cost = picked[np.argsort(entries.item[picked])], cost
                break
        # A bound above a checked policy is a numerical error, and proves nothing.
        return bound if bound <= self.cost + PROVED * self.size else -np.inf
