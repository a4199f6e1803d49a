"""A SymPy expression as mathematics, set as a paper would: one fraction bar, one root, and plus before minus."""

import math
from collections.abc import Mapping
from functools import reduce
from typing import Any

from ..studies.derivation.records import Expr, Quantity
from . import maths
from .document import Math
from .maths import ONE, added, constant, joined, negative, times

_CALLS = {"log": "ln", "erfinv": "erf⁻¹", "Max": "max", "Min": "min", "ceiling": "ceil"}
_RELATIONS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}


class Typesetter:
    def __init__(self, symbols: Mapping[str, Quantity], decisions: list[str]) -> None:
        self.symbols, self.decisions = symbols, decisions

    def symbol(self, name: str, mark: str = "") -> Math:
        base, _, subscript = self.symbols[name].symbol.partition("_")
        return ("symbol", base + mark, subscript, "") if base else ("word", name + mark)

    def write(self, expression: Expr) -> Math:
        return maths.finished(self._written(expression))

    def _written(self, node: Expr) -> Math:
        if node.is_Symbol:
            return self.symbol(node.name)
        if node.is_Integer or node.is_Float or node.is_NumberSymbol:
            return constant(float(node))
        if node.is_Add:
            return added(map(self._written, self._in_reading_order(node.args)))
        if node.is_Mul or node.is_Pow or node.is_Rational:
            return self._product(node)
        if node.is_Relational:
            return joined(_RELATIONS.get(node.rel_op, node.rel_op), map(self._written, node.args))
        return self._function(node)

    def _function(self, node: Expr) -> Math:
        name = type(node).__name__
        if name == "Integral":
            return (
                "integral",
                self._written(node.variables[0]),
                maths.within(self._written(node.function), maths.PRODUCT),
            )
        if name == "Piecewise":
            *branches, (otherwise, _) = node.args
            words: list[Math] = []
            for value, test in branches:
                words += [self._written(value), ("word", "if"), self._written(test), ("word", "else")]
            return ("group", joined(" ", [*words, self._written(otherwise)]), "()")
        arguments = [self._written(each) for each in node.args]
        if name == "Abs":
            return ("group", arguments[0], "||")
        return ("call", _CALLS.get(name, name), joined(",", arguments))

    def _holds_decision(self, node: Expr) -> bool:
        return any(each.name in self.decisions for each in node.free_symbols)

    def _in_reading_order(self, terms: tuple[Expr, ...]) -> list[Expr]:
        """The constant first and K/T before H·T, but never a minus sign first if there is a plus."""

        def place(term: Expr) -> tuple[Any, ...]:
            powers = term.as_powers_dict()
            degrees = [float(n) for x, n in powers.items() if x.is_Symbol and x.name in self.decisions and n.is_number]
            held = sorted(self.decisions.index(x.name) for x in term.free_symbols if x.name in self.decisions)
            return held[::-1], sum(degrees), _is_negative(term), len(term.free_symbols), str(term)

        ordered = sorted(terms, key=place)
        first = next((each for each in ordered if not _is_negative(each)), ordered[0])
        return [first, *(each for each in ordered if each is not first)]

    def _product(self, node: Expr) -> Math:
        number, rest = node.as_coeff_Mul()
        size = (abs(number.p), number.q) if number.is_Rational else (abs(number), 1)
        top, bottom = [constant(float(size[0]))], [constant(float(size[1]))]
        factors = sorted(rest.args if rest.is_Mul else [rest], key=self._place_in_product)
        for at, factor in enumerate(factors):
            if factor.is_Add and all(map(_is_negative, factor.args)):
                number, factors[at] = -number, -factor
        roots = [each for each in factors if each.is_Pow and 2 * each.exp in (1, -1)]
        for factor in (each for each in factors if each not in roots):
            if not factor.is_Pow:
                top.append(self._written(factor))
            elif factor.exp.is_negative:
                bottom.append(maths.power(self._written(factor.base), self._written(-factor.exp)))
            else:
                top.append(maths.power(self._written(factor.base), self._written(factor.exp)))
        if roots:  # SymPy holds √(2K/H) as √2·√(K/H)
            side = 1 if any(each.exp > 0 for each in roots) else -1
            radicand = math.prod(each.base ** (2 * side * each.exp) for each in roots)
            (top if side > 0 else bottom).append(("call", "sqrt", self._written(radicand)))
        whole = _fraction(top, reduce(times, bottom, ONE))
        return negative(whole) if number < 0 else whole

    def _place_in_product(self, factor: Expr) -> tuple[Any, ...]:
        """Inputs, then decisions, then brackets and functions."""
        base = factor.base if factor.is_Pow else factor
        text = self.symbols[base.name].symbol if base.is_Symbol else str(base)
        return not base.is_Atom, self._holds_decision(base), not text.islower() or "_" in text, text


def _fraction(factors: list[Math], below: Math) -> Math:
    """A bracket that holds a fraction stands beside the bar and not above it, if anything else can go there."""
    tall = [each for each in factors if maths.binds(each) == maths.SUM and maths.is_tall(each)]
    above = reduce(times, (each for each in factors if each not in tall), ONE)
    if below == ONE:
        return reduce(times, factors, ONE)
    if above == ONE:
        return ("over", reduce(times, tall, ONE), below)
    return reduce(times, tall, ("over", above, below))


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)
