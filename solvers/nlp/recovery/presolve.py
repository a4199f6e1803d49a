"""The same problem in the form that is easiest to solve and to prove things about."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..arrays import Flags, Floats, Integers, sum_by_index
from ..model.collect import Collector, joined, term_trees
from ..model.derivatives import Derivatives
from ..model.problem import OBJECTIVE, Problem, Terms
from ..model.trees import interpret
from ..outcome import Outcome
from ..proofs.intervals import ROUNDING
from ..proofs.tighten import box_of
from .unwrap import NEVER, Sum, sum_of, unwrapped

LAST_PLACES = 4 * np.finfo(float).eps  # the rounding error of a limit, relative to its terms
MAX_MAGNIFIED = 1e3


@np.errstate(all="ignore")
def solve_presolved(problem: Problem, solve: Callable[[Problem], Outcome]) -> Outcome:
    """Solve with plain rows and without constants, and give the outcome in the terms of `problem`.

    An equation in one variable fixes it, as the growth curve does the growth time. What then no longer varies
    leaves the objective, where it might drown the differences that matter.
    """
    with PauseGC():  # each collection would sweep the whole of a large model
        plain, changed = _with_plain_rows(_folded(replace(problem, offset=np.append(problem.offset[:-1], 0))))
        rows, columns, values = _definitions(plain)
        if len(rows):
            plain, changed_too = _with_plain_rows(_folded(plain.with_bounds(columns, values, values)))
            changed |= changed_too
    outcome, constant = solve(plain), plain.offset[-1]
    outcome = replace(outcome, cost=outcome.cost + constant, bound=outcome.bound + constant)
    if outcome.multipliers is None or not (len(rows) or changed.any()):
        return outcome

    d, multipliers = Derivatives(problem), outcome.multipliers.copy()
    d.evaluate_at(outcome.x)
    multipliers[rows] = 0
    if (changed := changed & (multipliers != 0)).any():
        # Where a row binds, its two forms have slopes in the same direction.
        other = Derivatives(plain)
        other.evaluate_at(outcome.x)
        new, old = (
            sum_by_index(
                each.jacobian_row, np.where(plain.free[each.jacobian_column], np.abs(each.jacobian), 0), each.rows
            )[:-1]
            for each in (other, d)
        )
        multipliers[changed] *= (new / old)[changed]
    slopes = sum_by_index(d.jacobian_row, np.where(problem.free[d.jacobian_column], d.jacobian, 0), d.rows)
    multipliers[rows] = -d.gradient(multipliers)[columns] / slopes[rows]
    return replace(outcome, multipliers=multipliers if np.isfinite(multipliers).all() else None)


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
            leaves = {"x": problem.lower[terms.variables.T], "c": terms.constants.T}
            values = interpret(("*", ("c", 0), terms.shape), leaves)
            constant &= np.isfinite(values)
            np.add.at(offset, terms.row[constant], values[constant])
            np.add.at(offset_size, terms.row[constant], np.abs(values[constant]))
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
    curved = problem.nonlinear
    curved[OBJECTIVE] = False
    if not curved.any():
        return problem, curved[:-1]
    box, changed, collector = box_of(problem), np.zeros(len(curved), bool), Collector()
    offset, offset_size = problem.offset.copy(), problem.offset_size.copy()
    for row, trees in term_trees(problem, curved).items():
        written = sum_of((1.0, ("+", float(offset[row]), *trees)))
        plain = unwrapped(written, box)
        if plain is written or (plain is NEVER and unwrapped(written, box, LAST_PLACES) is not NEVER):
            continue
        loosened = Sum(written.factors, written.constant - LAST_PLACES * float(offset_size[row]))
        shaken = unwrapped(loosened, box, LAST_PLACES)
        error = abs(shaken.constant - plain.constant) if shaken.factors.keys() == plain.factors.keys() else 0
        changed[row] = True
        offset[row], offset_size[row] = _with_doubt(plain.constant, error, problem.equality[row])
        for tree, factor in plain.factors.items():
            collector.add(tree, factor, row)
    if changed.any():
        kept = [each.only(~changed[each.row]) for each in problem.terms]
        problem = replace(problem, terms=joined(kept + collector.terms()), offset=offset, offset_size=offset_size)
    return problem, changed[:-1]


def _with_doubt(constant: float, error: float, equality: bool) -> tuple[float, float]:
    """A row's constant and its size. An inverse magnifies rounding errors, and y ≤ 100 must not come to exclude 100.

    The size, which sets the tolerance, takes up a small error. An inequality is loosened by the rest.
    """
    if abs(constant) <= error:
        return 0.0, 0.0
    size = min(max(error / ROUNDING, abs(constant)), MAX_MAGNIFIED * abs(constant))
    return constant - (0 if equality else max(error - ROUNDING * size, 0)), size


def _definitions(problem: Problem) -> tuple[Integers, Integers, Floats]:
    """Equations that give a continuous variable a value within its bounds: their rows, columns and values."""
    count = np.zeros(len(problem.offset), int)
    linear = Terms(("x", 0), np.zeros((0, 1), np.intp), np.zeros((0, 1)), np.zeros(0, np.intp))
    for terms in problem.terms:
        np.add.at(count, terms.row, 1)
        linear = terms if terms.shape == linear.shape else linear
    alone = linear.only((np.append(problem.equality, False) & (count == 1))[linear.row])
    columns, values = alone.variables[:, 0], -problem.offset[alone.row] / alone.constants[:, 0] + 0.0
    usable = (problem.lower[columns] <= values) & (values <= problem.upper[columns]) & ~problem.integer[columns]
    usable &= np.isfinite(values)
    first = np.flatnonzero(usable)[np.unique(columns[usable], return_index=True)[1]]
    return alone.row[first], columns[first], values[first]
