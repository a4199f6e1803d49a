"""Pyomo expressions as small trees of tuples, with everything that holds no variable folded to a number.

A tree is a number, ("x", index of a variable), or (operator, *trees). A number may be an array with one
value per scenario, which is how a batch reads one model for many rows. The operators "max", "min" and
"if" (with a test "<" or "<=") can be computed, but must go through `cases` before they can be solved.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial, reduce
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import expr as nodes
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.param import ParamData
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue, is_fixed, value
from pyomo.core.expr.relational_expr import NotEqualExpression, RelationalExpression
from scipy import special

from ....data import InputError
from ..arrays import Flags

Tree: TypeAlias = Any

SMOOTH_FUNCTIONS = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erfinv".split()  # noqa: SIM905
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda first, *rest: sum(rest, first),
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
ON_NUMBERS: dict[str, Any] = {
    **ARITHMETIC,
    **{name: getattr(special if name == "erfinv" else np, name) for name in SMOOTH_FUNCTIONS},
    "/": np.divide,
    "^": np.power,
    "max": lambda *cases: reduce(np.maximum, cases),
    "min": lambda *cases: reduce(np.minimum, cases),
    "if": lambda test, if_true, if_false: np.positive(np.where(test, if_true, if_false)),
    "<": operator.lt,
    "<=": operator.le,
}


class UnsupportedModel(InputError):
    """The model holds something that this solver cannot treat exactly."""


def not_smooth(operator: str) -> UnsupportedModel:
    return UnsupportedModel(
        f"the operator {operator} is not smooth or not supported; restate it with extra variables and constraints"
    )


def interpret(tree: Tree, leaves: Mapping[str, Any], operations: Mapping[str, Any] = ON_NUMBERS) -> Any:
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


def _plain(number: Any) -> Any:
    return number if np.ndim(number) else float(number)


def _folded(name: str, *branches: Tree) -> Tree:
    """A node in the form that `Reader` gives it, or its value if it holds no variable."""
    if name == "*" and 0.0 in branches:  # even if the other factor is undefined: it is a case that was not chosen
        return 0.0
    if tuple not in map(type, branches):
        return float(ON_NUMBERS[name](*branches))
    first, last = branches[0], branches[-1]
    if name == "*" and float in (type(first), type(last)):
        return _scaled(first, last) if type(first) is float else _scaled(last, first)
    if name == "/" and type(last) is float:
        return _scaled(float(np.divide(1, last)), first)
    if name == "/" and type(first) is float:
        return _scaled(first, ("/", 1.0, last))
    return (name, *branches)


FOLDING = {name: partial(_folded, name) for name in ON_NUMBERS}  # the algebra of trees themselves


def variables_in(tree: Tree) -> Iterator[int]:
    if type(tree) is tuple:
        if tree[0] == "x":
            yield tree[1]
        else:
            for branch in tree[1:]:
                yield from variables_in(branch)


def needs_positive_argument(tree: Tree) -> bool:
    """Whether a node is a root or logarithm of something that varies."""
    is_root = tree[0] == "^" and (type(tree[2]) is not float or tree[2] % 1 != 0)
    return (is_root or tree[0] in ("sqrt", "log", "log10")) and type(tree[1]) is tuple


def argument_if(chosen: Tree, argument: Tree) -> Tree:
    """The argument where `chosen` is 1, and 1 where it is 0: a case that is not chosen restricts nothing."""
    return ("+", ("*", chosen, argument), 1.0, ("*", -1.0, chosen) if type(chosen) is tuple else -chosen)


def _by_scenario(holds: Flags, if_true: Tree, if_false: Tree) -> Tree:
    """A switch that goes one way in some scenarios of a batch, and the other way in the rest."""
    if tuple not in (type(if_true), type(if_false)):
        return np.where(holds, if_true, if_false)

    def defined(tree: Tree, chosen: Flags) -> Tree:
        """Zero times a division by zero is not zero, so the other scenarios borrow the numbers of a chosen one."""
        if type(tree) is not tuple or tree[0] == "x":
            return np.where(chosen, tree, tree[chosen.argmax()]) if isinstance(tree, np.ndarray) else tree
        first, *rest = (defined(branch, chosen) for branch in tree[1:])
        return (tree[0], argument_if(1.0 * chosen, first) if needs_positive_argument(tree) else first, *rest)

    cases = [(1.0 * chosen, defined(tree, chosen)) for chosen, tree in ((holds, if_true), (~holds, if_false))]
    return ("+", *(("*", weight, tree) if type(tree) is tuple else weight * tree for weight, tree in cases))


class Reader:
    """Reads expressions of one model, numbering its free variables as it meets them."""

    def __init__(self, given: Mapping[int, Tree] | None = None) -> None:
        """`given` overrides the values of Params or variables, by their `id`."""
        self.variables: list[Any] = []
        self.known: dict[int, Tree] = dict(given or {})
        self.fixed: list[Any] = []  # the variables that it has read as numbers
        self.named: list[Any] = []  # those, and the Params and Expressions
        self.case_operator = ""  # the last abs, min, max or Expr_if of a variable that it has met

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
        try:
            return float(number + 0)
        except TypeError:
            raise UnsupportedModel(f"{node.name} was set to {number!r}; give it a plain number") from None

    def _variable(self, node: Any) -> Tree:
        if not node.fixed:
            return self.as_variable(node)
        self.fixed.append(node)
        return self._parameter(node)

    def _parameter(self, node: Any) -> Tree:
        self.known[id(node)] = number = self._value(node)
        self.named.append(node)
        return number

    def _named(self, node: Any) -> Tree:
        if node.expr is None:
            raise UnsupportedModel(f"{node.name} has no value; give it one")
        self.known[id(node)] = tree = self.read(node.expr)
        self.named.append(node)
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
        return ("^", base, exponent) if tuple in (type(base), type(exponent)) else ON_NUMBERS["^"](base, exponent)

    def _function(self, node: Any) -> Tree:
        name, argument = node.getname(), self.read(node.args[0])
        if type(argument) is float:
            return float(node._apply_operation([argument]))
        if name == "abs":
            opposite = _scaled(-1.0, argument) if type(argument) is tuple else -argument
            return self._extreme("max", [argument, opposite], "abs")
        if name in ("floor", "ceil") and type(number := self._of_inputs(argument)) is not tuple:
            return _plain(getattr(np, name)(number))
        if name not in SMOOTH_FUNCTIONS:
            return self._refuse(node)
        return (name, argument) if type(argument) is tuple else ON_NUMBERS[name](argument)

    def _min_or_max(self, node: Any) -> Tree:
        return self._extreme(node.getname(), [self.read(argument) for argument in node.args], node.getname())

    def _extreme(self, name: str, cases: list[Tree], written: str) -> Tree:
        if tuple not in map(type, cases):
            return _plain(ON_NUMBERS[name](*cases))
        numbers = [self._of_inputs(case) for case in cases]
        if all(type(number) is float for number in numbers):
            return cases[numbers.index(ON_NUMBERS[name](*numbers))]
        self.case_operator = written
        return (name, *cases)

    def _switch(self, node: Any) -> Tree:
        test, if_true, if_false = node.args
        if isinstance(test, NotEqualExpression):
            test, if_true, if_false = nodes.EqualityExpression(test.args), if_false, if_true
        elif not isinstance(test, RelationalExpression):
            if not isinstance(test, NumericValue):  # True, False, or a logical expression
                return self.read(if_true if value(test) else if_false) if is_fixed(test) else self._refuse(node)
            test, if_true, if_false = nodes.EqualityExpression((test, 0.0)), if_false, if_true
        sides = [self._of_inputs(self.read(side)) for side in test.args]
        if isinstance(test, nodes.EqualityExpression):
            links = [("<=", *sides), ("<=", *reversed(sides))]
        else:
            strict = test.strict if len(sides) == 3 else [test.strict]
            links = [("<" if each else "<=", *pair) for each, pair in zip(strict, pairwise(sides), strict=True)]

        undecided = [link for link in links if tuple in map(type, link[1:])]
        holds: Any = True
        for link in links:
            holds = holds & (tuple in map(type, link) or interpret(link, {}))
        if not np.any(holds):
            return self.read(if_false)
        tree = self.read(if_true)
        for link in undecided:
            self.case_operator = "Expr_if"
            tree = ("if", link, tree, self.read(if_false))
        return tree if np.all(holds) else _by_scenario(holds, tree, self.read(if_false))

    def _of_inputs(self, tree: Tree) -> Tree:
        """A number, if the tree holds only Params that are differentiated by: a switch on them has no derivative."""
        held = {j: self.variables[j] for j in variables_in(tree)}
        if not held or not all(each is not None and each.is_parameter_type() for each in held.values()):
            return tree
        return float(interpret(tree, {"x": {j: each.value for j, each in held.items()}}))

    def _unit(self, node: Any) -> Tree:
        return 1.0  # as in all of Pyomo's solvers

    def _refuse(self, node: Any) -> Tree:
        if hasattr(node, "is_fixed") and node.is_fixed():
            return self._value(node)
        raise not_smooth(node.getname() if hasattr(node, "getname") else type(node).__name__)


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
        ((nodes.MinExpression, nodes.MaxExpression), Reader._min_or_max),
        (_PyomoUnit, Reader._unit),
    ]
    return next((rule for kinds, rule in rules if issubclass(kind, kinds)), Reader._refuse)
