"""A proof that a problem is convex, so that its local optimum is global.

The proof reads the expressions, so it holds for whatever a user has added. It uses the composition rules
of disciplined convex programming, and may fail on a convex problem; it cannot succeed on one that is not.
"""

from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..model.problem import OBJECTIVE, Problem, Terms
from ..model.stack import Stack
from ..model.trees import SMOOTH_FUNCTIONS, interpret


class Facts(NamedTuple):
    """What is known of an expression within the bounds. Each field has one entry per term."""

    low: Any
    high: Any
    convex: Any
    concave: Any
    rising: Any  # never falling in any free variable; both, for a constant
    falling: Any
    square: Any = np.False_  # the square of an affine function

    @property
    def constant(self) -> Any:
        return self.rising & self.falling

    @property
    def affine(self) -> Any:
        return self.convex & self.concave


def _constant(low: Floats, high: Floats) -> Facts:
    return Facts(low, high, np.True_, np.True_, np.True_, np.True_)


def _sum(a: Facts, b: Facts) -> Facts:
    return Facts(
        a.low + b.low,
        a.high + b.high,
        convex=a.convex & b.convex,
        concave=a.concave & b.concave,
        rising=a.rising & b.rising,
        falling=a.falling & b.falling,
    )


def _times_constant(c: Facts, a: Facts) -> dict[str, Any]:
    """What is known of c·a, wherever c is a constant. A negative c turns each property into its opposite."""
    is_constant = c.constant
    not_negative, not_positive = is_constant & (c.low >= 0), is_constant & (c.high <= 0)
    positive, negative = is_constant & (c.low > 0), is_constant & (c.high < 0)  # so that what rises has one root
    is_zero = not_negative & not_positive
    stays_affine, stays_constant = is_zero | (is_constant & a.affine), is_zero | (is_constant & a.constant)
    return {
        "convex": stays_affine | (not_negative & a.convex) | (not_positive & a.concave),
        "concave": stays_affine | (not_negative & a.concave) | (not_positive & a.convex),
        "rising": stays_constant | (positive & a.rising) | (negative & a.falling),
        "falling": stays_constant | (positive & a.falling) | (negative & a.rising),
        "square": not_negative & a.square,
    }


def _product(a: Facts, b: Facts) -> Facts:
    if a is b:
        return _power(a, 2.0)
    corners = [np.where((p == 0) | (q == 0), 0, p * q) for p in (a.low, a.high) for q in (b.low, b.high)]
    known = dict.fromkeys(("convex", "concave", "rising", "falling", "square"), np.zeros(corners[0].shape, bool))
    for factor, other in ((a, b), (b, a)):
        if factor.constant.any():
            known = {name: known[name] | holds for name, holds in _times_constant(factor, other).items()}
    return Facts(reduce(np.minimum, corners), reduce(np.maximum, corners), **known)


def _quotient(a: Facts, b: Facts) -> Facts:
    facts = _product(a, _power(b, -1.0))
    return facts._replace(convex=facts.convex | (a.square & b.concave & (b.low >= 0)))  # as in B² / T


def _compose(a: Facts, outer: Facts) -> Facts:
    """f(a), given the facts of f over the range of a."""
    flags = (
        outer.convex & (a.affine | (outer.rising & a.convex) | (outer.falling & a.concave)),
        outer.concave & (a.affine | (outer.rising & a.concave) | (outer.falling & a.convex)),
        (outer.rising & a.rising) | (outer.falling & a.falling),
        (outer.rising & a.falling) | (outer.falling & a.rising),
    )
    return Facts(outer.low, outer.high, *(flag | a.constant for flag in flags))


def _power(a: Facts, exponent: Facts | float) -> Facts:
    if isinstance(exponent, Facts):
        return _unknown(a, exponent)
    positive = a.low >= 0
    even = exponent > 0 and exponent % 2 == 0
    ends = [np.power(np.abs(end), exponent) for end in (a.low, a.high)]
    outer = Facts(
        np.where(positive, np.minimum(*ends), 0 if even else -np.inf),
        np.where(positive, np.maximum(*ends), np.inf),
        convex=(positive & (not 0 < exponent < 1)) | even,
        concave=positive & (0 < exponent < 1),
        rising=positive & (exponent > 0),
        falling=positive & (exponent < 0),
    )
    return _compose(a, outer)._replace(square=a.affine & (exponent == 2))


def _exp(a: Facts) -> Facts:
    return _compose(a, Facts(np.exp(a.low), np.exp(a.high), np.True_, np.False_, np.True_, np.False_))


def _log(function: Any, a: Facts) -> Facts:
    low, high = (function(np.maximum(end, 0)) for end in (a.low, a.high))
    return _compose(a, Facts(low, high, np.False_, a.low >= 0, a.low >= 0, np.False_))


def _unknown(*arguments: Facts) -> Facts:
    constant = reduce(np.logical_and, [argument.constant for argument in arguments])
    return Facts(np.float64(-np.inf), np.float64(np.inf), constant, constant, constant, constant)


_RULES: dict[str, Any] = dict.fromkeys(SMOOTH_FUNCTIONS, _unknown) | {
    "+": lambda *parts: reduce(_sum, parts),
    "*": _product,
    "/": _quotient,
    "^": _power,
    "sqrt": partial(_power, exponent=0.5),
    "exp": _exp,
    "log": partial(_log, np.log),
    "log10": partial(_log, np.log10),
}


def _facts(terms: Terms, problem: Problem, settled: Flags) -> Facts:
    variables = [
        Facts(problem.lower[j], problem.upper[j], np.True_, np.True_, np.True_, settled[j]) for j in terms.variables.T
    ]
    constants = [_constant(values, values) for values in terms.constants.T]
    facts: Facts = interpret(terms.with_factor, {"x": variables, "c": constants}, _RULES)
    return facts


@np.errstate(all="ignore")
def convex_parts(stack: Stack) -> Flags:
    """For each part, whether it is proved convex.

    A row that is monotone in its only variable is as good as a bound. If it is an equation, it settles that
    variable, which from then on counts as a constant.
    """
    problem = stack.problem
    equality = np.append(problem.equality, False)
    rows = problem.without_objective()
    settled = ~problem.free
    while True:
        facts = [_facts(terms, problem, settled) for terms in rows.terms]
        like_a_bound, its_variable = _monotone_rows(rows, facts, settled)
        if not (like_a_bound & equality).any():
            break
        settled[its_variable[like_a_bound & equality]] = True

    convex = np.ones(stack.count, bool)
    for terms, known in zip(rows.terms, facts, strict=True):
        keeps_convexity = like_a_bound[terms.row] | np.where(equality[terms.row], known.affine, known.convex)
        convex[stack.variable_part[terms.variables[~keeps_convexity]]] = False

    # A cost with interest can take seconds to read, so short terms come first, and a part is read only until it fails.
    for terms in sorted(problem.terms, key=lambda each: each.constants.shape[1]):
        costs = terms.only((terms.row == OBJECTIVE) & convex[stack.variable_part[terms.variables[:, 0]]])
        if len(costs.row):
            is_convex_term = np.broadcast_to(_facts(costs, problem, settled).convex, len(costs.row))
            convex[stack.variable_part[costs.variables[~is_convex_term]]] = False
    return convex


def _monotone_rows(problem: Problem, facts: list[Facts], settled: Flags) -> tuple[Flags, Integers]:
    """The rows that have one unsettled variable, and only rise or only fall with it; and that variable."""
    rows = len(problem.offset)
    first_variable, last_variable = np.full(rows, len(settled)), np.full(rows, -1)
    rising, falling = np.ones(rows, bool), np.ones(rows, bool)
    for terms, known in zip(problem.terms, facts, strict=True):
        term, slot = np.nonzero(~settled[terms.variables] & ~known.constant[:, None])
        np.minimum.at(first_variable, terms.row[term], terms.variables[term, slot])
        np.maximum.at(last_variable, terms.row[term], terms.variables[term, slot])
        rising[terms.row[~known.rising]] = False
        falling[terms.row[~known.falling]] = False
    is_monotone = (first_variable == last_variable) & (rising | falling)
    is_monotone[OBJECTIVE] = False
    return is_monotone, first_variable


@np.errstate(all="ignore")
def all_rows_convex(problem: Problem, weights: Floats) -> bool:
    """Whether each row, times its weight, is a convex function."""
    for terms in problem.terms:
        known, weight = _facts(terms, problem, ~problem.free), np.append(weights, 0)[terms.row]
        if not ((known.convex | (weight <= 0)) & (known.concave | (weight >= 0))).all():
            return False
    return True


def is_convex(problem: Problem) -> bool:
    return bool(convex_parts(Stack.of_one(problem))[0])
