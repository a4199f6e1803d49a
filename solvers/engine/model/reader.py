"""Pyomo expressions as trees, by recursive descent, with everything that holds no variable folded to a constant."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from pyomo.core import expr as nodes
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue, is_fixed, value
from pyomo.core.expr.relational_expr import NotEqualExpression, RelationalExpression

from ..arrays import Flags
from .trees import (
    ON_NUMBERS,
    SMOOTH_FUNCTIONS,
    Constant,
    Tree,
    TreeNode,
    UnsupportedModel,
    argument_if,
    constant_times,
    interpret,
    needs_positive_argument,
    negated,
    not_smooth,
    variables_in,
)


class Reader:
    """Reads expressions of one model, numbering its free variables as it meets them."""

    def __init__(self, given: Mapping[int, Tree] | None = None) -> None:
        """`given` overrides the values of Params or variables, by their `id`. Arrays make the model a stack."""
        self.variables: list[VarData] = []
        self.known: dict[int, Tree] = dict(given or {})  # the tree of each component that it has read, by its `id`
        self.fixed: list[VarData] = []  # the variables that it has read as numbers
        self.named: list[NumericValue] = []  # those, and the Params and Expressions
        self.case_operator = ""  # the last abs, min, max or Expr_if of a variable that it has met

    def read(self, node: NumericValue | float) -> Tree:
        """The tree of an expression."""
        if type(node) is float:
            return node
        tree = self.known.get(id(node))
        kind: type = type(node)
        return _rule_for(kind)(self, node) if tree is None else tree

    def as_variable(self, node: VarData | ParamData) -> TreeNode:
        """Number a variable, or a Param that is to be differentiated by."""
        tree = ("x", len(self.variables))
        self.known[id(node)] = tree
        self.variables.append(node)
        return tree

    def _number(self, node: float) -> float:
        return float(node)

    def _variable(self, node: VarData) -> Tree:
        if not node.fixed:
            return self.as_variable(node)
        self.fixed.append(node)
        return self._parameter(node)

    def _parameter(self, node: ParamData | VarData) -> float:
        number = _present_value(node)
        self.known[id(node)] = number
        self.named.append(node)
        return number

    def _named(self, node: NamedExpressionData) -> Tree:
        if node.expr is None:
            raise UnsupportedModel(f"{node.name} has no value; give it one")
        tree = self.read(node.expr)
        self.known[id(node)] = tree
        self.named.append(node)
        return tree

    def _sum(self, node: nodes.SumExpression) -> Tree:
        summands: list[Any] = [self.read(argument) for argument in node.args]
        for summand in summands:
            if type(summand) is tuple:
                return ("+", *summands)
        total: Constant = sum(summands, 0.0)
        return total

    def _negation(self, node: nodes.NegationExpression) -> Tree:
        return negated(self.read(node.args[0]))

    def _product(self, node: nodes.ProductExpression) -> Tree:
        first, second = node.args
        left, right = self.read(first), self.read(second)
        if isinstance(left, tuple):
            return ("*", left, right) if isinstance(right, tuple) else constant_times(right, left)
        return constant_times(left, right) if isinstance(right, tuple) else left * right

    def _division(self, node: nodes.DivisionExpression) -> Tree:
        first, second = node.args
        top, bottom = self.read(first), self.read(second)
        if isinstance(top, tuple):
            return ("/", top, bottom) if isinstance(bottom, tuple) else constant_times(1 / bottom, top)
        return constant_times(top, ("/", 1.0, bottom)) if isinstance(bottom, tuple) else top / bottom

    def _power(self, node: nodes.PowExpression) -> Tree:
        base, exponent = map(self.read, node.args)
        if type(exponent) is float:
            if type(base) is float:
                return math.pow(base, exponent)  # which raises for a root of a negative number
            if exponent == 0:
                return 1.0
            if exponent == 1:
                return base
        return _node_or_value("^", base, exponent)

    def _function(self, node: nodes.UnaryFunctionExpression) -> Tree:
        name = node.getname()
        argument = self.read(node.args[0])
        if type(argument) is float:
            return float(node.create_node_with_local_data((argument,))())
        if name in SMOOTH_FUNCTIONS:
            return _node_or_value(name, argument)
        if name == "abs":
            return self._absolute(argument)
        if name in ("floor", "ceil") and type(constant := self._with_params_folded(argument)) is not tuple:
            return _float_or_array(getattr(np, name)(constant))
        return self._other(node)

    def _absolute(self, argument: Tree) -> Tree:
        """Not max(a, −a), which would double the size of the tree at each level of nesting."""
        if not isinstance(argument, tuple):
            return np.abs(argument)
        if type(number := self._with_params_folded(argument)) is float:
            return argument if number >= 0 else negated(argument)
        self.case_operator = "abs"
        return ("abs", argument)

    def _min_or_max(self, node: nodes.MinExpression | nodes.MaxExpression) -> Tree:
        name, cases = node.getname(), [self.read(argument) for argument in node.args]
        if tuple not in map(type, cases):
            return _float_or_array(ON_NUMBERS[name](*cases))
        values = [self._with_params_folded(case) for case in cases]
        if all(type(each) is float for each in values):
            return cases[values.index(ON_NUMBERS[name](*values))]
        self.case_operator = name
        return (name, *cases)

    def _expr_if(self, node: nodes.Expr_ifExpression) -> Tree:
        test, if_true, if_false = node.args
        if isinstance(test, NotEqualExpression):
            return self._conditional(nodes.EqualityExpression(test.args), if_false, if_true)
        if isinstance(test, RelationalExpression):
            return self._conditional(test, if_true, if_false)
        if isinstance(test, NumericValue):  # a number counts as true unless it is 0
            return self._conditional(nodes.EqualityExpression((test, 0.0)), if_false, if_true)
        if is_fixed(test):  # True, False, or a logical expression
            return self.read(if_true if value(test) else if_false)
        return self._other(node)

    def _conditional(self, test: RelationalExpression, if_true: NumericValue, if_false: NumericValue) -> Tree:
        """Comparisons of constants are decided now, and a case that they rule out is never read."""
        holds: Flags = np.array(True)
        undecided = []
        for comparison in self._comparisons(test):
            if tuple in map(type, comparison):
                undecided.append(comparison)
            else:
                holds = holds & interpret(comparison, {})
        if not holds.any():
            return self.read(if_false)
        tree = self.read(if_true)
        for comparison in undecided:
            self.case_operator = "Expr_if"
            tree = ("if", comparison, tree, self.read(if_false))
        return tree if holds.all() else _chosen_by_part(holds, tree, self.read(if_false))

    def _comparisons(self, test: RelationalExpression) -> list[TreeNode]:
        """The one or two inequalities that must all hold for a = b, a ≤ b or a ≤ b ≤ c."""
        sides = [self._with_params_folded(self.read(side)) for side in test.args]
        if isinstance(test, nodes.EqualityExpression):
            left, right = sides
            return [("<=", left, right), ("<=", right, left)]
        strict = test.strict if len(sides) == 3 else [test.strict]
        return [("<" if is_strict else "<=", *pair) for is_strict, pair in zip(strict, pairwise(sides), strict=True)]

    def _with_params_folded(self, tree: Tree) -> Tree:
        """A number, if the tree holds only Params that are differentiated by: a switch on them has no derivative."""
        held = {j: self.variables[j] for j in variables_in(tree)}
        if not held or not all(each is not None and each.is_parameter_type() for each in held.values()):
            return tree
        return float(interpret(tree, {"x": {j: each.value for j, each in held.items()}}))

    def _other(self, node: NumericValue) -> float:
        """Anything else must hold no free variable. A unit of measure counts as 1, as in all of Pyomo's solvers."""
        if hasattr(node, "is_fixed") and node.is_fixed():
            return _present_value(node)
        raise not_smooth(node.getname() if hasattr(node, "getname") else type(node).__name__)


_ReadingRule: TypeAlias = Callable[[Reader, NumericValue], Tree]


@cache
def _rule_for(kind: type) -> _ReadingRule:
    """The method that reads a class of Pyomo's nodes."""
    rules: list[tuple[type | tuple[type, ...], _ReadingRule]] = [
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
        (nodes.Expr_ifExpression, Reader._expr_if),
        ((nodes.MinExpression, nodes.MaxExpression), Reader._min_or_max),
    ]
    return next((rule for kinds, rule in rules if issubclass(kind, kinds)), Reader._other)


def _present_value(node: NumericValue) -> float:
    number = node(exception=False)
    if number is None:
        raise UnsupportedModel(f"{node.name} has no value; give it one")
    try:
        return float(number + 0)  # the sum refuses text such as "3", which float would take
    except TypeError:
        raise UnsupportedModel(f"{node.name} was set to {number!r}; give it a plain number") from None


def _node_or_value(name: str, *branches: Tree) -> Tree:
    return (name, *branches) if tuple in map(type, branches) else ON_NUMBERS[name](*branches)


def _float_or_array(constant: Constant) -> Constant:
    return constant if np.ndim(constant) else float(constant)


def _chosen_by_part(holds: Flags, if_true: Tree, if_false: Tree) -> Tree:
    """`if_true` in the parts of a stack where a test holds, and `if_false` in the rest: a sum with weights 0 and 1."""
    if not isinstance(if_true, tuple) and not isinstance(if_false, tuple):
        return np.where(holds, if_true, if_false)
    summands: list[Tree] = []
    for chosen, case in ((holds, if_true), (~holds, if_false)):
        weight = chosen.astype(float)
        defined = _defined_in_all_parts(case, chosen)
        summands.append(("*", weight, defined) if isinstance(defined, tuple) else weight * defined)
    return ("+", *summands)


def _defined_in_all_parts(case: Tree, chosen: Flags) -> Tree:
    """Zero times a division by zero is not zero, so the parts that did not choose a case take a chooser's numbers."""
    if isinstance(case, np.ndarray):
        return np.where(chosen, case, case[chosen.argmax()])
    if not isinstance(case, tuple) or case[0] == "x":
        return case
    branches = [_defined_in_all_parts(branch, chosen) for branch in case[1:]]
    if needs_positive_argument(case):
        branches[0] = argument_if(chosen.astype(float), branches[0])
    return (case[0], *branches)
