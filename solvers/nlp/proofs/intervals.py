"""Interval arithmetic on trees: bounds that every feasible point obeys, whatever the problem's curvature.

Each result is widened by more than its rounding error, so an empty interval is a proof.
"""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

from ..model.trees import Tree

Interval: TypeAlias = tuple[float, float]

ROUNDING = 1e-13  # covers the arithmetic here, and that which folded the model's inputs into constants
INF, HUGE, TINY = math.inf, sys.float_info.max, 1e-300
EVERYTHING, POSITIVE = (-INF, INF), (0.0, INF)


class Empty(Exception):
    """No point of the box meets the condition."""


class Increasing(NamedTuple):
    """A strictly increasing function from `domain` onto `values`."""

    function: Callable[[float], float]
    domain: Interval = EVERYTHING
    values: Interval = EVERYTHING


_PAIRS = {
    "exp": (Increasing(math.exp, values=POSITIVE), math.log),
    "log": (Increasing(math.log, domain=POSITIVE), math.exp),
    "log10": (Increasing(math.log10, domain=POSITIVE), lambda v: math.pow(10, v)),
    "sqrt": (Increasing(math.sqrt, POSITIVE, POSITIVE), lambda v: math.pow(v, 2)),
    "sinh": (Increasing(math.sinh), math.asinh),
    "asinh": (Increasing(math.asinh), math.sinh),
    "tanh": (Increasing(math.tanh, values=(-1.0, 1.0)), math.atanh),
    "atanh": (Increasing(math.atanh, domain=(-1.0, 1.0)), math.tanh),
    "atan": (Increasing(math.atan, values=(-math.pi / 2, math.pi / 2)), math.tan),
}
INCREASING = {name: each for name, (each, _) in _PAIRS.items()}
INVERSES = {name: Increasing(inverse, each.values, each.domain) for name, (each, inverse) in _PAIRS.items()}
_VALUES = {"sin": (-1.0, 1.0), "cos": (-1.0, 1.0), "acosh": POSITIVE}


class Node(NamedTuple):
    """A tree with the range of each of its branches."""

    tree: Any  # a Tree, which is a TreeNode wherever there are branches
    span: Interval
    branches: Sequence["Node"] = ()


def widened(low: float, high: float) -> Interval:
    """An overflow or underflow is rounded outward too."""
    low, high = min(low, HUGE), max(high, -HUGE)
    if -TINY < low < TINY and low:
        low = min(math.copysign(TINY, low), 0.0)
    if -TINY < high < TINY and high:
        high = max(math.copysign(TINY, high), 0.0)
    return low - ROUNDING * abs(low), high + ROUNDING * abs(high)


def meet(a: Interval, b: Interval) -> Interval:
    low, high = max(a[0], b[0]), min(a[1], b[1])
    if low > high:
        raise Empty
    return low, high


def _hull(parts: Iterable[Interval], within: Interval) -> Interval:
    found = [meet(part, within) for part in parts if part[0] <= within[1] and within[0] <= part[1]]
    if not found:
        raise Empty
    return min(low for low, _ in found), max(high for _, high in found)


def _add(a: Interval, b: Interval) -> Interval:
    return min(a[0] + b[0], HUGE), max(a[1] + b[1], -HUGE)


def _minus(a: Interval) -> Interval:
    return -a[1], -a[0]


def _times(a: Interval, b: Interval) -> Interval:
    corners = [p * q or math.copysign(TINY / 2, p * q) if p and q else 0.0 for p in a for q in b]
    return widened(min(corners), max(corners))


def _inverses(a: Interval) -> list[Interval]:
    """1 / a, for its negative and its positive part."""
    low, high = a
    parts = [(1 / high if high < 0 else -INF, 1 / low)] if low < 0 else []
    return [widened(*part) for part in parts + ([(1 / high, 1 / low if low > 0 else INF)] if high > 0 else [])]


def _image(increasing: Increasing, a: Interval) -> Interval:
    function, domain, values = increasing

    def at(x: float) -> float:
        if x in domain:
            return values[domain.index(x)]
        try:
            return function(x) or (TINY / 2 if values[0] == 0 else 0.0)
        except OverflowError:
            return math.copysign(INF, x)

    low, high = meet(a, domain)
    return widened(at(low), at(high))


def _positive_power(a: Interval, exponent: float) -> list[Interval]:
    """Of the part of `a` that is not negative."""
    if a[1] < 0:
        return []
    power = _image(Increasing(lambda x: math.pow(x, abs(exponent)), POSITIVE, POSITIVE), a)
    return [power] if exponent > 0 else _inverses(power)


def _powers(a: Interval, exponent: float) -> list[Interval]:
    mirrored = _positive_power(_minus(a), exponent) if exponent % 1 == 0 else []
    return _positive_power(a, exponent) + [_minus(part) if exponent % 2 else part for part in mirrored]


def _roots(value: Interval, exponent: float) -> list[Interval]:
    mirrored = _positive_power(_minus(value) if exponent % 2 else value, 1 / exponent) if exponent % 1 == 0 else []
    return _positive_power(value, 1 / exponent) + [_minus(part) for part in mirrored]


def _function(name: str, a: Interval) -> Interval:
    if name == "cosh":
        return _image(Increasing(math.cosh, POSITIVE, (1.0, INF)), (max(a[0], -a[1], 0.0), max(-a[0], a[1])))
    if name not in INCREASING:
        return _VALUES.get(name, EVERYTHING)
    if name.startswith("log") and a[1] <= 0:
        raise Empty
    return _image(INCREASING[name], a)


def ranges(tree: Tree, box: Sequence[Interval]) -> Node:
    """The values that a tree can take within the box. Raises Empty if it is defined nowhere."""
    if not isinstance(tree, tuple):
        return Node(tree, (float(tree), float(tree)))
    name = tree[0]
    if name == "x":
        return Node(tree, box[tree[1]])
    branches = [ranges(branch, box) for branch in tree[1:]]
    a, b = branches[0].span, branches[-1].span
    if name == "+":
        branches = [Node(each.tree, widened(*each.span), each.branches) for each in branches]
        *_, span = accumulate((each.span for each in branches), _add)
    elif name == "*":
        span = _times(a, b)
    elif name == "/":
        span = _hull((_times(a, part) for part in _inverses(b)), EVERYTHING)
    elif name == "^" and type(tree[2]) is not tuple:
        span = _hull(_powers(a, tree[2]), EVERYTHING) if tree[2] else (1.0, 1.0)
    elif name == "^":
        span = _function("exp", _times(b, _function("log", a))) if a[0] > 0 else EVERYTHING
    elif name in ("max", "min"):
        pick = max if name == "max" else min
        span = pick(each.span[0] for each in branches), pick(each.span[1] for each in branches)
    else:
        span = _function(name, a)
    return Node(tree, span, branches)


def narrow(node: Node, allowed: Interval, restrict: Callable[[int, Interval], None]) -> None:
    """Call `restrict` with what follows for each variable if the node's value is to be allowed."""
    value = meet(node.span, allowed)
    if type(node.tree) is not tuple or value == node.span:
        return
    if node.tree[0] == "x":
        restrict(node.tree[1], value)
        return
    for branch, span in zip(node.branches, _arguments(node, widened(*value)), strict=False):
        narrow(branch, span, restrict)


def _arguments(node: Node, value: Interval) -> list[Interval]:
    """Where the arguments of a node must lie for it to have this value; nothing, if that is not known."""
    name, spans = node.tree[0], [branch.span for branch in node.branches]
    a, b = spans[0], spans[-1]
    if name == "+":
        before = list(accumulate(spans, _add, initial=(0.0, 0.0)))
        after = list(accumulate(reversed(spans), _add, initial=(0.0, 0.0)))
        return [_add(value, _minus(_add(*others))) for others in zip(before, after[-2::-1], strict=False)]
    if name == "*":
        return [_factor(value, b, a), _factor(value, a, b)]
    if name == "/":
        return [_times(value, b), _factor(a, value, b)]
    if name == "^" and type(node.tree[2]) is not tuple and node.tree[2]:
        return [_hull(_roots(value, node.tree[2]), a)]
    return [_image(INVERSES[name], value)] if name in INVERSES else []


def _factor(product: Interval, other: Interval, within: Interval) -> Interval:
    if product[0] <= 0 <= product[1] and other[0] <= 0 <= other[1]:
        return within
    return _hull((_times(product, part) for part in _inverses(other)), within)


def trend(node: Node) -> int | None:
    """1 if the node rises with its variables, -1 if it falls, 0 if it is constant, and None if that is not known."""
    if type(node.tree) is not tuple or node.tree[0] == "x":
        return int(type(node.tree) is tuple)
    name, signs = node.tree[0], [sign_of(branch.span) for branch in node.branches]
    slopes: list[float]  # the sign of the node's slope in each branch
    if name == "+" or name in INCREASING:
        slopes = [1] * len(signs)
    elif name == "*":
        slopes = signs[::-1]
    elif name == "/":
        slopes = [signs[1], -signs[0] * abs(signs[1])]
    elif name == "^" and type(exponent := node.tree[2]) is not tuple:
        slopes = [1 if exponent > 0 and exponent % 2 == 1 else exponent * (abs if exponent % 2 else float)(signs[0]), 0]
    elif name == "^" and type(base := node.tree[1]) is not tuple and base > 0:
        slopes = [0, math.log(base)]
    else:
        return None
    pulls = [
        slope * (each or math.nan) for slope, each in zip(slopes, map(trend, node.branches), strict=True) if each != 0
    ]
    return 1 if all(pull > 0 for pull in pulls) else -1 if all(pull < 0 for pull in pulls) else None


def sign_of(span: Interval) -> float:
    """1 if it is never negative, -1 if it is never positive, and otherwise NaN."""
    return 1 if span[0] >= 0 else -1 if span[1] <= 0 else math.nan
