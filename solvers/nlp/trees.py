"""Pyomo expressions as small trees of tuples, with everything that holds no variable folded to a number.

A tree is a number, ("x", index of a variable), or (operator, *trees). A number may be an array with one
value per scenario, which is how a batch reads one model for many rows.
"""

import math
import operator
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pyomo.core import expr as nodes
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from ...data import InputError

Tree: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]

SMOOTH_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()  # noqa: SIM905
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda first, *rest: sum(rest, first),
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_ON_NUMBERS: dict[str, Any] = ARITHMETIC | {"^": np.power} | {name: getattr(np, name) for name in SMOOTH_FUNCTIONS}


class UnsupportedModel(InputError):
    """The model holds something that this solver cannot treat exactly."""


def interpret(tree: Tree, leaves: Mapping[str, Any], operations: Mapping[str, Any] = _ON_NUMBERS) -> Any:
    """Compute a tree in any algebra. ("x", j) is `leaves["x"][j]`."""
    if type(tree) is not tuple:
        return tree
    if tree[0] in leaves:
        return leaves[tree[0]][tree[1]]
    if len(tree) == 3:  # the usual case, spared the building of a list
        return operations[tree[0]](interpret(tree[1], leaves, operations), interpret(tree[2], leaves, operations))
    return operations[tree[0]](*[interpret(branch, leaves, operations) for branch in tree[1:]])


def _scaled(factor: Any, tree: Tree) -> Tree:
    """A number times a tree that holds a variable."""
    if type(factor) is float and factor == 0:
        return 0.0
    if tree[0] == "*" and type(tree[1]) is not tuple:
        return ("*", factor * tree[1], tree[2])
    return ("*", factor, tree)


class Reader:
    """Reads expressions of one model, numbering its free variables as it meets them."""

    def __init__(self, given: Mapping[int, Tree] | None = None) -> None:
        """`given` overrides the values of Params or variables, by their `id`."""
        self.variables: list[Any] = []
        self.known: dict[int, Tree] = dict(given or {})

    def read(self, node: Any) -> Tree:
        """The tree of an expression."""
        kind: type = type(node)
        if kind is float:
            return node
        tree = self.known.get(id(node))
        return _rule(kind)(self, node) if tree is None else tree

    def as_variable(self, node: Any) -> Tree:
        """Number a variable, or a Param that is to be differentiated by."""
        self.known[id(node)] = tree = ("x", len(self.variables))
        self.variables.append(node)
        return tree

    def _number(self, node: Any) -> Tree:
        return float(node)

    def _value(self, node: Any) -> Tree:
        number = node(exception=False)
        if number is None:
            raise UnsupportedModel(f"{node.name} has no value; give it one")
        return float(number)

    def _variable(self, node: Any) -> Tree:
        return self._value(node) if node.fixed else self.as_variable(node)

    def _parameter(self, node: Any) -> Tree:
        self.known[id(node)] = number = self._value(node)
        return number

    def _named(self, node: Any) -> Tree:
        self.known[id(node)] = tree = self.read(node.expr)
        return tree

    def _sum(self, node: Any) -> Tree:
        parts = [self.read(argument) for argument in node.args]
        for part in parts:
            if type(part) is tuple:
                return ("+", *parts)
        return sum(parts, 0.0)

    def _negation(self, node: Any) -> Tree:
        part = self.read(node.args[0])
        return _scaled(-1.0, part) if type(part) is tuple else -part

    def _product(self, node: Any) -> Tree:
        left, right = node.args
        left, right = self.read(left), self.read(right)
        if type(right) is not tuple:
            if type(left) is not tuple:
                return left * right
            left, right = right, left
        return ("*", left, right) if type(left) is tuple else _scaled(left, right)

    def _division(self, node: Any) -> Tree:
        top, bottom = node.args
        top, bottom = self.read(top), self.read(bottom)
        if type(bottom) is not tuple:
            return _scaled(1 / bottom, top) if type(top) is tuple else top / bottom
        if type(top) is tuple:
            return ("/", top, bottom)
        return _scaled(top, ("/", 1.0, bottom))

    def _power(self, node: Any) -> Tree:
        base, exponent = map(self.read, node.args)
        if type(base) is float and type(exponent) is float:
            return math.pow(base, exponent)
        if type(exponent) is float and exponent in (0, 1):
            return base if exponent else 1.0
        return ("^", base, exponent) if tuple in (type(base), type(exponent)) else _ON_NUMBERS["^"](base, exponent)

    def _function(self, node: Any) -> Tree:
        name, argument = node.getname(), self.read(node.args[0])
        if type(argument) is float:
            return float(node._apply_operation([argument]))
        if name not in SMOOTH_FUNCTIONS:
            return self._refuse(node)
        return (name, argument) if type(argument) is tuple else _ON_NUMBERS[name](argument)

    def _switch(self, node: Any) -> Tree:
        test, if_true, if_false = node.args
        if type(test) is bool:
            return self.read(if_true if test else if_false)
        if not isinstance(test, nodes.InequalityExpression):
            return self._refuse(node) if nodes.is_potentially_variable(node) else self._value(node)
        # A switch on an input has no derivative, so it reads the input's value even if that is differentiated by.
        left, right = (
            side.value if isinstance(side, ParamData) and type(tree) is tuple else tree
            for side, tree in zip(test.args, map(self.read, test.args), strict=True)
        )
        if tuple in (type(left), type(right)):
            return self._refuse(node)
        holds = left < right if test.strict else left <= right
        if isinstance(holds, np.ndarray):
            return np.where(holds, self.read(if_true), self.read(if_false))
        return self.read(if_true if holds else if_false)

    def _refuse(self, node: Any) -> Tree:
        if hasattr(node, "is_fixed") and node.is_fixed():
            return self._value(node)
        name = node.getname() if hasattr(node, "getname") else type(node).__name__
        raise UnsupportedModel(
            f"the operator {name} is not smooth or not supported; restate it with extra variables and constraints"
        )


@cache
def _rule(kind: type) -> Callable[[Reader, Any], Tree]:
    rules: list[tuple[Any, Callable[[Reader, Any], Tree]]] = [
        ((int, float, np.number), Reader._number),
        (VarData, Reader._variable),
        (ParamData, Reader._parameter),
        (NamedExpressionData, Reader._named),
        ((nodes.SumExpression, nodes.NPV_SumExpression), Reader._sum),
        (nodes.NegationExpression, Reader._negation),
        (nodes.ProductExpression, Reader._product),
        (nodes.DivisionExpression, Reader._division),
        (nodes.PowExpression, Reader._power),
        (nodes.UnaryFunctionExpression, Reader._function),
        (nodes.Expr_ifExpression, Reader._switch),
    ]
    return next((rule for kinds, rule in rules if issubclass(kind, kinds)), Reader._refuse)
