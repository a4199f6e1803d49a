"""One item's Pyomo expressions as SymPy's, with a symbol for each input and decision."""

import keyword
import math
import re
import unicodedata
from typing import Any

import pyomo.environ as pyo
import sympy as sp
from pyomo.core import expr as nodes

from ...data import Item
from ...data.items.inputs import describe, inputs
from ...formulations.inputs import component_of
from ...formulations.ledger import Block, notation
from ..expressions import nodes_of_rule, summands, weight_of, with_index
from .algebra import tidy, value_of
from .integrals import Tree, Unlike, integrand, integrated
from .records import CannotDerive, Equation, Expr, Quantity, Values

LARGEST_EXACT_NUMBER = 10_000  # as a numerator or denominator; any other number stays a decimal
NAMES_IN_PYTHON = ("inputs", "np", "quad", "root", "erfinv", "min", "max", "abs", "range", "all", "xi", "nu", "profit")

_FUNCTIONS = {name: getattr(sp, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "tanh", "erfinv")}
_FUNCTIONS |= {"abs": sp.Abs, "max": sp.Max, "min": sp.Min, "log10": lambda x: sp.log(x) / sp.log(10)}
_FUNCTIONS |= {"Expr_if": lambda test, then, otherwise: sp.Piecewise((then, test), (otherwise, True))}
_OPERATORS = [
    (nodes.NegationExpression, lambda x: -x),
    (nodes.ProductExpression, sp.Mul),
    (nodes.DivisionExpression, lambda top, bottom: top / bottom),
    (nodes.PowExpression, sp.Pow),
    (nodes.EqualityExpression, sp.Eq),
]
_IRRATIONAL = {math.sqrt(2): sp.sqrt(2), math.log(2): sp.log(2), 1 / math.log(2): 1 / sp.log(2), math.pi: sp.pi}


class Reader:
    """Gives each component a symbol, and keeps its meaning, its present value and an input's declared range."""

    def __init__(self, block: Block, item: Item, symbols: dict[str, Quantity]) -> None:
        self.block, self.item, self.symbols = block, item, symbols
        self.components: dict[Expr, Any] = {}
        self.values: Values = {}
        self.ranges: dict[Expr, Any] = {}
        self.constants: list[Equation] = []  # each uses only the inputs and those before it
        self.unknowns: set[Expr] = set()  # the variables that the inputs alone do not decide
        self._read: dict[int, Expr] = {}
        self._keys = {id(component_of(block, key)): key for key in inputs(item)}

    def read(self, node: Any) -> Expr:
        return self._built(self._tree(node))

    def name_constant(self, name: str, symbol: str, meaning: str, expression: Expr) -> Expr:
        """A new symbol for an expression of the inputs."""
        quantity = Quantity(symbol, meaning)
        while sp.Symbol(name) in self.values or self.symbols.get(name, quantity) != quantity:
            name += "_"
        self.symbols[name] = quantity
        self.values[sp.Symbol(name)] = value_of(expression, self.values)
        return sp.Symbol(name)

    def _symbol(self, component: Any) -> Expr:
        whole = component.parent_component()
        own = whole.parent_block() is self.block
        name = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", component.local_name if own else component.name))
        name = name.strip("_") if name.strip("_").isidentifier() else f"x_{len(self.components)}"
        while keyword.iskeyword(name) or name in NAMES_IN_PYTHON or sp.Symbol(name) in self.values:
            name += "_"
        symbol = sp.Symbol(name)
        self.components[symbol], self.values[symbol] = component, pyo.value(component)
        self.symbols[name] = self._quantity(component, name)
        if key := self.symbols[name].key:
            self.ranges[symbol] = describe(self.item, key)
        return symbol

    def _quantity(self, component: Any, name: str) -> Quantity:
        whole, (text, meaning, _) = component.parent_component(), notation(component)
        text = text and with_index(text, component)
        if not text or any(each.symbol == text for other, each in self.symbols.items() if other != name):
            text = ""
        if component.ctype is pyo.Expression or (component.ctype is pyo.Var and not component.fixed):
            return Quantity(text, meaning)
        key = self._keys.get(id(whole)) if component.ctype is pyo.Param else None
        position = component.index() - 1 if key and whole.is_indexed() else None
        return Quantity(text, meaning, key, position, pyo.value(component))

    def _component(self, component: Any) -> Expr:
        if component.ctype is pyo.Expression:
            return self._named_expression(component)
        if component.ctype is pyo.Var and component.fixed and component.is_binary():
            return sp.Integer(round(component.value))
        symbol = self._symbol(component)
        if component.ctype is pyo.Var and not component.fixed:
            self.unknowns.add(symbol)
        return symbol

    def _named_expression(self, component: Any) -> Expr:
        """A constant that would clutter the profit keeps its name. The others are written out."""
        definition, (text, _, dimension) = self.read(component.expr), notation(component)
        is_money = dimension is not None and dimension[0] != 0 and dimension[1] == 0
        is_long = definition.is_Add or definition.has(sp.Function, sp.Integral) or component.local_name == "feed_area"
        if definition.is_Atom or definition.free_symbols & self.unknowns or is_money or not (text and is_long):
            return definition
        symbol = self._symbol(component)
        self.constants.append(Equation(symbol.name, tidy(definition), self.values[symbol]))
        return symbol

    def _tree(self, node: Any) -> Tree:
        if isinstance(node, int | float):
            return float(node)
        if hasattr(node, "parent_component") and node.parent_block() is not None:
            if id(node) not in self._read:
                self._read[id(node)] = self._component(node)
            return self._read[id(node)]
        if not hasattr(node, "args"):
            return float(pyo.value(node))
        if node.is_named_expression_type():  # one that is no longer on the model
            return self._tree(node.expr)
        if isinstance(node, nodes.SumExpression | nodes.NPV_SumExpression):
            return self._sum(summands(node))
        return (_operation(node), *map(self._tree, node.args))

    def _sum(self, terms: list[Any]) -> Tree:
        weights = [weight_of(term) for term in terms]
        parts, at = [], 0
        while at < len(terms):
            points = nodes_of_rule(weights[at:])
            integral = self._integral(terms[at : at + len(points)], points) if points else None
            parts.append(integral or self._tree(terms[at]))
            at += len(points) if integral else 1
        return (sp.Add, *parts)

    def _integral(self, terms: list[Any], points: list[float]) -> Tree | None:
        trees = [self._tree(term.args[1]) for term in terms]
        name = "nu" if _holds_integral(trees[0]) else "xi"
        self.symbols[name] = Quantity({"xi": "ξ", "nu": "ν"}[name], "variable of integration")
        try:
            return (sp.Integral, integrand(trees, points, sp.Symbol(name)), sp.Symbol(name))
        except Unlike:
            return None

    def _built(self, tree: Tree) -> Expr:
        if isinstance(tree, float):
            return exact(tree)
        if not isinstance(tree, tuple):
            return tree
        function, *arguments = tree[0], *map(self._built, tree[1:])
        return integrated(arguments[0], arguments[1], self.values) if function is sp.Integral else function(*arguments)


def _holds_integral(tree: Tree) -> bool:
    return isinstance(tree, tuple) and (tree[0] is sp.Integral or any(map(_holds_integral, tree[1:])))


def exact(number: float) -> Expr:
    """0.5 as 1/2, so that terms cancel exactly."""
    if abs(number) in _IRRATIONAL:
        return _IRRATIONAL[abs(number)] * (1 if number > 0 else -1)
    fraction = sp.Rational(number).limit_denominator(12)
    return fraction if float(fraction) == number and abs(number) <= LARGEST_EXACT_NUMBER else sp.Float(number)


def _operation(node: Any) -> Any:
    if isinstance(node, nodes.InequalityExpression):
        return sp.Lt if node.strict else sp.Le
    function = next((each for kind, each in _OPERATORS if isinstance(node, kind)), _FUNCTIONS.get(node.getname()))
    if function is None:
        raise CannotDerive(f"the model uses {node.getname()}, which is not handled in symbols")
    return function
