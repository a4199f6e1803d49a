"""Small integer problems: try every choice of the binaries, and branch on the few other integers.

Each piece is solved to machine precision, so this separates 151 animals from 152 however flat profit is.
"""

import heapq
import math
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Integers
from ..model.derivatives import Derivatives
from ..model.problem import OBJECTIVE, Problem
from ..outcome import Outcome, Settings, State
from ..recovery.fallback import solve_continuous, solve_nearby

MAX_PIECES = 200
MAX_OTHER_INTEGERS = 3
MAX_BRANCHES = 300

Cost: TypeAlias = Fraction | float


def choices(problem: Problem) -> list[tuple[Integers, Floats]]:
    """The binaries in groups, each with its allowed values. Those that sum to 1 form one group."""
    ungrouped = problem.binary
    groups = []
    for linear in (terms for terms in problem.terms if terms.shape == ("x", 0)):
        others = [terms.row for terms in problem.terms if terms is not linear]
        rows = np.unique(linear.row[ungrouped[linear.variables[:, 0]]])
        for row in np.setdiff1d(rows, np.concatenate([*others, [OBJECTIVE]])):
            members, factors = linear.variables[linear.row == row, 0], linear.constants[linear.row == row, 0]
            sums_to_one = problem.equality[row] and problem.offset[row] and (factors == -problem.offset[row]).all()
            if sums_to_one and ungrouped[members].all() and len(set(members)) == len(members):
                groups.append((members, np.eye(len(members))))
                ungrouped[members] = False
    return groups + [(np.array([j]), np.array([[0.0], [1.0]])) for j in np.flatnonzero(ungrouped)]


def is_small(problem: Problem) -> bool:
    groups = choices(problem)
    others = (problem.integer & problem.free).sum() - sum(len(members) for members, _ in groups)
    return bool(others <= MAX_OTHER_INTEGERS and math.prod(len(values) for _, values in groups) <= MAX_PIECES)


def enumerate_pieces(problem: Problem, settings: Settings) -> Outcome:
    """The best point of all pieces. A piece is dropped only if it is proved infeasible, or its optimum is no better.

    The outcome is GLOBAL if each of those optima was, and only FEASIBLE if some piece could not be settled.
    """
    groups, order = choices(problem), count()
    queue: list[tuple[Cost, int, Problem]] = []  # by the parent's cost, then newest first
    for values in product(*(options for _, options in groups)):
        piece = problem
        for (members, _), chosen in zip(groups, values, strict=True):
            piece = piece.with_bounds(members, chosen, chosen)
        heapq.heappush(queue, (-np.inf, -next(order), piece))

    d, best, all_global = Derivatives(problem), Outcome(State.INFEASIBLE, problem.start), True
    least: Cost = np.inf
    unsettled: list[tuple[Cost, Outcome]] = []  # each with its parent's cost
    for _ in range(len(queue) + MAX_BRANCHES):
        if not queue or queue[0][0] >= least or settings.seconds_left <= 0:
            break
        parent_cost, _, piece = heapq.heappop(queue)
        outcome = solve_continuous(piece, settings)
        if outcome.state is State.INFEASIBLE:
            continue
        if not outcome.optimal and outcome.state is not State.UNBOUNDED:
            unsettled.append((parent_cost, outcome))
            continue
        all_global &= outcome.state is not State.LOCAL
        cost = _exact_cost(d, outcome) if outcome.optimal else -np.inf
        if cost >= least:
            continue
        fraction = np.abs(outcome.x - np.round(outcome.x)) * problem.integer
        if fraction.any():
            j = np.array([fraction.argmax()])
            start = outcome.x if outcome.optimal else problem.start
            for low, high in ((piece.lower[j], np.floor(outcome.x[j])), (np.ceil(outcome.x[j]), piece.upper[j])):
                heapq.heappush(queue, (cost, -next(order), piece.with_bounds(j, low, high).starting_at(start)))
        elif outcome.state is State.UNBOUNDED:
            return outcome
        elif settings.any_point:
            return replace(outcome, state=State.FEASIBLE, bound=-np.inf)
        else:
            best, least = outcome, cost

    bound = min([least, *(cost for cost, _, _ in queue), *(cost for cost, _ in unsettled)])
    if bound == least:
        state = (State.GLOBAL if all_global else State.LOCAL) if best.solved else State.INFEASIBLE
    elif best.solved:
        state = State.FEASIBLE
    else:
        best = unsettled[0][1] if unsettled else replace(best, reason="no whole numbers were found that fit")
        state = State.STALLED
    return replace(best, state=state, bound=float(bound) if all_global else -np.inf, solver="enumeration")


def _exact_cost(d: Derivatives, outcome: Outcome) -> Cost:
    """The terms added without rounding, so that a vast cost that two points share cannot hide which is better."""
    d.evaluate_at(outcome.x)
    terms = d.values[d.in_objective]
    return sum(map(Fraction, terms.tolist()), Fraction(0)) if np.isfinite(terms).all() else float(outcome.cost)


def solve_piece(problem: Problem, x: Floats, settings: Settings) -> Outcome:
    """The local optimum near `x`, with the integers held at their values there."""
    return solve_nearby(problem.with_integers_at(np.clip(x, problem.lower, problem.upper)), settings)


def round_relaxation(problem: Problem, settings: Settings) -> Outcome:
    """A quick first policy for a large problem, so that even a short time limit has something to return."""
    relaxed = solve_continuous(problem, replace(settings, any_point=True))
    if relaxed.state is State.INFEASIBLE:
        return relaxed
    piece = problem
    for members, options in choices(problem):
        chosen = options[np.abs(options - relaxed.x[members]).sum(axis=1).argmin()]
        piece = piece.with_bounds(members, chosen, chosen)
    point = relaxed if piece is problem else solve_continuous(piece.starting_at(relaxed.x), settings)
    for rounding in (np.round, np.floor, np.ceil) if point.solved or point.state is State.UNBOUNDED else ():
        x = np.where(problem.integer, rounding(point.x), point.x)
        if point.state is State.UNBOUNDED and (x == point.x).all():
            return point
        if (rounded := solve_piece(problem, x, settings)).solved:
            return replace(rounded, state=State.FEASIBLE, bound=relaxed.bound)
    return Outcome(State.STALLED, problem.start, reason="no whole numbers were found that fit")


def best_neighbour(problem: Problem, best: Outcome, settings: Settings) -> Outcome:
    """Move each count up and down while that helps: neighbours may differ by less than SCIP can see."""
    for j in np.flatnonzero(problem.integer & (problem.upper - problem.lower > 1)):
        for direction in (1, -1):
            step = 1
            while 0 < step < 2**53 and settings.seconds_left > 0:
                x = best.x.copy()
                x[j] += direction * step
                trial = solve_piece(problem, x, settings)
                if trial.optimal and trial.cost < best.cost:
                    best, step = trial, step * 2
                else:
                    step //= 2
    return best
