"""The scenario's `[constraints]` as the accounts read them: split into single comparisons, and sorted by item."""

import ast
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...data import Scenario
from ...data.constraints import grammar
from ...data.items.names import python_name
from ...data.scenarios.scenario import constraint_trees
from .item_accounts import ItemAccounts


class UserConstraint(NamedTuple):
    """One comparison in a constraint, for one item or for all: left ≤ right, or left = right."""

    name: str
    left: ast.expr
    right: ast.expr
    equality: bool
    item: int  # the one that a bare name belongs to
    depends_on: frozenset[int]  # the items whose policies can change it

    @property
    def sides(self) -> tuple[ast.expr, ast.expr]:
        return self.left, self.right


class Limits:
    """A scenario's `constraints`: those that are each item's `own`, and those that are `shared` by several."""

    def __init__(self, scenario: Scenario, accounts: Sequence[ItemAccounts]) -> None:
        self.accounts = accounts
        self.places = {name: at for at, name in enumerate(scenario.item_names)}
        self.prefixes = [f"{name}." if len(accounts) > 1 else "" for name in scenario.item_names]
        self._in_sums: dict[ast.expr, frozenset[int]] = {}
        trees = constraint_trees(scenario)
        self.constraints = [each for name, tree in trees.items() for each in self._comparisons(name, tree)]
        self.shared = [each for each in self.constraints if len(each.depends_on) > 1]
        self.own: list[list[UserConstraint]] = [[] for _ in accounts]
        for each in self.constraints:
            if len(each.depends_on) <= 1:
                self.own[next(iter(each.depends_on), each.item)].append(each)

    def _comparisons(self, name: str, tree: ast.Compare) -> Iterator[UserConstraint]:
        for_each_item = any(self.item_named_in(used) is None for used in grammar.names(tree, inside_sums=False))
        for at in range(len(self.accounts)) if for_each_item else [0]:
            full_name = self.prefixes[at] + name if for_each_item else name
            for sign, (left, right) in zip(tree.ops, pairwise([tree.left, *tree.comparators]), strict=True):
                sides = (right, left) if isinstance(sign, ast.GtE) else (left, right)
                items = _union([self._depends_on(side, at) for side in sides])
                yield UserConstraint(full_name, *sides, isinstance(sign, ast.Eq), at, items)

    def may_be_empty(self, at: int) -> bool:
        """Whether the item has that choice, unless a constraint needs it."""
        accounts = self.accounts[at]
        has_least_order = accounts.decisions["order_quantity"].low > 1  # whole numbers start at 1 in any case
        return len(self.accounts) > 1 and not accounts.keeps_stock and not has_least_order

    def involving(self, items: Sequence[int]) -> list[UserConstraint]:
        """The items' own constraints, and the shared ones that any of them can change."""
        own = [each for at in items for each in self.own[at]]
        return own + [each for each in self.shared if not each.depends_on.isdisjoint(items)]

    def item_named_in(self, used: str) -> int | None:
        """The place of the duck for `duck.demand`, and None for a bare name."""
        first, _, rest = used.partition(".")
        return self.places.get(first) if rest else None

    def owner(self, used: str, otherwise: int) -> tuple[int, str]:
        """The item that a name belongs to, and the name as the accounts spell it."""
        at = self.item_named_in(used)
        return (otherwise, python_name(used)) if at is None else (at, python_name(used.partition(".")[2]))

    def _depends_on(self, node: ast.expr, at: int) -> frozenset[int]:
        if used := grammar.dotted(node):
            owner, name = self.owner(used, at)
            return frozenset(() if self.accounts[owner].is_input(name) else [owner])
        if grammar.is_sum(node):
            if node not in self._in_sums:
                terms = (self._depends_on(operands(node)[0], at) for at in range(len(self.accounts)))
                self._in_sums[node] = frozenset().union(*terms)
            return self._in_sums[node]
        return _union([self._depends_on(part, at) for part in operands(node)])

    def is_separable(self, constraint: UserConstraint) -> bool:
        """Whether it is a sum of terms that each depend on one item."""

        def varies(node: ast.expr) -> bool:
            return bool(self._depends_on(node, constraint.item))

        def separable(term: ast.expr) -> bool:
            if grammar.is_sum(term):
                return all(self._depends_on(operands(term)[0], at) <= {at} for at in range(len(self.accounts)))
            return len(self._depends_on(term, constraint.item)) <= 1

        return all(separable(term) for side in constraint.sides for term in grammar.linear_terms(side, varies))

    def only_clips(self, constraint: UserConstraint, held: Container[str]) -> bool:
        """Whether it is linear in one item's order and cycle, while the decisions in `held` stay."""

        def varies(node: ast.expr) -> bool:
            named = (self.owner(used, constraint.item) for used in grammar.names(node))
            return any(name not in held and not self.accounts[owner].is_input(name) for owner, name in named)

        def is_linear(node: ast.expr) -> bool:
            return all(map(is_order_or_cycle, grammar.linear_terms(node, varies)))

        def is_order_or_cycle(term: ast.expr) -> bool:
            if grammar.is_sum(term):
                return is_linear(operands(term)[0])
            used = grammar.dotted(term)
            if used is None:
                return False
            owner, name = self.owner(used, constraint.item)
            follows_the_order = name == "cycle_time" and name not in self.accounts[owner].decisions
            return name == "order_quantity" or follows_the_order

        return is_linear(constraint.left) and is_linear(constraint.right)


def operands(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.BinOp():
            return [node.left, node.right]
        case ast.UnaryOp():
            return [node.operand]
        case ast.Call():
            return node.args
    return []


def _union(sets: Sequence[frozenset[int]]) -> frozenset[int]:
    """The largest set itself if it holds the others: with thousands of items, a copy for each would be slow."""
    largest = max(sets, key=len, default=frozenset())
    return largest if all(each is largest or each <= largest for each in sets) else largest.union(*sets)
