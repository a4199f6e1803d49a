"""Worked formulas: each in symbols, then with the numbers put in, and then its value."""

import ast
import math
from typing import SupportsFloat

from ..data.constraints import grammar
from . import maths
from .document import Formula, Math, Prose

WORKED_FORMULA_TOLERANCE = 1e-9  # relative; a formula this near to the accounts' value differs only by rounding

_FUNCTIONS = {"ln": math.log, "sqrt": math.sqrt, "max": max}


class WorkedFormulas:
    """Named numbers, and formulas of them in Python's syntax, such as "sqrt(2 * K / (h * D))"."""

    def __init__(self) -> None:
        self.symbols: dict[str, Math] = {}
        self.values: dict[str, float] = {}

    def note(self, name: str, value: SupportsFloat, symbol: str | None = None) -> None:
        self.symbols[name], self.values[name] = maths.symbol(symbol or name), float(value)

    def gives(self, formula: str | None, name: str) -> bool:
        """Whether the formula has the value that was noted under that name."""
        try:
            return formula is not None and math.isclose(
                self._value(_parsed(formula)), self.values[name], rel_tol=WORKED_FORMULA_TOLERANCE
            )
        except (ArithmeticError, KeyError, ValueError):
            return False

    def worked(self, name: str, formula: str | None = None, unit: str = "") -> Formula:
        """Without the formula, if it does not give the value: the value comes from the accounts, and is what counts."""
        sides = []
        if formula and self.gives(formula, name):
            forms = (False,) if formula.isidentifier() else (False, True)  # a lone number would stand twice
            sides = [self._written(_parsed(formula), with_numbers) for with_numbers in forms]
        return Formula(maths.joined("=", [self.symbols[name], *sides, maths.with_unit(self.numeral(name), unit)]))

    def said(self, sentence: str) -> Prose:
        """In the sentence, $T$ is that symbol, and $T=$ is the symbol with its value. It holds no user's text."""
        pieces: list[str | Math] = []
        for at, piece in enumerate(sentence.split("$")):
            name = piece.removesuffix("=")
            if at % 2 == 0:
                pieces.append(piece)
            else:
                pieces.append(self.symbols[name] if name == piece else self.worked(name).math)
        return Prose(pieces)

    def numeral(self, name: str) -> Math:
        return maths.numeral(self.values[name], separator=",")

    def _value(self, node: ast.expr) -> float:
        match node:
            case ast.Name(id=name):
                return self.values[name]
            case ast.UnaryOp(op=ast.USub()):
                return -self._value(node.operand)
            case ast.BinOp():
                return float(grammar.OPERATORS[type(node.op)](self._value(node.left), self._value(node.right)))
            case ast.Call(func=ast.Name(id=function)):
                return float(_FUNCTIONS[function](*map(self._value, node.args)))  # type: ignore[operator]
        return float(ast.literal_eval(node))

    def _written(self, node: ast.expr, with_numbers: bool) -> Math:
        parts = [self._written(each, with_numbers) for each in _arguments(node)]
        match node:
            case ast.Name(id=name):
                return self.numeral(name) if with_numbers else self.symbols[name]
            case ast.UnaryOp():
                return maths.negative(*parts)
            case ast.BinOp(op=ast.Add()):
                return maths.added(parts)
            case ast.BinOp(op=ast.Sub()):
                return maths.added([parts[0], maths.negative(parts[1])])
            case ast.BinOp(op=ast.Mult()):
                return maths.times(parts[0], parts[1], "×" if with_numbers else "·")
            case ast.BinOp(op=ast.Div()):
                return maths.over(*parts)
            case ast.BinOp():
                return maths.power(*parts)
            case ast.Call(func=ast.Name(id=function)):
                return ("call", function, maths.joined(",", parts))
        return maths.numeral(ast.literal_eval(node))


def _parsed(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


def _arguments(node: ast.expr) -> list[ast.expr]:
    return (
        node.args
        if isinstance(node, ast.Call)
        else [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
    )
