"""The TOML parser's errors, reworded: the line, what is wrong with it, and the fix."""

import re
import unicodedata

from ..text import printable
from ..units.typed import readings

MAX_SHOWN = 100  # characters of the line

_USUAL_FIX = 'write numbers like 1500.5, and text or units in quotes, like "1.5 kg"'


def toml_fault(error: str, lines: list[str]) -> str:
    """The message for the parser's `error` about a file with these lines."""
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", error)
    cause = error[: place.start()] if place else error
    last = max((number for number, line in enumerate(lines, 1) if line.strip()), default=1)
    number = min(int(place[1]), last) if place and place[1] else last
    line = lines[number - 1].strip(" \t\r")
    if re.match("Cannot (overwrite|declare|mutate|redefine)|Duplicate", cause):
        advice = _repeat(cause, line, lines[: number - 1])
    else:
        advice = _mistyped(line) or f"{cause[:1].lower()}{cause[1:]}; {_USUAL_FIX}"
    shown = printable(line if len(line) <= MAX_SHOWN else f"{line[:MAX_SHOWN]}...")
    return f"line {number} is not valid TOML: `{shown}`: {advice}"


def _repeat(cause: str, line: str, above: list[str]) -> str:
    if cause.startswith("Duplicate"):
        return f"the key {cause.rpartition('key ')[2]} is repeated; keep one"
    if line.startswith("["):
        table = line.partition("#")[0].strip()
        several = ", or write [[item]] for each of several items" if table.strip("[] ") == "item" else ""
        return f"the table {table} is repeated, or is already set by a key; give it once{several}"
    key = line.partition("=")[0].strip()
    earlier = [number for number, each in enumerate(above, 1) if each.partition("=")[0].strip() == key]
    if "{" in line and not earlier:
        return f"a key inside {key} is repeated; keep one"
    return f"the key {key} is repeated{f' from line {earlier[-1]}' if earlier else ''}; keep one"


def _mistyped(line: str) -> str:
    """What a word processor, a web page or a habit from elsewhere has done to the line."""
    outside_text = re.sub(r'"[^"]*"|\'[^\']*\'|#.*', "", line)
    if re.search("[“”„‟‘’‚«»″]", outside_text) or (outside_text.count('"') == 1 and re.search("[“”]", line)):
        return 'it has curly quotes, as a word processor types them; use straight ones, like "1.5 kg"'
    if line.startswith("```"):
        return "it is a code fence, left from copying; delete the line"
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if (
        equals
        and '"' not in value
        and outside_text.replace("\t", "").isprintable()
        and readings(value)[0]
        and re.fullmatch(r"[\w.-]+", key)
    ):
        return f'a value with a unit or separators needs quotes: {key} = "{value}"'
    if odd := re.search(r"[^\w\t -~]", outside_text):
        return f"it has a {unicodedata.name(odd[0], 'control character').lower()}; type the line again"
    if not equals and not line.startswith("[") and re.match(r"[\w.]+ *:", line):
        return "a key and its value are joined by =, not by a colon"
    return ""
