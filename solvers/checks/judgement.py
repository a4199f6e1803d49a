"""What the accounts make of a solver's answer, by the strongest check that the scenario allows."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from ...data import Scenario
from ..analytic.best import MET, Best, best_policy, by_formula
from ..analytic.cycle import Cycle
from ..analytic.limits import Position, Row
from ..analytic.search import Found, Search
from ..analytic.solution import answer_of, blank_position, policy_of, result_of
from ..result import NoSolution, Result
from . import neighbours
from .gaps import TIE, relative_gaps, within_tolerance
from .neighbours import MAX_MOVED_ALONE, MAX_MOVED_TOGETHER, Rival, Standing
from .pricing import priced

Check = Literal["formula", "search", "bound", "none"]

_TIED = "Two different policies earn the same profit; each route chose one."


class Judgement(NamedTuple):
    check: Check
    agrees: bool | None
    reference: Result | None = None  # the policy that the solver's was held against
    notes: tuple[str, ...] = ()


class Judge:
    """Finds the accounts' own answer first, without the solver's, and then holds that against it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.blank = scenario, blank_position(scenario)
        self.limits, self.everyone = self.blank.limits, range(len(scenario.items))
        self.free = [best_policy(self.blank, at, ()) for at in self.everyone]  # without the user's constraints
        self.own = [self._within_own_rows(at) for at in self.everyone]  # without those that items share
        self.broken = self._broken_by(self.free, self.limits.rows)
        self.how: Check = "formula" if all(best.how == "formula" for best in self.own) else "search"

    def _within_own_rows(self, at: int) -> Best:
        free, rows = self.free[at], self.limits.own[at]
        if not rows or free.status == "infeasible":
            return free
        if free.cycle and not self.blank.moving({at: free.cycle}).broken(rows, (), MET):
            return free
        return best_policy(self.blank, at, rows)

    def _position(self, found: Sequence[Best]) -> Position | None:
        cycles = [best.cycle for best in found if best.cycle]
        return Position(self.limits, cycles) if len(cycles) == len(found) else None

    def _broken_by(self, found: Sequence[Best], rows: Sequence[Row]) -> tuple[str, ...]:
        position = self._position(found) if rows else None
        return position.broken(rows, (), MET) if position else ()

    def unconstrained(self) -> Result | NoSolution:
        return answer_of(self.scenario, self.blank, self.free, is_bound=bool(self.broken))

    def judge(self, solved: Result | NoSolution) -> Judgement:
        if isinstance(solved, NoSolution):
            return self._judge_verdict(solved)
        ours, faults = priced(self.limits, solved)
        if self.limits.shared and (self._position(self.own) is None or self._broken_by(self.own, self.limits.shared)):
            found = Judgement("bound", False) if faults else self._judge_split(ours, solved)
        else:
            found = self._judge_apart(ours, solved, sound=not faults)
        return found._replace(agrees=False, notes=(*faults[:5], *found.notes)) if faults else found

    def _judge_verdict(self, verdict: NoSolution) -> Judgement:
        if verdict.status == "failed":
            return Judgement("none", False, notes=("The solver gave no answer to check.",))
        if impossible := [best for best in self.own if best.status == "infeasible"]:
            how: Check = "formula" if any(best.how == "formula" for best in impossible) else "search"
            return Judgement(how, verdict.status == "infeasible")
        position = self._position(self.own)
        if position is None and not self.limits.shared:
            return Judgement(self.how, verdict.status == "unbounded")
        if position and not self._broken_by(self.own, self.limits.shared):
            return Judgement(self.how, False, self._result(position, {}, self.how))
        if position is None or len(self.everyone) > MAX_MOVED_TOGETHER:
            return Judgement("none", None, notes=("The accounts cannot search this many shared decisions at once.",))
        if cycles := neighbours.any_feasible(position):
            return Judgement("search", False, self._result(position, cycles, "search"))
        return Judgement("search", verdict.status == "infeasible")

    def _judge_apart(self, ours: Position, solved: Result, sound: bool) -> Judgement:
        """No shared limit binds, so each item has a best policy of its own."""
        if any(best.cycle is None and best.how == "formula" for best in self.own):
            return Judgement("formula", False, notes=("By the closed form, there is no best policy.",))
        found = [self._rival(ours, solved, at) for at in self.everyone]
        cycles = {at: cycle for rival in found for at, cycle in rival.cycles.items()}
        standings = {rival.standing for rival in found}
        if Standing.BEATEN in standings or Standing.AHEAD not in standings or not sound:
            notes = (_TIED,) * (Standing.TIED in standings)
            reference = self._result(ours, cycles, self.how) if len(cycles) == len(found) else None
            return Judgement(self.how, Standing.BEATEN not in standings, reference, notes)
        for at in (at for at in self.everyone if found[at].standing is Standing.AHEAD):
            if better := neighbours.better_neighbour(ours, [at]):
                return Judgement("bound", False, self._result(ours, better.cycles, "search"))
        return Judgement("bound", True, notes=("A search of the accounts found no policy as good as the solver's.",))

    def _rival(self, ours: Position, solved: Result, at: int) -> Rival:
        best, rows = self.own[at], self.limits.own[at]
        if best.cycle is None:
            return Rival(Standing.AHEAD, {})
        if best.how == "formula":
            return self._beside_formula(ours, solved, at, best.cycle)
        search = Search(ours, [at], rows)
        found = Found(search.point_of(ours.moving({at: best.cycle})), float(best.cycle.profit), best.scale)
        rival = neighbours.judged(search, found, ours)
        if rival.standing in (Standing.MATCHED, Standing.TIED) and best.cycle.has_formula:
            # The search vouches for the weight. At that weight, the formula gives the rest to more digits.
            held = {name: getattr(ours[at], name) for name in ours[at].decisions()}
            held = {name: value for name, value in held.items() if name not in best.cycle.formula_decides}
            exact = by_formula(ours, at, rows, held)
            if exact and exact.cycle:
                if self.free[at] is best:
                    self.free[at] = best._replace(cycle=exact.cycle)
                return self._beside_formula(ours, solved, at, exact.cycle)
        return rival

    def _beside_formula(self, ours: Position, solved: Result, at: int, cycle: Cycle) -> Rival:
        policy = solved.items[at]
        gaps = relative_gaps([policy], [policy_of(policy.name, cycle)])
        if within_tolerance(gaps):
            return Rival(Standing.MATCHED, {at: cycle})
        # Profit is concave between two edges, so only neighbouring counts, or orders across an edge, can tie.
        low, high = sorted([policy.order_quantity, cycle.order_quantity])
        next_count = cycle.decisions()["order_quantity"].whole and high - low == 1
        across = any(low < edge <= high * (1 + 1e-11) for edge in cycle.formula_edges()) and high > low * (1 + 1e-6)
        tied = gaps["profit"] <= TIE and (next_count or across)
        return Rival(Standing.TIED if tied else Standing.BEATEN, {at: cycle})

    def _judge_split(self, ours: Position, solved: Result) -> Judgement:
        """Several items share a limit that binds."""
        prices = neighbours.shared_prices(ours, solved)
        wishes = neighbours.at_prices(ours, prices)
        content = all(wish.standing in (Standing.MATCHED, Standing.TIED) for wish in wishes)
        content &= all(neighbours.binds(ours, row) for row in prices)
        if content and all(map(self.limits.is_separable, prices)):
            cycles = {at: cycle for wish in wishes for at, cycle in wish.cycles.items()}
            note = "At the shadow prices of the shared limits, each item's own best policy is the solver's."
            return Judgement("search", True, self._result(ours, cycles, "search"), (note,))
        together, alone = (neighbours.keenest(ours, wishes, count) for count in (MAX_MOVED_TOGETHER, MAX_MOVED_ALONE))
        if better := neighbours.better_neighbour(ours, together, alone):
            return Judgement("bound", False, self._result(ours, better.cycles, "search"))
        if content:
            why = "A shared limit is not a sum over the items, so its shadow price proves nothing."
        else:
            why = "No shadow prices lead each item to choose the solver's policy by itself, as is usual with integers."
        tried = f" Neighbours were tried for {len(alone)} of the items." * (len(alone) < len(wishes))
        return Judgement("bound", True, notes=(why + tried,))

    def _result(self, position: Position, cycles: Mapping[int, Cycle], how: Check) -> Result:
        return result_of(self.scenario, position.moving(cycles), by_formula=how == "formula")
