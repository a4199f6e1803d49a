"""The cross-check of a scenario whose items share decisions or costs: pricing, then a formula or a joint search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...data import Scenario
from ..accounts.empty import NEGLIGIBLE, in_the_limit
from ..accounts.item_accounts import NotInAccounts
from ..accounts.policies import Policies, broken_names
from ..accounts.shared_accounts import AllItems, SharedLayers, entries_of, shared_residuals, with_decisions
from ..result import NoSolution, Result, shared_cost
from .best import REFERENCE_LIMIT_TOLERANCE
from .closed_form import blank_plan, shared_answer
from .gaps import PROFIT_TIE_TOLERANCE, PROFIT_TOLERANCE, relative_gaps, within_tolerance
from .one_scenario import (
    AHEAD_OF_THE_SEARCH,
    MAX_FAULTS_NOTED,
    NO_ANSWER,
    NO_OPTIMUM_BY_FORMULA,
    TIED_NOTE,
    CheckOutcome,
)
from .pricing import ANSWER_LIMIT_TOLERANCE, MISPRICED, price_result, range_tests
from .reference import Standing, beside_search
from .searches.multistart import LocalMaximum
from .searches.shared import SharedBest, SharedSearch, best_shared


class SharedCheck:
    """Like `CrossCheck`: the accounts find their own answer first, and then the solver's is held against it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.blank = blank_plan(scenario)
        self.layers = SharedLayers(scenario)
        self.constraints = self.blank.limits.constraints
        self.broken: tuple[str, ...] = ()
        self.free: SharedBest | None = None  # without the user's constraints
        self.best: SharedBest | None = None
        self.obstacle = ""  # why one of those two is not known
        try:
            self.free = free = best_shared(self.layers, self.blank, ())
            if free.plan:
                self.broken = broken_names(free.plan.residuals(self.constraints), REFERENCE_LIMIT_TOLERANCE)
            constraints_matter = self.broken or (self.constraints and free.plan is None)
            self.best = best_shared(self.layers, self.blank, self.constraints) if constraints_matter else free
        except NotInAccounts as lack:
            self.obstacle = f"The accounts cannot seek the best policy: {lack}."

    def unconstrained(self) -> Result | NoSolution:
        if self.free is None:
            return NoSolution("failed", self.obstacle)
        return shared_answer(self.scenario, self.free, is_bound=bool(self.broken))

    def check(self, answer: Result | NoSolution) -> CheckOutcome:
        if isinstance(answer, NoSolution):
            return self._check_verdict(answer)
        solved, faults = self._priced(answer)
        if faults:
            how = self.best.how if self.best else "bound"
            return CheckOutcome(
                how, False, self._reference(self.best), tuple(faults[:MAX_FAULTS_NOTED]), has_faults=True
            )
        if self.best is None:
            return CheckOutcome(
                "none", None, notes=("The policy is feasible, and the accounts confirm its profit.", self.obstacle)
            )
        if self.best.how == "formula":
            return self._beside_formula(answer)
        return self._beside_search(solved, self.best)

    def _reference(self, best: SharedBest | None) -> Result | None:
        answer = shared_answer(self.scenario, best, is_bound=False) if best else None
        return answer if isinstance(answer, Result) else None

    def _check_verdict(self, verdict: NoSolution) -> CheckOutcome:
        if verdict.status == "failed":
            return NO_ANSWER
        if self.best is None:
            return CheckOutcome("none", None, notes=(self.obstacle,))
        return CheckOutcome(self.best.how, verdict.status == self.best.status, self._reference(self.best))

    def _priced(self, result: Result) -> tuple[Policies, list[str]]:
        """The result's decisions in the accounts, and a sentence for each thing that is wrong with the result."""
        plan, faults = price_result(self.blank.limits, replace(result, profit=result.profit + shared_cost(result)))
        stated = result.shared.quantities if result.shared else {}
        decisions = entries_of(self.layers.at(plan), "decisions")
        if missing := [name for name in decisions if name not in stated]:
            return plan, [*faults, f"The result has no shared decision {missing[0]}, and the accounts have one."]
        plan = with_decisions(plan, {name: stated[name] for name in decisions})
        return plan, [*faults, *_shared_faults(self.layers.at(plan), result)]

    def _beside_formula(self, answer: Result) -> CheckOutcome:
        reference = self._reference(self.best)
        if reference is None:
            return NO_OPTIMUM_BY_FORMULA
        # Both sets of multiples are priced and feasible, so equal cycles and profit leave nothing else to differ.
        profit_gap = abs(answer.profit - reference.profit) / turnover_of(answer)
        if within_tolerance(relative_gaps(answer.items, reference.items)) and profit_gap <= PROFIT_TOLERANCE:
            return CheckOutcome("formula", True, reference)
        if profit_gap <= PROFIT_TIE_TOLERANCE and self._counts(answer) != self._counts(reference):
            return CheckOutcome("formula", True, reference, (TIED_NOTE,))
        return CheckOutcome("formula", False, reference)

    def _counts(self, result: Result) -> list[float]:
        decisions = self.layers.at(self.blank).decisions()
        return [result.shared.quantities[name] for name in decisions if result.shared and decisions[name].whole]

    def _beside_search(self, solved: Policies, best: SharedBest) -> CheckOutcome:
        if best.plan:
            search = SharedSearch(self.layers, best.plan, self.constraints)
            point = search.point_of(best.plan)
            found = LocalMaximum(point, float(search.assess(point)[0]), best.scale)
            standing = beside_search(solved, search, found).standing
            if standing is not Standing.AHEAD:
                notes = (TIED_NOTE,) if standing is Standing.TIED else ()
                return CheckOutcome("search", standing is not Standing.BEATEN, self._reference(best), notes)
        search = SharedSearch(self.layers, solved, self.constraints)
        neighbour = search.maximum_near(solved)
        if neighbour and beside_search(solved, search, neighbour).standing is Standing.BEATEN:
            better = SharedBest("search", "optimal", search.plan_at(neighbour.point))
            return CheckOutcome("bound", False, self._reference(better))
        return AHEAD_OF_THE_SEARCH


def turnover_of(result: Result) -> float:
    """The size of the numbers that the whole profit is the difference of."""
    return sum(item.turnover for item in result.items) + abs(shared_cost(result))


def _shared_faults(accounts: AllItems, result: Result) -> Iterator[str]:
    for test in range_tests(entries_of(accounts, "decisions"), accounts):
        if not test.passed:
            yield test.sentence + "."
    residuals = shared_residuals(accounts)
    computed = entries_of(accounts, "costs")
    if any(item.is_empty for item in result.items):
        sizes = [*(each.size for each in residuals), *computed.values()]
        if not all(np.abs(size) < 1 / NEGLIGIBLE for size in sizes):
            raise NotInAccounts("what the items share depends on the cycle of one that is empty, which has no end")
        residuals = [each._replace(excess=in_the_limit(each.excess)) for each in residuals]
        computed = {name: in_the_limit(amount) for name, amount in computed.items()}
    if broken := broken_names(residuals, ANSWER_LIMIT_TOLERANCE):
        yield f"By the accounts, this policy breaks {', '.join(broken[:MAX_FAULTS_NOTED])}."
    stated = result.shared.costs if result.shared else {}
    # The user's accounts may have other names for their lines, so the sum is compared too.
    lines = [(name, stated[name], amount) for name, amount in computed.items() if name in stated]
    for name, given, amount in [*lines, ("The sum of the shared costs", shared_cost(result), sum(computed.values()))]:
        if not np.abs(given - amount) <= PROFIT_TOLERANCE * turnover_of(result):
            yield MISPRICED.format(name, given, amount) + "."
