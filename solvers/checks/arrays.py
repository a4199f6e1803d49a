"""The cross-check of many one-item scenarios at once, with an array for each input of the accounts.

It makes the tests of `pricing` and `judgement`, to their tolerances, and can only confirm. An answer that fails one
of them, or needs more than a formula or a search along one decision, is left to `compare`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...data import Scenario
from ...data.input_arrays import input_arrays
from ..analytic.accounts import ItemAccounts, NotInAccounts, lacking_accounts, quantity
from ..analytic.best import MET
from ..analytic.cycle import Cycle
from ..analytic.entries import Array, Range
from ..analytic.limits import Limits, Position, Row
from ..analytic.lines import best_order, highest_along, highest_of
from ..analytic.steps import run_steps
from ..result import ItemResult
from .gaps import DECISION_TOLERANCE, PROFIT_TOLERANCE
from .judgement import Check
from .neighbours import CLOSE
from .pricing import HOLDS, ON_AN_EDGE


class Confirmed(NamedTuple):
    """What `compare` would say of an answer that agrees."""

    check: Check
    unconstrained_profit: float
    limited: bool  # the best policy without the user's constraints breaks one of them


class _Best(NamedTuple):
    """Of each scenario. The policy is NaN where none was found."""

    cycle: Cycle
    by_formula: bool
    is_sure: Array  # no other policy can be better
    matches: Array  # whether the solver's policy is this one


def confirm(scenarios: Sequence[Scenario], policies: Sequence[ItemResult]) -> list[Confirmed | None]:
    """The scenarios must be alike: they may differ only in their numbers."""
    first = scenarios[0]
    if len(first.items) > 1 or any(each.closed_form for each in first.extensions):
        return [None] * len(scenarios)
    if lacking_accounts(first.item, first.extensions):
        return [None] * len(scenarios)
    try:
        with np.errstate(all="ignore"):
            return _Accounts(scenarios, policies).confirmed()
    except NotInAccounts:
        return [None] * len(scenarios)
    except Exception:
        if not first.extensions:
            raise
        return [None] * len(scenarios)  # a user's accounts need not take arrays of inputs


class _Accounts:
    def __init__(self, scenarios: Sequence[Scenario], policies: Sequence[ItemResult]) -> None:
        first, self.count = scenarios[0], len(scenarios)
        self.keeper = ItemAccounts(first.item, first.extensions, input_arrays([each.item for each in scenarios]))
        self.limits = Limits(first, [self.keeper])
        self.stated, self.lines = (
            _columns([*map(table, policies)]) for table in (ItemResult.numbers, lambda each: each.breakdown)
        )
        self.turnover = np.array([each.turnover for each in policies])
        self.ranges = self.keeper.decisions
        if first.extensions or len(self.ranges) > 1:  # accounts may take a range from the item, not from its inputs
            own = [ItemAccounts(each.item, each.extensions).decisions for each in scenarios]
            self.ranges = self.keeper.decisions = {name: _joined([each[name] for each in own]) for name in self.ranges}
        self.decided = {name: _onto_edges(self.stated[name], values) for name, values in self.ranges.items()}
        self.ours = self.keeper.cycle(**self.decided)

    def confirmed(self) -> list[Confirmed | None]:
        rows, free = self.limits.rows, self._best(())
        limited = ~(self._violation(free.cycle, rows) <= MET)
        matches, by_formula = free.matches, np.full(self.count, free.by_formula)
        if limited.any():
            own = self._best(rows)
            # The formula heeds only the limits that clip the order. If it breaks another, it is only a bound.
            beyond = limited & own.by_formula & ~(self._violation(own.cycle, rows) <= MET)
            searched = self._along_orders(rows).matches if beyond.any() and len(self.ranges) == 1 else False
            matches, by_formula = (
                np.where(beyond, searched, np.where(limited, own.matches, matches)),
                by_formula & ~beyond,
            )
        profit = free.cycle.profit + np.zeros(self.count)
        agrees = matches & self._is_priced_right() & np.isfinite(profit) & free.is_sure
        return [
            Confirmed("formula" if by_formula[at] else "search", float(profit[at]), bool(limited[at]))
            if agrees[at]
            else None
            for at in range(self.count)
        ]

    # The solver's own policy

    def _is_priced_right(self) -> Array:
        right = (self._violation(self.ours, self.limits.rows) <= HOLDS) & self._has_numbers_of(self.ours)
        for name, values in self.ranges.items():
            value, unit = self.decided[name], getattr(self.ours, values.share_of) if values.share_of else 1
            right &= (values.low * unit <= value) & (value <= values.high * unit) & ~(values.whole & (value % 1 != 0))
        for line, amount in self.ours.totals.items():
            kept = amount / self.ours.cycle_time
            size = np.maximum(np.abs(kept), 0.01 * self.turnover)
            right &= np.abs(self.lines.get(line, kept) - kept) <= DECISION_TOLERANCE * size
        return right

    def _has_numbers_of(self, cycle: Cycle) -> Array:
        same = np.ones(self.count, bool)
        for key, stated in self.stated.items():
            try:
                kept = quantity(cycle, key)
            except NotInAccounts:
                continue  # a quantity of the user's that their accounts do not follow
            size = np.maximum(np.abs(stated), self.turnover * (key == "profit"))
            same &= np.abs(stated - kept) <= size * (PROFIT_TOLERANCE if key == "profit" else DECISION_TOLERANCE)
        return same

    def _violation(self, cycle: Cycle, rows: Sequence[Row]) -> Array:
        position, worst = Position(self.limits, [cycle]), np.zeros(self.count)
        for gap in (*position.built_in_gaps(0), *(gap for row in rows for gap in position.gaps(row))):
            worst = np.maximum(worst, gap.violation)
        return worst

    # The accounts' own best policy, found without the solver's

    def _best(self, rows: Sequence[Row]) -> _Best:
        blank = self.keeper.cycle()
        others = [name for name in self.ranges if name not in blank.formula_decides]
        if blank.has_formula and not others:
            cycle = self._by_formula(rows, {})
            return _Best(cycle, True, True, self._has_numbers_of(cycle))
        if blank.has_formula and len(others) == 1 and not self.ranges[others[0]].share_of:
            return self._along(others[0], rows)
        if len(self.ranges) == 1:
            return self._along_orders(rows)
        raise NotInAccounts("a search with arrays moves only one decision")

    def _by_formula(self, rows: Sequence[Row], held: Mapping[str, Array]) -> Cycle:
        """The closed form, clipped by those of the rows that are linear in the order: a + b·y ≤ 0, or = 0."""
        fewest: Array = 0.0
        most: Array = np.inf
        for row in (row for row in rows if self.limits.only_clips(row, held)):
            near, far = (
                Position(self.limits, [self.keeper.cycle(order_quantity=order, **held)]).gaps(row)[0]
                for order in (1e-100, 1e100)
            )
            slope = (far.excess - near.excess) / 1e100
            varies, edge = (
                np.abs(far.excess - near.excess) > 1e-14 * np.maximum(near.size, far.size),
                -near.excess / slope,
            )
            fewest = np.maximum(fewest, np.where(varies & (row.equality | (slope < 0)), edge, 0))
            most = np.minimum(most, np.where(varies & (row.equality | (slope > 0)), edge, np.inf))
        return run_steps(self.keeper, fewest, most, **held).cycle

    def _along(self, name: str, rows: Sequence[Row]) -> _Best:
        """A search along one decision, with the others by formula at each point."""

        def profit(value: Array) -> tuple[Array, Array]:
            worth = self._by_formula(rows, {name: value}).profit
            return worth, np.where(np.isfinite(worth), 0.0, np.inf)

        values, shares = self.ranges[name], np.linspace(0, 1, 65)[:, None] + np.zeros(self.count)
        grids = (np.minimum(low + shares * (high - low), high) for low, high in values.pieces or [values[:2]])
        peak = highest_of(highest_along(profit, grid) for grid in grids)
        cycle, held = self._by_formula(rows, {name: peak.at}), self._by_formula(rows, {name: self.decided[name]})
        close = np.abs(peak.at - self.stated[name]) <= CLOSE * np.abs(peak.at)
        # Without the limits that it does not heed, the formula gives only a bound.
        heeded = self._violation(cycle, rows) <= MET
        return _Best(cycle, False, peak.is_clear, peak.is_clear & heeded & close & self._has_numbers_of(held))

    def _along_orders(self, rows: Sequence[Row]) -> _Best:
        def assess(order: Array) -> tuple[Array, Array]:
            cycle = self.keeper.cycle(order_quantity=order)
            return cycle.profit, self._violation(cycle, rows)

        peak, whole = best_order(self.keeper, assess, self.count), self.ranges["order_quantity"].whole
        close = np.abs(peak.at - self.stated["order_quantity"]) <= (0 if whole else CLOSE) * peak.at
        return _Best(self.keeper.cycle(order_quantity=peak.at), False, peak.is_clear, peak.is_clear & close)


def _joined(ranges: Sequence[Range]) -> Range:
    low, high = np.array([each[:2] for each in ranges], float).T
    pieces = (
        np.array([each.pieces for each in ranges], float)
        .reshape(len(ranges), len(ranges[0].pieces), 2)
        .transpose(1, 2, 0)
    )
    return ranges[0]._replace(low=low, high=high, pieces=tuple(map(tuple, pieces)))


def _onto_edges(value: Array, values: Range) -> Array:
    """Rounding must not put a decision on the wrong side of a break."""
    found, nearest = value, ON_AN_EDGE * np.abs(value)
    for edge in (edge for piece in values.pieces for edge in piece):
        found, nearest = (
            np.where(np.abs(edge - value) < nearest, edge, found),
            np.minimum(np.abs(edge - value), nearest),
        )
    return found


def _columns(tables: Sequence[Mapping[str, float]]) -> dict[str, Array]:
    return {key: np.array([table[key] for table in tables]) for key in tables[0]}
