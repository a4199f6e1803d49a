"""The bounds that a problem's rows imply, and proofs that it has no feasible point."""

import math
from dataclasses import replace

import numpy as np

from ..model.collect import term_trees
from ..model.problem import OBJECTIVE, Problem
from ..model.trees import Tree, variables_in
from .intervals import INF, ROUNDING, Empty, Interval, meet, narrow, ranges

MAX_SWEEPS = 12
PROGRESS = 0.02  # a bound that moves by less than this share starts no further sweep
MAX_BOXES = 60


class Conflict(Exception):
    """The problem is infeasible. `row` is in the part that has no solution, if any row is."""

    def __init__(self, row: int | None) -> None:
        self.row = row


class _Rows:
    def __init__(self, problem: Problem, cutoff: float = INF) -> None:
        self.integer = problem.integer.tolist()
        with np.errstate(all="ignore"):
            trees = term_trees(problem, np.append(np.ones(len(problem.equality), bool), cutoff < INF))
        self.rows: list[tuple[int, Tree, Interval, set[int]]] = []
        for row, equality in enumerate(problem.equality.tolist()):
            limit, error = -float(problem.offset[row]), ROUNDING * float(problem.offset_size[row])
            self._add(row, trees[row], (limit - error if equality else -INF, limit + error))
        if cutoff < INF:
            self._add(OBJECTIVE, trees[OBJECTIVE], (-INF, cutoff))
        self.rows.sort(key=lambda each: len(each[3]))  # the plainest conflict is met first

    def _add(self, row: int, terms: list[Tree], allowed: Interval) -> None:
        tree = ("+", 0.0, *terms)
        if _all_finite(tree):  # an overflow in folding says nothing about the true value
            self.rows.append((row, tree, allowed, set(variables_in(tree))))

    def tighten(self, box: list[Interval]) -> None:
        """Narrow the box in place."""
        moved: set[int] = set()

        def restrict(j: int, allowed: Interval) -> None:
            if self.integer[j]:
                allowed = float(np.ceil(allowed[0])) + 0.0, float(np.floor(allowed[1]))
            old, box[j] = box[j], meet(box[j], allowed)
            width = box[j][1] - box[j][0]
            for before, after in zip(old, box[j], strict=True):
                if before != after and abs(after - before) > PROGRESS * min(abs(after), width):
                    moved.add(j)

        waiting = self.rows
        for _ in range(MAX_SWEEPS):
            for row, tree, allowed, _variables in waiting:
                try:
                    narrow(ranges(tree, box), allowed, restrict)
                except Empty:
                    raise Conflict(row) from None
            waiting = [each for each in self.rows if not moved.isdisjoint(each[3])]
            moved.clear()


def _all_finite(tree: Tree) -> bool:
    return all(map(_all_finite, tree[1:])) if isinstance(tree, tuple) else math.isfinite(tree)


def box_of(problem: Problem) -> list[Interval]:
    return list(zip(problem.lower.tolist(), problem.upper.tolist(), strict=True))


def tightened(problem: Problem, cutoff: float = INF) -> Problem:
    """A copy whose bounds still hold every feasible point that costs at most `cutoff`. Raises Conflict if none does."""
    if (problem.lower > problem.upper).any():
        raise Conflict(None)
    box = box_of(problem)
    try:
        _Rows(problem, cutoff).tighten(box)
    except Conflict:
        if not np.any(problem.margin):
            raise
        return tightened(problem.without_margins(), cutoff)
    lower, upper = np.array(box).reshape(-1, 2).T.copy()
    return replace(problem, lower=lower, upper=upper)


def refute(problem: Problem) -> None:
    """Raise Conflict if halving the ranges of a few variables leaves no box with a feasible point."""
    problem = tightened(problem.without_margins())
    curved = {
        j
        for terms in problem.terms
        if terms.shape != ("x", 0)
        for j in terms.variables[terms.row != OBJECTIVE].ravel().tolist()
    }
    rows, boxes, last = _Rows(problem), [box_of(problem)], Conflict(None)
    for _ in range(MAX_BOXES if len(problem.lower) <= MAX_BOXES else 0):
        box = boxes.pop()
        try:
            rows.tighten(box)
        except Conflict as conflict:
            last = conflict
        else:
            share = {j: (high - low) / (abs(high) + abs(low)) for j in curved for low, high in [box[j]] if low < high}
            j = max((j for j in share if share[j] > 1e-9), key=share.__getitem__, default=None)
            if j is None:
                return
            low, high = box[j]
            middle = math.sqrt(low) * math.sqrt(high) if low > 0 else (low + high) / 2
            boxes += [[*box[:j], half, *box[j + 1 :]] for half in ((middle, high), (low, middle))]
        if not boxes:
            raise last
