"""Collecting terms, taking out common factors and isolating an unknown.

SymPy's `simplify` and `solve` can take minutes, and turn 1 − x into x − 1. These keep the inputs' own groups whole.
"""

import math
from collections.abc import Collection
from functools import reduce
from itertools import product

import sympy as sp

from .records import Expr, Values

DIGITS = 30  # of an evaluation, since a formula such as (exp(x) − 1 − x) / x² loses many
MAX_EXPANDED_POWER = 4

Terms = dict[Expr, Expr]  # the coefficient of each factor


def value_of(expression: Expr, values: Values) -> float:
    """NaN where the expression is not a real number."""
    numbers = {symbol: sp.Float(values[symbol], DIGITS) for symbol in expression.free_symbols}
    try:
        return float(expression.xreplace(numbers).evalf())
    except (TypeError, ValueError, ArithmeticError):
        return math.nan


def terms_in(expression: Expr, unknowns: Collection[Expr], main: Expr) -> Terms:
    """The expression as a sum of coefficient × factor, where only the factors hold the unknowns.

    A bracket is multiplied out only if it holds the `main` unknown.
    """
    if not expression.has(*unknowns):
        return {sp.S.One: expression}
    if expression.is_Add:
        return _summed([pair for term in expression.args for pair in terms_in(term, unknowns, main).items()])
    if expression.is_Mul:
        parts = [
            {each: sp.S.One} if each.has(*unknowns) and not each.has(main) else terms_in(each, unknowns, main)
            for each in expression.args
        ]
        return reduce(_multiplied, parts)
    if expression.is_Pow and expression.base.has(main) and not expression.exp.has(*unknowns):
        base, exponent = terms_in(expression.base, unknowns, main), expression.exp
        if exponent.is_Integer and 1 < exponent <= MAX_EXPANDED_POWER:
            return reduce(_multiplied, [base] * int(exponent))
        if len(base) == 1:
            ((factor, coefficient),) = base.items()
            return {factor**exponent: coefficient**exponent}
    return {expression: sp.S.One}


def _summed(pairs: list[tuple[Expr, Expr]]) -> Terms:
    terms: Terms = {}
    for factor, coefficient in pairs:
        terms[factor] = terms.get(factor, sp.S.Zero) + coefficient
    return {factor: coefficient for factor, coefficient in terms.items() if coefficient != 0}


def _multiplied(first: Terms, second: Terms) -> Terms:
    return _summed([(f * g, first[f] * second[g]) for f, g in product(first, second)])


def tidy(expression: Expr) -> Expr:
    """A sum with its common factors taken out: Dh/2 + D²hx/r becomes (Dh/2)(1 + 2Dx/r)."""
    if expression.is_Mul:
        return sp.Mul(*map(tidy, expression.args))
    if not expression.is_Add:
        return expression
    terms = expression.args
    powers = [term.as_coeff_Mul()[1].as_powers_dict() for term in terms]
    common = sp.S.One
    for base in powers[0]:
        exponents = [sp.S(each.get(base, 0)) for each in powers]
        if all(each.is_Integer and each * exponents[0] > 0 for each in exponents):
            common *= base ** min(exponents, key=abs)
    if common == 1:
        return _with_shared_denominators(terms)
    common *= abs(min(terms, key=sp.count_ops).as_coeff_Mul()[0])
    if all(term.as_coeff_Mul()[0] < 0 for term in terms):
        common = -common
    return common * tidy(sp.Add(*(term / common for term in terms)))


def _with_shared_denominators(terms: tuple[Expr, ...]) -> Expr:
    """The terms that are divided by the same bracket, such as 1 − x, are gathered."""
    brackets = [each for term in terms for each in sp.Mul.make_args(term) if each.is_Pow and each.base.is_Add]
    shared = max((each for each in brackets if each.exp.is_Integer), key=brackets.count, default=None)
    gathered = [term for term in terms if shared in sp.Mul.make_args(term)]
    if len(gathered) < 2:
        return sp.Add(*terms)
    return sp.Add(*(term for term in terms if term not in gathered), tidy(sp.Add(*gathered)))


def isolate(left: Expr, right: Expr, unknown: Expr) -> Expr | None:
    """The unknown from `left` = `right`, by undoing one operation at a time; None if that does not get there."""
    if left == unknown and not right.has(unknown):
        return right
    terms = terms_in(left - right, [unknown], unknown)
    rest = terms.pop(sp.S.One, sp.S.Zero)
    if not left.has(unknown):
        left, right = right, left
    if left.count(unknown) != 1 or right.has(unknown):
        if len(terms) != 1:
            return None
        ((left, coefficient),) = terms.items()
        right = -rest / coefficient
    while left != unknown:
        undone = _undo(left, right, unknown)
        if undone is None:
            return None
        left, right = undone
    return right


def _undo(left: Expr, right: Expr, unknown: Expr) -> tuple[Expr, Expr] | None:
    inner = [each for each in left.args if each.has(unknown)]
    others = [each for each in left.args if not each.has(unknown)]
    if len(inner) != 1:
        return None
    if left.is_Add:
        return inner[0], right - sp.Add(*others)
    if left.is_Mul:
        return inner[0], right / sp.Mul(*others)
    if left.is_Pow:
        return inner[0], right ** (1 / left.exp) if inner[0] == left.base else sp.log(right) / sp.log(left.base)
    inverse = {sp.exp: sp.log, sp.log: sp.exp}.get(left.func)
    return (inner[0], inverse(right)) if inverse else None


def slope(expression: Expr, unknown: Expr) -> Expr:
    """The derivative, with like terms collected."""
    terms = terms_in(sp.diff(expression, unknown), [unknown], unknown)
    return sp.Add(*(tidy(coefficient) * factor for factor, coefficient in terms.items()))
