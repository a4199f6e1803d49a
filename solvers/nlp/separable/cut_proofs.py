"""The proof that the table's cuts hold: by convexity where an entry has it, and else by spatial branch and bound."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..outcome import Horizon, Outcome, Settings
from ..spatial.boxes import BoxBudget, Claim, examine
from .table import Entry, EntryTable


class SetAside(NamedTuple):
    """An entry is of no use to a better policy if its cost + λ · use is never below `value`."""

    multipliers: Floats
    value: float


class CutProofs:
    def __init__(self, table: EntryTable, best: Outcome, horizon: Horizon, budget: BoxBudget, settings: Settings):
        self.table, self.best, self.budget, self.settings = table, best, budget, settings
        self.horizon = horizon.beyond(best.x)
        self.has_corrected = False  # some entry has a better policy than was known, and its cuts now say so

    def prove(self, set_aside: Mapping[Entry, SetAside], tolerance: float) -> bool:
        """Whether no cut is too high. Each item may be off by its share of the tolerance."""
        items = self.table.problem.items
        by_item: dict[int, list[tuple[Entry, Claim]]] = defaultdict(list)
        for entry in (*self.table.entries, *set_aside):
            own = self._claims(entry, set_aside.get(entry), tolerance / items.count)
            by_item[entry.item] += [(entry, claim) for claim in own]
        points, horizons = items.split_variables(self.best.x), items.split_variables(self.horizon)
        is_proved = True
        for item, claims in by_item.items():
            if not claims:
                continue
            if not self.settings.prove:
                return False
            problem = items.part(item).starting_at(points[item])
            findings = examine(problem, [claim for _, claim in claims], horizons[item], self.budget, self.settings)
            for (entry, claim), finding in zip(claims, findings, strict=True):
                is_proved &= finding.is_proved
                if finding.counterexample:
                    self._correct(entry, claim, finding.counterexample.x)
            if not is_proved and not self.has_corrected:
                return False
        return is_proved

    def _claims(self, entry: Entry, set_aside: SetAside | None, tolerance: float) -> Iterator[Claim]:
        if not entry.cuts:  # Ipopt found no policy, and the master did without it
            yield Claim(entry.lower, entry.upper, np.inf, np.zeros(len(self.table.problem.shared)))
        elif set_aside:
            if not (entry.is_convex and entry.has_cut_at(set_aside.multipliers)):
                yield Claim(entry.lower, entry.upper, set_aside.value - tolerance, set_aside.multipliers)
        elif not entry.is_convex:
            for cut in entry.cuts:
                yield Claim(entry.lower, entry.upper, cut.value - tolerance, cut.multipliers)

    def _correct(self, entry: Entry, claim: Claim, x: Floats) -> None:
        """The better policy is the new cut at these multipliers, and at any others where it beats the old one."""
        (better,) = self.table.cuts_at([(entry, x)], claim.multipliers)
        candidates = [better._replace(multipliers=cut.multipliers) for cut in entry.cuts]
        entry.cuts = [min(old, new, key=lambda cut: cut.value) for old, new in zip(entry.cuts, candidates, strict=True)]
        if not entry.has_cut_at(claim.multipliers):
            entry.cuts.append(better)
        entry.start = x
        self.has_corrected = True
