"""A value as people type it, in a file, an option, a cell or a constraint: 1,500.5 or 1.500,5 or $50/kg."""

import re

from ..errors import quoted

MAX_VALUE_LENGTH = 100
YES_NO = dict.fromkeys(("true", "yes", "y", "1", "1.0"), True) | dict.fromkeys(("false", "no", "n", "0", "0.0"), False)

_PLAIN = re.compile(r"\d{1,40}(?P<fraction>\.(\d\d?|\d{4,40}))?", re.ASCII)  # 1.500 has a second reading
_TYPED = re.compile(
    r"(?P<early_sign>[-+](?=[^\d.,]))?(?P<before>[^\d\s.,+\-=#(<>~]{1,20} ?)?"
    r"(?P<sign>[-+]?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<exponent>[eE][-+]?\d+)?"
    r" ?(?P<after>(?:[^\d\s.,+\-:].*)?)",
    re.ASCII,
)
_POUNDS_AND_OUNCES = re.compile(
    r"(\d+) ?(?:lbs?|pounds?)[.,]? ?(\d+(?:\.\d+)?) ?(?:ozs?|ounces?)\.?", re.ASCII | re.IGNORECASE
)
_LOOK_ALIKES = str.maketrans({"−": "-", "’": "'", "\u200b": "", "\ufeff": ""}) | {
    full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)
}


def _grouped(separators: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+"


_READINGS = {
    ".": re.compile(rf"(?:\d*|{_grouped(',')}|{_grouped(' ' + chr(39))}|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*)?"),
    ",": re.compile(rf"(?:\d*|{_grouped('.')}|{_grouped(' ' + chr(39))})(?:,\d+)?"),
}

_NOT_NUMBERS = {
    r"#[A-Z/0]+[!?]?": "it is a spreadsheet's error; mend the formula",
    r"[-–—]+": "a dash may mean zero or no value; write 0, or leave it out",
    r"\(.*\d.*\)": "brackets may mean a negative amount; drop them, or use a minus sign",
    r"\d{4}-\d\d-\d\d.*|\d\d?(?P<gap>[./-])\d\d?(?P=gap)\d{2,4}": "it is a date; check the cell's format",
    r"[\d.,]+ ?%? ?(-|–|to|\.\.) ?\d.*": "it is a range; give one value",
    r"[x×*] ?[\d.,]+|[\d.,]+ ?[x×]": "it is a multiple; give the value itself",
    r"([<>~≈≤≥]|about|approx|ca\b).*\d.*": "it is an estimate or a bound; give one value",
}
_ANY_NOT_NUMBER = re.compile("|".join(f"(?:{pattern})" for pattern in _NOT_NUMBERS))


# In Rs.105 and Ksh. 480 the point ends an abbreviation. In USD.50 and Rs.05 it can only be a decimal point.
_ABBREVIATION = re.compile(
    r"^(?!usd|eur|gbp|zar|aud|cad|nzd|sgd|chf)([a-z]{2,4}(?=\.[1-9])|(?:rs|ksh|php|rp|rm|kr|fr)(?=\. \d))\. ?", re.I
)
_NO_SMALL_CHANGE = re.compile(r"(?<=\d) ?/[-=](?=$|[ /])")  # 4,000/- is 4,000 exactly


def _tidied(text: str) -> str:
    text = " ".join(text.translate(_LOOK_ALIKES).split())
    text = _NO_SMALL_CHANGE.sub("", _ABBREVIATION.sub(r"\1 ", text))
    return re.sub(r"(?<=\d)_(?=\d)|(?<=[\d.] )1(?= ?/)", "", text)  # 1_000, and "40 1/year"


def readings(text: str) -> tuple[dict[str, float], str]:
    """What the text means under each decimal mark that it allows, and its unit, which may stand on either side."""
    if plain := _PLAIN.fullmatch(text):  # most cells of a long table
        return dict.fromkeys("." if plain["fraction"] else _READINGS, float(text)), ""
    text = _tidied(text)
    if len(text) > MAX_VALUE_LENGTH or _ANY_NOT_NUMBER.fullmatch(text):
        return {}, ""
    if both := _POUNDS_AND_OUNCES.fullmatch(text):
        return dict.fromkeys(_READINGS, int(both[1]) + float(both[2]) / 16), "lb"
    typed = _TYPED.fullmatch(text)
    if typed is None or (typed["early_sign"] and typed["sign"]):
        return {}, ""
    sign, digits, exponent = typed["early_sign"] or typed["sign"], typed["digits"], typed["exponent"] or ""
    found = {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
        for mark, pattern in _READINGS.items()
        if pattern.fullmatch(digits) and not (exponent and re.search(rf"[^\d{mark}]", digits))
    }
    before, after = (typed["before"] or "").strip(), typed["after"]
    return found, (before + after if after.startswith("/") else f"{before} {after}".strip())


def not_a_number(text: str) -> ValueError:
    """The error for a text that has no reading."""
    tidy = _tidied(text)[:MAX_VALUE_LENGTH]
    cause = next((cause for pattern, cause in _NOT_NUMBERS.items() if re.fullmatch(pattern, tidy)), "")
    fix = f": {cause}" if cause else '; write it like 1500.5 or "1.5 kg"'
    return ValueError(f"{quoted(text)} is not a number{fix}")


def split_value(text: str, comma_groups_thousands: bool = False) -> tuple[float, str]:
    """The number and the unit of "1.5 kg" or "$1,200.50". A lone point is a decimal point, as in TOML.

    "1,500" reads two ways, and is refused unless the caller knows that `comma_groups_thousands`.
    """
    found, unit = readings(text)
    if not found:
        raise not_a_number(text)
    if len(set(found.values())) > 1 and "," in text.translate(_LOOK_ALIKES) and not comma_groups_thousands:
        either = f"{found['.']:g} or {found[',']:g}"
        raise ValueError(f"{quoted(text)} has a comma that reads two ways, so it is ambiguous; write {either}")
    return found["."] if "." in found else found[","], unit
