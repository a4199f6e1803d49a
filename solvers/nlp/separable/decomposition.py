"""Items that share limits, concave or not: outer approximation by Lagrangian cuts, with a MILP as the master problem.

1. Each entry of the table gets a cut at the present multipliers.
2. The master MILP picks an entry for each item. Its value is a lower bound on the cost, if the cuts hold.
3. Ipopt solves the whole problem within those entries. That gives new multipliers, and perhaps a policy.
4. Each picked range of counts is split around that solution, and the round starts again until bound and policy meet.

A cut comes from a local solve, so `cut_proofs` must prove it before the policy is called global.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..continuous import nearest_optima
from ..local.elastic_variables import with_elastic_variables
from ..local.optimality import FEASIBILITY_TOLERANCE
from ..model.problem import Problem
from ..model.stack import Stack, without_unchosen
from ..outcome import Horizon, Outcome, Proof, Settings, State, costs_less
from ..spatial.boxes import BoxBudget
from ..spatial.proof import proof_tolerance
from .cut_proofs import CutProofs, SetAside
from .items import SeparableProblem, separated
from .master import Master, Reference
from .table import FIRST_REACH, Entry, EntryTable

MAX_MASTER_ROUNDS = 60
MAX_ENTRIES = 50_000
MAX_CORRECTIONS = 5  # times that a proof may find a cut wrong, and send the search on
ROUGH_MILP_GAP = 0.5  # of the MILP's own objective, while the table is still growing
SEARCH_GAP_SHARE = 0.01  # of the proof's tolerance: the search goes further, to separate policies that nearly tie
MILP_SAFE_SLACK = 1e-4  # in the MILP's units of use; HiGHS passes a limit by up to 1e-6 of one
SAME_MULTIPLIERS = 1e-9  # relative; cuts at multipliers this close would add nothing
OVERUSE_PRICE = 30  # for passing a shared limit by its own size, in sizes of the cost. It rises if that is too cheap


@np.errstate(all="ignore")
def decompose(
    problem: Problem, known: Outcome, horizon: Horizon, budget: BoxBudget, settings: Settings
) -> Outcome | None:
    """The best policy, which may be the `known` one. None if the problem is not separable, or no policy is found."""
    separable = separated(problem, horizon.is_cycle | (problem.integer & ~problem.binary))
    if separable is None:
        return None
    table = EntryTable(separable, settings)
    if not table.add_pieces():
        return None
    search = _Search(table, known, settings)
    for _ in range(MAX_CORRECTIONS):
        search.run()
        if not search.best.solved:
            return None
        best, tolerance = search.best, proof_tolerance(problem, search.best.x)
        if best.cost - search.bound > tolerance:
            break
        proofs = CutProofs(table, best, horizon, budget, settings)
        if proofs.prove(search.set_aside, tolerance):
            return replace(best, state=State.GLOBAL, bound=best.cost - 2 * tolerance, proof=Proof.LAGRANGIAN)
        if not proofs.has_corrected:
            break
        search.reopen()
    if not (search.has_converged or known.optimal):
        is_sure = all(each.is_convex and each.cuts for each in (*table.entries, *search.set_aside))
        return replace(search.best, state=State.FEASIBLE, bound=search.bound if is_sure else -np.inf)
    return replace(search.best, state=State.LOCAL, bound=-np.inf)


class _Search:
    def __init__(self, table: EntryTable, known: Outcome, settings: Settings) -> None:
        self.table, self.settings = table, settings
        self.problem: SeparableProblem = table.problem
        self.best = known
        self.bound = -np.inf
        self.has_converged = False
        self.multipliers = np.zeros(len(self.problem.shared))
        self.reference: Reference | None = None  # at the multipliers with the highest Lagrangian bound
        self.set_aside: dict[Entry, SetAside] = {}  # entries whose reduced cost is too high for a better policy
        self.overuse_price = float(OVERUSE_PRICE)
        self.needs_safe_slack = False
        self._tolerance_of_best: float | None = None  # of the first policy; later ones have about the same

    def reopen(self) -> None:
        """A cut was too high, so nothing that was concluded from the cuts still stands."""
        self.table.entries += self.set_aside
        self.set_aside, self.reference, self.bound, self.has_converged = {}, None, -np.inf, False

    def run(self) -> None:
        is_exact = False
        for number in range(MAX_MASTER_ROUNDS):
            if self.settings.seconds_left <= 0 or len(self.table.entries) > MAX_ENTRIES:
                return
            self.table.add_cuts(self.table.entries, self.multipliers, from_corners=number == 0)
            if not self._update_reference():
                return
            assert self.reference is not None
            self.table.add_cuts(self.table.entries, self.reference.multipliers)
            picked = self._pick(0.0 if is_exact else ROUGH_MILP_GAP)
            if not picked or self._is_closed():
                self.has_converged = self._is_closed()
                return
            has_learnt = self._solve_within(picked)
            if self._is_closed() or (is_exact and not has_learnt):
                self.has_converged = True
                return
            is_exact = not has_learnt

    def _is_closed(self) -> bool:
        return self.best.solved and self.best.cost - self.bound <= SEARCH_GAP_SHARE * self._tolerance()

    def _tolerance(self) -> float:
        if self._tolerance_of_best is None:
            self._tolerance_of_best = proof_tolerance(self.problem.whole, self.best.x)
        return self._tolerance_of_best

    def _update_reference(self) -> bool:
        """False if some item has no policy at all."""
        table, limits, items = self.table, self.problem.limits, self.problem.items.count
        reference = Reference.of(table.entries, self.multipliers, limits, items)
        if not np.isfinite(reference.bound):
            return False
        if self.best.solved:
            gap = max(self.best.cost - reference.bound, 0) + self._tolerance()
            for entry in table.entries:
                if entry.cuts and reference.reduced_cost(entry) > gap:
                    self.set_aside[entry] = SetAside(reference.multipliers, reference.least[entry.item] + gap)
            table.entries = [each for each in table.entries if each not in self.set_aside]
        if self.reference is None or reference.bound > self.reference.bound:
            self.reference = reference
        return True

    def _pick(self, relative_gap: float) -> list[Entry]:
        reference, limits = self.reference, self.problem.limits
        assert reference is not None
        gap = float(np.abs(reference.least).sum()) or 1.0
        if self.best.solved:
            gap = max(min(self.best.cost - reference.bound, gap), self._tolerance())
        master = Master([each for each in self.table.entries if each.cuts], reference, limits, gap)
        least_slack = MILP_SAFE_SLACK * master.use_unit if self.needs_safe_slack else -self._allowance(reference.use)
        pick = master.solve(least_slack, relative_gap, self.settings)
        if not self.needs_safe_slack:  # with it, the MILP leaves out policies that are feasible
            self.bound = max(self.bound, min(pick.bound, self.best.cost))
        return pick.entries

    def _allowance(self, uses: Floats) -> Floats:
        """By how much each limit may be passed, as in any other solve."""
        size: Floats = np.abs(uses).sum(axis=0) + np.abs(self.problem.limits)
        return FEASIBILITY_TOLERANCE / 2 * size

    def _solve_within(self, picked: list[Entry]) -> bool:
        """Steps 3 and 4. Returns whether they changed what the master will be told."""
        table, items = self.table, self.problem.items
        if all(each.has_fixed_use and table.open_count(each) is None for each in picked):
            return self._take_as_they_are(picked)
        found = self._optimum_within(picked)
        points = items.split_variables(found.x) if found else [each.start for each in picked]
        ranges = [(entry, x) for entry, x in zip(picked, points, strict=True) if table.open_count(entry) is not None]
        table.split([*ranges, *self._promising_ends(picked)])
        if found is None or found.multipliers is None:
            return bool(ranges)
        multipliers = np.maximum(found.multipliers[self.problem.shared], 0)
        is_new = not np.allclose(multipliers, self.multipliers, rtol=SAME_MULTIPLIERS, atol=0)
        if is_new:
            self.multipliers = multipliers
        return is_new or bool(ranges)

    def _promising_ends(self, picked: list[Entry]) -> list[tuple[Entry, Floats]]:
        """Ranges beside the counts in the table that the master could pick next. Splitting them now saves rounds."""
        reference, gap = self.reference, self.best.cost - self.bound
        if reference is None or gap == np.inf:
            return []
        others = (each for each in self.table.entries if each.reach > FIRST_REACH and each not in picked)
        ranges = (each for each in others if self.table.open_count(each) is not None)
        return [(each, each.start) for each in ranges if reference.reduced_cost(each) < gap]

    def _take_as_they_are(self, picked: list[Entry]) -> bool:
        cuts = [min(each.cuts, key=lambda cut: cut.cost) for each in picked]
        uses = np.array([cut.use for cut in cuts])
        if (uses.sum(axis=0) - self.problem.limits > self._allowance(uses)).any():
            was_known, self.needs_safe_slack = self.needs_safe_slack, True
            return not was_known
        x = self.problem.items.joined_variables([cut.x for cut in cuts])
        self._offer(Outcome(State.LOCAL, x, sum(cut.cost for cut in cuts)))
        return False

    def _optimum_within(self, picked: list[Entry]) -> Outcome | None:
        """The shared limits are elastic, so that entries which cannot meet them still give multipliers."""
        whole, shared, items = self.problem.whole, self.problem.shared, self.problem.items
        assert self.reference is not None
        lower, upper, start = (
            items.joined_variables([getattr(each, name) for each in picked]) for name in ("lower", "upper", "start")
        )
        within = whole.with_bounds(whole.integer, lower[whole.integer], upper[whole.integer]).starting_at(start)
        size = np.abs(self.reference.use).sum(axis=0) + np.abs(self.problem.limits)
        price = self.overuse_price * (np.abs(self.reference.least).sum() or 1.0)
        elastic = with_elastic_variables(
            without_unchosen(within), shared, size, np.arange(len(shared)), np.full(len(shared), price)
        )
        for each in (within, elastic):
            (found,) = nearest_optima(Stack.of_one(each), self.settings)
            if found:
                break
        else:
            return None
        x, overuse = np.split(found.x, [len(whole.lower)])
        if overuse.any():
            self.overuse_price *= 2
        elif not (x[whole.integer] % 1).any():
            self._offer(replace(found, x=x))
        return replace(found, x=x)

    def _offer(self, found: Outcome) -> None:
        if costs_less(found, self.best):
            solver = self.best.solver if self.best.solved else "milp"
            self.best = replace(found, solver=solver)
