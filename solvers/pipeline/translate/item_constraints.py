"""Sorting a scenario's constraints by the items that they concern, to see whether its items can be stacked.

A constraint may be about each item, about one named item, or shared: linear in sums over all items.
"""

import ast
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....data.constraints import grammar
from ...engine import UnsupportedModel


class ConstraintScopes(NamedTuple):
    """A constraint that is in neither is about each item."""

    owners: dict[str, str]  # the item of each constraint that is about one named item
    # For each shared constraint and each link of it (a ≤ b ≤ c has two), its left − right with every sum at zero.
    shared: dict[tuple[str, int], float]


def constraint_scopes(trees: Mapping[str, ast.Compare], item_names: Sequence[str]) -> ConstraintScopes:
    """Raises UnsupportedModel if some constraint ties items together in any other way."""
    scopes, items = ConstraintScopes({}, {}), set(item_names)
    for name, tree in trees.items():
        owners = {_owner(used, items) for used in grammar.names(tree)}
        has_sum = any(map(grammar.is_sum, ast.walk(tree)))
        if has_sum and owners == {None}:
            scopes.shared.update({(name, link): constant for link, constant in enumerate(_link_constants(tree))})
        elif has_sum or len(owners) != 1:
            raise UnsupportedModel(f"{name} ties named items to others")
        elif owner := owners.pop():
            scopes.owners[name] = owner
    return scopes


def _owner(used: str, items: set[str]) -> str | None:
    """The item in a name such as duck.order_quantity."""
    item, _, quantity = used.partition(".")
    return item if quantity and item in items else None


def _link_constants(tree: ast.Compare) -> list[float]:
    sides = [tree.left, *tree.comparators]
    if not all(map(grammar.is_linear_in_sums, sides)):
        raise UnsupportedModel("a shared limit is not linear in sums over the items")
    links = zip(tree.ops, pairwise(map(_with_sums_at_zero, sides)), strict=True)
    return [right - left if isinstance(sign, ast.GtE) else left - right for sign, (left, right) in links]


def _with_sums_at_zero(node: ast.expr) -> float:
    """NumPy's floats make a division by zero infinite, and the model's own reading then refuses it."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Call(args=[term]) if grammar.is_sum(node) and not any(map(grammar.is_sum, ast.walk(term))):
            return np.float64(0)
        case ast.UnaryOp(op=op, operand=operand):
            return -_with_sums_at_zero(operand) if isinstance(op, ast.USub) else _with_sums_at_zero(operand)
        case ast.BinOp(left=left, op=op, right=right):
            value: float = grammar.OPERATORS[type(op)](_with_sums_at_zero(left), _with_sums_at_zero(right))
            return value
    raise UnsupportedModel("a shared limit has a function of numbers, or a sum within a sum")
