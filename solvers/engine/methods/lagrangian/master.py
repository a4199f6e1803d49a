"""The master MILP: pick one entry for each block, so that the shared limits hold and the cuts allow the least cost.

At reference multipliers λ, every point that meets the limits costs

    the Lagrangian bound + each chosen entry's reduced cost + λ · the slack that is left of the limits.

The MILP minimises the last two parts, which are small, so that HiGHS's tolerances do not hide differences between
points. Each entry has a binary z. One whose use can vary also has variables for its reduced cost and its use, which
its cuts tie together, and which vanish with z.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ...arrays import Floats
from ...settings import Settings
from ..highs import solve_milp
from .table import Entry

MILP_GAP_SIZE = 1e4  # of the gap in the MILP's objective, which puts the absolute tolerances of HiGHS far below it
SMALLEST_USE_UNIT = 1e-6  # of a limit: uses that differ only by rounding must not set its unit
LARGEST_MILP_USE = 1e9  # in units of the limit; a bound on a use beyond this is left out


class Reference(NamedTuple):
    """The Lagrangian relaxation at one set of multipliers."""

    multipliers: Floats
    least: Floats  # for each block, the least cost + λ · use of any entry
    use: Floats  # a line for each block: the use at which that is reached
    bound: float

    @classmethod
    def of(cls, entries: Sequence[Entry], multipliers: Floats, limits: Floats, blocks: int) -> "Reference":
        least, use = np.full(blocks, np.inf), np.zeros((blocks, len(limits)))
        for entry in entries:
            for cut in entry.cuts:
                if (value := cut.cost + multipliers @ cut.use) < least[entry.block]:
                    least[entry.block], use[entry.block] = value, cut.use
        return cls(multipliers, least, use, float(least.sum() - multipliers @ limits))

    def reduced_cost(self, entry: Entry) -> float:
        return entry.value_at(self.multipliers) - float(self.least[entry.block])


class Pick(NamedTuple):
    entries: list[Entry]  # one for each block; none if no choice meets the limits
    bound: float  # no choice costs less, if the cuts hold


class _Rows:
    """A sparse matrix with bounds on its rows, built a row at a time."""

    def __init__(self) -> None:
        self.entries: list[tuple[int, int, float]] = []
        self.bounds: list[tuple[float, float]] = []

    def add(self, coefficients: dict[int, float], lower: float = 0.0, upper: float = np.inf) -> None:
        self.entries += [(len(self.bounds), column, value) for column, value in coefficients.items()]
        self.bounds.append((lower, upper))


class Master:
    """Columns: each entry's z; each limit's slack; and for each entry whose use can vary, its reduced cost and uses."""

    def __init__(self, entries: Sequence[Entry], reference: Reference, limits: Floats, gap: float) -> None:
        self.entries, self.reference = entries, reference
        self.cost_unit = gap / MILP_GAP_SIZE
        extra_use = np.array([each.cuts[-1].use - reference.use[each.block] for each in entries])
        typical = [np.median(line[line > 0]) if line.any() else 0.0 for line in np.abs(extra_use).T]
        self.use_unit = np.maximum(typical, SMALLEST_USE_UNIT * (np.abs(reference.use).sum(axis=0) + np.abs(limits)))
        self.use_unit[self.use_unit == 0] = 1
        self.objective = [0.0] * len(entries) + list(reference.multipliers * self.use_unit / self.cost_unit)
        self.rows = _Rows()

        one_each: list[dict[int, float]] = [{} for _ in reference.least]
        in_limits = [{len(entries) + limit: 1.0} for limit in range(len(limits))]
        for z, entry in enumerate(entries):
            one_each[entry.block][z] = 1.0
            if entry.has_fixed_use:
                self.objective[z] = reference.reduced_cost(entry) / self.cost_unit
                for row, amount in zip(in_limits, extra_use[z] / self.use_unit, strict=True):
                    row[z] = amount
            else:
                for row, column in zip(in_limits, self._add_varying(z, entry), strict=True):
                    row[column] = 1.0
        for row in one_each:
            self.rows.add(row, 1.0, 1.0)
        for row, slack in zip(in_limits, (limits - reference.use.sum(axis=0)) / self.use_unit, strict=True):
            self.rows.add(row, slack, slack)

    def _add_varying(self, z: int, entry: Entry) -> range:
        """Returns the columns of its uses, each counted from the use of its block's best entry."""
        reference, base_use = self.reference, self.reference.use[entry.block]
        reduced_cost = len(self.objective)
        uses = range(reduced_cost + 1, reduced_cost + 1 + len(base_use))
        self.objective += [1.0] + [0.0] * len(uses)
        for cut in entry.cuts:
            slope = cut.multipliers - reference.multipliers
            at_base_use = cut.value - reference.least[entry.block] - slope @ base_use
            by_use = dict(zip(uses, slope * self.use_unit / self.cost_unit, strict=True))
            self.rows.add({reduced_cost: 1.0, z: -at_base_use / self.cost_unit} | by_use)
        for sign, ends in ((1.0, entry.least_use), (-1.0, entry.most_use)):
            for column, end in zip(uses, (ends - base_use) / self.use_unit, strict=True):
                if abs(end) < LARGEST_MILP_USE:
                    self.rows.add({column: sign, z: -sign * end})
        return uses

    def solve(self, least_slack: Floats, relative_gap: float, settings: Settings) -> Pick:
        """`least_slack` is in the limits' own units."""
        count, columns = len(self.entries), len(self.objective)
        rows, places, values = np.array(self.rows.entries).T
        lower = np.concatenate([np.zeros(count), least_slack / self.use_unit, np.full(columns, -np.inf)])[:columns]
        answer = solve_milp(
            np.array(self.objective),
            coo_array((values, (rows.astype(int), places.astype(int))), shape=(len(self.rows.bounds), columns)),
            *np.array(self.rows.bounds).T,
            integer=np.arange(columns) < count,
            lower=lower,
            relative_gap=relative_gap,
            seconds=settings.seconds_left,
        )
        chosen = [] if answer.x is None else np.flatnonzero(answer.x[:count] > 0.5).tolist()
        entries = sorted((self.entries[z] for z in chosen), key=lambda each: each.block)
        return Pick(entries, self.reference.bound + answer.bound * self.cost_unit)
