"""Expression trees, written as nested tuples, and their evaluation in any algebra.

A tree is one of:

- a constant: a number, or in a stack an array with one number for each part;
- ("x", j): variable number j;
- (operator, *trees): for example ("+", ("x", 0), 2.0) is x₀ + 2.

One tuple may be a branch of several others, as a named expression of a model is. It is then a common subexpression.

In a product with a constant, the constant comes first. The operators "abs", "max", "min" and "if" (with a test "<" or
"<=") can be evaluated, but must be restated by `cases` before they can be solved.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from ..arrays import Floats

Constant: TypeAlias = float | Floats
TreeNode: TypeAlias = tuple[Any, ...]  # a name, and then an index or trees
Tree: TypeAlias = Constant | TreeNode
Operations: TypeAlias = Mapping[str, Callable[..., Any]]  # an algebra: what each operator does to its values

SMOOTH_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erfinv".split()  # noqa: SIM905
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda first, *rest: sum(rest, first),
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{name: getattr(special if name == "erfinv" else np, name) for name in SMOOTH_FUNCTIONS},
    "/": np.divide,  # NumPy gives inf or nan where Python would raise
    "^": np.power,
    "abs": np.abs,
    "max": lambda *cases: reduce(np.maximum, cases),
    "min": lambda *cases: reduce(np.minimum, cases),
    "if": lambda test, if_true, if_false: np.positive(np.where(test, if_true, if_false)),  # a number, not a 0-d array
    "<": operator.lt,
    "<=": operator.le,
}


class UnsupportedModel(ValueError):
    """The engine cannot do exactly what it was asked. The message names the cause and the fix."""


def not_smooth(operator: str) -> UnsupportedModel:
    return UnsupportedModel(
        f"the operator {operator} is not smooth or not supported; restate it with extra variables and constraints"
    )


def interpret(tree: Tree, leaves: Mapping[str, Any], operations: Operations = ON_NUMBERS) -> Any:
    """Evaluate a tree in any algebra. ("x", j) is `leaves["x"][j]`. A common subexpression is evaluated once."""
    values: dict[int, Any] = {}

    def value_of(node: Tree) -> Any:
        if type(node) is not tuple:
            return node
        if node[0] in leaves:
            return leaves[node[0]][node[1]]
        if id(node) not in values:
            values[id(node)] = operations[node[0]](*map(value_of, node[1:]))
        return values[id(node)]

    return value_of(tree)


def variables_in(tree: Tree) -> Iterator[int]:
    """The number of each variable in a tree, as often as it occurs."""
    if type(tree) is tuple:
        if tree[0] == "x":
            yield tree[1]
        else:
            for branch in tree[1:]:
                yield from variables_in(branch)


def constant_times(factor: Constant, node: TreeNode) -> Tree:
    """factor · node, with one constant in front."""
    if type(factor) is float and factor == 0:
        return 0.0
    if node[0] == "*" and type(node[1]) is not tuple:
        return ("*", factor * node[1], node[2])
    return ("*", factor, node)


def negated(tree: Tree) -> Tree:
    return constant_times(-1.0, tree) if isinstance(tree, tuple) else -tree


def difference(left: Tree, right: Tree) -> TreeNode:
    """left − right."""
    return ("+", left, ("*", -1.0, right) if isinstance(right, tuple) else -right)


def needs_positive_argument(node: TreeNode) -> bool:
    """Whether a node is a root or logarithm of something that varies."""
    is_root = node[0] == "^" and (type(node[2]) is not float or node[2] % 1 != 0)
    return (is_root or node[0] in ("sqrt", "log", "log10")) and type(node[1]) is tuple


def argument_if(chosen: Tree, argument: Tree) -> TreeNode:
    """chosen · argument + 1 − chosen, for a root or logarithm: in a case that is not chosen, it restricts nothing."""
    minus_chosen = ("*", -1.0, chosen) if isinstance(chosen, tuple) else -chosen
    return ("+", ("*", chosen, argument), 1.0, minus_chosen)


def _folded(name: str, *branches: Tree) -> Tree:
    """Constant folding: the node (name, *branches) with any constant factor in front, or its value if it has one."""
    if name == "*" and 0.0 in branches:  # even if the other factor is undefined: it is a case that was not chosen
        return 0.0
    if tuple not in map(type, branches):
        return float(ON_NUMBERS[name](*branches))
    left, right = branches[0], branches[-1]
    if type(left) is float and type(right) is tuple:
        if name == "*":
            return constant_times(left, right)
        if name == "/":
            return constant_times(left, ("/", 1.0, right))
    if type(left) is tuple and type(right) is float:
        if name == "*":
            return constant_times(right, left)
        if name == "/":
            return constant_times(float(np.divide(1, right)), left)
    return (name, *branches)


FOLDING: Operations = {name: partial(_folded, name) for name in ON_NUMBERS}  # the algebra whose values are trees
