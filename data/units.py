"""Values that carry their own unit, such as "42 g/day", converted to a scenario's units."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from .errors import quoted, suggestion

# A registry of our own loads in milliseconds, has the paper's 365-day year, and leaves out "ton",
# which is a different weight in different countries.
_DEFINITIONS = """
money = [money]
g = [weight] = _ = gram = gramme
mg = g / 1000 = _ = milligram
kg = 1000 * g = _ = kilogram = kilo
tonne = 1000 * kg = t
lb = 453.59237 * g = _ = pound
oz = lb / 16 = _ = ounce
second = [time] = s = sec
minute = 60 * second = min
hour = 60 * minute = h = hr
day = 24 * hour = d
week = 7 * day = wk
year = 365 * day = yr = y = annum
month = year / 12 = mo
percent = 0.01
each = 1
"""
WEIGHT_UNITS = ("mg", "g", "kg", "tonne", "oz", "lb")
TIME_UNITS = ("second", "minute", "hour", "day", "week", "month", "year")
MAX_VALUE_LENGTH = 100

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# Pint evaluates arithmetic, so it is shown nothing but names, * / ( ) and one-digit powers.
_UNIT = re.compile(r"1?(?:[a-z_ /()]|\*(?! *\*)|\^-?\d(?![ )]*\^))*")


class Dimension(NamedTuple):
    """The powers of each base quantity. Animals are counted only to label results."""

    money: float = 0
    weight: float = 0
    time: float = 0
    animal: float = 0

    def times(self, other: "Dimension", power: float = 1) -> "Dimension":
        """The dimension of this quantity times `other` to the `power`."""
        return Dimension(*(mine + power * theirs for mine, theirs in zip(self, other, strict=True)))

    @staticmethod
    @cache
    def parse(text: str) -> "Dimension":
        """Read the form used throughout the source: "money/weight/time", "weight*time", "1/time"."""
        result = Dimension()
        for operator, name in re.findall(r"([*/]?)(money|weight|time|animal)", text):
            result = result.times(Dimension(**{name: 1}), -1 if operator == "/" else 1)
        return result

    def label(self, *names: str) -> str:
        """The unit as text, given the names of the money, weight and time units."""
        powers = list(zip((*names, "animal"), self, strict=True))

        def written(sign: int) -> list[str]:
            return [name if p == sign else f"{name}^{abs(p):g}" for name, p in powers if p * sign > 0]

        above, below = "*".join(written(1)), written(-1)
        return "/".join([above or "1", *below]) if below else above


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


def _standard_name(word: str) -> str:
    """The registry's name for a unit, or "" if it has none."""
    found = _registry().parse_unit_name(word) if len(word) < 20 else ()
    return str(found[0][1]) if found else ""


def unit_name(text: str, choices: tuple[str, ...]) -> str:
    """The standard spelling of a unit among `choices`: "Days" gives "day"."""
    word = text.strip().lower()
    name = word if word in choices else _standard_name(word)
    if name in choices and text.strip() != "Mg":
        return name
    raise ValueError(f"{quoted(text)} is not one of {', '.join(choices)}")


@lru_cache(maxsize=1024)
def conversion_factor(unit: str, dimension: Dimension, currency: str, weight: str, time: str) -> float:
    """What one `unit` is in the given currency, weight and time. The currency may be left out of `unit`."""
    wanted = dimension._replace(animal=0).label(currency, weight, time) or "a plain number or %"
    text = unit
    if dimension.money:
        text = re.sub(rf"^\s*{re.escape(currency)}(?!\w)", "money", text, flags=re.IGNORECASE)
    if re.search(r"\bMg\b", text):
        raise ValueError("'Mg' is ambiguous; write mg or tonne")
    text = text.lower().replace("%", " percent ").replace("·", "*").replace("**", "^")
    text = re.sub(r"\bper\b", "/", text)
    if dimension.animal:
        text = re.sub(r"\b(animals?|head)\b", "each", text)
    text = re.sub(r"^/", "1/", text.strip())
    registry = _registry()
    for word in re.findall(r"[^\W\d]+|[$€£¥]", text):
        if not _standard_name(word):
            if dimension.money and text.startswith(word):
                raise ValueError(f"write this in {wanted}; currencies are not converted")
            hint = suggestion(word, WEIGHT_UNITS + TIME_UNITS)
            raise ValueError(f"unknown unit {quoted(word)}; this needs {wanted} or the like ({hint})")
    unreadable = ValueError(f"cannot read the unit {quoted(unit)}; write it like {wanted}")
    if not _UNIT.fullmatch(text):
        raise unreadable
    try:
        given = registry.Quantity(1.0, registry.parse_units(text))
    except Exception:  # Pint's parser lets tokenizer and assertion errors through
        raise unreadable from None
    ratio = given / registry.Quantity(1.0, weight) ** dimension.weight
    ratio = (ratio / registry.Quantity(1.0, time) ** dimension.time).to_root_units()
    powers = dict(ratio.dimensionality)
    percentage_of_nothing = "percent" in text and any(dimension._replace(time=0))
    if powers not in ({}, {"[money]": dimension.money}) or percentage_of_nothing:
        raise ValueError(f"{quoted(unit)} is the wrong kind of unit; this needs {wanted} or the like")
    return float(f"{ratio.magnitude:.15g}")  # so that 1 kg is 1000 g exactly, which matters on a break


def split_value(text: str) -> tuple[float, str]:
    """The number and the unit of "1.5 kg"."""
    text = " ".join(text.replace("−", "-").split())
    number = _NUMBER.match(text) if len(text) <= MAX_VALUE_LENGTH else None
    if number is None:
        raise ValueError(f'{quoted(text)} is not a number; write it like 1500 or "1.5 kg"')
    unit = text[number.end() :].strip()
    if re.match(r"[,.']?\d", unit) and not re.match(r"1 ?/", unit):
        raise ValueError(f"{quoted(text)} is ambiguous; use a decimal point and no thousands separator")
    return float(number.group()), unit


def is_unit(text: str) -> bool:
    """Whether the text is made of known units alone, as "kg/day", "%" and "ZAR/kg" are."""
    text = re.sub(r"^([$€£¥]|[A-Z]{3}(?= ?/)|1(?= ?/))", "money", text.strip())
    words = re.findall(r"[^\s/*]+", re.sub(r"\bper\b", "/", text.lower()))
    return 0 < len(words) < 5 and all(word == "%" or _standard_name(word) for word in words)
