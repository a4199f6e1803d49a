"""Dimensional analysis. It gives results their units, and refuses a limit such as `cycle_time <= 2 kg`.

There are three rules: a sum or comparison has the dimension of its terms, a product multiplies dimensions, and a
power raises one. A bare number takes the unit of what it is added to or compared with, and has none as a factor.

The rules are applied to two forms of expression. Only a constraint's text knows that its 2 was "2 kg", and only
a Pyomo expression is at hand for what an extension adds.
"""

import ast
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pyomo.core import expr as nodes
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import value

from ..data import Units
from ..data.constraints import grammar
from ..data.constraints.amounts import unit_of
from ..data.units.conversion import Dimension, dimension_of
from .ledger import Expression, notation

_OF_LIKE_TERMS = (
    *(nodes.SumExpression, nodes.NPV_SumExpression, nodes.NegationExpression),
    *(nodes.AbsExpression, nodes.MinExpression, nodes.MaxExpression),
)


class _Term(NamedTuple):
    """What the analysis knows of a part of an expression."""

    dimension: Dimension | None  # None if it cannot be told, as for a user's attribute
    has_name: bool = True  # False if it is made of numbers alone
    has_unit: bool = False  # whether a number in it was written with a unit

    @property
    def is_bare_number(self) -> bool:
        return not self.has_name and not self.has_unit


_BARE_NUMBER = _Term(Dimension(), has_name=False)
_UNKNOWN = _Term(None)


def _made_of(terms: list[_Term], dimension: Dimension | None) -> _Term:
    return _Term(dimension, any(term.has_name for term in terms), any(term.has_unit for term in terms))


def _leading_term(terms: Iterable[_Term]) -> _Term:
    """The term that gives a sum or comparison its dimension: the first known one with a name, or else with a unit."""
    amounts = []
    for term in terms:
        if term.dimension is None:
            continue
        if term.has_name:
            return term
        if term.has_unit:
            amounts.append(term)
    return amounts[0] if amounts else _UNKNOWN


def _product(left: _Term, right: _Term, right_exponent: int) -> _Term:
    """The exponent is 1 for a product, and -1 for a quotient."""
    if left.dimension is None or right.dimension is None:
        return _made_of([left, right], None)
    return _made_of([left, right], left.dimension.times(right.dimension, right_exponent))


def _power(base: _Term, exponent: float | None) -> _Term:
    """The exponent is None if it is not a plain number."""
    if base.dimension is None or exponent is None:
        return base._replace(dimension=None)
    return base._replace(dimension=Dimension().times(base.dimension, exponent))


def dimension(expression: Expression) -> Dimension | None:
    """The dimension of a Pyomo expression, if it can be told."""
    return _pyomo_term(expression).dimension


def constraint_dimension(constraint: ConstraintData) -> Dimension | None:
    """The dimension of its sides, or None if that depends on a number without one, such as an attribute."""
    stated = notation(constraint).dimension
    return stated if stated is not None else _leading_term(map(_pyomo_term, constraint.expr.args)).dimension


def _is_number(node: Expression) -> bool:
    return not hasattr(node, "is_constant") or bool(node.is_constant())


def _pyomo_term(node: Expression) -> _Term:
    if _is_number(node):
        return _BARE_NUMBER
    if hasattr(node, "parent_component"):
        return _Term(notation(node).dimension)
    if isinstance(node, _OF_LIKE_TERMS):
        return _leading_term(map(_pyomo_term, node.args))
    if isinstance(node, nodes.ProductExpression | nodes.DivisionExpression):
        left, right = map(_pyomo_term, node.args)
        return _product(left, right, 1 if isinstance(node, nodes.ProductExpression) else -1)
    if isinstance(node, nodes.PowExpression):
        base, exponent = node.args
        return _power(_pyomo_term(base), value(exponent) if _is_number(exponent) else None)
    if isinstance(node, nodes.UnaryFunctionExpression):
        return _power(_pyomo_term(node.args[0]), 0.5 if node.getname() == "sqrt" else 0)
    return _UNKNOWN  # such as an Expr_if, or one of Pyomo's own units


def has_unit(tree: ast.expr) -> bool:
    return any(map(unit_of, ast.walk(tree)))


class UnitCheck:
    """Checks the units written in a constraint's text. `of_name` gives a name's dimension, or None if it has none."""

    def __init__(self, units: Units, of_name: Callable[[str], Dimension | None]) -> None:
        self._units = units
        self._of_name = of_name

    def check(self, tree: ast.Compare) -> None:
        """Raise ValueError if an amount with a unit is added to, or compared with, something of another kind."""
        self._like_terms([tree.left, *tree.comparators])

    def _term(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant() if unit_of(node):
                return _Term(dimension_of(unit_of(node), self._units.currency), has_name=False, has_unit=True)
            case ast.Constant():
                return _BARE_NUMBER
            case ast.UnaryOp():
                return self._term(node.operand)
            case ast.BinOp():
                return self._operation(node)
            case ast.Call(func=ast.Name(id="exp" | "log")):
                return self._like_terms(node.args)._replace(dimension=Dimension())
            case ast.Call(func=ast.Name(id="sqrt")):
                return _power(self._like_terms(node.args), 0.5)
            case ast.Call():  # abs, min, max or sum
                return self._like_terms(node.args)
        return _Term(self._of_name(grammar.dotted(node) or ""))

    def _operation(self, node: ast.BinOp) -> _Term:
        if isinstance(node.op, ast.Add | ast.Sub):
            return self._like_terms([node.left, node.right])
        left, right = self._term(node.left), self._term(node.right)
        if isinstance(node.op, ast.Pow):
            exponent = ast.literal_eval(node.right) if isinstance(node.right, ast.Constant) else None
            return _made_of([left, right], _power(left, exponent).dimension)
        return _product(left, right, 1 if isinstance(node.op, ast.Mult) else -1)

    def _like_terms(self, operands: list[ast.expr]) -> _Term:
        """Things that are added or compared, each checked against the leading one."""
        terms = [self._term(operand) for operand in operands]
        if all(term.is_bare_number for term in terms):
            return _BARE_NUMBER
        leading = _leading_term(terms)
        for term in terms:
            if not term.is_bare_number and (term.has_unit or leading.has_unit):
                self._require_same_kind(leading.dimension, term)
        return _made_of(terms, leading.dimension)

    def _require_same_kind(self, wanted: Dimension | None, term: _Term) -> None:
        given = term.dimension
        if wanted is None or given is None:
            return
        if not term.has_name and not given.money and min(given) < 0:  # the currency may be left out: 50/kg
            given = given._replace(money=wanted.money)
        # Animals go uncounted beside other units, since "per animal" may be left out.
        has_other_units = wanted.money or wanted.weight or wanted.time
        if wanted != (given._replace(animal=wanted.animal) if has_other_units else given):
            raise ValueError(
                f"it sets {self._label(wanted)} against {self._label(given)}; "
                "check the units, and give each factor its own unit"
            )

    def _label(self, dimension: Dimension) -> str:
        return self._units.label(dimension) or "a plain number"
