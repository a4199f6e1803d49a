"""The scenario's `[constraints]`, read by the accounts: the same checked text, computed without Pyomo."""

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from ...data import Scenario, grammar
from ...data.names import python_name
from ...data.scenario import constraint_trees
from .accounts import ItemAccounts, quantity
from .cycle import Cycle
from .entries import Array

FEW_ITEMS = 8  # beyond this, a sum is corrected for the items that move, and not added up again
NUDGE = 1e-9

_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "exp": np.exp,
    "abs": np.abs,
    "min": lambda *cases: reduce(np.minimum, cases),
    "max": lambda *cases: reduce(np.maximum, cases),
    "sqrt": lambda value: np.sqrt(np.maximum(value, 0)),
    "log": lambda value: np.log(np.maximum(value, 1e-300)),
}


class Row(NamedTuple):
    """One link of a constraint, for one item or for all: left ≤ right, or left = right."""

    name: str
    left: ast.expr
    right: ast.expr
    equality: bool
    item: int  # the one that a bare name belongs to
    depends_on: frozenset[int]  # the items whose policies can change it


class Gap(NamedTuple):
    """Left − right, and the size of what went into it. A share of that size is what rounding can explain."""

    name: str
    excess: Array
    size: Array
    equality: bool = False

    @property
    def violation(self) -> Array:
        share = (np.abs(self.excess) if self.equality else self.excess) / np.maximum(self.size, 1e-300)
        return np.where(np.isinf(self.excess) | np.isnan(share), np.where(self.excess == -np.inf, -1, np.inf), share)


class Limits:
    """The rows of a scenario, sorted by whose policies they depend on."""

    def __init__(self, scenario: Scenario, keepers: Sequence[ItemAccounts]) -> None:
        self.keepers, self.units = keepers, scenario.units
        self.places = {name: at for at, name in enumerate(scenario.item_names)}
        self.prefixes = [f"{name}." * (len(keepers) > 1) for name in scenario.item_names]
        self._in_sums: dict[ast.expr, frozenset[int]] = {}
        self.rows = [row for name, tree in constraint_trees(scenario).items() for row in self._rows(name, tree)]
        self.shared = [row for row in self.rows if len(row.depends_on) > 1]
        self.own: list[list[Row]] = [[] for _ in keepers]
        for row in self.rows:
            if len(row.depends_on) <= 1:
                self.own[next(iter(row.depends_on), row.item)].append(row)

    def _rows(self, name: str, tree: ast.Compare) -> Iterator[Row]:
        for_each = any(self.owner(used, None)[0] is None for used in grammar.names(tree, inside_sums=False))
        for at in range(len(self.keepers)) if for_each else [0]:
            for sign, (left, right) in zip(tree.ops, pairwise([tree.left, *tree.comparators]), strict=True):
                sides = (right, left) if isinstance(sign, ast.GtE) else (left, right)
                first, second = self._depends_on(left, at), self._depends_on(right, at)
                both = first if second <= first else second if first <= second else first | second
                yield Row(self.prefixes[at] * for_each + name, *sides, isinstance(sign, ast.Eq), at, both)

    def owner(self, used: str, otherwise: Any) -> tuple[Any, str]:
        """The item that a name belongs to, and the name as the accounts spell it."""
        owner, _, rest = used.partition(".")
        return (
            (self.places[owner], python_name(rest)) if rest and owner in self.places else (otherwise, python_name(used))
        )

    def _depends_on(self, node: ast.expr, at: int) -> frozenset[int]:
        if used := grammar.dotted(node):
            owner, name = self.owner(used, at)
            return frozenset(() if self.keepers[owner].is_input(name) else [owner])
        if grammar.is_sum(node):
            if node not in self._in_sums:
                terms = (self._depends_on(parts(node)[0], at) for at in range(len(self.keepers)))
                self._in_sums[node] = frozenset().union(*terms)
            return self._in_sums[node]
        found = [each for part in parts(node) if (each := self._depends_on(part, at))]
        return found[0] if len(found) == 1 else frozenset().union(*found)

    def is_separable(self, row: Row) -> bool:
        """Whether it is a sum of terms that each depend on one item."""

        def varies(node: ast.expr) -> bool:
            return bool(self._depends_on(node, row.item))

        def separable(term: ast.expr) -> bool:
            if grammar.is_sum(term):
                return all(self._depends_on(parts(term)[0], at) <= {at} for at in range(len(self.keepers)))
            return len(self._depends_on(term, row.item)) <= 1

        return all(separable(term) for side in (row.left, row.right) for term in grammar.linear_terms(side, varies))

    def only_clips(self, row: Row, held: Mapping[str, Any]) -> bool:
        """Whether it is linear in one item's order and cycle, while the decisions in `held` stay."""

        def varies(node: ast.expr) -> bool:
            named = (self.owner(used, row.item) for used in grammar.names(node))
            return any(name not in held and not self.keepers[owner].is_input(name) for owner, name in named)

        def is_linear(node: ast.expr) -> bool:
            return all(map(is_order_or_cycle, grammar.linear_terms(node, varies)))

        def is_order_or_cycle(term: ast.expr) -> bool:
            if grammar.is_sum(term):
                return is_linear(parts(term)[0])
            used = grammar.dotted(term)
            return used is not None and self.owner(used, row.item)[1] in ("order_quantity", "cycle_time")

        return is_linear(row.left) and is_linear(row.right)


def parts(node: ast.expr) -> list[ast.expr]:
    match node:
        case ast.BinOp():
            return [node.left, node.right]
        case ast.UnaryOp():
            return [node.operand]
        case ast.Call():
            return node.args
    return []


class Position:
    """A policy for every item: those of `cycles`, but for the items that have `moved`."""

    def __init__(self, limits: Limits, cycles: Sequence[Cycle], moved: Mapping[int, Cycle] | None = None) -> None:
        self.limits, self.cycles, self.moved = limits, cycles, moved or {}
        self._sums: dict[ast.expr, tuple[Array, Array, list[Gap]]] = {}  # over `cycles`

    def moving(self, moved: Mapping[int, Cycle]) -> "Position":
        other = Position(self.limits, self.cycles, moved)
        other._sums = self._sums
        return other

    def __getitem__(self, at: int) -> Cycle:
        return self.moved[at] if at in self.moved else self.cycles[at]

    def built_in_gaps(self, at: int) -> list[Gap]:
        """Those of the limits that the item's accounts state themselves."""
        return [
            Gap(self.limits.prefixes[at] + name, left - right, np.abs(left) + np.abs(right))
            for name, (left, right) in self[at].limits().items()
        ]

    def gaps(self, row: Row) -> list[Gap]:
        """The row's own gap, and then one for each root or logarithm in it, which must be defined."""
        domains: list[Gap] = []
        (left, left_size), (right, right_size) = (self._value(side, row.item, domains) for side in row[1:3])
        own = Gap(row.name, left - right, left_size + right_size, row.equality)
        return [own, *(each._replace(name=row.name) for each in domains)]

    def _value(self, node: ast.expr, at: int, domains: list[Gap]) -> tuple[Array, Array]:
        """The value, and how much it moves when all that it is made of moves by a small share, over that share."""
        if isinstance(node, ast.Constant):
            number = np.float64(cast(float, node.value))
            return number, abs(number)
        if used := grammar.dotted(node):
            owner, name = self.limits.owner(used, at)
            cycle = self[owner]
            value = cycle.inputs[f"attributes.{name}"] if name in cycle.item.attributes else quantity(cycle, name)
            value = value * np.float64(1)  # which gives NaN or infinity where a plain float would raise
            return value, np.abs(value)
        if grammar.is_sum(node):
            return self._sum(parts(node)[0], domains)
        values, sizes = zip(*(self._value(part, at, domains) for part in parts(node)), strict=True)
        match node:
            case ast.UnaryOp():
                return -values[0] if isinstance(node.op, ast.USub) else values[0], sizes[0]
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return grammar.OPERATORS[type(node.op)](*values), sizes[0] + sizes[1]
            case ast.BinOp(op=ast.Mult()):
                return values[0] * values[1], np.maximum(np.abs(values[0]) * sizes[1], np.abs(values[1]) * sizes[0])
            case ast.BinOp(op=ast.Div()):
                return _applied(np.divide, values, sizes)
            case ast.BinOp():
                if not np.any(values[1] % 1):
                    return _applied(lambda base: base ** values[1], values[:1], sizes[:1])
                domains.append(Gap("", -values[0], sizes[0]))
                return _applied(lambda base, power: np.maximum(base, 0) ** power, values, sizes)
        assert isinstance(node, ast.Call)
        function = grammar.dotted(node.func) or ""
        if function in ("sqrt", "log"):
            domains.append(Gap("", -values[0], sizes[0]))
        return _applied(_FUNCTIONS[function], values, sizes)

    def _sum(self, term: ast.expr, domains: list[Gap]) -> tuple[Array, Array]:
        everyone = range(len(self.cycles))
        names_a_mover = any(self.limits.owner(used, None)[0] in self.moved for used in grammar.names(term))
        if len(everyone) <= FEW_ITEMS or names_a_mover:
            values, sizes = zip(*(self._value(term, at, domains) for at in everyone), strict=True)
            return sum(values), sum(sizes)
        still = self.moving({})
        if term not in self._sums:
            found: list[Gap] = []
            values, sizes = zip(*(still._value(term, at, found) for at in everyone), strict=True)
            self._sums[term] = sum(values), sum(sizes), found
        value, size, found = self._sums[term]
        domains += [] if self.moved else found
        for at in self.moved:
            (was, was_size), (now, now_size) = still._value(term, at, []), self._value(term, at, domains)
            value, size = value + (now - was), size + (now_size - was_size)
        return value, size

    def broken(self, rows: Sequence[Row], items: Sequence[int], tolerance: float) -> tuple[str, ...]:
        """The names of those of the rows, and of the items' built-in limits, that do not hold."""
        gaps = [gap for at in items for gap in self.built_in_gaps(at)] + [gap for row in rows for gap in self.gaps(row)]
        return tuple(dict.fromkeys(gap.name for gap in gaps if not gap.violation <= tolerance))


def _applied(function: Callable[..., Array], values: Sequence[Array], sizes: Sequence[Array]) -> tuple[Array, Array]:
    value = function(*values)
    size = np.abs(value)
    for k, each in enumerate(sizes):
        nudged = function(*values[:k], values[k] + NUDGE * each, *values[k + 1 :])
        size = size + np.abs(nudged - value) / NUDGE
    return value, size
