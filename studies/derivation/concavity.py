"""What the Hessian's signs show. A smooth function is concave if no principal minor of minus its Hessian is negative.

A sign is proved by writing each symbol so that it covers its range as a new symbol covers the positive numbers: a
fraction in [0, 1) is q/(1 + q). If all the terms then have one sign, so has their sum.
"""

from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from .algebra import value_of
from .records import Concavity, Expr
from .reduction import Reduced

MAX_PROVED_OPERATIONS = 150  # a longer expression takes too long to multiply out
FLAT_CURVATURE_SHARE = 1e-9  # of the largest eigenvalue: a smaller one may be rounding


def concavity(reduced: Reduced, hessian: Any, decisions: list[Expr]) -> Concavity:
    sizes = np.array([abs(reduced.values[x]) or 1.0 for x in decisions])
    here = np.array([[value_of(entry, reduced.values) for entry in row] for row in hessian.tolist()])
    eigenvalues = np.linalg.eigvalsh(here * np.outer(sizes, sizes))
    flat = FLAT_CURVATURE_SHARE * np.abs(eigenvalues).max()
    if eigenvalues.max() > flat:
        return Concavity("not concave")
    if sp.count_ops(hessian) <= MAX_PROVED_OPERATIONS and (proved := _proved(reduced, hessian, decisions)):
        return proved
    return Concavity("negative definite here" if eigenvalues.max() < -flat else "unknown")


def _proved(reduced: Reduced, hessian: Any, decisions: list[Expr]) -> Concavity | None:
    ranges = _in_range(reduced)
    if not _is_smooth(reduced.profit, decisions, ranges):
        return None
    rows = range(hessian.rows)
    subsets = [list(each) for size in rows for each in combinations(rows, size + 1)]
    minors = [(-hessian).extract(each, each).det(method="berkowitz") for each in subsets]
    signed = [_with_plain_sign(minor.xreplace(ranges)) for minor in minors]
    if all(each.is_nonnegative for each in signed):
        return Concavity("strictly concave" if all(each.is_positive for each in signed) else "concave")
    letters = [sp.Symbol(each.name) for each in reduced.coefficients if each.value > 0]
    assumed = [each for each in letters if hessian.has(each) and not _with_plain_sign(ranges[each]).is_nonnegative]
    ranges |= {each: sp.Dummy(positive=True) for each in assumed}
    if assumed and all(_with_plain_sign(minor.xreplace(ranges)).is_nonnegative for minor in minors):
        return Concavity("conditional", tuple(each.name for each in assumed))
    return None


def _is_smooth(expression: Expr, decisions: list[Expr], ranges: dict[Expr, Expr]) -> bool:
    """Whether it surely has no kink, jump or pole inside the decisions' bounds. The Hessian shows none of those."""
    if expression.is_Atom or not expression.has(*decisions):
        return True
    is_whole_power = expression.is_Pow and expression.exp.is_Integer and expression.exp > 0
    if isinstance(expression, sp.Pow | sp.log) and not is_whole_power:
        _, varying = expression.args[0].as_independent(*decisions, as_Add=False)
        if not _with_plain_sign(varying.xreplace(ranges)).is_nonzero:
            return False
    elif not isinstance(expression, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.sin | sp.cos | sp.tanh):
        return False
    return all(_is_smooth(each, decisions, ranges) for each in expression.args)


def _with_plain_sign(expression: Expr) -> Expr:
    """An expression with the same sign, multiplied out if that is needed for SymPy to see it."""
    if expression.is_nonnegative or sp.count_ops(expression) > MAX_PROVED_OPERATIONS:
        return expression
    top, bottom = sp.fraction(sp.together(expression, deep=True))
    return sp.expand(top) / (bottom if bottom.is_positive else sp.expand(bottom))


def _in_range(reduced: Reduced) -> dict[Expr, Expr]:
    """Each symbol as an expression that takes every value which the symbol may have."""
    reader = reduced.reader
    ranges = {symbol: sp.Dummy(real=True) for symbol in reader.values}
    for symbol, declared in reader.ranges.items():
        ranges[symbol] = _input_in_range(declared, reader.values[symbol])
    for name, definition, *_ in (*reader.constants, *reduced.coefficients):
        symbol = sp.Symbol(name)
        variable = reader.components.get(symbol)
        if variable is None or not variable.is_variable_type():
            ranges[symbol] = definition.xreplace(ranges) if not definition.has(sp.Piecewise) else ranges[symbol]
        elif variable.lb is not None and variable.lb >= 0:
            ranges[symbol] = sp.Dummy(nonnegative=True)
    for symbol in reduced.decisions:
        low, high = (None if end is None else end.xreplace(ranges) for end in reduced.bounds[symbol])
        # The ends of a continuous decision's range follow by continuity. Those of an integer's do not.
        q = sp.Dummy(nonnegative=True) if symbol in reduced.given else sp.Dummy(positive=True)
        if low is not None:
            ranges[symbol] = low + q if high is None or symbol in reduced.given else (low + high * q) / (1 + q)
    return ranges


def _input_in_range(declared: Any, value: float) -> Expr:
    """A Param that was changed to a value outside its range is taken to have no range."""
    if declared.signed or value < 0:
        return sp.Dummy(real=True)
    q = sp.Dummy(positive=True) if declared.positive and value > 0 else sp.Dummy(nonnegative=True)
    if declared.below is not None and value < declared.below:
        return sp.Rational(declared.below) * q / (1 + q)
    if declared.at_most is not None and value <= declared.at_most:
        return sp.Rational(declared.at_most) * q / (q + sp.Dummy(nonnegative=True)) if q.is_positive else q
    return q
