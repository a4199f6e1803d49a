"""Units as farm budgets print them, such as "$/hd", "c/kg" and "per 100 chicks", put into standard words."""

import re

from .currencies import small_coins

_ANIMALS = """
    pig piglet hog weaner feeder porker baconer shoat barrow gilt calf calves steer heifer bull cow cattle stocker
    yearling weanling lamb hogget wether ewe sheep goat kid poult turkey broiler chicken pullet hen duck duckling
    goose geese gosling quail rabbit fish fishes fingerling fry smolt juvenile shrimp prawn hd
"""
_PIECE = re.compile(r"(?<=/)(?:pc|piece)s?\b")  # fish are priced so; as a count, a piece may be a textbook's unit
_CYCLES = "crop cropping flock"

_ANIMAL = re.compile(rf"\b(?:{'|'.join(_ANIMALS.split())})s?\b", re.IGNORECASE)
_CYCLE = re.compile(rf"\b(?:{'|'.join(_CYCLES.split())})s?\b", re.IGNORECASE)
_SOLD = re.compile(r"\b(animal|head|bird|chick)s? (?:sold|harvested|marketed)\b", re.IGNORECASE)
_METRIC_TON = re.compile(r"\b(?:metric ton(?:ne)?s?|MT)\b")
_FULL_STOP = re.compile(r"(?<=[a-z]{2})\.(?=$|[ /])", re.IGNORECASE)
_PACK = re.compile(r"(?<=\d)[ -]?(kg|lb)s? (?:bag|sack)\b", re.IGNORECASE)
_DIVISOR = re.compile(
    r"(?:/|\bper\b) ?(?P<count>[1-9]\d{0,2}(?:[, ]\d{3})+|[1-9]\d{0,8}|hundred|thousand) ?(?=[a-z])", re.IGNORECASE
)
_NUMBER_WORDS = {"hundred": "100", "thousand": "1000"}

# Each has another size in Britain, or beside the kilogram. These are the sizes of American budgets.
POUNDS_IN = {"cwt": 100, "ton": 2000}
_IN_POUNDS = re.compile(r"(?P<divided>(?:/|\bper\b) ?)?\b(?P<name>cwt|ton)s?\b", re.IGNORECASE)


def in_standard_words(unit: str) -> str:
    """The unit with "animal" for each kind of animal, and so on: "$/hd." gives "$/animal"."""
    unit = _METRIC_TON.sub("tonne", _FULL_STOP.sub("", unit))
    unit = _CYCLE.sub("cycle", _ANIMAL.sub("animal", _PIECE.sub("animal", unit)))
    return _PACK.sub(r" \1", _SOLD.sub("animal", unit))


def without_counts(unit: str) -> tuple[str, float]:
    """The unit without the numbers in its divisors, and its size then: "$/100 kg" gives "$/kg" and 0.01."""
    size = 1.0
    for divisor in _DIVISOR.finditer(unit):
        count = divisor["count"].lower()
        size /= int(_NUMBER_WORDS.get(count, re.sub("[, ]", "", count)))
    return _DIVISOR.sub("/", unit), size


def without_coins(unit: str, currency: str) -> tuple[str, float]:
    """Likewise for cents and pence: "c/kg" gives "/kg" and 0.01, with the currency in front."""
    coin = re.match(r"\s*([^\s/]*)", unit)
    assert coin  # it may be empty
    return (currency + unit[coin.end() :], 0.01) if coin[1] in small_coins(currency) else (unit, 1.0)


def in_pounds(unit: str) -> tuple[str, float]:
    """Likewise for the hundredweight and the ton: "$/cwt" gives "$/lb" and 0.01."""
    size = 1.0
    for weight in _IN_POUNDS.finditer(unit):
        size *= POUNDS_IN[weight["name"].lower()] ** (-1 if weight["divided"] else 1)
    return _IN_POUNDS.sub(r"\g<divided>lb", unit), size


def sizes_assumed(text: str) -> list[str]:
    """A sentence for each weight in the text that `in_pounds` gives a size to."""
    names = dict.fromkeys(name.lower() for name in re.findall(r"(?i)(?:\d ?|/ ?|per )(cwt|ton)s?\b", text))
    return [f"a {name} is read as {POUNDS_IN[name]:,} lb" for name in names]
