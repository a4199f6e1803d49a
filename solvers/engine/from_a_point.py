"""Local solves for a caller who has a point: the user's own start, or another solver's answer."""

from dataclasses import replace
from typing import NamedTuple

from .arrays import Floats
from .bounds.convexity import is_convex
from .model.problem import Problem
from .outcome import Outcome, Stop
from .recovery import improves, is_spurious_far_optimum, settle, solve_as_stock, solve_nearby, solve_scaled
from .settings import Settings
from .starts import with_bound_by_convexity


class Form(NamedTuple):
    """One way to state a problem, with the settings that go with it."""

    problem: Problem
    settings: Settings


def better_of_two_routes(lifted: Form, as_written: Form) -> tuple[Form, Outcome]:
    """Our scaled runs of Ipopt, and stock Ipopt's own path, which may end at another optimum.

    `lifted` has variables that stand for the arguments of roots and logarithms. They would change Ipopt's path.
    """
    convex = is_convex(lifted.problem)
    outcome = solve_scaled(*lifted, convex)
    cannot_be_beaten = convex and outcome.optimal and not outcome.accuracy
    if not cannot_be_beaten and lifted.settings.seconds_left > 0:
        other = solve_as_stock(*as_written, convex)
        if improves(other, outcome) and not is_spurious_far_optimum(as_written.problem, other):
            return as_written, other
    if outcome.stop is Stop.ITERATION_LIMIT:
        return lifted, outcome
    return lifted, settle(lifted.problem, outcome, replace(lifted.settings, multipliers=None))


def refined(problem: Problem, x: Floats) -> Outcome:
    """The local optimum near `x` with the integers held there, and its bound if the problem is convex."""
    found = solve_nearby(problem.with_integers_at(x), Settings())
    return with_bound_by_convexity(found) if not problem.integer.any() and is_convex(problem) else found
