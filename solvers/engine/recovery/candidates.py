"""From where Ipopt stopped to a KKT point, by trying several active sets; and how accurate that point is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..local.acceptance import cost_ceiling, cost_change, cost_uncertainty, is_beside_a_pole
from ..local.ipopt import CONVERGED, IpoptRun
from ..local.optimality import (
    APPROXIMATE_TOLERANCE,
    FEASIBILITY_TOLERANCE,
    STATIONARITY_TOLERANCE,
    KKTPoint,
    violations,
)
from ..local.polish import guess_active_set, polish
from ..local.precision import RESULT_PRECISION
from ..local.scaling import MAX_SIZE_REDUCTION, Labels, Scales, own_sizes, scales, sizes
from ..model.derivatives import Derivatives
from ..model.stack import Stack
from ..outcome import Outcome
from .refit import onto_active_rows, with_best_multipliers

ACTIVE_SET_CAUTIONS = (1, 1e4, 1e8, 1e-4)  # for `guess_active_set`: the plain guess, two smaller sets and a larger
# The worst accuracy of any optimum. Rounding in a row with a cusp, such as y ≤ x³, costs its cube root: 6e-6.
WORST_STATED_ACCURACY = 1e-4


class Candidates:
    """Tests the points that runs of Ipopt lead to, and remembers the feasible ones that fall short."""

    def __init__(self, d: Derivatives, labels: Labels, first_size: Floats) -> None:
        self.d = d
        self.labels = labels
        self.first_size = first_size
        self._whole = Stack.of_one(d.problem)
        self._near_misses: list[KKTPoint] = []
        self._nearly_lowest: Outcome | None = None

    def stationary(self, run: IpoptRun, scale: Scales) -> KKTPoint | None:
        """A feasible point that meets the KKT conditions or is drifting, if the run leads to one."""
        self.d.evaluate_at(run.x)
        ceiling = cost_ceiling(self._whole, self.d, run, scale)[0]
        for point in self._points_near(run, scale):
            if not (self._is_feasible(point) and self._cost(point.x) <= ceiling):
                continue
            if point.drifting:
                return point
            if self._passes_only_by_a_pole(point) or not point.residual <= APPROXIMATE_TOLERANCE:
                continue
            if self._uncertainty(point) > STATIONARITY_TOLERANCE:
                point = self._closer_to_its_rows(point)
            if point.residual <= APPROXIMATE_TOLERANCE and self._uncertainty(point) <= WORST_STATED_ACCURACY:
                if point.errors.worst <= 1:
                    return point
                if run.status in CONVERGED:  # a run that was cut short may be creeping along a valley
                    self._near_misses.append(point)
        return None

    def nearest_misses(self) -> list[KKTPoint]:
        return sorted(self._near_misses, key=lambda each: each.residual)[:2]

    def optimum(self, point: KKTPoint) -> Outcome:
        error = max(self._uncertainty(point), point.residual)
        accuracy = 0.0 if error <= STATIONARITY_TOLERANCE and point.errors.worst <= 1 else error
        return Outcome.local_optimum(point.x, self._cost(point.x), point.multipliers, accuracy)

    def optimum_in_spite_of(self, point: KKTPoint, lower: Floats) -> Outcome | None:
        """An optimum, if the `lower` point gains next to nothing, and a restart from the last such gained nothing.

        Its accuracy is then the distance to the lower point.
        """
        found = self.optimum(point)
        size = np.maximum(point.scale.variable, self.first_size)
        negligible = cost_change(self._whole, self.d, RESULT_PRECISION, size * (lower != point.x))[0]
        distance = float(np.abs((lower - point.x) / size).max())
        if found.cost - self._cost(lower) > negligible or distance > WORST_STATED_ACCURACY:
            return None
        if self._nearly_lowest and self._nearly_lowest.cost <= found.cost:
            return self._nearly_lowest
        self._nearly_lowest = replace(found, accuracy=max(found.accuracy, distance))
        return None

    def clearly_lower(self, run: IpoptRun, scale: Scales, point: KKTPoint) -> Floats | None:
        """Where a run leads, if that is feasible and costs less than `point` by more than any stated accuracy."""
        if not np.isfinite(run.x).all():
            return None
        end = self.stationary(run, scale) or self._point_at(run.x, run.multipliers, sizes(run.x, scale.variable))
        cost = self._cost(point.x)
        size = np.maximum(point.scale.variable, self.first_size)
        error = cost_change(self._whole, self.d, WORST_STATED_ACCURACY, size)[0]
        return end.x if self._is_feasible(end) and self._cost(end.x) < cost - error else None

    def _points_near(self, run: IpoptRun, scale: Scales) -> Iterator[KKTPoint]:
        """The points that Ipopt may have been converging to, the likeliest first, and last its answer itself."""
        d, problem = self.d, self.d.problem
        may_be_zero = (problem.lower <= 0) & (problem.upper >= 0)
        tried = set()
        for caution in ACTIVE_SET_CAUTIONS:
            guess = np.concatenate(guess_active_set(d, run, scale, caution)).tobytes()
            if guess in tried:
                continue
            tried.add(guess)
            point = polish(d, run, scale, self.labels, caution)
            yield point
            yield with_best_multipliers(d, point.x, point.multipliers, point.scale, FEASIBILITY_TOLERANCE)
            # No relative test passes on the way to zero, as for x⁴. It passes at zero itself.
            vanishing = may_be_zero & (np.abs(point.x) < MAX_SIZE_REDUCTION * self.first_size)
            if point.x[vanishing].any():
                x = np.where(vanishing, 0, point.x)
                yield self._point_at(x, point.multipliers, own_sizes(x, scale.variable))
        x = guess_active_set(d, run, scale).onto_bounds(problem, run.x)
        yield self._point_at(x, run.multipliers, own_sizes(x, scale.variable), APPROXIMATE_TOLERANCE)

    def _point_at(self, x: Floats, multipliers: Floats, size: Floats, slack: float = FEASIBILITY_TOLERANCE) -> KKTPoint:
        self.d.evaluate_at(x)
        return with_best_multipliers(self.d, x, multipliers, scales(self.d, size, self.labels), slack)

    def _passes_only_by_a_pole(self, point: KKTPoint) -> bool:
        """Whether the point is beside a pole, and is far from stationary when judged by its own tiny values."""
        self.d.evaluate_at(point.x)
        if not is_beside_a_pole(self._whole, self.d, point)[0]:
            return False
        return self._point_at(point.x, point.multipliers, sizes(point.x)).residual > APPROXIMATE_TOLERANCE

    def _closer_to_its_rows(self, point: KKTPoint) -> KKTPoint:
        x = onto_active_rows(self.d, point, np.maximum(point.scale.variable, self.first_size))
        closer = self._point_at(x, point.multipliers, point.scale.variable)
        no_worse = closer.errors.worst <= max(point.errors.worst, 1)
        return closer if no_worse and self._is_feasible(closer) else point

    def _is_feasible(self, point: KKTPoint) -> bool:
        self.d.evaluate_at(point.x)
        return bool((violations(self.d, point.scale) <= FEASIBILITY_TOLERANCE).all())

    def _uncertainty(self, point: KKTPoint) -> float:
        self.d.evaluate_at(point.x)
        return float(cost_uncertainty(self._whole, self.d, point, self.first_size)[0])

    def _cost(self, x: Floats) -> float:
        self.d.evaluate_at(x)
        cost: float = self.d.row_values()[-1]
        return cost
