"""abs, min, max and Expr_if, restated with helper variables so that every piece of the problem is smooth.

Where a larger maximum can only do harm, a continuous helper lies above each of its cases. Anywhere else,
binary helpers choose a case, and rows make sure that the chosen case is the one that applies.
"""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from .trees import Tree, argument_if, interpret, needs_positive_argument, variables_in

STRICT = 1e-9  # a < b is taken as a ≤ b − STRICT · (the size of a and b), since it may have no best value


class Helper(NamedTuple):
    value: Tree  # what it stands for, in the model's own variables
    binary: bool


class Condition(NamedTuple):
    tree: Tree  # is at most zero, or zero
    equality: bool
    is_edge: bool  # it keeps the point inside a case that a binary chose
    source: Any


class Cases:
    def __init__(self, variables: list[Any]) -> None:
        """Each helper is appended to `variables`, as None."""
        self._variables = variables
        self._done: dict[tuple[Tree, Tree, bool], Tree] = {}
        self.helpers: dict[int, Helper] = {}
        self.conditions: list[Condition] = []
        self.tests: dict[int, Tree] = {}  # of each Expr_if, by the helper that is 1 if the test holds
        self.source: Any = None  # the constraint or objective that is being read

    def smooth(self, tree: Tree, harm: int, applies: Tree = 1.0) -> Tree:
        """`harm` is 1 if a larger value can only do harm, -1 if a smaller one can, and otherwise 0.

        `applies` is the helper of the case in which the tree stands.
        """
        if type(tree) is not tuple or tree[0] == "x":
            return tree
        name = tree[0]
        if name in ("max", "min", "if"):
            is_convex = applies == 1.0 and harm == {"max": 1, "min": -1}.get(name)
            frozen = _hashable(tree)
            key = (frozen, applies, is_convex and (frozen, applies, False) not in self._done)
            if key not in self._done:
                restate = self._envelope if key[2] else self._switch if name == "if" else self._extreme
                self._done[key] = restate(tree, applies)
            return self._done[key]
        if name == "*" and type(tree[1]) is float:
            return ("*", tree[1], self.smooth(tree[2], harm if tree[1] > 0 else -harm, applies))
        first, *rest = (self.smooth(branch, harm if name == "+" else 0, applies) for branch in tree[1:])
        if applies != 1.0 and needs_positive_argument(tree):
            first = argument_if(applies, first)
        return (name, first, *rest)

    def _envelope(self, tree: Tree, applies: Tree) -> Tree:
        sign = 1 if tree[0] == "max" else -1
        extreme = self._helper(tree, binary=False)
        for case in tree[1:]:
            self._require(("*", float(sign), _minus(self.smooth(case, sign, applies), extreme)))
        return extreme

    def _extreme(self, tree: Tree, applies: Tree) -> Tree:
        sign = 1 if tree[0] == "max" else -1
        cases = [self.smooth(case, 0, applies) for case in tree[1:]]
        chosen = self._choice([("<=", *(tree, case)[::sign]) for case in tree[1:]], applies)
        for i, k in permutations(range(len(cases)), 2):
            self._require(_times(chosen[i], ("*", float(sign), _minus(cases[k], cases[i]))), is_edge=True)
        return ("+", *map(_times, chosen, cases))

    def _switch(self, tree: Tree, applies: Tree) -> Tree:
        _, test, if_true, if_false = tree
        excess = _minus(*(self.smooth(side, 0, applies) for side in test[1:]))
        holds, fails = self._choice([test, ("<" if test[0] == "<=" else "<=", test[2], test[1])], applies)
        gap = STRICT * self._size(test)
        self._require(_times(holds, ("+", excess, gap if test[0] == "<" else 0.0)), is_edge=True)
        self._require(_times(fails, _minus(0.0 if test[0] == "<" else gap, excess)), is_edge=True)
        self.tests[holds[1]] = test
        cases = ((holds, if_true), (fails, if_false))
        return ("+", *(_times(chosen, self.smooth(case, 0, chosen)) for chosen, case in cases))

    def _choice(self, tests: list[Tree], applies: Tree) -> list[Tree]:
        """A binary for each case. One of them is 1, unless they stand in a case that is not chosen."""
        chosen: list[Tree] = []
        unclaimed = 1.0 if applies == 1.0 else self.helpers[applies[1]].value
        for test in tests:
            chosen.append(self._helper(("if", test, unclaimed, 0.0), binary=True))
            unclaimed = ("if", test, 0.0, unclaimed)
        self._require(_minus(("+", *chosen), applies), equality=True)
        return chosen

    def _size(self, test: Tree) -> float:
        """Of the number that is compared with, or failing that of the sides at the variables' present values."""
        present = {j: self._variables[j].value or 0.0 for j in variables_in(test)}
        numbers = [abs(side) for side in test[1:] if type(side) is float]
        sizes = [float(np.abs(interpret(side, {"x": present})).max()) for side in test[1:]]
        return next((size for size in (*numbers, max(sizes)) if 0 < size < np.inf), 1.0)

    def _helper(self, value: Tree, binary: bool) -> Tree:
        self.helpers[len(self._variables)] = Helper(value, binary)
        self._variables.append(None)
        return ("x", len(self._variables) - 1)

    def _require(self, tree: Tree, equality: bool = False, is_edge: bool = False) -> None:
        self.conditions.append(Condition(tree, equality, is_edge, self.source))


def _hashable(tree: Tree) -> Tree:
    """In a stack, a number may be an array."""
    if type(tree) is tuple:
        return tuple(map(_hashable, tree))
    return tree.tobytes() if isinstance(tree, np.ndarray) else tree


def _minus(a: Tree, b: Tree) -> Tree:
    return ("+", a, ("*", -1.0, b) if type(b) is tuple else -b)


def _times(chosen: Tree, case: Tree) -> Tree:
    return ("*", chosen, case) if type(case) is tuple else ("*", case, chosen)
