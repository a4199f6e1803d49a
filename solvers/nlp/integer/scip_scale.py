"""Whether SCIP can see a problem as it is. If not, its points are still useful, but its word proves nothing.

SCIP takes a coefficient below 1e-9 for zero and a value above 1e20 for infinite. Either can hide the best point.
"""

import math

import numpy as np

from ..arrays import Floats
from ..model.collect import term_trees
from ..model.problem import Problem
from ..proofs.intervals import Empty, Node, ranges

FAINT, VAST = 1e-8, 1e15
NEGLIGIBLE = 1e-6  # SCIP's tolerance: a term that never passes it may be lost
REACH = 1e3  # a variable without a bound is tried for overflow up to this many times its size


class _Unresolved(Exception):
    pass


def beyond_scip(box: Problem, size: Floats, factor: Floats) -> str:
    """Why SCIP cannot be trusted with variables divided by `size` and rows times `factor`; empty if it can."""
    ends = np.abs(np.stack([box.lower, box.upper]))
    if (np.isfinite(ends) & (ends > VAST * size)).any():
        return "a bound is too large for SCIP"
    far = REACH * np.maximum(size, np.where(np.isfinite(ends), ends, 0).max(axis=0))
    whole = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
    near = list(zip(np.maximum(box.lower, -far).tolist(), np.minimum(box.upper, far).tolist(), strict=True))
    try:
        for row, trees in term_trees(box, np.ones(len(factor), bool)).items():
            tree = ("+", *(("*", float(factor[row]), tree) for tree in trees))
            _coefficient(ranges(tree, whole), size)
            _refuse_overflow(ranges(tree, near))
    except (_Unresolved, ArithmeticError, Empty):
        return "some terms are too large or too small for SCIP"
    return ""


def _largest(node: Node) -> float:
    return max(map(abs, node.span))


def _coefficient(node: Node, size: Floats) -> float:
    """The size of the number that stands before a node once SCIP has simplified it."""
    if type(node.tree) is not tuple:
        return float(abs(node.tree))
    if node.tree[0] == "x":
        return float(size[node.tree[1]])
    name, parts = node.tree[0], [_coefficient(branch, size) for branch in node.branches]
    if name == "*":
        return parts[0] * parts[1]
    if name == "/":
        return parts[0] / parts[1]
    if name == "sqrt" or (name == "^" and type(node.tree[2]) is not tuple):
        return math.pow(parts[0], 0.5 if name == "sqrt" else node.tree[2])
    for part, branch in zip(parts, node.branches, strict=True):
        matters = _largest(branch) > NEGLIGIBLE * (min(max(parts), 1.0) if name == "+" else 0)
        if part > VAST or (part < FAINT and matters and type(branch.tree) is tuple):
            raise _Unresolved
    return max(parts) if name == "+" else 1.0


def _refuse_overflow(node: Node) -> None:
    """A quotient or logarithm may be infinite at the edge of its domain, which SCIP knows how to treat."""
    if node.branches and node.tree[0] in ("exp", "^", "sinh", "cosh") and _largest(node) > VAST:
        is_quotient = node.tree[0] == "^" and type(node.tree[2]) is not tuple and node.tree[2] < 0
        if not is_quotient:
            raise _Unresolved
    for branch in node.branches:
        if node.tree[0] == "tanh" and 2 * branch.span[1] > math.log(VAST):  # SCIP gets it as an exponential
            raise _Unresolved
        _refuse_overflow(branch)
