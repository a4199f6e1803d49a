"""abs, min, max and Expr_if, restated with auxiliary variables so that every function in the problem is smooth.

There are two reformulations:

- The epigraph. Where the problem gains from a smaller max(a, b), it becomes a continuous t with a ≤ t and b ≤ t.
  A minimum that should be large is treated likewise.
- The disjunction. Anywhere else it becomes z₁·a + z₂·b with binaries z₁ + z₂ = 1. The conditions z₁·(b − a) ≤ 0 and
  z₂·(a − b) ≤ 0 make sure that the chosen case is the one that applies.

abs(a) is max(a, −a). Its disjunction holds a twice, so nested ones would double the tree at each level. A deeply nested
one is therefore given a variable of its own, t = z₁·a − z₂·a.
"""

from collections.abc import Hashable
from itertools import permutations
from operator import is_
from typing import NamedTuple

import numpy as np
from pyomo.core.base.var import VarData

from .relations import RowSource
from .trees import Tree, TreeNode, argument_if, difference, interpret, needs_positive_argument, negated, variables_in

# a < b is taken as a ≤ b − gap, since an open set may have no optimum. This is the gap, relative to a and b.
STRICT_INEQUALITY_GAP = 1e-9
# Up to this depth a nested abs is written out, since the equation for a variable of its own can hide convexity.
MAX_ABS_DEPTH_WRITTEN_OUT = 2

_ALWAYS = 1.0  # in place of a binary, for a tree that stands inside no case
_SIGN = {"abs": 1, "max": 1, "min": -1}  # min(a, b) = −max(−a, −b)


class Auxiliary(NamedTuple):
    """A variable that a reformulation adds."""

    value: Tree  # what it stands for, in the model's own variables and earlier auxiliary ones
    binary: bool


class CaseCondition(NamedTuple):
    """A row that a reformulation adds: tree ≤ 0, or tree = 0."""

    tree: Tree
    equality: bool
    is_edge: bool  # it keeps the point inside a case that a binary chose
    source: RowSource


class Cases:
    """Restates the trees of one model, and holds the variables and rows that this adds."""

    def __init__(self, variables: list[VarData]) -> None:
        """Each auxiliary variable is appended to `variables`, as None."""
        self._variables = variables
        self._epigraphs: dict[Hashable, TreeNode] = {}  # a node that occurs twice is restated once
        self._disjunctions: dict[Hashable, TreeNode] = {}
        self.auxiliaries: dict[int, Auxiliary] = {}  # by column
        self.conditions: list[CaseCondition] = []
        # The test of each Expr_if, by the column of the binary for "it holds". The next column is for "it fails".
        self.tests: dict[int, TreeNode] = {}
        self.source: RowSource = None  # the constraint or objective that is being read

    def smooth(self, tree: Tree, monotonicity: int, active: Tree = _ALWAYS) -> Tree:
        """The tree without "abs", "max", "min" and "if".

        `monotonicity` is 1 if the objective or inequality rises with the tree, and −1 if it falls. It is 0 if that is
        unknown, in an equation, and inside a disjunction. `active` is the binary of the case in which the tree stands.
        """
        if not isinstance(tree, tuple) or tree[0] == "x":
            return tree
        name = tree[0]
        if name in ("abs", "max", "min", "if"):
            return self._restated(tree, monotonicity, active)
        if name == "+":
            return _with_branches(tree, [self.smooth(summand, monotonicity, active) for summand in tree[1:]])
        if name == "*" and type(tree[1]) is float:
            _, factor, rest = tree
            return _with_branches(
                tree, [factor, self.smooth(rest, monotonicity if factor > 0 else -monotonicity, active)]
            )
        branches = [self.smooth(branch, 0, active) for branch in tree[1:]]
        if active != _ALWAYS and needs_positive_argument(tree):
            branches[0] = argument_if(active, branches[0])
        return _with_branches(tree, branches)

    def _restated(self, node: TreeNode, monotonicity: int, active: Tree) -> TreeNode:
        key = _hashable((node, active))
        if key in self._disjunctions:  # which is exact, and so serves everywhere
            return self._disjunctions[key]
        if monotonicity == _SIGN.get(node[0]):
            if key not in self._epigraphs:
                self._epigraphs[key] = self._epigraph(node)
            return self._epigraphs[key]
        restate = self._disjunction_of_if if node[0] == "if" else self._disjunction_of_extreme
        self._disjunctions[key] = restate(node, active)
        return self._disjunctions[key]

    def _epigraph(self, node: TreeNode) -> TreeNode:
        """A variable that is at least each case of a maximum, or at most each case of a minimum."""
        sign = _SIGN[node[0]]
        bound = self._add_variable(node, binary=False)
        for case in _cases_of(node):
            self._require(("*", float(sign), difference(self.smooth(case, sign), bound)))
        return bound

    def _disjunction_of_extreme(self, node: TreeNode, active: Tree) -> TreeNode:
        """Binaries choose one case of a maximum or minimum, and no other case may go beyond it."""
        sign = _SIGN[node[0]]
        cases = [self.smooth(case, 0, active) for case in _cases_of(node)]
        attains = [("<=", node, case) if sign > 0 else ("<=", case, node) for case in _cases_of(node)]
        binaries = self._choose_one(attains, active)
        for chosen, other in permutations(range(len(cases)), 2):
            excess = ("*", float(sign), difference(cases[other], cases[chosen]))
            self._require(_times(binaries[chosen], excess), is_edge=True)
        value = ("+", *map(_times, binaries, cases))
        if node[0] != "abs" or _abs_depth(node) <= MAX_ABS_DEPTH_WRITTEN_OUT:
            return value
        variable = self._add_variable(value, binary=False)
        self._require(difference(value, variable), equality=True)
        return variable

    def _disjunction_of_if(self, node: TreeNode, active: Tree) -> TreeNode:
        """Binaries choose whether the test holds or fails, and the point must lie on that side."""
        _, test, if_true, if_false = node
        relation, left, right = test
        is_strict = relation == "<"
        excess = difference(self.smooth(left, 0, active), self.smooth(right, 0, active))
        opposite = ("<=" if is_strict else "<", right, left)
        holds, fails = self._choose_one([test, opposite], active)
        gap = STRICT_INEQUALITY_GAP * self._size_of_sides(test)
        self._require(_times(holds, ("+", excess, gap if is_strict else 0.0)), is_edge=True)
        self._require(_times(fails, difference(0.0 if is_strict else gap, excess)), is_edge=True)
        self.tests[holds[1]] = test
        return ("+", _times(holds, self.smooth(if_true, 0, holds)), _times(fails, self.smooth(if_false, 0, fails)))

    def _choose_one(self, tests: list[TreeNode], active: Tree) -> list[TreeNode]:
        """A binary for each test, which stands for "this is the first test that holds". They add up to `active`."""
        binaries = []
        none_so_far = self.auxiliaries[active[1]].value if isinstance(active, tuple) else _ALWAYS
        for test in tests:
            binaries.append(self._add_variable(("if", test, none_so_far, 0.0), binary=True))
            none_so_far = ("if", test, 0.0, none_so_far)
        self._require(difference(("+", *binaries), active), equality=True)
        return binaries

    def _size_of_sides(self, test: TreeNode) -> float:
        """The size of the number that a test compares with, or else of its larger side at the present values."""
        sides = test[1:]
        present = {j: self._variables[j].value or 0.0 for j in variables_in(test)}
        numbers = [abs(side) for side in sides if type(side) is float]
        larger_side = max(float(np.abs(interpret(side, {"x": present})).max()) for side in sides)
        return next((size for size in (*numbers, larger_side) if 0 < size < np.inf), 1.0)

    def _add_variable(self, value: Tree, binary: bool) -> TreeNode:
        column = len(self._variables)
        self._variables.append(None)
        self.auxiliaries[column] = Auxiliary(value, binary)
        return ("x", column)

    def _require(self, tree: Tree, equality: bool = False, is_edge: bool = False) -> None:
        self.conditions.append(CaseCondition(tree, equality, is_edge, self.source))


def _cases_of(node: TreeNode) -> tuple[Tree, ...]:
    return (node[1], negated(node[1])) if node[0] == "abs" else node[1:]


def _abs_depth(tree: Tree) -> int:
    """How deeply abs is nested in a tree."""
    if not isinstance(tree, tuple) or tree[0] == "x":
        return 0
    return int(tree[0] == "abs") + max(map(_abs_depth, tree[1:]))


def _with_branches(node: TreeNode, branches: list[Tree]) -> TreeNode:
    """The node itself if they are its own, so that a common subexpression stays one."""
    return node if all(map(is_, node[1:], branches)) else (node[0], *branches)


def _hashable(tree: Tree) -> Hashable:
    """The tree as a key of a dictionary, which the arrays of a stack cannot be."""
    if isinstance(tree, tuple):
        return tuple(map(_hashable, tree))
    return tree.tobytes() if isinstance(tree, np.ndarray) else tree


def _times(binary: TreeNode, case: Tree) -> TreeNode:
    return ("*", binary, case) if isinstance(case, tuple) else ("*", case, binary)
