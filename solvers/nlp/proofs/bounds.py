"""`tighten` on arrays: the bounds that each part's rows imply, and the parts that they show to be infeasible.

An interval is a pair of arrays, with an entry for each term of one shape. As in `intervals`, every result is
widened by more than its rounding error, so an empty interval is a proof.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..arrays import Flags, Floats, sum_by_index
from ..model.problem import OBJECTIVE, Problem, Terms
from ..model.stack import Stack
from ..model.trees import Tree, TreeNode
from .intervals import HUGE, ROUNDING, TINY
from .tighten import PROGRESS

MAX_SWEEPS = 12

Span: TypeAlias = tuple[Any, Any]


class Node(NamedTuple):
    shape: Any  # a Tree, which is a TreeNode wherever it varies
    span: Span
    branches: Sequence["Node"] = ()

    @property
    def varies(self) -> bool:
        return type(self.shape) is tuple and self.shape[0] != "c"


class Tightened(NamedTuple):
    box: Problem  # its bounds hold every feasible point, and mean nothing in a part that is refuted
    refuted: Flags  # for each part


@np.errstate(all="ignore")
def tightened(stack: Stack) -> Tightened:
    problem = stack.problem.without_margins()
    groups = [terms for each in problem.terms if len((terms := each.only(each.row != OBJECTIVE)).row)]
    lower, upper = problem.lower, problem.upper
    refuted = stack.any_variable(lower > upper)
    for _ in range(MAX_SWEEPS):
        new_lower, new_upper, broken = _sweep(problem, groups, lower, upper)
        new_lower = np.where(problem.integer, np.ceil(new_lower) + 0.0, new_lower)
        new_upper = np.where(problem.integer, np.floor(new_upper), new_upper)
        refuted |= stack.any_row(broken) | stack.any_variable(new_lower > new_upper)
        alive, width = ~refuted[stack.variable_part], new_upper - new_lower
        moved = [
            alive & (np.abs(new - old) > PROGRESS * np.minimum(np.abs(new), width + 1e-11 * np.abs(new)))
            for old, new in ((lower, new_lower), (upper, new_upper))
        ]
        lower, upper = np.where(alive, new_lower, lower), np.where(alive, new_upper, upper)
        if not np.any(moved):
            break
    return Tightened(replace(problem, lower=lower, upper=upper), refuted)


def _sweep(problem: Problem, groups: list[Terms], lower: Floats, upper: Floats) -> tuple[Floats, Floats, Flags]:
    """Narrower bounds, and the rows that cannot hold."""
    nodes = [_ranges(("*", ("c", 0), terms.shape), terms, lower, upper) for terms in groups]
    row = np.concatenate([np.zeros(0, np.intp), *(terms.row for terms in groups)])
    low, high = (np.concatenate([np.zeros(0), *(node.span[end] for node in nodes)]) for end in (0, 1))
    least, least_of_others = _row_sums(row, low, problem.offset, problem.offset_size)
    most, most_of_others = (-each for each in _row_sums(row, -high, -problem.offset, problem.offset_size))
    broken = (least[:-1] > 0) | (problem.equality & (most[:-1] < 0))

    allowed = np.where(problem.equality[row], -most_of_others, -np.inf), -least_of_others
    lower, upper, at = lower.copy(), upper.copy(), 0
    for terms, node in zip(groups, nodes, strict=True):

        def restrict(slot: int, span: Span, terms: Terms = terms) -> None:
            np.fmax.at(lower, terms.variables[:, slot], span[0])
            np.fmin.at(upper, terms.variables[:, slot], span[1])

        own, at = slice(at, at + len(terms.row)), at + len(terms.row)
        _narrow(node, (allowed[0][own], allowed[1][own]), restrict)
    return lower, upper, broken


def _row_sums(row: Any, low: Floats, offset: Floats, offset_size: Floats) -> tuple[Floats, Floats]:
    """The least that each row can be, and for each term the least that the rest of its row can be."""
    endless, finite = ~np.isfinite(low), np.where(np.isfinite(low), low, 0)
    total = (
        sum_by_index(row, finite, len(offset))
        + offset
        - ROUNDING * (sum_by_index(row, abs(finite), len(offset)) + offset_size)
    )
    count = sum_by_index(row, endless * 1.0, len(offset))
    return np.where(count > 0, -np.inf, total), np.where(count[row] > endless, -np.inf, total[row] - finite)


def _ranges(shape: Tree, terms: Terms, lower: Floats, upper: Floats) -> Node:
    if type(shape) is not tuple:
        return Node(shape, (shape, shape))
    name, slot = shape[:2]
    if name == "x":
        return Node(shape, (lower[terms.variables[:, slot]], upper[terms.variables[:, slot]]))
    if name == "c":
        return Node(shape, (terms.constants[:, slot], terms.constants[:, slot]))
    branches = [_ranges(branch, terms, lower, upper) for branch in shape[1:]]
    a, b = branches[0].span, branches[-1].span
    if name == "+":
        span = reduce(_plus, [branch.span for branch in branches])
    elif name == "*":
        span = _times(a, b)
    elif name == "/":
        span = _times(a, _inverse(b))
    elif name == "exp":
        span = _widened(np.exp(a[0]), np.maximum(np.exp(a[1]), TINY))
    elif name == "log":
        span = _log(a)
    elif exponent := _exponent(shape):
        span = _only_where(a[0] >= 0, _power(a, exponent))
    else:
        span = _only_where(np.zeros(len(terms.row), bool), a)
    return Node(shape, span, branches)


def _narrow(node: Node, allowed: Span, restrict: Callable[[int, Span], None]) -> None:
    """Pass on to the variables what it means that the node's value is in `allowed`."""
    if not node.varies:
        return None
    name, branches = node.shape[0], node.branches
    if name == "x":
        return restrict(node.shape[1], allowed)
    value = np.fmax(node.span[0], allowed[0]), np.fmin(node.span[1], allowed[1])
    if not ((value[0] > node.span[0]) | (value[1] < node.span[1])).any():
        return None
    value = _only_where(value[0] <= value[1], value)  # an empty one has broken its row
    a, b = branches[0].span, branches[-1].span
    if name == "+":
        spans = [branch.span for branch in branches]
        rests = (reduce(_plus, spans[:k] + spans[k + 1 :], (0.0, 0.0)) for k in range(len(spans)))
        implied = [_plus(value, (-high, -low)) for low, high in rests] if len(spans) <= 8 else []
    elif name == "*":
        implied = [
            _factor(value, other) if each.varies else value for each, other in zip(branches, (b, a), strict=True)
        ]
    elif name == "/":
        implied = [_times(value, b) if branches[0].varies else value, _factor(a, value)]
    elif name == "exp":
        implied = [_log(value)]
    elif name == "log":
        implied = [_widened(np.exp(value[0]), np.maximum(np.exp(value[1]), TINY))]
    elif exponent := _exponent(node.shape):
        implied = [_only_where(a[0] >= 0, _power(value, 1 / exponent))]
    else:
        implied = []
    for branch, span in zip(branches, implied, strict=False):
        _narrow(branch, span, restrict)
    return None


def _exponent(shape: TreeNode) -> float | None:
    return 0.5 if shape[0] == "sqrt" else shape[2] if shape[0] == "^" and type(shape[2]) is float else None


def _widened(low: Any, high: Any) -> Span:
    """Overflows and underflows are rounded outward too, and what is no number says nothing."""
    low, high = np.minimum(low, HUGE), np.maximum(high, -HUGE)
    low, high = low - ROUNDING * np.abs(low), high + ROUNDING * np.abs(high)
    low, high = np.where((low > 0) & (low <= TINY), 0, low), np.where((high < 0) & (high >= -TINY), 0, high)
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def _only_where(known: Any, span: Span) -> Span:
    return np.where(known, span[0], -np.inf), np.where(known, span[1], np.inf)


def _plus(a: Span, b: Span) -> Span:
    errors = [ROUNDING * np.minimum(np.abs(p), np.abs(q)) for p, q in zip(a, b, strict=True)]  # if the two cancel
    return _widened(a[0] + b[0] - errors[0], a[1] + b[1] + errors[1])


def _times(a: Span, b: Span) -> Span:
    p, q = np.array([a[0], a[0], a[1], a[1]]), np.array([b[0], b[1], b[0], b[1]])
    corners = np.where((p == 0) | (q == 0), 0, np.copysign(np.maximum(np.abs(p * q), TINY), p * q))
    return _widened(corners.min(axis=0), corners.max(axis=0))


def _inverse(a: Span) -> Span:
    low, high = np.where(a[1] == 0, -np.inf, 1 / a[1]), np.where(a[0] == 0, np.inf, 1 / a[0])
    return _only_where((a[0] >= 0) | (a[1] <= 0), _widened(low, high))


def _factor(product: Span, other: Span) -> Span:
    """What times `other` can give `product`."""
    both_may_vanish = (product[0] <= 0) & (product[1] >= 0) & (other[0] <= 0) & (other[1] >= 0)
    return _only_where(~both_may_vanish, _times(product, _inverse(other)))


def _log(a: Span) -> Span:
    low, high = _widened(np.log(np.maximum(a[0], 0)), np.log(np.maximum(a[1], 0)))
    return low - ROUNDING, high + ROUNDING


def _power(a: Span, exponent: float) -> Span:
    """Of the part of `a` that is not negative."""
    ends = [np.abs(np.maximum(end, 0)) ** exponent for end in a]
    return _widened(np.minimum(*ends), np.maximum(np.maximum(*ends), TINY))
