"""The best decisions where given limits bind, by solving one first-order condition at a time."""

from itertools import permutations

import sympy as sp

from .algebra import Terms, isolate, slope, terms_in, tidy, value_of
from .records import Candidate, CannotDerive, Equation, Expr, Limit, Values
from .reduction import Reduced

MAX_WRITTEN_OUT = 25  # operations; a longer formula reads better with its letters


def maximum(profit: Expr, x: Expr, values: Values, whole: bool = False) -> tuple[Expr, Expr] | None:
    """The best `x`, and the profit there, if it is a constant, a power of `x`, and another power or the logarithm."""
    terms = terms_in(profit, [x], x)
    rest = terms.pop(sp.S.One, sp.S.Zero)
    if len(terms) == 2 and sp.log(x) in terms and not whole:
        return _maximum_with_logarithm(rest, terms, x, values)
    if len(terms) != 2 or any(factor.as_base_exp()[0] != x for factor in terms):
        return None
    powers = [(factor.as_base_exp()[1], coefficient) for factor, coefficient in terms.items()]
    (m, a), (n, b) = sorted(powers, key=lambda pair: value_of(pair[0], values))  # rest + a·x^m + b·x^n
    if not value_of(n * b, values) < 0 or not (value_of(m * a, values) > 0 or (m, n) == (1, 2)):
        return None
    if (m, n) == (-1, 1):
        a, b = tidy(-a), tidy(-b)
        if whole:  # the first whole number from which the next one earns no more: x(x + 1) ≥ a/b
            return sp.ceiling((sp.sqrt(1 + 4 * a / b) - 1) / 2), profit
        return sp.sqrt(a / b), rest - 2 * sp.sqrt(a * b)
    if whole:
        return None
    if (m, n) == (1, 2):
        return tidy(a) / (2 * tidy(-b)), rest + a**2 / (4 * tidy(-b))
    best = (m * tidy(a) / (n * tidy(-b))) ** (1 / (n - m))
    return best, profit.xreplace({x: best})


def _maximum_with_logarithm(rest: Expr, terms: Terms, x: Expr, values: Values) -> tuple[Expr, Expr] | None:
    """Of rest + a·ln(x) + b·x^n. Its slope is zero where b·x^n = −a/n, and its curvature there is −n·a/x²."""
    a = terms[sp.log(x)]
    factor, b = next(pair for pair in terms.items() if pair[0] != sp.log(x))
    base, n = factor.as_base_exp()
    if base != x or n.has(x) or not (value_of(n * a, values) > 0 and value_of(b, values) < 0):
        return None
    best = (tidy(a) / (n * tidy(-b))) ** (1 / n)
    return best, rest + a * sp.log(best) - a / n


def candidate(reduced: Reduced, binding: list[Limit]) -> Candidate | None:
    """None if the profit has no peak there. The formulas' values are left at zero, for the solver's to be filled in."""
    found = Candidate([each.name for each in binding])
    free = [each for each in reduced.decisions if each not in reduced.given]
    on_limits = _on_limits(reduced, binding, free, found.constants)
    free = [x for x in free if x not in on_limits]
    following = {x: formula for x, formula in on_limits.items() if formula.has(*free)}
    peaks, profit = _peaks(reduced, reduced.profit.xreplace(following), free, found.constants)
    free = [x for x in free if x not in peaks]
    if any(_is_monotone(profit, x) for x in free):
        return None
    found.formulas = _in_order_of_use(on_limits | peaks)
    found.profit = min(profit, reduced.profit, key=sp.count_ops) if binding else profit
    for x in (*reduced.given, *free):
        if reduced.is_integer(x):
            found.given.append(Equation(x.name, x, reduced.values[x]))
        else:
            # By the envelope theorem, a decision that is at its own peak adds nothing to the slope.
            through_limits = (slope(reduced.profit, other) * sp.diff(each, x) for other, each in following.items())
            found.left_to_solve.append(
                Equation(x.name, slope(reduced.profit, x) + sum(through_limits), reduced.values[x], True)
            )
    found.written_out = [] if binding or free else _written_out(reduced, found)
    return found


def _peaks(reduced: Reduced, profit: Expr, free: list[Expr], named: list[Equation]) -> tuple[dict[Expr, Expr], Expr]:
    """The formulas of as many decisions as can be had, and the profit once they are put in."""
    formulas: dict[Expr, Expr] = {}
    order = max(permutations(free), key=lambda each: len(_solvable(reduced, profit, each)))
    for x in _solvable(reduced, profit, order):
        if formulas and x == reduced.cycle:  # its terms have new coefficients
            profit = reduced.grouped(profit, named)
        if best := maximum(profit, x, reduced.values, reduced.is_integer(x)):
            formulas[x], profit = best
    return formulas, profit


def _solvable(reduced: Reduced, profit: Expr, order: tuple[Expr, ...]) -> list[Expr]:
    """Those of the decisions that get a formula when taken in this order. A whole number must come last."""
    solved: list[Expr] = []
    for x in order:
        whole = reduced.is_integer(x)
        if (not whole or len(solved) == len(order) - 1) and (best := maximum(profit, x, reduced.values, whole)):
            solved.append(x)
            profit = best[1]
    return solved


def _on_limits(reduced: Reduced, binding: list[Limit], free: list[Expr], named: list[Equation]) -> dict[Expr, Expr]:
    """One decision from each limit that binds."""
    formulas: dict[Expr, Expr] = {}
    for limit in binding:
        following = {x: formula for x, formula in formulas.items() if formula.has(*free)}
        limit = limit._replace(left=limit.left.xreplace(following), right=limit.right.xreplace(following))
        x, formula = _on_limit(reduced, limit, free, named)
        free = [each for each in free if each != x]
        if formula.has(*free):
            formulas = {other: each.xreplace({x: formula}) for other, each in formulas.items()}
        formulas[x] = formula
    return formulas


def _on_limit(reduced: Reduced, limit: Limit, free: list[Expr], named: list[Equation]) -> tuple[Expr, Expr]:
    """A decision and its value where the limit binds. A whole number is rounded to the limit's safe side."""
    involved = [x for x in free if (limit.left - limit.right).has(x)]
    for x in sorted(involved, key=reduced.is_integer):
        formula = isolate(limit.left, limit.right, x)
        if formula is not None and not reduced.is_integer(x):
            return x, formula
        if formula is not None and len(involved) == 1:
            return x, sp.floor(formula) if is_upper_limit(limit, x, reduced.values) else sp.ceiling(formula)
    if len(involved) == 1 and not reduced.is_integer(involved[0]):
        return involved[0], _quadratic_root(reduced, limit, involved[0], named)
    raise CannotDerive(f"{limit.name} could not be solved for a decision")


def _quadratic_root(reduced: Reduced, limit: Limit, x: Expr, named: list[Equation]) -> Expr:
    """Of the two, the one nearer to the solver's value."""
    terms = terms_in(limit.left - limit.right, [x], x)
    for factors in ((x, sp.S.One, 1 / x), (x**2, x, sp.S.One)):
        if terms.keys() == set(factors):
            a, b, c = (tidy(sign * terms[each]) for sign, each in zip((1, -1, 1), factors, strict=True))
            a, b, c = (e if e.is_Atom or e.has(*reduced.decisions) else reduced.letter(e, named, []) for e in (a, b, c))
            roots = [(b + sign * sp.sqrt(b**2 - 4 * a * c)) / (2 * a) for sign in (1, -1)]
            return min(roots, key=lambda root: abs(value_of(root - x, reduced.values)))
    raise CannotDerive(f"{limit.name} could not be solved for {x}")


def is_upper_limit(limit: Limit, x: Expr, values: Values) -> bool:
    return value_of(sp.diff(limit.left - limit.right, x), values) > 0


def _in_order_of_use(steps: dict[Expr, Expr]) -> list[Equation]:
    waiting, ordered = dict(steps), []
    while waiting:
        x = next(x for x, formula in waiting.items() if not formula.has(*waiting))
        ordered.append(Equation(x.name, waiting.pop(x), 0.0))
    return ordered


def _written_out(reduced: Reduced, found: Candidate) -> list[Equation]:
    written = []
    for name, formula, *_ in found.formulas:
        expanded = formula
        for letter in reversed([*reduced.coefficients, *found.constants]):
            expanded = expanded.xreplace({sp.Symbol(letter.name): letter.expression})
        if expanded != formula and not formula.has(sp.ceiling) and sp.count_ops(expanded) <= MAX_WRITTEN_OUT:
            written.append(Equation(name, expanded, 0.0))
    return written


def _is_monotone(profit: Expr, x: Expr) -> bool:
    """Whether the profit holds at most one power of `x`, so that its slope never changes sign."""
    factors = [each for each in terms_in(profit, [x], x) if each != 1]
    return len(factors) < 2 and all(each.as_base_exp()[0] == x for each in factors)


def clipped(reduced: Reduced, candidates: list[Candidate]) -> Expr | None:
    """For a sole decision with one peak: its best value, moved to the nearest that the limits allow."""
    formulas = {tuple(each.binding): each.formulas[0].expression for each in candidates if each.formulas}
    if len(reduced.decisions) != 1 or () not in formulas:
        return None
    x = reduced.decisions[0]
    limits = [each for each in reduced.limits if (each.left - each.right).has(x)]
    if any((each.name,) not in formulas or isolate(each.left, each.right, x) is None for each in limits):
        return None
    upper = [formulas[each.name,] for each in limits if is_upper_limit(each, x, reduced.values)]
    lower = [formulas[each.name,] for each in limits if not is_upper_limit(each, x, reduced.values)]
    best = sp.Max(formulas[()], *lower, evaluate=False)
    return sp.Min(best, *upper, evaluate=False)
