"""The cross-check of one scenario, by the strongest method that it allows: formula, search, relaxation, neighbours."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from ...data import Scenario
from ..accounts.cycle import Cycle
from ..accounts.empty import is_empty
from ..accounts.limits import UserConstraint
from ..accounts.policies import Policies, broken_names
from ..result import ItemResult, NoSolution, Result
from . import lagrangian
from .best import REFERENCE_LIMIT_TOLERANCE, Best, are_met, best_policy, by_formula
from .clock import in_time
from .closed_form import answer_of, blank_plan, result_of
from .neighbours import MAX_MOVED_ALONE, MAX_MOVED_TOGETHER, any_feasible, improving_neighbour
from .pricing import price_result
from .reference import ReferencePolicy, Standing, beside_by_profit, beside_formula, beside_search
from .searches.multistart import LocalMaximum, PolicySearch

CheckKind = Literal["formula", "search", "bound", "none"]

MAX_FAULTS_NOTED = 5

TIED_NOTE = "Two different policies earn the same profit; the solver chose one, and the cross-check the other."
_PRICED_ONLY = "No batch pays, and the houses cannot be exactly full. The accounts priced the solver's budget."


class CheckOutcome(NamedTuple):
    check: CheckKind
    agrees: bool | None
    reference: Result | None = None  # the policy that the solver's was held against
    notes: tuple[str, ...] = ()
    has_faults: bool = False  # the solver's policy is infeasible or mispriced, which is worse than not being the best


NO_ANSWER = CheckOutcome("none", False, notes=("The solver gave no answer to check.",))
NO_OPTIMUM_BY_FORMULA = CheckOutcome("formula", False, notes=("By the closed form, there is no best policy.",))
AHEAD_OF_THE_SEARCH = CheckOutcome(
    "bound", True, notes=("A search of the accounts found no policy as good as the solver's.",)
)


class CrossCheck:
    """Finds the accounts' own answer first, without the solver's, and then holds that against it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.blank = blank_plan(scenario)
        self.limits = self.blank.limits
        self.items = range(len(scenario.items))
        self.free = [best_policy(self.blank, at, ()) for at in in_time(self.items)]  # without the user's constraints
        self.own = [self._within_own_constraints(at) for at in in_time(self.items)]  # without those that items share
        self.broken = self._broken_by(self.free, self.limits.constraints)
        self.how: CheckKind = "formula" if all(best.how == "formula" for best in self.own) else "search"

    def unconstrained(self) -> Result | NoSolution:
        return answer_of(self.scenario, self.blank, self.free, is_bound=bool(self.broken))

    def check(self, answer: Result | NoSolution) -> CheckOutcome:
        if isinstance(answer, NoSolution):
            return self._check_verdict(answer)
        solved, faults = price_result(self.limits, answer)
        if not self._shared_limits_matter():
            outcome = self._check_independent_items(solved, answer, has_faults=bool(faults))
        elif faults:
            outcome = CheckOutcome("bound", False)
        else:
            outcome = self._check_coupled_items(solved, answer)
        faults += self._faults_of_status(answer)
        if faults:
            return outcome._replace(agrees=False, notes=(*faults[:MAX_FAULTS_NOTED], *outcome.notes), has_faults=True)
        return outcome

    # The accounts' own answer

    def _within_own_constraints(self, at: int) -> Best:
        free = self.free[at]
        constraints = self.limits.own[at]
        if not constraints or free.status == "infeasible":
            return free
        optimum = free.cycle if free.status == "optimal" else None
        if optimum and are_met(self.blank.moving({at: optimum}).residuals(constraints)):
            return free
        return best_policy(self.blank, at, constraints)

    def _plan_of(self, found: Sequence[Best]) -> Policies | None:
        """None unless every item has a best policy."""
        cycles = [best.cycle for best in found if best.cycle]
        return Policies(self.limits, cycles) if len(cycles) == len(found) else None

    def _broken_by(self, found: Sequence[Best], constraints: Sequence[UserConstraint]) -> tuple[str, ...]:
        plan = self._plan_of(found)
        return broken_names(plan.residuals(constraints), REFERENCE_LIMIT_TOLERANCE) if plan else ()

    def _shared_limits_matter(self) -> bool:
        if not self.limits.shared:
            return False
        return self._plan_of(self.own) is None or bool(self._broken_by(self.own, self.limits.shared))

    # The solver's answer beside it

    def _faults_of_status(self, result: Result) -> list[str]:
        """Whether a single item had better stay empty is an answer too. Several say so by their policies."""
        if result.status not in ("optimal", "unprofitable") or len(self.items) > 1:
            return []
        stays_empty = self.own[0].status == "unprofitable"
        if stays_empty == (result.status == "unprofitable"):
            return []
        return [f"The status is {result.status}, but by the accounts {'no' if stays_empty else 'a'} batch pays."]

    def _check_verdict(self, verdict: NoSolution) -> CheckOutcome:
        if verdict.status == "failed":
            return NO_ANSWER
        if impossible := [best for best in self.own if best.status == "infeasible"]:
            how: CheckKind = "formula" if any(best.how == "formula" for best in impossible) else "search"
            return CheckOutcome(how, verdict.status == "infeasible")
        plan = self._plan_of(self.own)
        if not self._shared_limits_matter():
            if plan is None:
                return CheckOutcome(self.how, verdict.status == "unbounded")
            return CheckOutcome(self.how, False, self._result(plan, {}, self.how))
        if plan is None or len(self.items) > MAX_MOVED_TOGETHER:
            return CheckOutcome("none", None, notes=("The accounts cannot search this many shared decisions at once.",))
        if cycles := any_feasible(plan):
            return CheckOutcome("search", False, self._result(plan, cycles, "search"))
        return CheckOutcome("search", verdict.status == "infeasible")

    def _check_independent_items(self, solved: Policies, result: Result, has_faults: bool) -> CheckOutcome:
        """No shared limit binds, so each item has a best policy of its own."""
        if any(best.cycle is None and best.how == "formula" for best in self.own):
            return NO_OPTIMUM_BY_FORMULA
        references = [self._reference(solved, result.items[at], at) for at in in_time(self.items)]
        standings = [each.standing for each in references]
        if Standing.AHEAD in standings and Standing.BEATEN not in standings and not has_faults:
            return self._check_neighbours(solved, [at for at in self.items if standings[at] is Standing.AHEAD])
        # Where the search fell short of the solver's policy, that policy stays in the reference.
        cycles = _cycles_of([each for each in references if has_faults or each.standing is not Standing.AHEAD])
        reference = self._result(solved, cycles, self.how) if len(cycles) == len(self.items) or not has_faults else None
        notes: tuple[str, ...] = (TIED_NOTE,) if Standing.TIED in standings else ()
        if not all(best.is_the_only_budget for best in self.own):
            notes += (_PRICED_ONLY,)
        return CheckOutcome(self.how, Standing.BEATEN not in standings, reference, notes)

    def _check_neighbours(self, solved: Policies, items: Sequence[int]) -> CheckOutcome:
        """The search missed these items' policies, so it can only look around them."""
        for at in items:
            if better := improving_neighbour(solved, [at]):
                return CheckOutcome("bound", False, self._result(solved, better.cycles, "search"))
        return AHEAD_OF_THE_SEARCH

    def _reference(self, solved: Policies, policy: ItemResult, at: int) -> ReferencePolicy:
        best = self.own[at]
        if best.cycle is None:
            return ReferencePolicy(Standing.AHEAD, {})
        if not best.is_the_only_budget:
            return ReferencePolicy(Standing.MATCHED, {at: solved[at]})
        if is_empty(best.cycle) or policy.is_empty:
            return beside_by_profit(solved, {at: best.cycle}, float(best.cycle.profit - solved[at].profit))
        if best.how == "formula":
            return beside_formula(policy, at, best.cycle)
        search = PolicySearch(solved, [at], self.limits.own[at])
        point = search.point_of(solved.moving({at: best.cycle}))
        reference = beside_search(solved, search, LocalMaximum(point, float(best.cycle.profit), best.scale))
        if not (reference.confirms and best.cycle.has_formula):
            return reference
        # The search confirms the weight. At that weight, the formula gives the rest to more digits.
        searched = [name for name in solved[at].decisions() if name not in best.cycle.formula_decides]
        exact = by_formula(solved, at, self.limits.own[at], {name: getattr(solved[at], name) for name in searched})
        if exact is None or exact.cycle is None:
            return reference
        if self.free[at] is best:
            self.free[at] = best._replace(cycle=exact.cycle)
        return beside_formula(policy, at, exact.cycle)

    def _check_coupled_items(self, solved: Policies, result: Result) -> CheckOutcome:
        """Several items share a limit that binds: Lagrangian relaxation, and else improving neighbours."""
        prices = lagrangian.shared_prices(solved, result)
        subproblems = lagrangian.solve_subproblems(solved, prices)
        is_complementary = all(lagrangian.binds(solved, constraint) for constraint in prices)
        has_no_duality_gap = is_complementary and all(each.confirms for each in subproblems)
        if has_no_duality_gap and all(map(self.limits.is_separable, prices)):
            note = "At the shadow prices of the shared limits, each item's own best policy is the solver's."
            # Another policy that ties at those prices need not meet the limits.
            cycles = _cycles_of([each for each in subproblems if each.standing is Standing.MATCHED])
            return CheckOutcome("search", True, self._result(solved, cycles, "search"), (note,))
        together = lagrangian.furthest_from_subproblems(solved, subproblems, MAX_MOVED_TOGETHER)
        alone = lagrangian.furthest_from_subproblems(solved, subproblems, MAX_MOVED_ALONE)
        if better := improving_neighbour(solved, together, alone):
            return CheckOutcome("bound", False, self._result(solved, better.cycles, "search"))
        if has_no_duality_gap:
            note = "A shared limit is not a sum over the items, so its shadow price proves nothing."
        else:
            note = (
                "No shadow prices lead each item to choose the solver's policy by itself, "
                "as is usual with integers or other choices of all or nothing."
            )
        if len(alone) < len(self.items):
            note += f" Neighbours were tried for {len(alone)} of the items."
        return CheckOutcome("bound", True, notes=(note,))

    def _result(self, plan: Policies, cycles: Mapping[int, Cycle], how: CheckKind) -> Result:
        return result_of(self.scenario, plan.moving(cycles), by_formula=how == "formula")


def _cycles_of(references: Sequence[ReferencePolicy]) -> dict[int, Cycle]:
    return {at: cycle for each in references for at, cycle in each.cycles.items()}
