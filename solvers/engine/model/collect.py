"""From trees to the terms of a `Problem`, and back.

A term is a summand of a row. Its shape is its tree with placeholders for the variables and constants, so that
3·exp(2·x₇) and 5·exp(4·x₉) are both c₀ times the shape exp(c₁·x₀).
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import chain
from typing import TypeAlias

import numpy as np

from ..arrays import Flags, Floats
from .problem import LINEAR_SHAPE, OBJECTIVE, Problem, Terms
from .trees import FOLDING, Constant, Tree, TreeNode, UnsupportedModel, interpret, needs_positive_argument

MAX_VARIABLES_IN_A_TERM = 1000  # its Hessian is dense

_Term: TypeAlias = tuple[int, list[int], list[Constant]]  # its row, variables and constants


class Collector:
    """Splits rows into terms, and groups the terms by their shape."""

    def __init__(self, keep_defined: Callable[[TreeNode, str], TreeNode] | None = None) -> None:
        """`keep_defined(argument, function)` may replace the argument of a root or logarithm."""
        self._keep_defined = keep_defined
        self.found: dict[TreeNode, list[_Term]] = defaultdict(list)
        self.offset: dict[int, Constant] = defaultdict(float)  # by row, as in `Problem`
        self.offset_size: dict[int, Constant] = defaultdict(float)

    def add(self, tree: Tree, factor: Constant, row: int) -> None:
        """Add factor · tree to a row, as separate terms wherever it is a sum."""
        if not isinstance(tree, tuple):
            constant = factor * tree
            size = np.abs(constant) if isinstance(constant, np.ndarray) else abs(constant)
            self.offset[row] = self.offset[row] + constant  # += would change an array in place
            self.offset_size[row] = self.offset_size[row] + size
        elif tree[0] == "x":
            self.found[LINEAR_SHAPE].append((row, [tree[1]], [factor]))
        elif tree[0] == "+":
            for summand in tree[1:]:
                self.add(summand, factor, row)
        elif tree[0] == "*" and type(tree[1]) is not tuple:
            self.add(tree[2], factor * tree[1], row)
        else:
            self._add_nonlinear(tree, factor, row)

    def append_rows(self, other: "Collector", first_row: int) -> None:
        """Take over the rows of another collector. Its row 0 becomes `first_row`."""
        for shape, found in other.found.items():
            self.found[shape] += [(first_row + row, variables, constants) for row, variables, constants in found]
        for row in other.offset:
            self.offset[first_row + row] = other.offset[row]
            self.offset_size[first_row + row] = other.offset_size[row]

    def terms(self, parts: int = 1, width: int = 0, height: int = 0) -> list[Terms]:
        """The terms as arrays. In a stack they repeat for each part, `width` variables and `height` rows further on."""
        part = np.arange(parts)
        groups = []
        for shape, found in self.found.items():
            rows, variables, constants = zip(*found, strict=True)
            row = np.array(rows, np.intp)
            all_rows = np.where(row == OBJECTIVE, OBJECTIVE, np.add.outer(height * part, row)).ravel()
            all_variables = np.add.outer(width * part, np.array(variables, np.intp))
            all_constants = by_part(list(chain.from_iterable(constants)), parts)
            count = len(all_rows)
            groups.append(Terms(shape, all_variables.reshape(count, -1), all_constants.reshape(count, -1), all_rows))
        return groups

    def _add_nonlinear(self, node: TreeNode, factor: Constant, row: int) -> None:
        slots: dict[int, int] = {}
        constants = [factor]
        shape = self._shape(node, slots, constants, {})
        if len(slots) > MAX_VARIABLES_IN_A_TERM:
            raise UnsupportedModel(
                f"one nonlinear term has more than {MAX_VARIABLES_IN_A_TERM:,} variables; "
                "multiply it out, or give the sum inside it a variable of its own"
            )
        self.found[shape].append((row, list(slots), constants))

    def _shape(
        self, tree: Tree, slots: dict[int, int], constants: list[Constant], shapes: dict[int, tuple[Tree, TreeNode]]
    ) -> TreeNode:
        """The shape of a tree. It adds each variable's placeholder to `slots`, and each constant to `constants`.

        `shapes` has each subtree so far, by its `id`, with its shape. So a common subexpression stays one.
        """
        if not isinstance(tree, tuple):
            constants.append(tree)
            return ("c", len(constants) - 1)
        name, *branches = tree
        if name == "x":
            return ("x", slots.setdefault(branches[0], len(slots)))
        if id(tree) not in shapes:
            if self._keep_defined and needs_positive_argument(tree):
                branches[0] = self._keep_defined(branches[0], name)
            # A fixed exponent stays in the shape, since domain and convexity depend on it.
            exponent = [branches.pop()] if name == "^" and type(branches[1]) is float else []
            shapes[id(tree)] = (
                tree,
                (name, *[self._shape(each, slots, constants, shapes) for each in branches], *exponent),
            )
        return shapes[id(tree)][1]


def by_part(constants: Sequence[Constant], parts: int) -> Floats:
    """A table with a line for each part of a stack, and a column for each constant."""
    table = np.empty((parts, len(constants)))
    if np.ndarray in set(map(type, constants)):
        for column, constant in enumerate(constants):
            table[:, column] = constant
    else:
        table[:] = constants
    return table


def joined(groups: list[Terms]) -> list[Terms]:
    """One group for each shape, with like terms added up."""
    by_shape: dict[TreeNode, list[Terms]] = defaultdict(list)
    for terms in groups:
        if len(terms.row):
            by_shape[terms.shape].append(terms)
    merged = []
    for shape, alike in by_shape.items():
        variables = np.concatenate([terms.variables for terms in alike])
        constants = np.concatenate([terms.constants for terms in alike])
        rows = np.concatenate([terms.row for terms in alike])
        merged.append(Terms(shape, variables, constants, rows).merged())
    return [terms for terms in merged if len(terms.row)]


def term_trees(problem: Problem, wanted: Flags) -> dict[int, list[Tree]]:
    """The terms of the wanted rows (the objective is last) as trees, with fixed variables folded to numbers."""
    fixed = problem.lower == problem.upper
    fixed_value = dict(zip(np.flatnonzero(fixed).tolist(), problem.lower[fixed].tolist(), strict=True))
    trees: dict[int, list[Tree]] = defaultdict(list)
    for group in problem.terms:
        terms = group.only(wanted[group.row])
        lines = zip(terms.variables.tolist(), terms.constants.tolist(), terms.row.tolist(), strict=True)
        for variables, constants, row in lines:
            leaves = {"x": [fixed_value.get(j, ("x", j)) for j in variables], "c": constants}
            trees[row].append(interpret(terms.with_factor, leaves, FOLDING))
    return trees
