"""Primal heuristics for problems too large for branch and bound: rounding the relaxation, and a 1-opt local search."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, least_of_each
from ...model.problem import Problem
from ...model.stack import Stack
from ...outcome import Bound, Outcome, Stop
from ...recovery import solve_nearby
from ...settings import Hints, Settings
from ..continuous import solve_continuous
from .binaries import pieces_of, rows_among_binaries

ROUNDING_SHARE_OF_TIME = 0.5  # the rest is SCIP's
LONGEST_INTEGER_STEP = 2**53  # beyond this, floats cannot count


def with_integers_held(problem: Problem, x: Floats, settings: Settings) -> Outcome:
    """The local optimum near `x`, with the integers held at their values there."""
    return solve_nearby(problem.with_integers_at(np.clip(x, problem.lower, problem.upper)), settings)


def round_relaxation(problem: Problem, _known: Outcome, _hints: Hints, settings: Settings) -> Outcome:
    """A quick first point, so that even a short time limit has something to return."""
    settings = settings.for_a_global_search(ROUNDING_SHARE_OF_TIME)
    (relaxed,) = solve_continuous(Stack.of_one(problem), replace(settings, any_point=True))
    if relaxed.stop is Stop.INFEASIBLE:
        return relaxed
    best = relaxed
    if problem.binary.any():
        (best,) = solve_continuous(Stack.of_one(_nearest_piece(problem, relaxed.x)), settings)
    if best.stop is Stop.UNBOUNDED and not (best.x[problem.integer] % 1).any():
        return best
    if best.solved or best.stop is Stop.UNBOUNDED:
        for rounding in (np.round, np.floor, np.ceil):
            rounded = with_integers_held(problem, np.where(problem.integer, rounding(best.x), best.x), settings)
            if rounded.solved:
                return replace(rounded, stop=Stop.FIRST_POINT, bound=Bound(relaxed.bound.value))
    return Outcome(Stop.STALLED, problem.start)


def _nearest_piece(problem: Problem, x: Floats) -> Problem:
    """Binaries that share rows, as in a choice of one case, take the nearest allowed values. Others are rounded."""
    groups = Stack.of(rows_among_binaries(problem))
    pieces, origin, _ = pieces_of(groups)
    columns = groups.take(origin).columns
    distance = pieces.sum_of_variables(np.abs(pieces.problem.lower - x[columns]) * problem.binary[columns])
    is_nearest = np.isin(pieces.variable_part, least_of_each(origin, distance))
    values = np.round(x)
    values[columns[is_nearest]] = pieces.problem.lower[is_nearest]
    return problem.with_bounds(problem.binary, values[problem.binary], values[problem.binary]).starting_at(x)


def best_neighbour(problem: Problem, best: Outcome, settings: Settings) -> Outcome:
    """Move each count up and down while that helps: neighbours may differ by less than SCIP can see."""
    for count in np.flatnonzero(problem.integer & (problem.upper - problem.lower > 1)):
        for direction in (1, -1):
            step = 1
            while 0 < step < LONGEST_INTEGER_STEP and settings.seconds_left > 0:
                x = best.x.copy()
                x[count] += direction * step
                trial = with_integers_held(problem, x, settings)
                if trial.optimal and trial.cost < best.cost:
                    best = trial
                    step *= 2
                else:
                    step //= 2
    return best
