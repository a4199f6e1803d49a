"""Feasibility-based bound tightening: the bounds that a problem's rows imply, and proofs that it is infeasible.

In a sweep, each term's range gives a range for each row. What the rest of a row leaves for a term then gives new
bounds for the term's variables. A part is infeasible if a row's range misses its limit, or a variable's bounds cross.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, least_of_each, sum_by_index
from ..model.problem import LINEAR_SHAPE, Problem, Terms
from ..model.stack import Stack, without_unchosen
from .intervals import OUTWARD_ROUNDING, Enclosure, Interval, enclose, narrow

MAX_SWEEPS = 12
SWEEP_PROGRESS = 0.02  # a bound that moves by less than this share of its size or its range starts no further sweep
PINNED_WIDTH = 1e-10  # relative; rounding leaves a variable that an equation decides a range no wider than this
MAX_BISECTED_BOXES = 127
SWEEPS_PER_BISECTION = 2  # a box starts from its parent's bounds, so it needs few
MAX_BISECTED_VARIABLES = 60  # in a larger problem, so few boxes would settle nothing


class ImpliedBounds(NamedTuple):
    box: Problem  # its bounds hold every feasible point, and mean nothing in a part that is infeasible
    infeasible: Flags  # for each part, whether it is proved so


@np.errstate(all="ignore")
def tighten_bounds(stack: Stack, sweeps: int = MAX_SWEEPS) -> ImpliedBounds:
    """The bounds that the rows imply. The objective plays no part."""
    box = stack.problem.without_margins().without_objective()
    infeasible = stack.any_variable(box.lower > box.upper)
    for _ in range(sweeps):
        lower, upper, impossible_rows = _sweep(box)
        infeasible |= stack.any_row(impossible_rows) | stack.any_variable(lower > upper)
        is_open = ~infeasible[stack.variable_part]
        has_moved = is_open & _has_moved(box, lower, upper)
        box = box.with_bounds(is_open, lower[is_open], upper[is_open])
        if not has_moved.any():
            break
    return ImpliedBounds(replace(box, terms=stack.problem.terms), infeasible)


def _has_moved(before: Problem, lower: Floats, upper: Floats) -> Flags:
    moved = np.zeros(len(lower), bool)
    for old, new in ((before.lower, lower), (before.upper, upper)):
        width = upper - lower + PINNED_WIDTH * np.abs(new)
        moved |= np.abs(new - old) > SWEEP_PROGRESS * np.minimum(np.abs(new), width)
    return moved


def _sweep(box: Problem) -> tuple[Floats, Floats, Flags]:
    """Narrower lower and upper bounds, and the rows that cannot hold."""
    enclosures = [enclose_terms(terms, box) for terms in box.terms]
    row = np.concatenate([np.zeros(0, np.intp), *(terms.row for terms in box.terms)])
    lows = np.concatenate([np.zeros(0), *(each.range.low for each in enclosures)])
    highs = np.concatenate([np.zeros(0), *(each.range.high for each in enclosures)])

    # Each row is at most zero. An equation is also at least zero: its negative is at most zero.
    exceeds, room_above = _room_for_terms(row, lows, box.offset, box.offset_size)
    falls_short, room_below = _room_for_terms(row, -highs, -box.offset, box.offset_size)
    impossible = exceeds | (falls_short & box.equality)
    allowed = Interval(np.where(box.equality[row], -room_below, -np.inf), room_above)

    lower, upper = box.lower.copy(), box.upper.copy()

    def restrict(terms: Terms, slot: int, implied: Interval) -> None:
        np.fmax.at(lower, terms.variables[:, slot], implied.low)
        np.fmin.at(upper, terms.variables[:, slot], implied.high)

    first = 0
    for terms, enclosure in zip(box.terms, enclosures, strict=True):
        own = slice(first, first + len(terms.row))
        cannot_fit = narrow(enclosure, Interval(allowed.low[own], allowed.high[own]), partial(restrict, terms))
        impossible[terms.row[cannot_fit]] = True
        first = own.stop
    lower = np.where(box.integer, np.ceil(lower) + 0.0, lower)
    upper = np.where(box.integer, np.floor(upper), upper)
    return lower, upper, impossible


def enclose_terms(terms: Terms, box: Problem) -> Enclosure:
    """The range of each of these terms within the bounds of `box`."""
    leaves = {
        "x": [Interval(box.lower[columns], box.upper[columns]) for columns in terms.variables.T],
        "c": [Interval(values, values) for values in terms.constants.T],
    }
    return enclose(terms.with_factor, leaves)


def _room_for_terms(row: Integers, least: Floats, offset: Floats, offset_size: Floats) -> tuple[Flags, Floats]:
    """From each term's least value: the rows that must exceed zero, and the most that each term can be."""
    count = len(offset)
    is_endless = ~np.isfinite(least)
    finite = np.where(is_endless, 0, least)
    error = OUTWARD_ROUNDING * (sum_by_index(row, np.abs(finite), count) + offset_size)
    total = sum_by_index(row, finite, count) + offset - error
    endless_terms = np.bincount(row[is_endless], minlength=count)
    rest_is_endless = endless_terms[row] > is_endless
    exceeds = (endless_terms == 0) & (total > 0)
    return exceeds[:-1], np.where(rest_is_endless, np.inf, finite - total[row])


def with_cutoff(problem: Problem, cutoff: float) -> Problem:
    """A copy with one more row, which says that the objective's terms add up to at most `cutoff`."""
    row = len(problem.equality)
    added = [terms._replace(row=np.full(len(terms.row), row)) for terms in problem.with_only_objective().terms]
    return replace(
        problem,
        terms=[*problem.terms, *added],
        equality=np.append(problem.equality, False),
        offset=np.insert(problem.offset, row, -cutoff),
        offset_size=np.insert(problem.offset_size, row, abs(cutoff)),
    )


@np.errstate(all="ignore")
def with_pinned_variables_fixed(box: Problem) -> Problem:
    """A variable is pinned if an equation leaves it one value.

    It must be the equation's only free variable, so a range that is merely narrow pins nothing.
    """
    width = box.upper - box.lower
    is_narrow = ~box.integer & np.isfinite(width) & (width <= PINNED_WIDTH * np.abs(box.upper))
    while (pinned := is_narrow & _is_alone_in_an_equation(box)).any():
        middle = (box.lower + width / 2)[pinned]
        box = box.with_bounds(pinned, middle, middle)
    return box


def _is_alone_in_an_equation(box: Problem) -> Flags:
    first, last = np.full(len(box.offset), len(box.lower)), np.full(len(box.offset), -1)
    for terms in without_unchosen(box).terms:
        term, slot = np.nonzero(box.free[terms.variables])
        np.minimum.at(first, terms.row[term], terms.variables[term, slot])
        np.maximum.at(last, terms.row[term], terms.variables[term, slot])
    is_alone = np.zeros(len(box.lower), bool)
    is_alone[first[np.append(box.equality, False) & (first == last)]] = True
    return is_alone


@np.errstate(all="ignore")
def is_infeasible_by_bisection(problem: Problem) -> bool:
    """Whether halving the ranges of variables in nonlinear rows soon leaves no box that may be feasible."""
    is_nonlinear = np.zeros(len(problem.lower), bool)
    for terms in problem.without_objective().terms:
        is_nonlinear[terms.variables] |= terms.shape != LINEAR_SHAPE
    boxes, is_first = Stack.of_one(problem), True
    budget = MAX_BISECTED_BOXES if len(problem.lower) <= MAX_BISECTED_VARIABLES else 1
    while (budget := budget - boxes.count) >= 0:
        box, infeasible = tighten_bounds(boxes, MAX_SWEEPS if is_first else SWEEPS_PER_BISECTION)
        if infeasible.all():
            return True
        remaining = boxes.with_problem(box).take(np.flatnonzero(~infeasible)).stack
        halves = _halves(remaining, np.tile(is_nonlinear, remaining.count))
        if halves is None:
            return False
        boxes, is_first = halves, False
    return False


def _halves(boxes: Stack, may_split: Flags) -> Stack | None:
    """Each box, cut in two across its relatively widest bounded variable. None if some box has none to cut."""
    lower, upper = boxes.problem.lower, boxes.problem.upper
    width = np.where(may_split, np.nan_to_num((upper - lower) / (np.abs(upper) + np.abs(lower))), 0)
    widest = least_of_each(boxes.variable_part, -width)
    if len(widest) < boxes.count or (width[widest] <= PINNED_WIDTH).any():
        return None
    middle = np.where(lower > 0, np.sqrt(lower) * np.sqrt(upper), (lower + upper) / 2)[widest]
    halves = boxes.take(np.tile(np.arange(boxes.count), 2)).stack
    problem = halves.problem.with_bounds(widest, lower[widest], middle)
    return halves.with_problem(problem.with_bounds(widest + len(lower), middle, upper[widest]))
