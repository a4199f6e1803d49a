"""`verdict` for a stack: what is true of each part, with its integers free to take any value between.

The grounds are those of `verdict`. A part that the arrays do not settle is given to `verdict` itself.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .arrays import Flags, Floats
from .local.optima import Optima, costs, local_optima
from .model.problem import Problem
from .model.stack import Stack, without_constants, without_unchosen
from .outcome import Outcome, Settings, State
from .proofs.bounds import tightened
from .proofs.convexity import doubtful_variables, is_convex
from .proofs.tighten import Conflict
from .proofs.tighten import tightened as tightened_alone
from .recovery.fallback import MAX_ROWS_TIGHTENED, solve_continuous
from .recovery.presolve import solve_presolved

MAX_VARIABLES_WITHOUT_PROOF = 100  # in a part; the test for a saddle takes dense matrices here
PINNED = 1e-10  # the width, over its size, of the range of a variable that an equation decides


class Verdicts(NamedTuple):
    """A part is GLOBAL, LOCAL or INFEASIBLE; or FAILED, if it could not be settled here."""

    state: Any  # an array of States
    x: Floats
    multipliers: Floats

    @classmethod
    def blank(cls, stack: Stack, state: State) -> "Verdicts":
        return cls(np.full(stack.count, state), stack.problem.start.copy(), np.zeros(len(stack.row_part)))

    @property
    def optimal(self) -> Flags:
        optimal: Flags = (self.state == State.GLOBAL) | (self.state == State.LOCAL)
        return optimal


def solve_pieces(stack: Stack, settings: Settings) -> Verdicts:
    found = solve_together(stack, settings, np.ones(stack.count, bool))[0]
    solve_alone(stack, found, found.state == State.FAILED, settings)
    return found


@np.errstate(all="ignore")
def solve_together(stack: Stack, settings: Settings, thorough: Flags, roughly: bool = False) -> tuple[Verdicts, Flags]:
    """What the arrays settle, and the parts in which different starts led to different optima.

    Only the `thorough` parts get more than one start. `roughly` spares the test for a saddle.
    """
    stack = stack.with_problem(without_unchosen(stack.problem))
    box, refuted = tightened(stack)
    found, alive = Verdicts.blank(stack, State.INFEASIBLE), np.flatnonzero(~refuted)
    has_rivals = np.zeros(stack.count, bool)
    if not len(alive):
        return found, has_rivals
    whole = stack.problem.integer
    live, columns, rows = stack.with_problem(stack.problem.with_bounds(whole, box.lower[whole], box.upper[whole])).take(
        alive
    )
    pinned, box = pinned_down(replace(live.problem, lower=box.lower[columns], upper=box.upper[columns]))
    live = live.with_problem(live.problem.starting_at(np.clip(live.problem.start, box.lower, box.upper)))

    convex = convex_parts(live.with_problem(box))
    no_saddle = convex | roughly | settings.any_point
    too_large = ~no_saddle & (live.sum_of_variables(live.problem.free) > MAX_VARIABLES_WITHOUT_PROOF)
    best = local_optima(live, pinned, no_saddle, settings, leave_out=too_large)
    doubtful = best.passed & ~convex & thorough[alive] & (not settings.any_point)
    if doubtful.any() and _is_convex_restated(live.take(np.flatnonzero(doubtful)[:1]).stack.problem):
        best.passed[doubtful] = False  # alone, they may get a proof
    elif doubtful.any():
        has_rivals[alive] = _try_both_ends(live, box, pinned, doubtful, no_saddle, best, settings)
    found.state[alive] = State.FAILED
    found.state[alive[best.passed & convex]], found.state[alive[best.passed & ~convex]] = State.GLOBAL, State.LOCAL
    found.x[columns] = np.where(best.passed[live.variable_part], best.x, live.problem.start)
    found.multipliers[rows] = best.multipliers
    return found, has_rivals


def solve_alone(stack: Stack, found: Verdicts, wanted: Flags, settings: Settings) -> None:
    """Give some parts to `verdict`, and put what it settles into `found`."""
    for at in np.flatnonzero(wanted):
        piece, columns, rows = stack.take(np.array([at]))
        outcome = solve_continuous(piece.problem, settings)
        if outcome.state is State.INFEASIBLE:
            found.state[at] = outcome.state
        elif outcome.optimal and not outcome.accuracy and outcome.multipliers is not None:
            found.state[at], found.x[columns], found.multipliers[rows] = outcome.state, outcome.x, outcome.multipliers


def pinned_down(box: Problem) -> tuple[Flags, Problem]:
    """The variables that equations decide, as the growth curve does the growth time; and a box that fixes them."""
    in_equation = np.zeros(len(box.lower), bool)
    for terms in box.terms:
        in_equation[terms.variables[np.append(box.equality, False)[terms.row]]] = True
    width = box.upper - box.lower
    pinned = (width == 0) | (in_equation & np.isfinite(width) & (width <= PINNED * np.abs(box.upper)))
    middle = (box.lower + width / 2)[pinned]
    return pinned, box.with_bounds(pinned, middle, middle)


def convex_parts(box: Stack) -> Flags:
    return ~box.any_variable(doubtful_variables(without_constants(box.problem)))


def _try_both_ends(
    stack: Stack, box: Problem, pinned: Flags, wanted: Flags, no_saddle: Flags, best: Optima, settings: Settings
) -> Flags:
    """Start the bounded variables from each of their ends, and improve `best`. Gives the parts with another optimum."""
    ranged, has_rivals = box.free & np.isfinite(box.upper - box.lower), np.zeros(stack.count, bool)
    parts = np.flatnonzero(wanted & stack.any_variable(ranged))
    again, columns, rows = stack.take(parts)
    for end in (box.lower, box.upper) if len(parts) else ():
        start = again.problem.starting_at(np.where(ranged, end, best.x)[columns])
        other = local_optima(again.with_problem(start), pinned[columns], no_saddle[parts], settings)
        (new, _), (old, size) = costs(again, other.x), costs(again, best.x[columns])
        better = other.passed & (new < old - 1e-12 * size)
        best.x[columns] = np.where(better[again.variable_part], other.x, best.x[columns])
        best.multipliers[rows] = np.where(better[again.row_part], other.multipliers, best.multipliers[rows])
        best.passed[parts] &= other.passed
        has_rivals[parts] |= ~(np.abs(new - old) <= 1e-10 * size)
    return has_rivals


def _is_convex_restated(problem: Problem) -> bool:
    """Whether `verdict`, which first makes the rows plain, finds a proof."""

    def proof(plain: Problem) -> Outcome:
        try:
            box = tightened_alone(plain) if len(plain.equality) <= MAX_ROWS_TIGHTENED else plain
        except Conflict:
            return Outcome(State.GLOBAL, plain.start)
        return Outcome(State.GLOBAL if is_convex(box) else State.LOCAL, plain.start)

    return solve_presolved(problem, proof).state is State.GLOBAL
