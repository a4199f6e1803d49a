"""Reasons to distrust a point although it satisfies the Karush–Kuhn–Tucker (KKT) conditions."""

import numpy as np

from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..outcome import Outcome

RUNAWAY_GROWTH = 1e15  # times its starting size: a variable that is still improving there has no best value
# A multiplier times its row's size, over the cost. Multipliers grow without limit where curved rows only touch.
HUGE_MULTIPLIER = 1e4
NEGLIGIBLE_MARGIN_GAIN = 1e-8  # of the cost's terms: an optimum may owe this much to the margin under a logarithm


@np.errstate(all="ignore")
def rests_on_a_margin(problem: Problem, outcome: Outcome) -> bool:
    """Whether the cost would still fall if the argument of a logarithm were allowed nearer to zero."""
    on_margin = (outcome.x > 0) & (outcome.x <= problem.margin)
    if not on_margin.any():
        return False
    d = Derivatives(problem)
    d.evaluate_at(outcome.x)
    multipliers = np.zeros(len(problem.equality)) if outcome.multipliers is None else outcome.multipliers
    gain = d.gradient(multipliers) * outcome.x
    return bool((gain[on_margin] > NEGLIGIBLE_MARGIN_GAIN * np.abs(d.values[d.in_objective]).sum()).any())


def has_huge_multiplier(problem: Problem, outcome: Outcome) -> bool:
    """Whether a nonlinear inequality's multiplier suggests that the feasible set has no interior."""
    if outcome.multipliers is None:
        return False
    nonlinear_inequality = problem.nonlinear[:-1] & ~problem.equality
    value = outcome.multipliers * problem.offset_size[:-1]
    return bool((value[nonlinear_inequality] > HUGE_MULTIPLIER * abs(outcome.cost)).any())
