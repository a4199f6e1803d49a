"""From trees to the terms of a `Problem`, and back."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Flags
from .problem import Problem, Terms
from .trees import FOLDING, Tree, UnsupportedModel, interpret, needs_positive_argument

MAX_VARIABLES_IN_A_TERM = 1000  # its Hessian is dense


class Collector:
    """Sorts the terms of rows by their shape."""

    def __init__(self, keep_defined: Callable[[Tree, str], Tree] | None = None) -> None:
        """`keep_defined` may replace the argument of a root or logarithm."""
        self._keep_defined = keep_defined
        self.found: dict[Tree, list[tuple[int, list[int], list[Any]]]] = defaultdict(list)
        self.offset: dict[int, Any] = defaultdict(float)
        self.offset_size: dict[int, Any] = defaultdict(float)

    def add(self, tree: Tree, factor: Any, row: int) -> None:
        """Add factor · tree to a row, as separate terms wherever it is a sum."""
        if type(tree) is not tuple:
            self.offset[row] = self.offset[row] + factor * tree
            self.offset_size[row] = self.offset_size[row] + abs(factor * tree)
        elif tree[0] == "x":
            self.found["x", 0].append((row, [tree[1]], [factor]))
        elif tree[0] == "+":
            for branch in tree[1:]:
                self.add(branch, factor, row)
        elif tree[0] == "*" and type(tree[1]) is not tuple:
            self.add(tree[2], factor * tree[1], row)
        else:
            slots: dict[int, int] = {}
            constants = [factor]
            shape = self._shape(tree, slots, constants)
            if len(slots) > MAX_VARIABLES_IN_A_TERM:
                raise UnsupportedModel(
                    f"one nonlinear term has more than {MAX_VARIABLES_IN_A_TERM:,} variables; "
                    "multiply it out, or give the sum inside it a variable of its own"
                )
            self.found[shape].append((row, list(slots), constants))

    def terms(self) -> list[Terms]:
        return [
            Terms(shape, np.array(variables, dtype=np.intp), np.array(constants), np.array(row, dtype=np.intp))
            for shape, found in self.found.items()
            for row, variables, constants in [zip(*found, strict=True)]
        ]

    def _shape(self, tree: Tree, slots: dict[int, int], constants: list[Any]) -> Tree:
        if type(tree) is not tuple:
            constants.append(tree)
            return ("c", len(constants) - 1)
        name, first, *rest = tree
        if name == "x":
            return ("x", slots.setdefault(first, len(slots)))
        if self._keep_defined and needs_positive_argument(tree):
            first = self._keep_defined(first, name)
        exponent = rest.pop() if name == "^" and type(rest[0]) is float else None
        branches = [self._shape(branch, slots, constants) for branch in (first, *rest)]
        return (name, *branches) if exponent is None else (name, *branches, exponent)


def joined(groups: list[Terms]) -> list[Terms]:
    """One group for each shape, with like terms added up."""
    by_shape: dict[Tree, list[Terms]] = defaultdict(list)
    for terms in groups:
        if len(terms.row):
            by_shape[terms.shape].append(terms)
    merged = (
        Terms._make([shape, *map(np.concatenate, zip(*(terms[1:] for terms in alike), strict=True))]).merged()
        for shape, alike in by_shape.items()
    )
    return [terms for terms in merged if len(terms.row)]


def term_trees(problem: Problem, wanted: Flags) -> dict[int, list[Tree]]:
    """The terms of the wanted rows (the objective is last) as trees, with fixed variables folded to numbers."""
    fixed = problem.lower == problem.upper
    value = dict(zip(np.flatnonzero(fixed).tolist(), problem.lower[fixed].tolist(), strict=True))
    trees: dict[int, list[Tree]] = defaultdict(list)
    for group in problem.terms:
        terms, shape = group.only(wanted[group.row]), ("*", ("c", 0), group.shape)
        for variables, constants, row in zip(*(array.tolist() for array in terms[1:]), strict=True):
            leaves = {"x": [value.get(j, ("x", j)) for j in variables], "c": constants}
            trees[row].append(interpret(shape, leaves, FOLDING))
    return trees
