"""Typed values inside a constraint, such as 60 days, $50/kg and 1,000,000."""

import ast
import keyword
import re

from ..errors import quoted
from ..fields import Units
from ..units.conversion import conversion_factor, dimension_of, has_no_thousandths, is_unit
from ..units.currencies import is_currency, is_known_currency
from ..units.typed import readings, split_value
from ..units.words import in_standard_words

_STAND_IN = "_amount_"
_WORD = r"[^\W\d]+(?![\w.(])"
_SIGN = r"[A-Z]{0,2}[$€£¥₹₦₩₱₽฿₺₴₫₵]"
_AMOUNT = re.compile(
    rf"(?<![\w.])(?P<before>{_SIGN} ?|[^\W\d]+ |[^\W\d]+(?=\d+[.,]\d))?"
    r"(?P<number>(?:\d(?:_?\d|[,']\d|[ .]\d{3}(?!\d))*(?:[.,]\d*(?<!,))?|\.\d+)(?:[eE][-+]?\d+)?)(?![\d.])"
    rf"(?P<after> ?(?:%|{_SIGN}|(?!per )(?![eE][-+]?\d){_WORD}))?"
)
_DIVISOR = re.compile(rf"(?: ?/ ?| per )({_WORD})")
_OUNCES = re.compile(r" ?\d+(\.\d+)? ?oz\b")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def set_aside(text: str, comma_groups_thousands: bool) -> tuple[str, list[tuple[float, str]]]:
    """The text with a stand-in for each amount that Python's parser would not read, and those amounts."""
    parts: list[str] = []
    amounts: list[tuple[float, str]] = []
    done = 0
    while found := _AMOUNT.search(text, done):
        start, end = _extent(found, text)
        written = text[start:end]
        parts.append(text[done:start])
        if re.fullmatch(r"[\d_]*\.?[\d_]*([eE][-+]?\d+)?", written) or not written:
            parts.append(written)
        else:
            amounts.append(_amount(written, text[end:], comma_groups_thousands))
            parts.append(f"{_STAND_IN}{len(amounts) - 1}")
        done = end
    return "".join([*parts, text[done:]]), amounts


def _extent(found: re.Match[str], text: str) -> tuple[int, int]:
    """Where an amount starts and ends, with its currency and its unit."""
    before, number, after = ((found[part] or "").strip() for part in ("before", "number", "after"))
    stands_apart = bool(before) and found["before"].endswith(" ")
    has_currency = is_currency(before) or (stands_apart and not keyword.iskeyword(before))
    if before and not has_currency and not stands_apart:  # the digits end a name, as in max(w1,2)
        return (found.start("number") + len(re.split("[.,]", number)[0]),) * 2
    start = found.start() if has_currency else found.start("number")
    if "," in number and _is_among_arguments(text[:start]) and not re.search(r",0\d\d", number):
        if _THOUSANDS.fullmatch(number):
            raise ValueError(
                f"{quoted(number)} may be one number or several; drop its commas, or add spaces after them"
            )
        return start, found.start("number") + number.index(",")
    has_unit = bool(after) and not keyword.iskeyword(after)
    end = found.end() if has_unit else found.end("number")
    if after.lower() in ("lb", "lbs") and (ounces := _OUNCES.match(text, end)):
        return start, ounces.end()
    # After a bare number, "/head" may divide by an attribute of that name, so it is left to the parser.
    while (divisor := _DIVISOR.match(text, end)) and is_unit(f"/{divisor[1]}"):
        may_be_attribute = not (has_unit or has_currency) or _names_a_kind(divisor[1])
        if may_be_attribute and not divisor[0].startswith(" per "):
            break
        has_unit, end = True, divisor.end()
    return start, end


def _names_a_kind(word: str) -> bool:
    """Whether it is a word like "pigs" or "flock", which is as likely to name an attribute or an item as a unit."""
    return in_standard_words(word) != word


def _is_among_arguments(before: str) -> bool:
    """Whether the text that follows stands directly inside min(...) or max(...), where commas part the arguments."""
    opened: list[bool] = []
    for bracket in re.finditer(r"(\b(?:min|max) ?)?\(|\)", before):
        opened = opened[:-1] if bracket[0] == ")" else [*opened, bool(bracket[1])]
    return bool(opened) and opened[-1]


def _amount(written: str, following: str, comma_groups_thousands: bool) -> tuple[float, str]:
    number, unit = split_value(written, comma_groups_thousands or has_no_thousandths(readings(written)[1]))
    if "_" in unit:
        raise ValueError(f"cannot read {quoted(written)}; to multiply, write *")
    if symbol := re.search(r"\b[yTD]\b", unit):
        raise ValueError(f"in {quoted(written)}, {symbol[0]} may be a unit or a symbol; spell the unit out, or use *")
    if unit and following.lstrip().startswith("**"):
        raise ValueError(f"the power after {quoted(written)} may be of the unit or of the amount; add brackets")
    return number, unit


def put_back(tree: ast.expr, amounts: list[tuple[float, str]]) -> ast.expr:
    """The tree with a constant for each stand-in. `unit_of` gives the constant's unit."""

    class Restore(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            return constants.get(node.id, node)

    constants: dict[str, ast.expr] = {f"{_STAND_IN}{at}": _constant(*each) for at, each in enumerate(amounts)}
    restored: ast.expr = Restore().visit(tree) if amounts else tree
    return restored


def _constant(number: float, unit: str) -> ast.Constant:
    constant = ast.Constant(number)
    vars(constant)["unit"] = unit
    return constant


def unit_of(node: ast.AST) -> str:
    return str(getattr(node, "unit", ""))


def amount_named(name: str) -> ast.Constant | None:
    """What a name means if nothing else is called so: `day` in 0.11/day is one day, and R50 is fifty rand."""
    if (priced := re.fullmatch(r"([^\W\d]+)(\d+)", name)) and is_known_currency(priced[1]) and priced[1][0].isupper():
        return _constant(float(priced[2]), priced[1])
    is_word = (len(name) > 1 or name == "g") and name.isalpha() and not _names_a_kind(name)
    return _constant(1, name) if is_word and is_unit(f"/{name}") else None


def converted(constant: ast.Constant, units: Units) -> ast.Constant:
    """The constant in the scenario's units. It keeps the unit that it was given, which tells its kind."""
    assert isinstance(constant.value, int | float)
    if not (unit := unit_of(constant)):
        return constant
    dimension = dimension_of(unit, units.currency)
    sized = re.sub(r"(?i)(/|\bper\b|^) ?(cycle|batch)(e?s)?\b", "", unit).strip()  # a cycle has no size
    factor = conversion_factor(sized, dimension, units.currency, units.weight, units.time) if sized else 1
    return _constant(float(f"{constant.value * factor:.15g}"), unit)
