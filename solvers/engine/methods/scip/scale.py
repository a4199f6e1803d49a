"""Whether SCIP can see a problem as it is. If not, its points are still useful, but its word proves nothing.

SCIP takes a coefficient below 1e-9 for zero and a value above 1e20 for infinite. Either can hide the best point.
"""

import math

import numpy as np

from ...arrays import Floats
from ...bounds.intervals import Enclosure, Interval, enclose
from ...model.collect import term_trees
from ...model.problem import Problem

SCIP_SMALLEST_COEFFICIENT = 1e-8  # ten times what SCIP takes for zero
SCIP_LARGEST_VALUE = 1e15  # leaves room for products below what SCIP takes for infinite
SCIP_FEASIBILITY_TOLERANCE = 1e-6  # a term that never passes this may be lost without harm
OVERFLOW_REACH = 1e3  # a variable without a bound is tried for overflow up to this many times its size


class _OutOfScale(Exception):
    pass


def why_scip_cannot_resolve(box: Problem, size: Floats, factor: Floats) -> str:
    """Why SCIP cannot be trusted with variables divided by `size` and rows times `factor`; empty if it can."""
    ends = np.abs(np.stack([box.lower, box.upper]))
    if (np.isfinite(ends) & (ends > SCIP_LARGEST_VALUE * size)).any():
        return "a bound is too large for SCIP"
    far = OVERFLOW_REACH * np.maximum(size, np.where(np.isfinite(ends), ends, 0).max(axis=0))
    whole_box = list(map(Interval, box.lower, box.upper))
    near_box = list(map(Interval, np.maximum(box.lower, -far), np.minimum(box.upper, far)))
    try:
        for row, trees in term_trees(box, np.ones(len(factor), bool)).items():
            tree = ("+", *(("*", float(factor[row]), each) for each in trees))
            _coefficient(enclose(tree, {"x": whole_box}), size)
            _refuse_overflow(enclose(tree, {"x": near_box}))
    except (_OutOfScale, ArithmeticError):
        return "some terms are too large or too small for SCIP"
    return ""


def _largest(node: Enclosure) -> float:
    return float(max(abs(node.range.low), abs(node.range.high)))


def _coefficient(node: Enclosure, size: Floats) -> float:
    """The size of the number that stands before a node once SCIP has simplified it."""
    if not isinstance(node.tree, tuple):
        return _largest(node)
    if node.operator == "x":
        return float(size[node.tree[1]])
    parts = [_coefficient(branch, size) for branch in node.branches]
    if node.operator == "*":
        return parts[0] * parts[1]
    if node.operator == "/":
        return parts[0] / parts[1]
    if (exponent := 0.5 if node.operator == "sqrt" else node.fixed_exponent) is not None:
        return math.pow(parts[0], exponent)

    is_sum = node.operator == "+"
    negligible = SCIP_FEASIBILITY_TOLERANCE * min(max(parts), 1.0) if is_sum else 0.0
    for part, branch in zip(parts, node.branches, strict=True):
        is_lost = part < SCIP_SMALLEST_COEFFICIENT and branch.operator != "c" and _largest(branch) > negligible
        if is_lost or part > SCIP_LARGEST_VALUE:
            raise _OutOfScale
    return max(parts) if is_sum else 1.0


def _refuse_overflow(node: Enclosure) -> None:
    """A quotient or logarithm may be infinite at the edge of its domain, which SCIP knows how to treat."""
    is_quotient = (node.fixed_exponent or 0) < 0
    grows_fast = node.operator in ("exp", "^", "sinh", "cosh") and not is_quotient
    if node.has_no_value or (grows_fast and _largest(node) > SCIP_LARGEST_VALUE):
        raise _OutOfScale
    if node.operator == "tanh" and 2 * node.branches[0].range.high > math.log(SCIP_LARGEST_VALUE):
        raise _OutOfScale  # SCIP gets it as an exponential
    for branch in node.branches:
        _refuse_overflow(branch)
