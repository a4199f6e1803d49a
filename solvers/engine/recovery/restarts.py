"""A checked local optimum of one smooth problem, by restarts: scale, run Ipopt, polish, check, and run it again."""

import numpy as np

from ..arrays import Floats
from ..local import ipopt
from ..local.acceptance import has_run_away
from ..local.ipopt import IpoptRun, Strategy, run_ipopt
from ..local.optimality import (
    APPROXIMATE_TOLERANCE,
    FEASIBILITY_TOLERANCE,
    STATIONARITY_TOLERANCE,
    KKTPoint,
    rows_with,
    violations,
)
from ..local.scaling import Scales, interior_start, scales, sizes, uneven_shares, unscaled
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..outcome import Outcome, Point, Stop
from ..settings import Settings
from .candidates import Candidates
from .degeneracy import starts_around_degenerate_point
from .saddles import way_down

USUAL, CAUTIOUS, DOWNHILL = Strategy(), Strategy(ipopt.CAUTIOUS), Strategy(ipopt.DOWNHILL)
RETRIES = (CAUTIOUS, Strategy(drops_repeats=True), CAUTIOUS, USUAL, CAUTIOUS)
RESTART_PERTURBATION = 0.1  # of each variable's size: far enough from a bad point for derivatives to differ


def solve_with_restarts(problem: Problem, settings: Settings, convex: bool = False) -> Outcome:
    """Integrality is ignored here. Nothing is proved: `convex` only spares the test for a saddle."""
    outcome = solve_scaled(problem, settings, convex)
    if outcome.stop is not Stop.FAILED:
        return outcome
    other = solve_as_stock(problem, settings, convex)
    return other if improves(other, outcome) else outcome


@np.errstate(all="ignore")
def solve_scaled(problem: Problem, settings: Settings, convex: bool) -> Outcome:
    """Every run is scaled for the place where it starts."""
    return _Restarts(problem, settings, convex).solve(USUAL)


@np.errstate(all="ignore")
def solve_as_stock(problem: Problem, settings: Settings, convex: bool) -> Outcome:
    """The first run has the user's own start and units, and Ipopt's own options. The checks are the same."""
    return _Restarts(problem, settings, convex).solve(Strategy(ipopt.STOCK, is_scaled=False))


def improves(new: Outcome, old: Outcome) -> bool:
    """An optimum beats a feasible point, which beats none. Of two optima the cheaper wins, or the more accurate."""
    if not (new.optimal and old.optimal):
        return new.optimal or (new.solved and not old.solved)
    if abs(new.cost - old.cost) > STATIONARITY_TOLERANCE * abs(old.cost):
        return new.cost < old.cost
    return new.accuracy < old.accuracy


class _Restarts:
    """Runs of Ipopt, each from where the last one stopped. A step that gives None asks for another run."""

    def __init__(self, problem: Problem, settings: Settings, convex: bool) -> None:
        self.problem = problem
        self.settings = settings
        self.convex = convex
        self.d = Derivatives(problem)
        self.labels = problem.components()
        self.x = interior_start(problem)  # where the next run starts
        self.first_size = sizes(self.x)
        self.scale = self._scales(self.x, self.first_size)
        self.candidates = Candidates(self.d, self.labels, self.first_size)
        # What the runs so far have shown.
        self.detail = ""
        self.is_far_out = False
        self.has_stalled = False
        self.is_below_a_saddle = False

    def solve(self, first: Strategy) -> Outcome:
        """An optimum that passes the full check, or failing that one that nearly does."""
        outcome = self._plain_conflict() or self._run_until_decided(first)
        if outcome.stop in (Stop.FAILED, Stop.STALLED):
            for point in self.candidates.nearest_misses():
                if self._lower_point(point) is None:
                    return self.candidates.optimum(point)
        return outcome

    def _plain_conflict(self) -> Outcome | None:
        """Bounds that cross, or a broken row without a free variable. Ipopt would be shown neither."""
        if (self.problem.lower > self.problem.upper).any():
            return Outcome(Stop.STALLED, self.problem.start)
        broken = ~rows_with(self.d, self.problem.free) & (violations(self.d, self.scale) > FEASIBILITY_TOLERANCE)
        return Outcome(Stop.STALLED, self.x) if broken.any() else None

    def _run_until_decided(self, first: Strategy) -> Outcome:
        for strategy in (first, *RETRIES):
            run = self._run(DOWNHILL if self.is_below_a_saddle else strategy)
            self.is_below_a_saddle = False
            if outcome := self._examine(run):
                return outcome
        return Outcome(Stop.RAN_AWAY if self.is_far_out else Stop.FAILED, self.x, detail=self.detail)

    def _run(self, strategy: Strategy) -> IpoptRun:
        if strategy.is_scaled:
            return run_ipopt(self.d, self.scale, self.x, self.settings, strategy)
        run = run_ipopt(self.d, unscaled(self.problem), self.problem.start, self.settings, strategy)
        self.scale = self._scales(run.x, np.maximum(np.abs(run.x), self.first_size))
        return run

    def _examine(self, run: IpoptRun) -> Outcome | None:
        if not np.isfinite(run.x).all():
            return Outcome(Stop.FAILED, self.x, detail=run.message)
        run_scale = self.scale
        self._move_to(run.x, run_scale)
        violation = violations(self.d, self.scale).max(initial=0)
        nearly_feasible = violation <= APPROXIMATE_TOLERANCE
        self.is_far_out = bool(nearly_feasible and has_run_away(run.x, self.first_size).any())
        if outcome := self._cut_short(run, violation):
            return outcome

        self.detail = run.message if run.status else "Ipopt reported success, but the optimality check failed"
        stalled = run.status == ipopt.INFEASIBLE and violation > FEASIBILITY_TOLERANCE
        too_infeasible = stalled and not nearly_feasible
        too_far = self.is_far_out and not (self.convex and run.status == ipopt.SUCCEEDED)
        if not (too_infeasible or too_far) and (point := self.candidates.stationary(run, run_scale)):
            return self._accept_or_descend(point)
        if stalled and self.has_stalled:
            return Outcome(Stop.STALLED, self.x, detail=self.detail)
        if stalled or run.status == ipopt.INVALID_NUMBER:
            self.has_stalled |= stalled
            self._perturb()
        return None

    def _cut_short(self, run: IpoptRun, violation: float) -> Outcome | None:
        """The outcome of a run that met one of the caller's limits, or diverged. `d` must be where it stopped."""
        if run.status in ipopt.OUT_OF_TIME:
            cost = self.d.row_values()[-1]
            if violation <= FEASIBILITY_TOLERANCE and np.isfinite(cost):
                return Outcome(Stop.TIME_LIMIT, run.x, Point.FEASIBLE, cost)
            return Outcome(Stop.TIME_LIMIT, run.x)
        if run.status == ipopt.ITERATION_LIMIT and "max_iter" in self.settings.options:
            return Outcome(Stop.ITERATION_LIMIT, run.x)
        if run.status == ipopt.DIVERGING and self.is_far_out:
            return Outcome(Stop.RAN_AWAY, run.x)
        return None

    def _accept_or_descend(self, point: KKTPoint) -> Outcome | None:
        """A stationary point is an optimum unless a lower point lies close by. The next run then starts from that."""
        if point.drifting:
            return Outcome(Stop.RAN_AWAY, point.x)
        lower = None if self.convex else self._lower_point(point)
        if lower is None:
            return self.candidates.optimum(point)
        if outcome := self.candidates.optimum_in_spite_of(point, lower):
            return outcome
        self.detail = "Ipopt stopped at a saddle point, or on a faint slope"
        self.is_below_a_saddle = True
        self._move_to(lower, point.scale)
        return None

    def _lower_point(self, point: KKTPoint) -> Floats | None:
        """A feasible point that costs less than a stationary one: from steps along the constraints, or from Ipopt."""
        if (lower := way_down(self.d, point, self.labels)) is not None:
            return lower
        for start in starts_around_degenerate_point(self.d, point, self.labels):
            scale = self._scales(start, sizes(start, point.scale.variable))
            run = run_ipopt(self.d, scale, start, self.settings, DOWNHILL)
            if (lower := self.candidates.clearly_lower(run, scale, point)) is not None:
                return lower
        return None

    def _perturb(self) -> None:
        """Ipopt cannot leave a point where a term is undefined, or where a broken row has no gradient."""
        step = RESTART_PERTURBATION * np.maximum(np.abs(self.x), self.first_size) * uneven_shares(len(self.x))
        self._move_to(interior_start(self.problem.starting_at(self.x + step)), self.scale)

    def _move_to(self, x: Floats, earlier: Scales) -> None:
        self.x = x
        self.scale = self._scales(x, sizes(x, earlier.variable))

    def _scales(self, x: Floats, size: Floats) -> Scales:
        self.d.evaluate_at(x)
        return scales(self.d, size, self.labels)
