"""A row without the increasing functions around it: exp(130 − y) ≥ 1 becomes y ≤ 130.

The two hold at the same points. But far from its limit the first is flat or overflows, and leads Ipopt nowhere.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..bounds.intervals import INCREASING, INVERSES, NOT_NEGATIVE, Enclosure, Increasing, Interval, enclose
from ..model.trees import Tree, TreeNode, interpret, variables_in

ROOT_SEARCH_POINTS = 64  # tried at once in each round of the search for a root


class Sum(NamedTuple):
    """constant + Σ factor · tree, which is to be at most zero, or zero."""

    factors: dict[TreeNode, float]
    constant: float

    @property
    def tree(self) -> Tree:
        return ("+", self.constant, *(("*", factor, tree) for tree, factor in self.factors.items()))


ALWAYS, NEVER = Sum({}, -1.0), Sum({}, 1.0)  # as an equation, neither holds


def sum_of(*parts: tuple[float, Tree]) -> Sum:
    """Multiplied out, with like terms added up."""
    found: dict[TreeNode, list[float]] = defaultdict(list)
    constants = []
    waiting = list(reversed(parts))
    while waiting:
        factor, tree = waiting.pop()
        if not isinstance(tree, tuple):
            constants.append(factor * float(tree))
        elif tree[0] == "+":
            waiting += [(factor, branch) for branch in reversed(tree[1:])]
        elif tree[0] == "*" and type(tree[1]) is not tuple:
            waiting.append((factor * tree[1], tree[2]))
        else:
            found[tree].append(factor)
    constant = sum(constants, 0.0)
    return Sum({tree: sum(each) for tree, each in found.items() if sum(each)}, constant)


def unwrapped(row: Sum, box: Sequence[Interval], loosening: float = 0.0) -> Sum:
    """A row that has the same sign as this one throughout the box; this one itself, if none is plainer.

    Each inverse is loosened by the share `loosening`, to show what its rounding could do.
    """
    for step in (partial(_invert, loosening=loosening), _cancel, _find_root):
        try:
            plainer = step(row, box)
        except (ArithmeticError, ValueError):
            continue
        if plainer is not None and all(map(math.isfinite, (plainer.constant, *plainer.factors.values()))):
            return unwrapped(plainer, box, loosening)
    return row


def _invert(row: Sum, box: Sequence[Interval], loosening: float) -> Sum | None:
    """f(u) ≤ c becomes u ≤ f⁻¹(c), and u / v ≤ c becomes u ≤ c · v."""
    if len(row.factors) != 1:
        return None
    ((tree, factor),) = row.factors.items()
    sign, limit = math.copysign(1, factor), -row.constant / factor
    if not math.isfinite(limit) or (row.constant and not limit):
        return None
    if tree[0] == "/":
        side = _sign(_enclosure(tree[2], box))
        return sum_of((sign * side, tree[1]), (-sign * side * limit, tree[2])) if abs(side) == 1 else None
    if (outer := _outer(tree, box)) is None:
        return None
    direction, inverse, argument = outer
    sign, limit = sign * direction, limit * direction
    lowest, highest = inverse.domain
    if not lowest < limit < highest and not limit == lowest == inverse.values[0]:  # √u reaches 0, but exp(u) does not
        return ALWAYS if (limit >= highest) == (sign > 0) else NEVER
    inner = float(inverse.function(limit))
    return sum_of((sign, argument), (-sign, inner), (-loosening, abs(inner)))


def _cancel(row: Sum, box: Sequence[Interval]) -> Sum | None:
    """f(u) ≤ f(v) becomes u ≤ v."""
    if len(row.factors) != 2 or row.constant or sum(row.factors.values()):
        return None
    (first, factor), (second, _) = row.factors.items()
    if first[0] != second[0] or first[2:] != second[2:] or type(first[1]) is not tuple:
        return None
    a, b = _outer(first, box), _outer(second, box)
    if a is None or b is None or a[0] != b[0] or (a[2] is first[1]) != (b[2] is second[1]):
        return None
    sign = math.copysign(1, factor) * a[0]
    return sum_of((sign, a[2]), (-sign, b[2]))


def _outer(tree: TreeNode, box: Sequence[Interval]) -> tuple[float, Increasing, Tree] | None:
    """The tree as ±f(argument) for a strictly increasing f: the sign, the inverse of f, and the argument."""
    name, base = tree[:2]
    if name in INCREASING:
        (low, high), function = _enclosure(base, box).range, INCREASING[name]
        is_defined = function.domain == NOT_NEGATIVE or function.domain[0] <= low <= high <= function.domain[1]
        return (1, INVERSES[name], base) if is_defined else None  # a root's or logarithm's domain is already a bound
    if name != "^":
        return None
    exponent = tree[2]
    if type(exponent) is tuple:
        return (1, INVERSES["exp"], ("*", math.log(base), exponent)) if type(base) is float else None
    if exponent > 0 and exponent % 2 == 1:
        return 1, Increasing(lambda v: math.copysign(math.pow(abs(v), 1 / exponent), v)), base
    side = _sign(_enclosure(base, box))
    if abs(side) != 1 or not exponent:
        return None
    direction, size = side if exponent % 2 else 1, base if side > 0 else ("*", -1.0, base)
    if exponent > 0:
        return direction, Increasing(lambda v: math.pow(v, 1 / exponent), NOT_NEGATIVE, NOT_NEGATIVE), size
    return -direction, Increasing(lambda v: math.pow(-v, 1 / exponent), NOT_NEGATIVE.negated(), NOT_NEGATIVE), size


def _find_root(row: Sum, box: Sequence[Interval]) -> Sum | None:
    """A row that only rises or only falls with its one variable, such as y + exp(y) ≤ c, by bisection."""
    tree = row.tree
    held = set(variables_in(tree))
    if len(held) != 1 or all(each[0] == "x" for each in row.factors):
        return None
    (j,) = held
    direction = _trend(_enclosure(tree, box))
    if not direction:
        return None
    root = _first_float_at_or_above_zero(lambda x: direction * interpret(tree, {"x": {j: x}}), box[j])
    if root is None or not np.isfinite([root, interpret(tree, {"x": {j: np.float64(root)}})]).all():
        return None
    return Sum({("x", j): float(direction)}, -direction * root)


def _first_float_at_or_above_zero(increasing: Callable[[Floats], Floats], within: Interval) -> float | None:
    """Floats are in the order of their bits, so dividing the range of those soon reaches two that are neighbours."""

    def floats(ranks: Integers) -> Floats:
        return np.sign(ranks) * np.abs(ranks).view(np.float64)

    low, high = (int(math.copysign(1, end)) * int(np.float64(abs(end)).view(np.int64)) for end in within)
    while high - low > 1:
        ranks = np.array([low + (high - low) * k // ROOT_SEARCH_POINTS for k in range(ROOT_SEARCH_POINTS + 1)])
        values = increasing(floats(ranks))
        below, above = np.flatnonzero(values < 0), np.flatnonzero(values >= 0)
        if not len(below) or not len(above) or above[0] != below[-1] + 1:
            return None
        low, high = int(ranks[below[-1]]), int(ranks[above[0]])
    return float(floats(np.array([high]))[0])


def _enclosure(tree: Tree, box: Sequence[Interval]) -> Enclosure:
    enclosure = enclose(tree, {"x": box})
    if enclosure.is_undefined:
        raise ValueError("the row has no value within the bounds")
    return enclosure


def _sign(node: Enclosure) -> int:
    """1 if it is never negative, -1 if it is never positive, and otherwise 0."""
    return 1 if node.range.low >= 0 else -1 if node.range.high <= 0 else 0


def _trend(node: Enclosure) -> int:
    """1 if the node rises with its variable, -1 if it falls, and 0 if that is not known. By the chain rule."""
    if node.operator == "x":
        return 1
    by_branch = zip(_signs_of_partial_derivatives(node), node.branches, strict=True)
    trends = {sign * _trend(branch) for sign, branch in by_branch if branch.operator != "c"}
    return trends.pop() if len(trends) == 1 else 0


def _signs_of_partial_derivatives(node: Enclosure) -> list[int]:
    """Of a node in each of its branches; 0 where the sign is not known."""
    signs = [_sign(branch) for branch in node.branches]
    if node.operator == "+" or node.operator in INCREASING:
        return [1] * len(signs)
    if node.operator == "*":
        return signs[::-1]
    if node.operator == "/":
        return [signs[1], -signs[0] * abs(signs[1])]
    if (exponent := node.fixed_exponent) is not None:
        if exponent > 0 and exponent % 2 == 1:
            return [1, 0]
        return [int(np.sign(exponent)) * (abs(signs[0]) if exponent % 2 else signs[0]), 0]
    if node.operator == "^" and isinstance(base := node.branches[0].tree, float) and base > 0:
        return [0, int(np.sign(math.log(base)))]
    return [0] * len(signs)
