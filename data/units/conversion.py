"""Values that carry their own unit, such as "42 g/day", converted to a scenario's units."""

import re
import threading
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..errors import quoted, suggestion
from .currencies import is_currency, is_currency_code, is_known_currency, spellings
from .typed import split_value as split_value
from .words import in_pounds, in_standard_words, without_coins, without_counts

# A registry of our own loads in milliseconds, has the paper's 365-day year, and leaves out "ton"
# and "cwt", which are different weights in different countries.
_DEFINITIONS = """
money = [money]
g = [weight] = _ = gram = gramme = gm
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
month = year / 12 = mo = mth
percent = 0.01
each = 1
animal = [animal] = _ = head = bird = chick
cycle = [cycle] = _ = batch = batches
"""
WEIGHT_UNITS = ("mg", "g", "kg", "tonne", "oz", "lb")
# Stated apart from the registry, so that a scenario of bare numbers never waits for Pint to be imported.
DAYS_IN = {
    "second": 1 / 86_400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": 365 / 12,
    "year": 365,
}
TIME_UNITS = tuple(DAYS_IN)

_AMBIGUOUS = {
    "ton": "write tonne for 1,000 kg, or use kg or lb. Where the weight unit is lb, it is read as 2,000 lb",
    "cwt": "it may be 100 lb, 112 lb or 50 kg, so write that, as in /100 lb. Where the weight unit is lb, it is 100 lb",
}
_KINDS_OF_WEIGHT = ("live", "liveweight", "lw", "lwt", "dead", "deadweight", "dw", "dwt", "dressed", "carcass")
_MULTIPLIERS = ("k", "m", "mn", "bn", "thousand", "million", "billion", "lakh", "crore")
_NO_UNITS = {
    **dict.fromkeys(
        ("house", "pond", "pen", "cage", "tank", "shed", "barn", "acre", "ha", "hectare"),
        "give a capacity for one house, a cost /batch for one house's batch, and a cost /year for all houses together",
    ),
    "gain": "give a charge on the weight gained as the key feed, with that price and a conversion of 1",
    "quintal": "it differs by country, so write its weight, as in /100 kg",
}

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


_REGISTRY_LOCK = threading.Lock()


def _registry() -> Any:
    """The one registry. Pint cannot mix the quantities of two, and `cache` alone lets each thread make its own."""
    with _REGISTRY_LOCK:
        return _made_registry()


@cache
def _made_registry() -> Any:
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


def _unknown(word: str, wanted: str, is_money: bool, is_first: bool) -> str:
    if fix := _AMBIGUOUS.get(word.lower().removesuffix("s")):
        return f"{quoted(word)} is ambiguous; {fix}"
    if word.lower() in _MULTIPLIERS:
        return f"{quoted(word)} is not a unit; write the number out in full, like 1200 for 1.2k"
    if word.lower() in _KINDS_OF_WEIGHT:
        return f"leave out {quoted(word)}: what is sold is live weight, or the carcass if the item gives its yield"
    if fix := _NO_UNITS.get(word.lower().removesuffix("s")):
        return f"{quoted(word)} is not a unit; {fix}"
    if is_known_currency(word) or (is_first and is_currency(word.upper() if is_money else word)):
        return f"write this in {wanted}; " + ("currencies are not converted" if is_money else "it is not money")
    # A short word is one letter from too many units for a guess to help: "ram" is not "gram".
    units = WEIGHT_UNITS + TIME_UNITS
    hint = suggestion(word, units) if len(word) > 3 else f"choose from {', '.join(units)}"
    return (
        f"unknown unit {quoted(word)}; this needs {wanted} or the like ({hint}); for any kind of animal, write /animal"
    )


def _parsed(unit: str, currency: str | None, wanted: str, weight: str = "lb") -> Any:
    """One `unit`, as a Pint quantity. With no `currency`, money is out of place. `wanted` is for messages."""
    text, size = without_counts(in_standard_words(unit))
    if weight == "lb":
        text, pounds = in_pounds(text)
        size *= pounds
    if currency is not None:
        text, coin = without_coins(text, currency)
        size *= coin
        own = "|".join(map(re.escape, spellings(currency)))
        text = re.sub(rf"^\s*({own})(?![\w$])", "money", text, flags=re.IGNORECASE)
    if re.search(r"(?i)(/|\bper\b) ?(\d[\d,]*|hundred|thousand)$", text):
        raise ValueError(f"{quoted(unit)} does not say what is counted; write it like /1000 animals or /100 kg")
    if re.search(r"\bMg\b", text):
        raise ValueError("'Mg' is ambiguous; write mg or tonne")
    text = text.replace("%", " percent ").replace("·", "*").replace("**", "^").replace("p.a.", "/year")
    text = re.sub(r"\bper\b", "/", text, flags=re.IGNORECASE)
    text = re.sub(r"^/", "1/", text.strip())
    for word in re.findall(r"[^\d\s/*^().,-]+", text):
        if not _standard_name(word.lower()):
            raise ValueError(_unknown(word, wanted, currency is not None, text.startswith(word)))
    text = text.lower()
    unreadable = ValueError(f"cannot read the unit {quoted(unit)}; write it like {wanted}")
    if not _UNIT.fullmatch(text):
        raise unreadable
    try:
        return _registry().Quantity(size, _registry().parse_units(text))
    except Exception:  # Pint's parser lets tokenizer and assertion errors through
        raise unreadable from None


def _powers(given: Any) -> Dimension:
    return Dimension(*(given.dimensionality.get(f"[{name}]", 0) for name in Dimension._fields))


@lru_cache(maxsize=1024)
def dimension_of(unit: str, currency: str) -> Dimension:
    """What kind of unit a text is. Animals are counted, and "per cycle" has no dimension."""
    return _powers(_parsed(unit, currency, f"{currency}/kg"))


@lru_cache(maxsize=1024)
def conversion_factor(unit: str, dimension: Dimension, currency: str, weight: str, time: str) -> float:
    """What one `unit` is in the given currency, weight and time.

    The currency and "per animal" may be left out of `unit`. An amount that is not yet per anything may be "per cycle".
    """
    wanted = dimension._replace(animal=0).label(currency, weight, time) or "a plain number or %"
    given = _parsed(unit, currency if dimension.money else None, wanted, weight)
    powers, cycles = _powers(given), given.dimensionality.get("[cycle]", 0)
    if (
        (powers.weight, powers.time) != (dimension.weight, dimension.time)
        or powers.money not in (0, dimension.money)
        or powers.animal not in (0, dimension.animal)
        or cycles not in ((0, -1) if min(dimension) >= 0 else (0,))
        or ("percent" in str(given.units) and any(dimension._replace(time=0)))
    ):
        raise ValueError(f"{quoted(unit)} is the wrong kind of unit; this needs {wanted} or the like")
    one = _registry().Quantity
    ratio = given / one(1.0, weight) ** dimension.weight / one(1.0, time) ** dimension.time
    return float(f"{ratio.to_root_units().magnitude:.15g}")  # so that 1 kg is 1000 g exactly, which matters on a break


@lru_cache(maxsize=1024)
def has_no_thousandths(unit: str) -> bool:
    """Whether three digits after a comma cannot be decimals, in any country, with this unit.

    That holds for a count of animals and for a whole sum of money. Those who write $ or lb write a decimal point.
    """
    first, *others = [_standard_name(word.lower()) or word for word in _unit_words(in_pounds(unit)[0])] or [""]
    is_sum = is_known_currency(first) and all(word == "cycle" or word in TIME_UNITS for word in others)
    return is_sum or first in ("animal", "lb", "$")


def _unit_words(text: str) -> list[str]:
    text = re.sub(r"^1(?= ?/)", "", without_counts(in_standard_words(text.strip()))[0])
    return re.findall(r"[^\s/*]+", re.sub(r"\bper\b", "/", text, flags=re.IGNORECASE))


def _is_measure(word: str) -> bool:
    return word == "%" or _standard_name(word.lower()) not in ("", "animal", "cycle")


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Whether the text is made of known units alone, as "kg/day", "%", "ZAR/kg" and "per bird" are.

    "animals" and "cycle" count only after "per", since on their own they end many a name.
    """
    words = _unit_words(text)
    if not 0 < len(words) < 5:
        return False
    divided = bool(re.search(r"/|\bper\b", text, flags=re.IGNORECASE))
    if is_currency(words[0]) and (divided or not words[0].isalpha() or is_currency_code(words[0])):
        words = words[1:]
    return all(_is_measure(word) or (divided and _standard_name(word.lower())) for word in words)


def resembles_unit(text: str) -> bool:
    """Whether the text is a unit, or is built like one around a word that is not known: "tons/year", "USD"."""
    parts = re.split(r" ?/ ?| per ", text.strip())
    if any(" " in part for part in parts) or text.lower() == "n/a":
        return is_unit(text)
    return is_unit(text) or any(
        _is_measure(part) or is_currency(part) or part.lower().removesuffix("s") in _AMBIGUOUS for part in parts
    )
