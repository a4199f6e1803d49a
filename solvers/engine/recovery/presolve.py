"""Presolve: the same problem in the form that is easiest to solve and to prove things about.

Fixed variables become numbers, and rows lose the increasing functions around them (see `unwrap`). An equation in one
variable then fixes it. What no longer varies leaves the objective, where it
might drown the differences that matter.
"""

from dataclasses import replace

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..arrays import Flags, Floats, Integers, sum_by_index
from ..bounds.intervals import OUTWARD_ROUNDING, Interval
from ..local.precision import MACHINE_EPSILON
from ..model.collect import Collector, joined, term_trees
from ..model.derivatives import Derivatives
from ..model.problem import LINEAR_SHAPE, OBJECTIVE, Problem, Terms
from ..model.stack import Stack, add_to_offsets
from ..outcome import Outcome
from .unwrap import NEVER, Sum, sum_of, unwrapped

LIMIT_ROUNDING = 4 * MACHINE_EPSILON  # the rounding error of a limit, relative to its terms
MAX_TOLERANCE_GROWTH = 1e3  # how much an unwrapped row's tolerance may grow to take up the error of an inverse


class Presolved:
    """`problem` has the variables and rows of the original, in their places, so a point means the same in both."""

    @np.errstate(all="ignore")
    def __init__(self, original: Problem) -> None:
        self._original = original
        with PauseGC():  # each collection would sweep the whole of a large model
            problem = replace(original, offset=np.append(original.offset[:-1], 0))
            problem, self._unwrapped = _with_plain_rows(_folded(problem))
            self._defining_rows, self._defined, values = _definitions(problem)
            if len(values):
                problem, unwrapped_too = _with_plain_rows(_folded(problem.with_bounds(self._defined, values, values)))
                self._unwrapped |= unwrapped_too
        self.problem = problem

    def reduced(self, outcome: Outcome) -> Outcome:
        """An outcome of the original as one of the presolved problem, without its multipliers."""
        if not outcome.solved:
            return outcome
        x = np.where(self.problem.free, outcome.x, self.problem.lower)
        cost = float(Stack.of_one(self.problem).objective_terms(x)[0].sum())
        return replace(
            outcome, x=x, cost=cost, bound=outcome.bound._replace(value=cost - outcome.gap), multipliers=None
        )

    @np.errstate(all="ignore")
    def restored(self, outcome: Outcome) -> Outcome:
        """An outcome of the presolved problem as one of the original."""
        constant = self.problem.offset[OBJECTIVE]
        bound = outcome.bound._replace(value=outcome.bound.value + constant)
        outcome = replace(outcome, cost=outcome.cost + constant, bound=bound)
        if outcome.multipliers is None or not (len(self._defined) or self._unwrapped.any()):
            return outcome
        multipliers = self._original_multipliers(outcome.x, outcome.multipliers.copy())
        return replace(outcome, multipliers=multipliers if np.isfinite(multipliers).all() else None)

    def _original_multipliers(self, x: Floats, multipliers: Floats) -> Floats:
        original = Derivatives(self._original)
        original.evaluate_at(x)
        multipliers[self._defining_rows] = 0

        # Where a row binds, its two forms have parallel gradients, so the multiplier scales with their lengths.
        if (rescaled := self._unwrapped & (multipliers != 0)).any():
            presolved = Derivatives(self.problem)
            presolved.evaluate_at(x)
            multipliers[rescaled] *= (self._gradient_lengths(presolved) / self._gradient_lengths(original))[rescaled]

        # An equation that fixed a variable gets the multiplier that makes the Lagrangian stationary in that variable.
        in_free_variable = np.where(self._original.free[original.jacobian_column], original.jacobian, 0)
        derivative = sum_by_index(original.jacobian_row, in_free_variable, original.rows)[self._defining_rows]
        multipliers[self._defining_rows] = -original.gradient(multipliers)[self._defined] / derivative
        return multipliers

    def _gradient_lengths(self, derivatives: Derivatives) -> Floats:
        entries = np.where(self.problem.free[derivatives.jacobian_column], np.abs(derivatives.jacobian), 0)
        return sum_by_index(derivatives.jacobian_row, entries, derivatives.rows)[:-1]


def _folded(problem: Problem) -> Problem:
    """With each fixed variable replaced by its value."""
    fixed = problem.lower == problem.upper
    if not fixed.any():
        return problem
    offset, offset_size, kept, mixed = problem.offset.copy(), problem.offset_size.copy(), [], []
    for terms in problem.terms:
        known = fixed[terms.variables]
        constant = known.all(axis=1)
        if constant.any():
            constant = add_to_offsets(terms, constant, problem.lower, offset, offset_size)
        kept.append(terms.only(~known.any(axis=1)))
        mixed.append(terms.only(known.any(axis=1) & ~constant))
    collector = Collector()
    for row, trees in term_trees(replace(problem, terms=mixed), np.ones(len(offset), bool)).items():
        collector.add(("+", *trees), 1.0, row)
    new = collector.terms()
    if not all(map(np.isfinite, collector.offset.values())) or not all(np.isfinite(t.constants).all() for t in new):
        return replace(problem, terms=joined(kept + mixed), offset=offset, offset_size=offset_size)
    for row, number in collector.offset.items():
        offset[row] += number
        offset_size[row] += collector.offset_size[row]
    return replace(problem, terms=joined(kept + new), offset=offset, offset_size=offset_size)


def _with_plain_rows(problem: Problem) -> tuple[Problem, Flags]:
    """The problem with its rows unwrapped, and which of them that changed."""
    nonlinear = problem.nonlinear
    nonlinear[OBJECTIVE] = False
    if not nonlinear.any():
        return problem, nonlinear[:-1]
    box = list(map(Interval, problem.lower.tolist(), problem.upper.tolist()))
    changed = np.zeros(len(nonlinear), bool)
    collector = Collector()
    offset, offset_size = problem.offset.copy(), problem.offset_size.copy()
    for row, trees in term_trees(problem, nonlinear).items():
        written = sum_of((1.0, ("+", float(offset[row]), *trees)))
        plain = unwrapped(written, box)
        is_refuted_by_rounding = plain is NEVER and unwrapped(written, box, LIMIT_ROUNDING) is not NEVER
        if plain is written or is_refuted_by_rounding:
            continue
        loosened = Sum(written.factors, written.constant - LIMIT_ROUNDING * float(offset_size[row]))
        plain_loosened = unwrapped(loosened, box, LIMIT_ROUNDING)
        error = (
            abs(plain_loosened.constant - plain.constant)
            if plain_loosened.factors.keys() == plain.factors.keys()
            else 0
        )
        changed[row] = True
        offset[row], offset_size[row] = _allowing_for(plain.constant, error, problem.equality[row])
        for tree, factor in plain.factors.items():
            collector.add(tree, factor, row)
    if changed.any():
        kept = [each.only(~changed[each.row]) for each in problem.terms]
        problem = replace(problem, terms=joined(kept + collector.terms()), offset=offset, offset_size=offset_size)
    return problem, changed[:-1]


def _allowing_for(constant: float, error: float, equality: bool) -> tuple[float, float]:
    """A row's constant and its size. An inverse magnifies rounding errors, and y ≤ 100 must not come to exclude 100.

    The size, which sets the tolerance, takes up a small error. An inequality is loosened by the rest.
    """
    if abs(constant) <= error:
        return 0.0, 0.0
    size = min(max(error / OUTWARD_ROUNDING, abs(constant)), MAX_TOLERANCE_GROWTH * abs(constant))
    return constant - (0 if equality else max(error - OUTWARD_ROUNDING * size, 0)), size


def _definitions(problem: Problem) -> tuple[Integers, Integers, Floats]:
    """Equations that give a continuous variable a value within its bounds: their rows, columns and values."""
    count = np.zeros(len(problem.offset), int)
    linear = Terms(LINEAR_SHAPE, np.zeros((0, 1), np.intp), np.zeros((0, 1)), np.zeros(0, np.intp))
    for terms in problem.terms:
        np.add.at(count, terms.row, 1)
        linear = terms if terms.shape == linear.shape else linear
    alone = linear.only((np.append(problem.equality, False) & (count == 1))[linear.row])
    columns, values = alone.variables[:, 0], -problem.offset[alone.row] / alone.constants[:, 0] + 0.0
    usable = (problem.lower[columns] <= values) & (values <= problem.upper[columns]) & ~problem.integer[columns]
    usable &= np.isfinite(values)
    first = np.flatnonzero(usable)[np.unique(columns[usable], return_index=True)[1]]
    return alone.row[first], columns[first], values[first]
