"""A row without the increasing functions around it: exp(130 − y) ≥ 1 becomes y ≤ 130.

The two hold at the same points. But far from its limit the first is flat or overflows, and leads Ipopt nowhere.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.trees import Tree, TreeNode, interpret, variables_in
from ..proofs.intervals import INCREASING, INVERSES, POSITIVE, Empty, Increasing, Interval, ranges, sign_of, trend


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


def unwrapped(row: Sum, box: Sequence[Interval], shake: float = 0.0) -> Sum:
    """A row that has the same sign as this one throughout the box; this one itself, if none is plainer.

    `shake` loosens each inverse by that share, to show what its rounding could do.
    """
    for step in (partial(_invert, shake=shake), _cancel, _find_root):
        try:
            plainer = step(row, box)
        except (ArithmeticError, ValueError, Empty):
            continue
        if plainer is not None and all(map(math.isfinite, (plainer.constant, *plainer.factors.values()))):
            return unwrapped(plainer, box, shake)
    return row


def _invert(row: Sum, box: Sequence[Interval], shake: float) -> Sum | None:
    """f(u) ≤ c becomes u ≤ f⁻¹(c), and u / v ≤ c becomes u ≤ c · v."""
    if len(row.factors) != 1:
        return None
    ((tree, factor),) = row.factors.items()
    sign, limit = math.copysign(1, factor), -row.constant / factor
    if not math.isfinite(limit) or (row.constant and not limit):
        return None
    if tree[0] == "/":
        side = sign_of(ranges(tree[2], box).span)
        return sum_of((sign * side, tree[1]), (-sign * side * limit, tree[2])) if abs(side) == 1 else None
    if (outer := _outer(tree, box)) is None:
        return None
    direction, inverse, argument = outer
    sign, limit = sign * direction, limit * direction
    lowest, highest = inverse.domain
    if not lowest < limit < highest and not limit == lowest == inverse.values[0]:  # √u reaches 0, but exp(u) does not
        return ALWAYS if (limit >= highest) == (sign > 0) else NEVER
    inner = inverse.function(limit)
    return sum_of((sign, argument), (-sign, inner), (-shake, abs(inner)))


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
        (low, high), function = ranges(base, box).span, INCREASING[name]
        is_defined = function.domain == POSITIVE or function.domain[0] <= low <= high <= function.domain[1]
        return (1, INVERSES[name], base) if is_defined else None  # a root's or logarithm's domain is already a bound
    if name != "^":
        return None
    exponent = tree[2]
    if type(exponent) is tuple:
        return (1, INVERSES["exp"], ("*", math.log(base), exponent)) if type(base) is float else None
    if exponent > 0 and exponent % 2 == 1:
        return 1, Increasing(lambda v: math.copysign(math.pow(abs(v), 1 / exponent), v)), base
    side = sign_of(ranges(base, box).span)
    if abs(side) != 1 or not exponent:
        return None
    direction, size = side if exponent % 2 else 1, base if side > 0 else ("*", -1.0, base)
    if exponent > 0:
        return direction, Increasing(lambda v: math.pow(v, 1 / exponent), POSITIVE, POSITIVE), size
    return -direction, Increasing(lambda v: math.pow(-v, 1 / exponent), (-math.inf, 0.0), POSITIVE), size


def _find_root(row: Sum, box: Sequence[Interval]) -> Sum | None:
    """A row that only rises or only falls with its one variable, such as y + exp(y) ≤ c, by bisection."""
    tree = row.tree
    held = set(variables_in(tree))
    if len(held) != 1 or all(each[0] == "x" for each in row.factors):
        return None
    (j,) = held
    direction = trend(ranges(tree, box))
    if not direction:
        return None
    # Floats are in the order of their bits, so a few rounds of this reach two that are neighbours.
    low, high = (int(math.copysign(1, end)) * int(np.float64(abs(end)).view(np.int64)) for end in box[j])
    while high - low > 1:
        places = np.array([low + (high - low) * k // 64 for k in range(65)])
        points = np.sign(places) * np.abs(places).view(np.float64)
        values = direction * interpret(tree, {"x": {j: points}})
        below, above = np.flatnonzero(values < 0), np.flatnonzero(values >= 0)
        if not len(below) or not len(above) or above[0] != below[-1] + 1:
            return None
        low, high = int(places[below[-1]]), int(places[above[0]])
    root = math.copysign(float(np.int64(abs(high)).view(np.float64)), high)
    at_root = interpret(tree, {"x": {j: np.float64(root)}})
    return Sum({("x", j): float(direction)}, -direction * root) if np.isfinite([root, at_root]).all() else None
