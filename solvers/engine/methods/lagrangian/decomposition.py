"""Blocks that share limits, convex or not: outer approximation by Lagrangian cuts, with a MILP as the master problem.

1. Each entry of the table gets a cut at the present multipliers.
2. The master MILP picks an entry for each block. Its value is a lower bound on the cost, if the cuts hold.
3. Ipopt solves the whole problem within those entries. That gives new multipliers, and perhaps a point.
4. Each picked range of counts is split around that solution, and the round starts again until bound and point meet.
   A continuous range is split only where it is not convex, and so leaves a duality gap.

A cut comes from a local solve, so `cut_proofs` must prove it before the point is called global.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...local.elastic_variables import with_elastic_variables
from ...local.optimality import FEASIBILITY_TOLERANCE
from ...model.problem import Problem
from ...model.stack import Stack, without_unchosen
from ...outcome import Bound, Outcome, Proof, Solver, Stop, costs_less
from ...settings import Hints, Settings
from ..continuous import nearest_optima
from ..spatial.proof import boxes_for_a_proof, proof_tolerance, time_for_a_proof, up_to_the_horizon
from .blocks import SeparableProblem, separated
from .cut_proofs import Certificate, CutProofs
from .master import Master, Reference
from .table import FIRST_REACH, SAME_POINT, Entry, EntryTable

MAX_MASTER_ROUNDS = 60
MAX_ENTRIES = 50_000
MAX_CORRECTIONS = 5  # times that a proof may find a cut wrong, and send the search on
ROUGH_MILP_GAP = 0.5  # of the MILP's own objective, while the table is still growing
SEARCH_GAP_SHARE = 0.01  # of the proof's tolerance: the search goes further, to separate points that nearly tie
MILP_SAFE_SLACK = 1e-4  # in the MILP's units of use; HiGHS passes a limit by up to 1e-6 of one
SAME_MULTIPLIERS = 1e-9  # relative; cuts at multipliers this close would add nothing
OVERUSE_PRICE = 30  # for passing a shared limit by its own size, in sizes of the cost. It rises if that is too cheap


@np.errstate(all="ignore")
def decompose(problem: Problem, known: Outcome, hints: Hints, settings: Settings) -> Outcome:
    """The best point. That is the `known` one if the problem is not separable, or nothing better is found."""
    separable = separated(problem, hints.marks_a_block | (problem.integer & ~problem.binary))
    if separable is None:
        return known
    with settings.announce("Searching by decomposition"):
        table = EntryTable(separable, time_for_a_proof(settings))
        if not table.add_pieces():
            return known
        search = _Search(table, known, table.settings)
        best = _searched_and_proved(search, problem, hints)
        return best if best.solved else search.rounded_down(settings) or known


def _searched_and_proved(search: "_Search", problem: Problem, hints: Hints) -> Outcome:
    known, settings, budget = search.best, search.settings, boxes_for_a_proof(hints)
    for _ in range(MAX_CORRECTIONS):
        search.run()
        best, certificate = search.best, search.certificate
        if not best.solved:
            return best
        tolerance = proof_tolerance(problem, best.x)
        if certificate is None or best.accuracy or not certificate.bound >= best.cost - tolerance:
            break
        proofs = CutProofs(search.table, best, hints, budget, settings)
        # A bound above a feasible point shows that a cut or the master is wrong. The proofs may find the cut.
        if proofs.prove(certificate, tolerance) and certificate.bound <= best.cost + tolerance:
            bound = Bound(
                certificate.bound - tolerance, Proof.LAGRANGIAN, 2 * tolerance
            )  # the cuts may be that far off
            return replace(best, stop=Stop.FINISHED, bound=up_to_the_horizon(bound, best.x, hints, budget))
        if not proofs.has_corrected:
            break
        search.certificate = None
    if search.has_converged or known.optimal:
        return replace(search.best, stop=Stop.FINISHED, bound=Bound())
    return replace(search.best, stop=search.early_stop, bound=_bound_by_convexity(search.certificate, search.best))


def _bound_by_convexity(certificate: Certificate | None, best: Outcome) -> Bound:
    """The master's bound, if it needs no further proof."""
    if certificate is None or not certificate.bound <= best.cost:
        return Bound()
    multipliers = certificate.reference.multipliers
    is_sure = all(each.is_convex and each.has_cut_at(multipliers) for each in certificate.kept + certificate.set_aside)
    return Bound(certificate.bound) if is_sure else Bound()


class _Search:
    """Steps 1 to 4. Nothing here needs to be right for a proof to be: that rests on the certificate alone."""

    def __init__(self, table: EntryTable, known: Outcome, settings: Settings) -> None:
        self.table, self.settings = table, settings
        self.problem: SeparableProblem = table.problem
        self.best = known
        self.certificate: Certificate | None = None  # of the cuts as they are now: a change to them voids it
        self.has_converged = False
        self.multipliers = np.zeros(len(self.problem.shared))
        self.reference: Reference | None = None  # at the multipliers with the highest Lagrangian bound
        self.overuse_price = float(OVERUSE_PRICE)
        self.needs_safe_slack = False
        self.last_relaxation: Problem | None = None  # it starts at its optimum, whose counts are not whole

    @property
    def bound(self) -> float:
        return self.certificate.bound if self.certificate else -np.inf

    @property
    def early_stop(self) -> Stop:
        return Stop.WORK_LIMIT if self.settings.seconds_left > 0 else Stop.TIME_LIMIT

    @cached_property
    def _tolerance(self) -> float:
        """Of the first point; later ones have about the same."""
        return proof_tolerance(self.problem.whole, self.best.x)

    def run(self) -> None:
        self.has_converged = is_exact = False
        for _ in range(MAX_MASTER_ROUNDS):
            if self.settings.seconds_left <= 0 or len(self.table.entries) > MAX_ENTRIES:
                return
            self.reference = self._best_reference()
            if not np.isfinite(self.reference.bound):  # some block has no point at all
                return
            picked = self._pick(self.reference, 0.0 if is_exact else ROUGH_MILP_GAP)
            has_learnt = bool(picked) and not self._is_closed() and self._solve_within(picked)
            self.has_converged = self._is_closed() or (bool(picked) and is_exact and not has_learnt)
            if self.has_converged or not picked:
                return
            is_exact = not has_learnt

    def rounded_down(self, settings: Settings) -> Outcome | None:
        """A point for a search that ends without one. Smaller counts usually use less of the shared limits."""
        if (relaxation := self.last_relaxation) is None:
            return None
        counts = np.floor(relaxation.start[relaxation.integer])
        held = relaxation.with_bounds(relaxation.integer, counts, counts)
        (found,) = nearest_optima(Stack.of_one(held), settings)
        return found and replace(found, stop=self.early_stop, solver=Solver.MILP)

    def _is_closed(self) -> bool:
        return self.best.solved and self.best.cost - self.bound <= SEARCH_GAP_SHARE * self._tolerance

    def _best_reference(self) -> Reference:
        """Step 1: cuts at the new multipliers and at the best ones so far."""
        table, references = self.table, []
        self.certificate = None
        for multipliers in (self.multipliers, *([self.reference.multipliers] if self.reference else [])):
            table.add_cuts(table.entries, multipliers, from_corners=self.reference is None)
            table.add_cuts_where_a_block_has_none(multipliers)
            references.append(Reference.of(table.entries, multipliers, self.problem.limits, self.problem.blocks.count))
        return max(references, key=lambda each: each.bound)

    def _pick(self, reference: Reference, relative_gap: float) -> list[Entry]:
        """Step 2. An entry whose reduced cost passes the gap to the best point is of no use, and is set aside."""
        gap = max(self.best.cost - reference.bound, 0) + self._tolerance if self.best.solved else np.inf
        kept: list[Entry] = []
        set_aside: list[Entry] = []
        for entry in self.table.entries:
            is_kept = entry.has_cut_at(reference.multipliers) and reference.reduced_cost(entry) <= gap
            (kept if is_kept else set_aside).append(entry)
        if not kept:
            return []
        size = float(np.abs(reference.least).sum()) or 1.0
        master = Master(kept, reference, self.problem.limits, min(gap, size) or size)
        pick = master.solve(-self._allowance(reference.use), relative_gap, self.settings)
        self.certificate = Certificate(pick.bound, reference, kept, set_aside, gap)
        if self.needs_safe_slack:  # this master leaves out feasible points, so it gives no bound
            pick = master.solve(MILP_SAFE_SLACK * master.use_unit, relative_gap, self.settings)
        return pick.entries

    def _allowance(self, uses: Floats) -> Floats:
        """By how much each limit may be passed, as in any other solve."""
        size: Floats = np.abs(uses).sum(axis=0) + np.abs(self.problem.limits)
        return FEASIBILITY_TOLERANCE / 2 * size

    def _solve_within(self, picked: list[Entry]) -> bool:
        """Steps 3 and 4. Returns whether they changed what the master will be told."""
        table, blocks = self.table, self.problem.blocks
        if all(each.has_fixed_use and table.open_count(each) is None for each in picked):
            return self._take_as_they_are(picked)
        found = self._optimum_within(picked)
        points = blocks.split_variables(found.x) if found else [each.start for each in picked]
        ranges = [(entry, x) for entry, x in zip(picked, points, strict=True) if table.open_count(entry) is not None]
        table.split([*ranges, *self._promising_ends(picked)])
        if found is None or found.multipliers is None:
            return bool(ranges)
        multipliers = np.maximum(found.multipliers[self.problem.shared], 0)
        is_new = not np.allclose(multipliers, self.multipliers, rtol=SAME_MULTIPLIERS, atol=0)
        if is_new:
            self.multipliers = multipliers
        has_learnt = is_new or bool(ranges)
        if not self.best.solved:
            return has_learnt
        not_convex = [(entry, x) for entry, x in zip(picked, points, strict=True) if not entry.is_convex]
        tolerance = SEARCH_GAP_SHARE * self._tolerance / blocks.count
        if table.lower_cuts(not_convex, tolerance):
            self.certificate = None
            return True
        return has_learnt or table.branch(not_convex, self.multipliers, tolerance)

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
        x = self.problem.blocks.joined_variables([cut.x for cut in cuts])
        self._offer(Outcome.local_optimum(x, sum(cut.cost for cut in cuts)))
        return False

    def _optimum_within(self, picked: list[Entry]) -> Outcome | None:
        """The shared limits are elastic, so that entries which cannot meet them still give multipliers."""
        whole, shared, blocks = self.problem.whole, self.problem.shared, self.problem.blocks
        assert self.reference is not None
        lower, upper, start = (
            blocks.joined_variables([getattr(each, name) for each in picked]) for name in ("lower", "upper", "start")
        )
        by_block = [np.isin(range(len(each.lower)), each.branched).astype(float) for each in picked]
        branched = blocks.joined_variables(by_block) > 0
        narrowed = whole.integer | branched
        within = whole.with_bounds(narrowed, lower[narrowed], upper[narrowed]).starting_at(start)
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
        # A point that rests on a bound which the model does not have is no optimum of the model.
        at_lower = (lower > whole.lower) & np.isclose(x, lower, rtol=SAME_POINT, atol=0)
        at_upper = (upper < whole.upper) & np.isclose(x, upper, rtol=SAME_POINT, atol=0)
        if overuse.any():
            self.overuse_price *= 2
        elif (x[whole.integer] % 1).any():
            self.last_relaxation = within.starting_at(x)
        elif not (branched & (at_lower | at_upper)).any():
            self._offer(replace(found, x=x))
        return replace(found, x=x)

    def _offer(self, found: Outcome) -> None:
        if costs_less(found, self.best):
            solver = self.best.solver if self.best.solved else Solver.MILP
            self.best = replace(found, solver=solver)
