"""Mathematics, built with the brackets that it needs and no terms that say nothing."""

import math
from collections.abc import Iterable, Iterator
from functools import reduce

from .document import Math

LARGEST_PLAIN_NUMERAL = 1e12  # a larger number is too long for a formula without a power of ten
READS_AS_ONE = 1e-6  # a constant this near to 1 is written as 1 plus or minus the difference

SUM, PRODUCT, ATOM = range(3)  # how tightly each binds


def sign(text: str) -> Math:
    return ("sign", text)


PLUS, MINUS = sign("+"), sign("−")
_LOOSE = [PLUS, MINUS, *map(sign, "=≤≥<>")]


def symbol(text: str, owner: str = "") -> Math:
    """From a symbol as a `doc` spells it, such as w_1."""
    base, _, subscript = text.partition("_")
    return ("symbol", base, subscript, owner)


def split_marks(base: str) -> tuple[str, str]:
    """A symbol's letters, and the primes and stars that are set above them."""
    letters = base.rstrip("′*") or base
    return letters, base[len(letters) :]


def numeral(value: float, digits: int = 6, separator: str = "") -> Math:
    size = abs(value)
    text = (
        f"{size:{separator}.0f}"
        if 10**digits - 0.5 <= size < LARGEST_PLAIN_NUMERAL
        else f"{size:{separator}.{digits}g}"
    )
    mantissa, _, exponent = text.partition("e")
    body: Math = ("number", mantissa.replace("inf", "∞"))
    if exponent:
        scale = ("power", ("number", "10"), ("number", str(int(exponent)).replace("-", "−")))
        body = scale if mantissa == "1" else ("row", body, sign("×"), scale)
    return ("row", MINUS, body) if value < 0 else body


# Numbers that have no short decimal form
_NAMED: dict[float, Math] = {
    math.sqrt(2): ("call", "sqrt", numeral(2)),
    math.log(2): ("call", "ln", numeral(2)),
    **{top / bottom: ("over", numeral(top), numeral(bottom)) for top, bottom in ((1, 3), (2, 3), (4, 3), (1, 6))},
}


def constant(value: float) -> Math:
    """A number that keeps its exact value, until `finished` leaves only how it looks."""
    if value < 0:
        return negative(constant(-value))
    if 0 < abs(value - 1) < READS_AS_ONE:  # rounded, it would read as a 1 that says nothing
        return ("constant", value, ("row", numeral(1), PLUS if value > 1 else MINUS, numeral(abs(value - 1), 3)))
    return ("constant", value, _NAMED.get(value) or numeral(value, 10))


ZERO, ONE = constant(0.0), constant(1.0)


def finished(tree: Math) -> Math:
    if tree[0] == "constant":
        return finished(tree[2])
    return tuple(finished(part) if isinstance(part, tuple) else part for part in tree)


def walk(tree: Math) -> Iterator[Math]:
    """The tree and all its parts, from left to right."""
    yield tree
    for part in tree:
        if isinstance(part, tuple):
            yield from walk(part)


def is_tall(tree: Math) -> bool:
    return any(part[0] in ("over", "integral") for part in walk(tree))


def binds(tree: Math) -> int:
    if tree[0] == "constant":
        return binds(tree[2])
    if tree[0] == "row" and any(part in _LOOSE for part in tree):
        return SUM
    return PRODUCT if tree[0] in ("row", "over", "power", "integral") else ATOM


def within(tree: Math, tightness: int) -> Math:
    return ("group", tree, "()") if binds(tree) < tightness else tree


def _without_minus(tree: Math) -> Math | None:
    """What the tree is minus, if it is one negative term."""
    if not (tree[0] == "row" and len(tree) == 3 and tree[1] == MINUS):
        return None
    term: Math = tree[2]
    return term


def negative(tree: Math) -> Math:
    return tree if tree == ZERO else _without_minus(tree) or ("row", MINUS, within(tree, PRODUCT))


def added(terms: Iterable[Math]) -> Math:
    """A symbol that is both added and taken away is left out."""
    signed: list[tuple[Math, Math]] = []
    for operator, term in (pair for each in terms if each != ZERO for pair in _signed_terms(each)):
        opposite = (PLUS if operator == MINUS else MINUS, term)
        if term[0] == "symbol" and opposite in signed:
            signed.remove(opposite)
        else:
            signed.append((operator, term))
    parts = [part for pair in signed for part in pair]
    parts = parts[1:] if parts[:1] == [PLUS] else parts
    return ZERO if not parts else parts[0] if len(parts) == 1 else ("row", *parts)


def _signed_terms(tree: Math) -> list[tuple[Math, Math]]:
    if tree[0] != "row" or not (PLUS in tree or MINUS in tree):
        return [(PLUS, within(tree, PRODUCT))]
    parts = tree[1:] if tree[1] == MINUS else (PLUS, *tree[1:])
    return list(zip(parts[::2], parts[1::2], strict=True))


def times(left: Math, right: Math, dot: str = "·") -> Math:
    if ZERO in (left, right):
        return ZERO
    if ONE in (left, right):
        return right if left == ONE else left
    if positive := _without_minus(left):
        return negative(times(positive, right, dot))
    if positive := _without_minus(right):
        return negative(times(left, positive, dot))
    if left[:2] == ("over", ONE):  # Pyomo's form of x / p
        return over(right, left[2])
    factors = [within(each, PRODUCT) for each in (left, right)]
    first, second = (each[1:] if each[0] == "row" else (each,) for each in factors)
    return ("row", *first, sign(dot), *second)


def over(top: Math, bottom: Math) -> Math:
    if top == ZERO or bottom == ONE:
        return top
    if positive := _without_minus(top):
        return negative(over(positive, bottom))
    if top[0] == "over":
        return over(top[1], times(top[2], bottom))
    above, below = _factors(top), _factors(bottom)
    for common in (each for each in above if each[0] == "symbol" and each in below):
        above.remove(common)
        below.remove(common)
        return over(reduce(times, above, ONE), reduce(times, below, ONE))
    return ("over", top, bottom)


def _factors(tree: Math) -> list[Math]:
    is_product = tree[0] == "row" and set(tree[2::2]) == {sign("·")}
    return list(tree[1::2]) if is_product else [tree]


def power(base: Math, exponent: Math) -> Math:
    return base if exponent == ONE else ("power", within(base, ATOM), exponent)


def joined(between: str, parts: Iterable[Math]) -> Math:
    """The sides of a relation, or a list."""
    return ("row", *[each for part in parts for each in (sign(between), part)][1:])


def with_unit(amount: Math, unit: str) -> Math:
    return joined(" ", [amount, ("word", unit)]) if unit else amount
