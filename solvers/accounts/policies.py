"""A policy for every item, and the residuals of the constraints at it, evaluated from their syntax trees."""

import ast
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple, cast

import numpy as np

from ...data.constraints import grammar
from .cycle import Cycle
from .empty import is_empty
from .entries import LEAST_POSITIVE, Numbers
from .item_accounts import quantity
from .limits import Limits, UserConstraint, operands

MAX_ITEMS_SUMMED_AFRESH = 8  # beyond this, a sum is corrected for the items that move, and not added up again
SIZE_DIFFERENCE_STEP = 1e-9  # relative step of the finite difference that carries a size through a function

_TIMES = ("cycle_time", "growth_time")
_FUNCTIONS: dict[str, Callable[..., Numbers]] = {
    "exp": np.exp,
    "abs": np.abs,
    "min": lambda *cases: reduce(np.minimum, cases),
    "max": lambda *cases: reduce(np.maximum, cases),
    "sqrt": lambda value: np.sqrt(np.maximum(value, 0)),
    "log": lambda value: np.log(np.maximum(value, LEAST_POSITIVE)),
}


class Sized(NamedTuple):
    """A value, and its size: if all that it is made of moves by a small share ε, it moves by about ε·size."""

    value: Numbers
    size: Numbers


class Residual(NamedTuple):
    """Left − right, and the size of what went into it. A share of that size is what rounding can explain."""

    name: str
    excess: Numbers
    size: Numbers
    equality: bool = False

    @property
    def violation(self) -> Numbers:
        """As a share of the size: at most 0 where the constraint holds, and infinite where it is undefined."""
        share = (np.abs(self.excess) if self.equality else self.excess) / np.maximum(self.size, LEAST_POSITIVE)
        not_finite = np.isinf(self.excess) | np.isnan(share)
        return np.where(not_finite, np.where(self.excess == -np.inf, -1, np.inf), share)


def worst_violation(residuals: Iterable[Residual]) -> Numbers:
    worst: Numbers = 0.0
    for residual in residuals:
        worst = np.maximum(worst, residual.violation)
    return worst


def broken_names(residuals: Iterable[Residual], tolerance: float) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each.name for each in residuals if not each.violation <= tolerance))


class Policies:
    """A policy for every item: those of `cycles`, but for the items that have `moved`."""

    def __init__(self, limits: Limits, cycles: Sequence[Cycle], moved: Mapping[int, Cycle] | None = None) -> None:
        self.limits = limits
        self.cycles = cycles
        self.moved = moved or {}
        self._sums: dict[ast.expr, tuple[Sized, list[Sized]]] = {}  # over `cycles`, each with its domains

    def moving(self, moved: Mapping[int, Cycle]) -> "Policies":
        other = Policies(self.limits, self.cycles, moved)
        other._sums = self._sums
        return other

    def __getitem__(self, at: int) -> Cycle:
        return self.moved[at] if at in self.moved else self.cycles[at]

    def empty_among(self, items: Iterable[int]) -> frozenset[int]:
        return frozenset(at for at in items if is_empty(self[at]))

    def built_in_residuals(self, at: int) -> list[Residual]:
        """Those of the limits that the item's accounts state themselves."""
        return [
            Residual(self.limits.prefixes[at] + name, left - right, np.abs(left) + np.abs(right))
            for name, (left, right) in self[at].limits().items()
        ]

    def residuals_of(self, constraint: UserConstraint) -> list[Residual]:
        """The constraint's own residual, and then one for each root or logarithm in it, which must be defined."""
        domains: list[Sized] = []
        left, right = (self._evaluate(side, constraint.item, domains) for side in constraint.sides)
        own = Residual(constraint.name, left.value - right.value, left.size + right.size, constraint.equality)
        return [own, *(Residual(constraint.name, -argument.value, argument.size) for argument in domains)]

    def residuals(self, constraints: Iterable[UserConstraint], items: Iterable[int] = ()) -> list[Residual]:
        """Those of the items' built-in limits, and then those of the constraints."""
        built_in = [each for at in items for each in self.built_in_residuals(at)]
        return built_in + [each for constraint in constraints for each in self.residuals_of(constraint)]

    def lagrangian(
        self, items: Sequence[int], constraints: Sequence[UserConstraint], prices: Mapping[UserConstraint, float]
    ) -> tuple[Numbers, list[Residual]]:
        """The items' profit less price × excess of each priced constraint, and the residuals of what must hold."""
        objective: Numbers = sum(self[at].profit for at in items)
        residuals = self.residuals(constraints, items)
        for constraint, price in prices.items():
            own, *domains = self.residuals_of(constraint)
            objective = objective - price * own.excess
            residuals += domains
        return objective, residuals

    def _evaluate(self, node: ast.expr, at: int, domains: list[Sized]) -> Sized:
        """A bare name is that of item `at`. Each argument that must not be negative is added to `domains`."""
        if isinstance(node, ast.Constant):
            number = np.float64(cast(float, node.value))
            return Sized(number, abs(number))
        if used := grammar.dotted(node):
            owner, name = self.limits.owner(used, at)
            cycle = self[owner]
            value = cycle.inputs[f"attributes.{name}"] if name in cycle.item.attributes else quantity(cycle, name)
            value = value * np.float64(1)  # which gives NaN or infinity where a plain float would raise
            return Sized(value, np.abs(value))
        if grammar.is_sum(node):
            return self._sum(operands(node)[0], domains)
        arguments = [self._evaluate(each, at, domains) for each in operands(node)]
        if isinstance(node, ast.BinOp) and self._divides_by_endless_cycle(node, at, arguments[1].value):
            return Sized(0.0, 0.0)
        if isinstance(node, ast.UnaryOp):
            value, size = arguments[0]
            return Sized(-value if isinstance(node.op, ast.USub) else value, size)
        if isinstance(node, ast.BinOp):
            return _arithmetic(node.op, arguments[0], arguments[1], domains)
        function = grammar.dotted(cast(ast.Call, node).func) or ""
        if function in ("sqrt", "log"):
            domains.append(arguments[0])
        return _applied(_FUNCTIONS[function], *arguments)

    def _divides_by_endless_cycle(self, node: ast.BinOp, at: int, right: Numbers) -> bool:
        if isinstance(node.op, ast.Pow):
            return bool(np.all(right < 0)) and self._is_endless(node.left, at)
        if not (isinstance(node.op, ast.Div) and self._is_endless(node.right, at)):
            return False
        # A ratio of times is no amount: it limits the cycle alone.
        return not any(self.limits.owner(used, at)[1] in _TIMES for used in grammar.names(node.left))

    def _is_endless(self, node: ast.expr, at: int) -> bool:
        """Whether it is an empty item's cycle, or a multiple of that."""
        if used := grammar.dotted(node):
            owner, name = self.limits.owner(used, at)
            return name == "cycle_time" and is_empty(self[owner])
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            return self._is_endless(node.left, at) or self._is_endless(node.right, at)
        return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and self._is_endless(node.left, at)

    def _sum(self, term: ast.expr, domains: list[Sized]) -> Sized:
        names_a_moved_item = any(self.limits.item_named_in(used) in self.moved for used in grammar.names(term))
        if len(self.cycles) <= MAX_ITEMS_SUMMED_AFRESH or names_a_moved_item:
            return self._sum_afresh(term, domains)
        unmoved = self.moving({})
        if term not in self._sums:
            unmoved_domains: list[Sized] = []
            self._sums[term] = unmoved._sum_afresh(term, unmoved_domains), unmoved_domains
        (value, size), unmoved_domains = self._sums[term]
        if not self.moved:
            domains += unmoved_domains
        for at in self.moved:
            before = unmoved._evaluate(term, at, [])
            after = self._evaluate(term, at, domains)
            value = value + (after.value - before.value)
            size = size + (after.size - before.size)
        return Sized(value, size)

    def _sum_afresh(self, term: ast.expr, domains: list[Sized]) -> Sized:
        terms = [self._evaluate(term, at, domains) for at in range(len(self.cycles))]
        return Sized(sum(each.value for each in terms), sum(each.size for each in terms))


def _arithmetic(operator: ast.operator, left: Sized, right: Sized, domains: list[Sized]) -> Sized:
    match operator:
        case ast.Add() | ast.Sub():
            return Sized(grammar.OPERATORS[type(operator)](left.value, right.value), left.size + right.size)
        case ast.Mult():
            size = np.maximum(np.abs(left.value) * right.size, np.abs(right.value) * left.size)
            return Sized(left.value * right.value, size)
        case ast.Div():
            return _applied(np.divide, left, right)
    if not np.any(right.value % 1):  # a whole power, which a negative base may have too
        return _applied(lambda base: base**right.value, left)
    domains.append(left)
    return _applied(lambda base, power: np.maximum(base, 0) ** power, left, right)


def _applied(function: Callable[..., Numbers], *arguments: Sized) -> Sized:
    """The size is |f| + Σ |∂f/∂xₖ|·size(xₖ), by forward differences."""
    values = [each.value for each in arguments]
    value = function(*values)
    size = np.abs(value)
    for k, argument in enumerate(arguments):
        stepped = function(*values[:k], argument.value + SIZE_DIFFERENCE_STEP * argument.size, *values[k + 1 :])
        size = size + np.abs(stepped - value) / SIZE_DIFFERENCE_STEP
    return Sized(value, size)
