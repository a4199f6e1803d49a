"""Reading Pyomo expressions: what `derive`, the tables of many solves and the printed formulation all need."""

from collections.abc import Sequence
from typing import Any

from pyomo.core import expr as nodes

from ..formulations.quadrature import CURVE_NODES, EXPONENTIAL_NODES, gauss_legendre


def summands(node: Any) -> list[Any]:
    """The terms of a sum, and of the sums within it."""
    if isinstance(node, nodes.SumExpression | nodes.NPV_SumExpression):
        return [term for argument in node.args for term in summands(argument)]
    return [node]


def weight_of(term: Any) -> float | None:
    """The plain number that a term starts with."""
    return term.args[0] if isinstance(term, nodes.ProductExpression) and type(term.args[0]) is float else None


def nodes_of_rule(weights: Sequence[float | None]) -> list[float]:
    """The nodes of the Gauss–Legendre rule whose weights these begin with; none if there is no such rule."""
    for rule in map(gauss_legendre, (EXPONENTIAL_NODES, CURVE_NODES)):
        if list(weights[: len(rule)]) == [weight for _, weight in rule]:
            return [node for node, _ in rule]
    return []


def with_index(symbol: str, component: Any) -> str:
    """A member of an indexed component has its index as a subscript, after any that the symbol has: p_2, or w_b,2."""
    if not component.parent_component().is_indexed():
        return symbol
    return f"{symbol}{',' if '_' in symbol else '_'}{component.index()}"
