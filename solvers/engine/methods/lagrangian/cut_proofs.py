"""The proof that no point costs less than the master's bound. It has three steps.

1. The certificate's entries, kept or set aside, hold all of each block's points between them.
2. Every claim about them is proved, by convexity or by spatial branch and bound. A kept entry's claims are its cuts. An
   entry that is set aside has one claim: that its reduced cost is more than the gap to the best point.
3. So a point with an entry that was set aside is no better than the best, and the master's bound holds for the rest.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...arrays import Floats
from ...outcome import Outcome
from ...settings import Hints, Settings
from ..spatial.boxes import BoxBudget, Claim, examine
from .master import Reference
from .table import Entry, EntryTable


class Certificate(NamedTuple):
    """A lower bound from one solve of the master, and all that it rests on."""

    bound: float
    reference: Reference
    kept: list[Entry]  # in the master; each has a cut at the reference's multipliers
    set_aside: list[Entry]
    gap: float


class CutProofs:
    def __init__(self, table: EntryTable, best: Outcome, hints: Hints, budget: BoxBudget, settings: Settings):
        self.table, self.best, self.budget, self.settings = table, best, budget, settings
        self.horizon = hints.horizon(best.x)
        self.has_corrected = False  # some entry has a better point than was known, and its cuts now say so

    def prove(self, certificate: Certificate, tolerance: float) -> bool:
        """Whether every claim holds. Each block may be off by its share of the tolerance."""
        blocks = self.table.problem.blocks
        by_block: dict[int, list[tuple[Entry, Claim]]] = defaultdict(list)
        certificate = certificate._replace(gap=min(certificate.gap, self._gap(certificate) + tolerance))
        for entry, claim in _claims(certificate, tolerance / blocks.count):
            by_block[entry.block].append((entry, claim))
        points, horizons = blocks.split_variables(self.best.x), blocks.split_variables(self.horizon)
        is_proved = True
        for block, claims in by_block.items():
            if not self.settings.prove:
                return False
            problem = blocks.part(block).starting_at(points[block])
            findings = examine(problem, [claim for _, claim in claims], horizons[block], self.budget, self.settings)
            for (entry, claim), finding in zip(claims, findings, strict=True):
                is_proved &= finding.is_proved
                if finding.counterexample:
                    self._correct(entry, claim, finding.counterexample.x)
            if not is_proved and not self.has_corrected:
                return False
        return is_proved

    def _gap(self, certificate: Certificate) -> float:
        """The best point may have improved since, and then less needs to be proved."""
        return max(self.best.cost - certificate.reference.bound, 0.0)

    def _correct(self, entry: Entry, claim: Claim, x: Floats) -> None:
        """The better point is the new cut at these multipliers, and at any others where it beats the old one."""
        entry.cuts += self.table.cuts_at([(entry, x)], claim.multipliers)
        entry.lower_cuts_to_known_points(claim.multipliers)
        entry.is_convex = False  # that point had its count held, so convexity does not prove this cut
        self.has_corrected = True


def _claims(certificate: Certificate, tolerance: float) -> Iterator[tuple[Entry, Claim]]:
    """Those that convexity does not prove: in a convex entry, the local optimum behind a cut is global."""
    reference = certificate.reference
    for entry in certificate.kept:
        for cut in () if entry.is_convex else entry.cuts:
            yield entry, Claim(entry.lower, entry.upper, cut.value - tolerance, cut.multipliers)
    for entry in certificate.set_aside:
        if not (entry.is_convex and entry.has_cut_at(reference.multipliers)):
            target = reference.least[entry.block] + certificate.gap - tolerance
            yield entry, Claim(entry.lower, entry.upper, target, reference.multipliers)
