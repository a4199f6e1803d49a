"""The unit that a worksheet's number format shows beside a number (ECMA-376, part 1, section 18.8.31)."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..units.currencies import is_currency
from .cells import Cell, Formatted

_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].|General|[eE][-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+\.?\d*)\]")
_THOUSANDS = {1: "k|thousand|tsd", 2: "m|mm|mn|mio|million", 3: "b|bn|billion"}
_DECORATION = " \xa0()+-–*~≈▲▼↑↓"
_COUNTS = ("x", "×", "unit", "units", "pcs", "ea")  # these say nothing of the unit


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    scale: float  # of the shown number, against the stored one
    unit: str


def as_shown(value: float, number_format: str) -> Cell:
    """The number, with the unit that its format shows, if it shows one."""
    sections = _sections(number_format)
    if any(each.condition for each in sections):
        fitting = (each for each in sections if not each.condition or _holds(value, *each.condition))
        section = next(fitting, sections[0])
    else:  # for positive numbers, negative ones and zero
        wanted = 0 if value > 0 else 1 if value < 0 else 2
        section = sections[wanted if wanted < len(sections) else 0]
    return Formatted(value, float(f"{value * section.scale:.15g}"), section.unit) if section.unit else value


def _holds(value: float, sign: str, limit: float) -> bool:
    return ("<" if value < limit else ">" if value > limit else "=") in sign  # as "<" is in "<=" and "<>"


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    return [_section(tokens) for tokens in groups[:3]]


def _section(tokens: list[str]) -> _Section:
    stated = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (stated[1], float(stated[2])) if stated else None
    digits = [at for at, token in enumerate(tokens) if token.isdecimal() or token.lower() in ("#", "?", "general")]
    if not digits:
        return _Section(condition, 1, "")
    before, after = (
        "".join(map(_literal, part)).strip(_DECORATION) for part in (tokens[: digits[0]], tokens[digits[-1] + 1 :])
    )
    thousands = tokens[digits[-1] :].count(",")  # each comma after the last digit divides by a thousand
    if thousands:
        after, named = re.subn(rf"(?i)^({_THOUSANDS.get(thousands, '$^')})\b ?", "", after)
        if named or not after or after.startswith("/") or is_currency(after.partition("/")[0]):
            thousands = 0  # "1.2M" is the stored number, where "1.2 t" is a smaller one in a larger unit
    if after.lower() in _COUNTS:
        after = ""
    unit = before + after if after.startswith("/") else f"{before} {after}"
    return _Section(condition, 100 ** tokens.count("%") / 1000**thousands, " ".join(unit.split()).removesuffix("."))


def _literal(token: str) -> str:
    """What a token prints. Padding, colours and locales print nothing."""
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    if token.startswith(("[", "_", "*", ",", ".", "@")):
        return ""
    return token[1:] if token.startswith("\\") else token.strip('"')
