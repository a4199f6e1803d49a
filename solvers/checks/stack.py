"""The cross-check of a stack of one-item scenarios, by the clipped formula or a grid search along one decision.

It can only confirm. An answer that fails a test, ties with another, or needs a wider search is left to `compare`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data import Scenario
from ..accounts.cycle import Cycle
from ..accounts.entries import FloatArray, Numbers, Truths
from ..accounts.item_accounts import NotInAccounts, lacking_accounts, stacked_accounts
from ..accounts.limits import Limits, UserConstraint
from ..accounts.policies import Policies
from ..result import ItemResult
from .best import are_met, clipped_formula
from .gaps import Stated, matches_search
from .one_scenario import CheckKind
from .pricing import all_passed, limit_tests, number_tests, price_stack
from .reference import same_age
from .searches.full_houses import is_unprofitable
from .searches.grid import best_in_range, best_order


class Confirmed(NamedTuple):
    """What `compare` would say of an answer that agrees."""

    check: CheckKind
    unconstrained_profit: float
    limited: bool  # the best policy without the user's constraints breaks one of them


class _StackOptimum(NamedTuple):
    """The accounts' best policy for each part, which is NaN where none was found."""

    cycle: Cycle
    is_sure: Truths  # no other policy can be better
    matches: Truths  # the solver's policy is this one


def confirm(
    scenarios: Sequence[Scenario], policies: Sequence[ItemResult], unprofitable: Sequence[bool] = ()
) -> list[Confirmed | None]:
    """The scenarios must be alike: they may differ only in their numbers. `unprofitable` is what each status says."""
    first = scenarios[0]
    unconfirmed: list[Confirmed | None] = [None] * len(scenarios)
    if len(first.items) > 1 or any(each.closed_form for each in first.extensions):
        return unconfirmed
    if lacking_accounts(first.item, first.extensions):
        return unconfirmed
    try:
        with np.errstate(all="ignore"):
            return _StackCheck(scenarios, policies).confirmed(np.array(unprofitable or False))
    except NotInAccounts:
        return unconfirmed
    except Exception:
        if not first.extensions:
            raise
        return unconfirmed  # a user's accounts need not take arrays of inputs


class _StackCheck:
    def __init__(self, scenarios: Sequence[Scenario], policies: Sequence[ItemResult]) -> None:
        self.count = len(scenarios)
        self.accounts = stacked_accounts([each.item for each in scenarios], scenarios[0].extensions)
        self.stated = Stated(policies)
        cycle, tests = price_stack(self.accounts, self.stated)
        self.solved = Policies(Limits(scenarios[0], [self.accounts]), [cycle])
        self.is_sound = all_passed([*tests, *limit_tests(self.solved)])

    def confirmed(self, unprofitable: Truths) -> list[Confirmed | None]:
        constraints = self.solved.limits.constraints
        free = self._optimum(())
        limited = np.logical_not(self._meets(free.cycle, constraints))
        matches = free.matches
        by_formula: Truths = self.accounts.solved_by_formula
        if np.any(limited):
            own = self._optimum(constraints)
            matches = np.where(limited, own.matches, matches)
            # The formula heeds only the limits that clip the order. If it breaks another, it is only a bound.
            is_only_bound = limited & by_formula & np.logical_not(self._meets(own.cycle, constraints))
            if np.any(is_only_bound):
                has_one_decision = len(self.accounts.decisions) == 1
                searched = self._search_orders(constraints).matches if has_one_decision else False
                matches = np.where(is_only_bound, searched, matches)
                by_formula = by_formula & ~is_only_bound
        agrees = self.is_sound & matches & free.is_sure & np.isfinite(free.cycle.profit)
        if not self.accounts.keeps_stock:
            loses = is_unprofitable(self.accounts, free.cycle)
            # With constraints, the best policy of a farm that loses need not be a full house.
            agrees = agrees & (loses == unprofitable) & np.logical_not(loses & bool(constraints))
            agrees = agrees & np.logical_not(limited & is_unprofitable(self.accounts, self.solved[0]))
        columns = (
            np.broadcast_to(each, self.count).tolist() for each in (agrees, by_formula, free.cycle.profit, limited)
        )
        return [
            Confirmed("formula" if is_formula else "search", profit, is_limited) if is_agreed else None
            for is_agreed, is_formula, profit, is_limited in zip(*columns, strict=True)
        ]

    def _meets(self, cycle: Cycle, constraints: Sequence[UserConstraint]) -> Truths:
        return are_met(self.solved.moving({0: cycle}).residuals(constraints, [0]))

    def _is_stated(self, cycle: Cycle) -> Truths:
        return all_passed(list(number_tests(self.stated, cycle)))

    def _optimum(self, constraints: Sequence[UserConstraint]) -> _StackOptimum:
        if self.accounts.solved_by_formula:
            cycle = clipped_formula(self.solved, 0, constraints, {}).cycle
            return _StackOptimum(cycle, True, self._is_stated(cycle))
        blank = self.accounts.cycle()
        decisions = self.accounts.decisions
        others = [name for name in decisions if name not in blank.formula_decides]
        if blank.has_formula and len(others) == 1 and not decisions[others[0]].share_of:
            return self._search_with_formula(others[0], constraints)
        if len(decisions) == 1:
            return self._search_orders(constraints)
        raise NotInAccounts("a grid search moves only one decision")

    def _search_with_formula(self, name: str, constraints: Sequence[UserConstraint]) -> _StackOptimum:
        """A search along one decision, with the others by formula at each point."""

        def formula_at(value: Numbers) -> Cycle:
            return clipped_formula(self.solved, 0, constraints, {name: value}).cycle

        def profit(value: FloatArray) -> tuple[Numbers, Numbers]:
            return formula_at(value).profit, 0.0

        best = best_in_range(profit, self.accounts.decisions[name], self.count)
        cycle = formula_at(best.at)
        decided = getattr(self.solved[0], name)
        is_found = matches_search(best.at, decided, np.abs(best.at), whole=False) & same_age(self.solved[0], cycle)
        matches = is_found & self._is_stated(formula_at(decided))
        # If it breaks a limit that it does not heed, the formula gives only a bound.
        return _StackOptimum(cycle, best.is_unimodal, best.is_unimodal & self._meets(cycle, constraints) & matches)

    def _search_orders(self, constraints: Sequence[UserConstraint]) -> _StackOptimum:
        best = best_order(self.solved, 0, self.accounts, self.count, constraints, {})
        whole = self.accounts.decisions["order_quantity"].whole
        matches = matches_search(best.at, self.stated.numbers["order_quantity"], best.at, whole)
        return _StackOptimum(self.accounts.cycle(order_quantity=best.at), best.is_unimodal, best.is_unimodal & matches)
