"""A Gauss–Legendre sum of the model's, as the integral that it stands for; and that integral's elementary form."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from .algebra import terms_in, tidy, value_of
from .records import Expr, Values

# An expression before SymPy rearranges it: a float, a SymPy expression, or (function, *arguments)
Tree = Any

_SHAPES: list[Callable[[Any], Any]] = [lambda u: u, lambda u: 1 - u, lambda u: u**2, lambda u: u**3]


class Unlike(Exception):
    """The terms of a sum differ in more than their nodes."""


def integrand(trees: Sequence[Tree], nodes: Sequence[float], u: Expr) -> Tree:
    """The function of `u` that gives each tree at its node."""
    first = trees[0]
    if all(each == first for each in trees):
        return first
    if all(isinstance(each, float) for each in trees):
        for shape in _SHAPES:
            factor = float(f"{first / shape(nodes[0]):.12g}")
            if all(math.isclose(each, factor * shape(node)) for each, node in zip(trees, nodes, strict=True)):
                return (sp.Mul, factor, shape(u))
    if not all(isinstance(each, tuple) and (each[0], len(each)) == (first[0], len(first)) for each in trees):
        raise Unlike
    return tuple(integrand(column, nodes, u) for column in zip(*trees, strict=True))


def integrated(function: Expr, u: Expr, values: Values) -> Expr:
    """The integral from 0 to 1: in elementary form for a sum of uⁿ·exp(a + bu), and otherwise as it is."""
    total = []
    for factor, coefficient in terms_in(function, [u], u).items():
        exponentials = [each for each in sp.Mul.make_args(factor) if each.func is sp.exp]
        scale, degree = (factor / sp.Mul(*exponentials)).as_coeff_exponent(u)
        exponent = sp.Add(*(each.args[0] for each in exponentials))
        rate = tidy(sp.diff(exponent, u))
        is_elementary = scale == 1 and degree.is_Integer and degree >= 0 and not rate.has(u)
        if not is_elementary or not rate.free_symbols <= values.keys() or (rate != 0 and value_of(rate, values) == 0):
            return sp.Integral(function, (u, 0, 1))
        start = sp.exp(exponent.xreplace({u: 0}))
        total += [coefficient * start * term for term in sp.Add.make_args(_by_parts(int(degree), rate))]
    return tidy(sp.Add(*total))


def _by_parts(degree: int, rate: Expr) -> Expr:
    """The integral of u^degree · exp(rate·u) from 0 to 1."""
    if rate == 0:
        return sp.Rational(1, degree + 1)
    lower = [degree * term for term in sp.Add.make_args(_by_parts(degree - 1, rate))] if degree else [1]
    return sp.exp(rate) / rate - sp.Add(*(term / rate for term in lower))
