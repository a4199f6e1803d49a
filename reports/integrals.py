"""A Gauss–Legendre sum, read back as the integral that it stands for.

The model holds only the sum. Its terms are alike but for their nodes, so the integrand is what they have in common.
"""

import math
from collections.abc import Sequence

from .document import Math
from .maths import ATOM, ONE, PRODUCT, added, constant, negative, power, symbol, times, walk, within

_VARIABLES = "ξνψ"  # from the innermost integral outwards


class _Unlike(Exception):
    """The terms differ in more than their nodes."""


def integral(values: Sequence[Math], nodes: Sequence[float]) -> Math | None:
    """The integral from 0 to 1 of the function that has these values at the nodes, if it can be told."""
    inner = {part[1] for part in walk(values[0]) if part[0] == "integral"}
    try:
        variable = next(each for each in map(symbol, _VARIABLES) if each not in inner)
        return ("integral", variable, within(_in_common(values, nodes, variable), PRODUCT))
    except (_Unlike, StopIteration):
        return None


def _in_common(trees: Sequence[Math], nodes: Sequence[float], variable: Math) -> Math:
    first = trees[0]
    if all(each == first for each in trees):
        return first
    if not all(isinstance(each, tuple) and (each[0], len(each)) == (first[0], len(first)) for each in trees):
        raise _Unlike
    if first[0] == "constant":
        return _of_the_node([each[1] for each in trees], nodes, variable)
    kind, *parts = (_in_common(column, nodes, variable) for column in zip(*trees, strict=True))
    if kind == "power":  # type: ignore[comparison-overlap]
        parts[0] = within(parts[0], ATOM)
    return (kind, *parts)


def _of_the_node(values: Sequence[float], nodes: Sequence[float], u: Math) -> Math:
    """A multiple of u, u², u³ or 1 − u."""
    shapes = [(power(u, constant(k)), [node**k for node in nodes]) for k in (1, 2, 3)]
    shapes.append((within(added([ONE, negative(u)]), PRODUCT), [1 - node for node in nodes]))
    for shape, at_nodes in shapes:
        factor = float(f"{values[0] / at_nodes[0]:.12g}")
        if all(math.isclose(value, factor * each) for value, each in zip(values, at_nodes, strict=True)):
            return times(constant(factor), shape)
    raise _Unlike
