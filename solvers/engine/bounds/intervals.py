"""Interval arithmetic on expression trees: a forward pass for a tree's range, and a backward pass for its variables'.

Each end of an interval is a number, or an array with an entry for each of many trees of one shape. Every result is
rounded outward by more than its error, so it holds every true value, and an empty one is a proof. Call these functions
with NumPy's floating-point warnings off: infinite ends are normal here.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..model.trees import Tree

OUTWARD_ROUNDING = 1e-13  # relative; covers the arithmetic here, and that which folded the inputs into constants
NEAR_UNDERFLOW = 1e-300  # a number nearer to zero than this may have lost digits
LARGEST_FLOAT = sys.float_info.max


class Interval(NamedTuple):
    """It is empty where `low` is above `high`."""

    low: Any
    high: Any

    @property
    def is_empty(self) -> Any:
        return self.low > self.high

    @property
    def holds_zero(self) -> Any:
        return (self.low <= 0) & (self.high >= 0)

    def negated(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def intersection(self, other: "Interval") -> "Interval":
        return Interval(np.fmax(self.low, other.low), np.fmin(self.high, other.high))

    def where(self, condition: Any, otherwise: "Interval") -> "Interval":
        """This interval wherever the condition holds, and the other elsewhere."""
        return Interval(np.where(condition, self.low, otherwise.low), np.where(condition, self.high, otherwise.high))


EVERYTHING = Interval(-np.inf, np.inf)
NOT_NEGATIVE = Interval(0.0, np.inf)
EMPTY = Interval(np.inf, -np.inf)
_UNIT = Interval(-1.0, 1.0)


class Increasing(NamedTuple):
    """A strictly increasing function from `domain` onto `values`."""

    function: Callable[[Any], Any]
    domain: Interval = EVERYTHING
    values: Interval = EVERYTHING


_WITH_INVERSES: dict[str, tuple[Increasing, Callable[[Any], Any]]] = {
    "exp": (Increasing(np.exp, values=NOT_NEGATIVE), np.log),
    "log": (Increasing(np.log, domain=NOT_NEGATIVE), np.exp),
    "log10": (Increasing(np.log10, domain=NOT_NEGATIVE), lambda value: np.power(10.0, value)),
    "sqrt": (Increasing(np.sqrt, NOT_NEGATIVE, NOT_NEGATIVE), np.square),
    "sinh": (Increasing(np.sinh), np.arcsinh),
    "asinh": (Increasing(np.arcsinh), np.sinh),
    "tanh": (Increasing(np.tanh, values=_UNIT), np.arctanh),
    "atanh": (Increasing(np.arctanh, domain=_UNIT), np.tanh),
    "atan": (Increasing(np.arctan, values=Interval(-np.pi / 2, np.pi / 2)), np.tan),
}
INCREASING = {name: each for name, (each, _) in _WITH_INVERSES.items()}
INVERSES = {name: Increasing(inverse, each.values, each.domain) for name, (each, inverse) in _WITH_INVERSES.items()}
_OTHER_RANGES = {"sin": _UNIT, "cos": _UNIT, "acosh": NOT_NEGATIVE}


# The operations


def rounded_outward(low: Any, high: Any) -> Interval:
    """Overflows and underflows are rounded outward too, and an end that is no number says nothing."""
    return Interval(-_rounded_up(-low) + 0.0, _rounded_up(high))


def _rounded_up(end: Any) -> Any:
    end = np.maximum(end, -LARGEST_FLOAT)
    size = np.abs(end)
    end = end + OUTWARD_ROUNDING * size
    if not size.min(initial=1.0) >= NEAR_UNDERFLOW:  # seldom so, and worth sparing
        end = np.fmin(np.where(size < NEAR_UNDERFLOW, NEAR_UNDERFLOW * (end > 0), end), np.inf)
    return end


def _hull(pieces: Sequence[Interval], within: Interval = EVERYTHING) -> Interval:
    """The smallest interval that holds what the pieces have in common with `within`."""
    common = [piece.intersection(within) for piece in pieces]
    if len(common) == 1:
        return common[0]
    lows, highs = zip(*(EMPTY.where(each.is_empty, each) for each in common), strict=True)
    return Interval(reduce(np.minimum, lows), reduce(np.maximum, highs))


def _summands(parts: Sequence[Interval]) -> Interval:
    """The parts as one array, a line for each. Each is rounded outward, since they may cancel."""
    ends = np.array(np.broadcast_arrays(*(end for part in parts for end in part)))
    return rounded_outward(ends[0::2], ends[1::2])


def _sum(parts: Sequence[Interval]) -> Interval:
    lows, highs = _summands(parts)
    return rounded_outward(lows.sum(axis=0), highs.sum(axis=0))


def product_range(a: Interval, b: Interval) -> Interval:
    left_ends = (a.low,) if a.low is a.high else a  # a constant has one end
    corners = [_product_of_ends(left, right) for left in left_ends for right in b]
    return rounded_outward(reduce(np.minimum, corners), reduce(np.maximum, corners))


def _product_of_ends(left: Any, right: Any) -> Any:
    """An underflow keeps its sign, and zero times infinity is zero."""
    product = np.multiply(left, right)
    if np.abs(product).min(initial=1.0) > 0:
        return product
    with_sign = np.copysign(np.maximum(np.abs(product), NEAR_UNDERFLOW / 2), product)
    return np.where((left == 0) | (right == 0), 0.0, with_sign)


def _quotients(a: Interval, b: Interval) -> list[Interval]:
    """a / b for the negative part of b, and for the positive part."""
    pieces = []
    for top, bottom in ((a.negated(), b.negated()), (a, b)):
        exists = np.greater(bottom.high, 0)
        if exists.any():
            reciprocal = rounded_outward(np.divide(1, bottom.high), 1 / np.abs(np.maximum(bottom.low, 0.0)))
            piece = product_range(top, reciprocal)
            pieces.append(piece if exists.all() else piece.where(exists, EMPTY))
    return pieces or [EMPTY]


def _image(increasing: Increasing, a: Interval) -> Interval:
    """Of the part of `a` that is in the function's domain."""
    function, domain, values = increasing
    inside = a.intersection(domain)

    def value_at(x: Any) -> Any:
        value = function(x)
        if values.low == 0:  # a positive value that underflows must not be taken for zero
            value = np.maximum(value, NEAR_UNDERFLOW / 2)
        return np.where(x == domain.low, values.low, np.where(x == domain.high, values.high, value))

    return EMPTY.where(inside.is_empty, rounded_outward(value_at(inside.low), value_at(inside.high)))


def _power_of_positive_part(a: Interval, exponent: float) -> Interval:
    power = _image(Increasing(lambda x: np.power(x, abs(exponent)), NOT_NEGATIVE, NOT_NEGATIVE), a)
    return power if exponent > 0 else _hull(_quotients(Interval(1.0, 1.0), power))


def power_range(a: Interval, exponent: float) -> Interval:
    if exponent == 0:
        return Interval(1.0, 1.0)
    pieces = [_power_of_positive_part(a, exponent)]
    if exponent % 1 == 0 and np.any(a.low < 0):
        mirrored = _power_of_positive_part(a.negated(), exponent)
        pieces.append(mirrored.negated() if exponent % 2 else mirrored)
    return _hull(pieces)


def _roots(value: Interval, exponent: float) -> list[Interval]:
    """The positive and the negative numbers whose power lies in `value`."""
    pieces = [_power_of_positive_part(value, 1 / exponent)]
    if exponent % 1 == 0:
        pieces.append(_power_of_positive_part(value.negated() if exponent % 2 else value, 1 / exponent).negated())
    return pieces


def function_range(name: str, a: Interval) -> Interval:
    if name == "cosh":
        absolute = Interval(np.maximum(np.maximum(a.low, -a.high), 0.0), np.maximum(-a.low, a.high))
        return _image(Increasing(np.cosh, NOT_NEGATIVE, Interval(1.0, np.inf)), absolute)
    if name not in INCREASING:
        return _OTHER_RANGES.get(name, EVERYTHING)
    image = _image(INCREASING[name], a)
    return image.where(a.high > 0, EMPTY) if name.startswith("log") else image


# The forward pass


class Enclosure(NamedTuple):
    """A tree with its range, and the same for each of its branches."""

    tree: Tree
    range: Interval
    branches: Sequence["Enclosure"] = ()
    has_no_value: Any = False  # this operation is undefined on the whole of its arguments' ranges

    @property
    def operator(self) -> str:
        """The operator, "x" for a variable, or "c" for a constant."""
        return str(self.tree[0]) if isinstance(self.tree, tuple) else "c"

    @property
    def is_undefined(self) -> Any:
        """Whether the tree has no value anywhere in the box."""
        return reduce(np.logical_or, (branch.is_undefined for branch in self.branches), self.has_no_value)

    @property
    def fixed_exponent(self) -> float | None:
        """The exponent, if this is a power whose exponent is a plain number."""
        exponent = self.branches[1].tree if self.operator == "^" else None
        return exponent if isinstance(exponent, float) else None


def enclose(tree: Tree, leaves: Mapping[str, Any], done: dict[int, Enclosure] | None = None) -> Enclosure:
    """The values that a tree can take, if ("x", j) lies in the Interval `leaves["x"][j]`, and likewise ("c", k).

    `done` has the subtrees so far by their `id`, so that a common subexpression is enclosed once.
    """
    if not isinstance(tree, tuple):
        return Enclosure(tree, Interval(tree, tree))
    if tree[0] in leaves:
        return Enclosure(tree, leaves[tree[0]][tree[1]])
    done = {} if done is None else done
    if id(tree) not in done:
        node = Enclosure(tree, EVERYTHING, [enclose(branch, leaves, done) for branch in tree[1:]])
        found = _range_of_operation(node)
        # An undefined tree may yet be multiplied by a binary that is zero, so nothing is concluded from it here.
        if np.count_nonzero(found.is_empty):
            node, found = node._replace(has_no_value=found.is_empty), EVERYTHING.where(found.is_empty, found)
        done[id(tree)] = node._replace(range=found)
    return done[id(tree)]


def _range_of_operation(node: Enclosure) -> Interval:
    arguments = [branch.range for branch in node.branches]
    a, b = arguments[0], arguments[-1]
    match node.operator:
        case "+":
            return _sum(arguments)
        case "*":
            return product_range(a, b)
        case "/":
            return _hull(_quotients(a, b))
        case "^" if node.fixed_exponent is not None:
            return power_range(a, node.fixed_exponent)
        case "^":
            return function_range("exp", product_range(b, function_range("log", a))).where(a.low > 0, EVERYTHING)
        case "abs":
            return Interval(np.maximum(a.low, -a.high).clip(0), np.maximum(a.high, -a.low))
        case "max" | "min":
            pick = np.maximum if node.operator == "max" else np.minimum
            lows, highs = zip(*arguments, strict=True)
            return Interval(reduce(pick, lows), reduce(pick, highs))
    return function_range(node.operator, a)


# The backward pass


def narrow(node: Enclosure, allowed: Interval, restrict: Callable[[int, Interval], None]) -> Any:
    """Call `restrict` with where each variable must lie for the tree's value to be allowed.

    Returns whether no point of the box gives such a value. Where that is so, the restrictions mean nothing.
    """
    value = node.range.intersection(allowed)
    is_impossible = value.is_empty
    is_narrower = ((value.low > node.range.low) | (value.high < node.range.high)) & ~is_impossible
    if not isinstance(node.tree, tuple) or node.operator == "c" or not np.count_nonzero(is_narrower):
        return is_impossible
    if node.operator == "x":
        restrict(node.tree[1], value)
        return is_impossible
    for branch, implied in _implied_arguments(node, rounded_outward(*value)):
        is_impossible = is_impossible | narrow(branch, implied.where(is_narrower, EVERYTHING), restrict)
    return is_impossible


def _implied_arguments(node: Enclosure, value: Interval) -> list[tuple[Enclosure, Interval]]:
    """Where the branches that hold a variable must lie for the node to have this value, as far as that is known."""
    first, last = node.branches[0], node.branches[-1]
    match node.operator:
        case "+":
            remainders = _remainders(value, [each.range for each in node.branches])
            return [(each, rest) for each, rest in zip(node.branches, remainders, strict=True) if each.operator != "c"]
        case "*" if first.operator == "c":
            reciprocal = np.divide(1, first.range.low)
            is_exact = np.isfinite(reciprocal) & (np.abs(reciprocal) > NEAR_UNDERFLOW)
            return [(last, product_range(Interval(reciprocal, reciprocal), value).where(is_exact, EVERYTHING))]
        case "*":
            factors = ((first, last), (last, first))
            return [(each, _other_factor(value, other.range, each.range)) for each, other in factors]
        case "/" if first.operator == "c":
            return [(last, _other_factor(first.range, value, last.range))]
        case "/":
            return [(first, product_range(value, last.range)), (last, _other_factor(first.range, value, last.range))]
        case "^" if node.fixed_exponent:
            return [(first, _hull(_roots(value, node.fixed_exponent), first.range))]
        case name if name in INVERSES:
            return [(first, _image(INVERSES[name], value))]
    return []


def _remainders(total: Interval, parts: Sequence[Interval]) -> list[Interval]:
    """For each part, the total less all the other parts."""
    lows, highs = _summands([*parts, total.negated()])
    rest = rounded_outward(-_sums_of_the_others(highs), -_sums_of_the_others(lows))
    return [Interval(rest.low[k], rest.high[k]) for k in range(len(parts))]


def _sums_of_the_others(lines: Any) -> Any:
    """By sums from both ends. Taking a line from the total would fail where that line is large or infinite."""
    sums = np.zeros_like(lines)
    sums[1:] += np.cumsum(lines[:-1], axis=0)
    sums[:-1] += np.cumsum(lines[:0:-1], axis=0)[::-1]
    return sums


def _other_factor(product: Interval, factor: Interval, within: Interval) -> Interval:
    """The numbers in `within` that can give `product` when multiplied by `factor`."""
    anything_will_do = product.holds_zero & factor.holds_zero
    return within.where(anything_will_do, _hull(_quotients(product, factor), within))
