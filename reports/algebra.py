"""A Pyomo expression as mathematics, in the symbols that its components' `doc` strings give."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr import NumericValue

from ..data.items.inputs import inputs
from ..data.items.names import python_name
from ..formulations.inputs import component_of
from ..formulations.ledger import Block, Expression, is_the_users, notation
from ..studies.expressions import nodes_of_rule, summands, weight_of, with_index
from . import maths
from .document import Math
from .greek import in_greek, symbol_in_name
from .integrals import integral
from .maths import ONE, ZERO, added, constant, joined, negative, over, sign, times

MAX_TERMS = 24  # of a sum; a longer one, such as one with a term for each item, is cut short

_FUNCTIONS = {"log": "ln", "erfinv": "erf⁻¹"}


class Algebra:
    """Writes expressions as seen from one block: another item's symbols carry that item's name.

    The base model names each flow, so that a variant can redefine it. A name that still stands for a single symbol,
    as in P = p, is left out, and that symbol takes its place.
    """

    def __init__(self, viewpoint: Block) -> None:
        self.viewpoint = viewpoint
        self._components: dict[Math, Any] = {}  # by their symbols
        self._definitions: dict[int, Math] = {}
        self._symbols: dict[int, dict[int, str]] = {}  # of each block's components
        self._keys: dict[int, dict[int, str]] = {}  # of each block's inputs

    def write(self, node: Expression) -> Math:
        return maths.finished(self._written(node))

    def components_in(self, tree: Math) -> list[Any]:
        """What the symbols of something written here stand for, from left to right."""
        return [self._components[part] for part in maths.walk(tree) if part in self._components]

    def symbol(self, component: Any) -> Math:
        home, text = home_of(component), self._own_symbol(component)
        owner = "" if home is self.viewpoint or home.parent_block() is None else str(home.index())
        written: Math = ("word", f"{owner}." * bool(owner) + self._word(component))
        if text:
            written = maths.symbol(with_index(text, component), owner)
        self._components[written] = component
        return written

    def key(self, component: Any) -> str:
        """An input's key in the scenario file, and otherwise the component's name within its item."""
        home, whole = home_of(component), component.parent_component()
        if id(home) not in self._keys:
            scenario = home.model().scenario
            item = scenario.items[scenario.item_names.index(home.index()) if home.parent_block() else 0]
            found = inputs(item) if hasattr(home, "ledger") else ()
            self._keys[id(home)] = {id(component_of(home, key)): key for key in found}
        inner = [] if whole.parent_block() is home else [whole.parent_block().local_name]
        name = self._keys[id(home)].get(id(whole)) or ".".join([*inner, whole.getname(fully_qualified=False)])
        return f"{name}[{component.index()}]" if whole.is_indexed() else name

    def is_left_out(self, expression: Any) -> bool:
        """Whether a named expression is only another name for a symbol or a number."""
        definition, home = self._definition(expression), home_of(expression)
        is_a_cost = hasattr(home, "ledger") and expression.local_name in home.ledger.costs
        if is_the_users(expression) or (is_a_cost and definition != ZERO):
            return False
        return definition[0] in ("symbol", "word", "constant")

    def _word(self, component: Any) -> str:
        """As a constraint would name it; in quotes, if it could be taken for a symbol."""
        word = self.key(component)
        word = component.local_name if word.startswith("attributes.") else word
        taken = {text.replace("_", "") for text in self._symbols_of(home_of(component)).values()}
        return f"'{word}'" if in_greek(word).replace("_", "") in taken else word

    def _own_symbol(self, component: Any) -> str | None:
        return self._symbols_of(home_of(component)).get(id(component.parent_component()))

    def _symbols_of(self, home: Block) -> dict[int, str]:
        if id(home) not in self._symbols:
            self._symbols[id(home)] = _assign_symbols(home)
        return self._symbols[id(home)]

    def _definition(self, expression: Any) -> Math:
        if id(expression) not in self._definitions:
            self._definitions[id(expression)] = self._written(expression.expr)
        return self._definitions[id(expression)]

    def _written(self, node: Expression) -> Math:
        if node is None:
            return ("word", "undefined")
        if isinstance(node, int | float):
            return constant(float(node))
        if hasattr(node, "parent_component") and node.parent_block() is not None:
            is_left_out = node.ctype is pyo.Expression and self.is_left_out(node)
            return self._definition(node) if is_left_out else self.symbol(node)
        if not hasattr(node, "args"):
            return constant(float(pyo.value(node)))
        if isinstance(node, nodes.SumExpression | nodes.NPV_SumExpression):
            return self._sum(summands(node))
        if isinstance(node, nodes.MonomialTermExpression) and isinstance(node.args[0], nodes.DivisionExpression):
            top, bottom = map(self._written, node.args[0].args)  # Pyomo holds D·T/2 as (D/2)·T
            return over(times(top, self._written(node.args[1])), bottom)
        return _applied(node, [self._written(each) for each in node.args if each is not None])

    def _sum(self, terms: list[NumericValue]) -> Math:
        weights = [weight_of(term) for term in terms]
        parts: list[Math | Expression] = []
        at = 0
        while at < len(terms):
            points = nodes_of_rule(weights[at : at + 100]) if weights[at] else []
            values = [self._written(term.args[1]) for term in terms[at : at + len(points)]]
            whole = integral(values, points) if points else None
            parts.append(whole or terms[at])
            at += len(points) if whole else 1
        if len(parts) > MAX_TERMS:
            parts = [*parts[:2], sign("…"), parts[-1]]
        return added(part if isinstance(part, tuple) else self._written(part) for part in parts)


def _assign_symbols(home: Block) -> dict[int, str]:
    """A symbol for each component that can have one, by its `id`. No two are the same.

    The user's own come first, and a built-in symbol that one of them has taken gets a prime. Last, a user's name such
    as `theta` or `m` is its own symbol, if that is still free.
    """
    kinds = (pyo.Param, pyo.Var, pyo.Expression)
    every = list(home.component_objects(kinds, descend_into=hasattr(home, "ledger")))
    extensions = home.model().scenario.extensions
    declared = {key for each in extensions for key in each.inputs}
    declared |= {python_name(f"growth.{key}") for each in extensions for key in each.curve_inputs}
    users: dict[str, Any] = {}
    built_in: dict[str, Any] = {}
    for each in every:
        if text := notation(each).symbol:
            (users if is_the_users(each) or each.local_name in declared else built_in).setdefault(in_greek(text), each)
    owners = built_in | users
    for text in (text for text in built_in if text in users):
        base, joint, subscript = text.partition("_")
        while base + joint + subscript in owners:
            base += "′"
        owners[base + joint + subscript] = built_in[text]
    for each in every:
        if not notation(each).symbol and (text := symbol_in_name(each.local_name)):
            owners.setdefault(text, each)
    return {id(component): text for text, component in owners.items()}


def home_of(component: Any) -> Block:
    """The block of the item that a component belongs to, or else the model."""
    block = component.parent_block()
    while not hasattr(block, "ledger") and block.parent_block() is not None:
        block = block.parent_block()
    return block


def _applied(node: Expression, arguments: list[Math]) -> Math:
    """An operator or function of arguments that are written already."""
    match node:
        case nodes.EqualityExpression():
            return joined("=", arguments)
        case nodes.RelationalExpression():
            return joined("<" if getattr(node, "strict", False) is True else "≤", arguments)
        case nodes.NegationExpression():
            return negative(*arguments)
        case nodes.ProductExpression():
            return times(arguments[0], arguments[1])
        case nodes.DivisionExpression():
            return over(*arguments)
        case nodes.PowExpression():
            return maths.power(*arguments)
        case nodes.AbsExpression():
            return ("group", arguments[0], "||")
        case nodes.Expr_ifExpression() if arguments[1:] == [ONE, ZERO]:
            return ("group", arguments[0], "[]")  # Iverson's bracket
        case nodes.Expr_ifExpression():
            test, then, otherwise = arguments
            return ("group", joined(" ", [then, ("word", "if"), test, ("word", "else"), otherwise]), "()")
    return _function_call(node, arguments)


def _function_call(node: NumericValue, arguments: list[Math]) -> Math:
    if node.getname() == "exp" and arguments == [ZERO]:
        return ONE
    if node.is_named_expression_type():  # one that is no longer on the model
        return arguments[0]
    return ("call", _FUNCTIONS.get(node.getname(), node.getname()), joined(",", arguments))
