"""Constraints as text. The text is parsed and checked against a whitelist; it is never executed."""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ..errors import quoted, suggestion
from .amounts import put_back, set_aside, unit_of

LARGEST_CONSTRAINT_NUMBER = 1e300  # near the largest float, beyond which a whole number cannot be converted

FUNCTIONS = ("sqrt", "exp", "log", "abs", "min", "max", "sum")
MAX_LENGTH = 2000
MAX_DEPTH = 100
OPERATORS: dict[type[ast.operator], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}

_OF_NUMBERS: dict[str, Callable[..., float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "abs": abs,
    "min": min,
    "max": max,
}
_SPELLINGS = str.maketrans({"^": "**", "≤": "<=", "≥": ">=", "−": "-", "×": "*", "·": "*"})
_ALLOWED = "use numbers, names, + - * / ^, sqrt exp log abs min max sum and <= >= =="
_EXAMPLE = "write it like order_quantity <= 100"


@lru_cache(maxsize=4096)
def parse(text: str, comma_groups_thousands: bool = False) -> ast.Compare:
    """The checked syntax tree of a constraint; ValueError if it holds anything but arithmetic."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"is longer than {MAX_LENGTH} characters; split it, or use sum(...)")
    if "#" in text:  # Python's parser would silently drop the rest
        raise ValueError(f"'#' is not allowed; {_ALLOWED}")
    arithmetic, amounts = set_aside(" ".join(text.translate(_SPELLINGS).split()), comma_groups_thousands)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = put_back(ast.parse(arithmetic, mode="eval").body, amounts)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        if "nested" in str(error) or isinstance(error, RecursionError | MemoryError):
            raise ValueError(f"is nested more than {MAX_DEPTH} deep; simplify it") from None
        lone_equals = "=" in text and not any(sign in text for sign in ("<=", ">=", "=="))
        fix = "compare with <=, >= or ==" if lone_equals else f"{_EXAMPLE} or cycle_time <= 60 days"
        raise ValueError(f"cannot read {quoted(text)}; {fix}") from None
    if isinstance(tree, ast.Tuple):
        raise ValueError("has a comma; give each limit its own name")
    if not isinstance(tree, ast.Compare):
        raise ValueError(f"{quoted(text)} is not one comparison; {_EXAMPLE}")
    for comparison in tree.ops:
        if isinstance(comparison, ast.Lt | ast.Gt):
            raise ValueError("a strict limit has no best value, since one can always step closer to it; write <= or >=")
        if not isinstance(comparison, ast.LtE | ast.GtE | ast.Eq):
            raise ValueError("compare with <=, >= or ==")
    for side in (tree.left, *tree.comparators):
        _check(side, depth=0, in_sum=False)
    check_has_name(tree)
    return tree


def check_has_name(tree: ast.Compare) -> None:
    if not any(names(tree)):
        raise ValueError(f"has no name in it; {_EXAMPLE}")


def dotted(node: ast.AST) -> str | None:
    """The text of a name such as `duck.growth.rate`, or None for any other node."""
    parts = []
    while isinstance(node, ast.Attribute):
        parts.append(node.attr)
        node = node.value
    return ".".join([node.id, *reversed(parts)]) if isinstance(node, ast.Name) else None


def is_sum(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and dotted(node.func) == "sum"


def names(node: ast.AST, *, inside_sums: bool = True) -> Iterator[str]:
    """The names that a checked tree uses."""
    if name := dotted(node):
        yield name
    elif isinstance(node, ast.Call):
        if inside_sums or dotted(node.func) != "sum":
            for argument in node.args:
                yield from names(argument, inside_sums=inside_sums)
    else:
        for child in ast.iter_child_nodes(node):
            yield from names(child, inside_sums=inside_sums)


def linear_terms(node: ast.expr, varies: Callable[[ast.expr], bool]) -> list[ast.expr]:
    """The parts f₁, f₂, … when the node is read as c₀ + c₁·f₁ + c₂·f₂ + …, where no c `varies`.

    A part that cannot be split further in this way, such as a name, a sum or a square, is one term.
    """
    if not varies(node):
        return []
    match node:
        case ast.UnaryOp():
            return linear_terms(node.operand, varies)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return linear_terms(node.left, varies) + linear_terms(node.right, varies)
        case ast.BinOp(op=ast.Mult() | ast.Div()) if not varies(node.right):
            return linear_terms(node.left, varies)
        case ast.BinOp(op=ast.Mult()) if not varies(node.left):
            return linear_terms(node.right, varies)
    return [node]


def is_linear_in_sums(node: ast.expr) -> bool:
    """Whether the node is c₀ + c₁·sum(…) + c₂·sum(…) + …, where each c is made of numbers alone."""

    def has_name_or_sum(part: ast.expr) -> bool:
        return any(names(part)) or any(map(is_sum, ast.walk(part)))

    return all(map(is_sum, linear_terms(node, has_name_or_sum)))


def _check(node: ast.expr, depth: int, in_sum: bool) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"is nested more than {MAX_DEPTH} deep; simplify it")
    operands = _operands(node)
    if is_sum(node) and in_sum:
        raise ValueError("a sum cannot stand inside a sum")
    for operand in operands:
        _check(operand, depth + 1, in_sum or is_sum(node))
    if isinstance(node, ast.BinOp | ast.Call):
        _constant(node)


def _operands(node: ast.expr) -> list[ast.expr]:
    """The operands of a node that is on the whitelist; ValueError for any other."""
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if abs(number) > LARGEST_CONSTRAINT_NUMBER:
                raise ValueError("holds a number that is too large")
            return []
        case ast.Name() | ast.Attribute() if dotted(node):
            return []
        case ast.UnaryOp(op=ast.UAdd() | ast.USub()):
            return [node.operand]
        case ast.BinOp() if type(node.op) in OPERATORS:
            return [node.left, node.right]
        case ast.Call(func=ast.Name(id=function)):
            _check_call(function, node)
            return node.args
    raise ValueError(f"{type(node).__name__} syntax is not allowed; {_ALLOWED}")


def _check_call(function: str, call: ast.Call) -> None:
    if function not in FUNCTIONS:
        raise ValueError(f"unknown function {quoted(function)}; {suggestion(function, FUNCTIONS)}")
    if function in ("min", "max"):
        if len(call.args) < 2 or call.keywords:
            raise ValueError(f"{function} takes two or more arguments; a bare name already covers every item")
    elif len(call.args) != 1 or call.keywords:
        raise ValueError(f"{function} takes one argument")


def _constant(node: ast.expr) -> float | None:
    """The value of a part that has no names, or None. ValueError if it is infinite or undefined."""
    with suppress(ArithmeticError, ValueError, TypeError):  # TypeError: a complex power
        value = _computed(node)
        if value is None or math.isfinite(value):
            return value
    raise ValueError(f"{quoted(ast.unparse(node))} is too large or undefined")


def _computed(node: ast.expr) -> float | None:
    """In floats, so that 9**9**9 overflows at once."""
    match node:
        case ast.Constant(value=int() | float() as number) if not unit_of(node):
            return float(number)
        case ast.UnaryOp() if (operand := _constant(node.operand)) is not None:
            return -operand if isinstance(node.op, ast.USub) else operand
        case ast.BinOp():
            left, right = _constant(node.left), _constant(node.right)
            if right == 0 and isinstance(node.op, ast.Div):
                raise ZeroDivisionError
            if left is not None and right is not None:
                return float(OPERATORS[type(node.op)](left, right))
        case ast.Call(func=ast.Name(id=function)) if function in _OF_NUMBERS:
            arguments = [_constant(argument) for argument in node.args]
            if None not in arguments:
                return _OF_NUMBERS[function](*arguments)
    return None
