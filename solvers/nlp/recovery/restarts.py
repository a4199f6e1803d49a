"""A checked local optimum of a smooth problem: scale, run Ipopt, polish, check, and if need be run it again."""

from typing import Any

import numpy as np

from ..arrays import Floats, sum_by_index
from ..local import ipopt
from ..local.acceptance import RUNAWAY_GROWTH
from ..local.ipopt import run_ipopt
from ..local.optimality import APPROXIMATE_TOLERANCE, FEASIBILITY_TOLERANCE, STATIONARITY_TOLERANCE, violations
from ..local.scaling import Scales, interior_start, scales, sizes, unscaled
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..outcome import Outcome, Settings, State
from .candidates import Candidates
from .saddles import way_down

RETRIES = (ipopt.CAUTIOUS, ipopt.WITHOUT_REPEATS, ipopt.CAUTIOUS, ipopt.USUAL, ipopt.CAUTIOUS)
OUT_OF_ITERATIONS = "Ipopt used all the iterations that max_iter allows"


def solve_with_restarts(problem: Problem, settings: Settings, convex: bool = False) -> Outcome:
    """Integrality is ignored here. Nothing is proved: `convex` only spares the test for a saddle."""
    outcome = solve_scaled(problem, settings, convex)
    if outcome.state is State.FAILED and improves(other := solve_as_stock(problem, settings, convex), outcome):
        return other
    return outcome


def solve_scaled(problem: Problem, settings: Settings, convex: bool) -> Outcome:
    return _Descent(problem, settings, convex).outcome(ipopt.USUAL)


def solve_as_stock(problem: Problem, settings: Settings, convex: bool) -> Outcome:
    """The first run has the user's own start and units, and Ipopt's own options. The checks are the same."""
    return _Descent(problem, settings, convex).outcome(ipopt.STOCK)


def improves(new: Outcome, old: Outcome) -> bool:
    if not (new.optimal and old.optimal):
        return new.optimal or (new.solved and not old.solved)
    if abs(new.cost - old.cost) > STATIONARITY_TOLERANCE * abs(old.cost):
        return new.cost < old.cost
    return new.accuracy < old.accuracy


class _Descent:
    """Runs of Ipopt, each from where the last one stopped and scaled for that place."""

    def __init__(self, problem: Problem, settings: Settings, convex: bool) -> None:
        self.problem, self.settings, self.convex = problem, settings, convex
        self.d, self.labels = Derivatives(problem), problem.components()
        self.first_size = sizes(interior_start(problem))
        self.candidates = Candidates(self.d, self.labels, self.first_size)

    @np.errstate(all="ignore")
    def outcome(self, first_method: dict[str, Any]) -> Outcome:
        """An optimum that passes the full check, or failing that one that nearly does."""
        outcome = self._checked(first_method)
        if outcome.state in (State.FAILED, State.STALLED) and outcome.reason != OUT_OF_ITERATIONS:
            for point in self.candidates.nearest_misses():
                if way_down(self.d, point, self.labels) is None:
                    return self.candidates.optimum(point)
        return outcome

    def _checked(self, method: dict[str, Any]) -> Outcome:
        problem, d, x = self.problem, self.d, interior_start(self.problem)
        if (problem.lower > problem.upper).any():
            return Outcome(State.STALLED, problem.start)
        scale = self._scales(x, self.first_size)
        fixed_rows = sum_by_index(d.jacobian_row, problem.free[d.jacobian_column].astype(float), d.rows)[:-1] == 0
        if (broken := fixed_rows & (violations(d, scale) > FEASIBILITY_TOLERANCE)).any():
            return Outcome(State.STALLED, x, suspects=broken)

        stalled_before = False
        for retry in (*RETRIES, method):  # the last is not used
            if method is ipopt.STOCK:
                run = run_ipopt(d, unscaled(problem), problem.start, self.settings, method)
                scale = self._scales(run.x, np.maximum(np.abs(run.x), self.first_size))
            else:
                run = run_ipopt(d, scale, x, self.settings, method)
            if not np.isfinite(run.x).all():
                return Outcome(State.FAILED, x, reason=run.message)
            x, earlier, method = run.x, scale, retry
            scale = self._scales(x, sizes(x, earlier.variable))
            broken_by, cost = violations(d, scale).max(initial=0), d.row_values()[-1]
            if run.status in ipopt.OUT_OF_TIME:
                if broken_by <= FEASIBILITY_TOLERANCE and np.isfinite(cost):
                    return Outcome(State.FEASIBLE, x, cost)
                return Outcome(State.OUT_OF_TIME, x)
            if run.status == ipopt.OUT_OF_ITERATIONS and "max_iter" in self.settings.options:
                return Outcome(State.FAILED, x, reason=OUT_OF_ITERATIONS)
            far = broken_by <= APPROXIMATE_TOLERANCE and (np.abs(x) > RUNAWAY_GROWTH * self.first_size).any()
            if far and run.status == ipopt.DIVERGING:
                return Outcome(State.RAN_AWAY, x)

            reason = run.message if run.status else "Ipopt reported success, but the optimality check failed"
            stalled = run.status == ipopt.INFEASIBLE and broken_by > FEASIBILITY_TOLERANCE
            # So far out, a slope is lost among the terms that it is measured against.
            hopeless = (stalled and broken_by > APPROXIMATE_TOLERANCE) or (
                far and not (self.convex and run.status == ipopt.SUCCEEDED)
            )
            point = None if hopeless else self.candidates.stationary(run, earlier)
            if point and point.drifting:
                return Outcome(State.RAN_AWAY, point.x)
            if point:
                if self.convex or (lower := way_down(d, point, self.labels)) is None:
                    return self.candidates.optimum(point)
                if (floor := self.candidates.on_the_floor(point, lower)) is not None:
                    return floor
                x, reason, method = lower, "Ipopt stopped at a saddle point, or on a faint slope", ipopt.DOWNHILL
                scale = self._scales(x, sizes(x, point.scale.variable))
            elif stalled and stalled_before:
                return Outcome(State.STALLED, x, reason=reason)
            elif stalled or run.status == ipopt.INVALID_NUMBER:
                x, stalled_before = self._nudged(x), stalled_before or stalled
                scale = self._scales(x, sizes(x, scale.variable))
        return Outcome(State.RAN_AWAY if far else State.FAILED, x, reason=reason)

    def _nudged(self, x: Floats) -> Floats:
        """A point close by. Ipopt cannot leave one where a term is undefined or a broken constraint has no slope."""
        step = 0.1 * np.maximum(np.abs(x), self.first_size) * np.random.default_rng(0).uniform(0.5, 1, len(x))
        return interior_start(self.problem.starting_at(x + step))

    def _scales(self, x: Floats, size: Floats) -> Scales:
        self.d.evaluate_at(x)
        return scales(self.d, size, self.labels)
