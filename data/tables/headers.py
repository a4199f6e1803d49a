"""Where a table's header is, and what each heading says of its column's name and unit."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..currencies import is_known_currency
from ..errors import InputError, quoted, suggestion
from ..typed import readings
from ..units import is_unit, resembles_unit
from .cells import Cell, Formatted, Line, Source, Uncalculated, filled, is_number
from .sources import LINES_SNIFFED, sources

MAX_COLUMNS = 1000

_UNIT_LABELS = ("", "unit", "units", "uom", "text", "name")

Expected = Callable[[str], bool]  # whether the caller is looking for a column of this name


class Column(NamedTuple):
    position: int
    heading: str  # as written
    name: str  # in lower case, with underscores, and without the unit
    unit: str
    stem: str = ""  # as written, without the unit
    whole_name: str = ""  # with any unit outside brackets, which may be part of a name, as in eggs_per_bird


def column(position: int, cell: Cell) -> Column:
    written = f"{cell.shown:g} {cell.unit}" if isinstance(cell, Formatted) else str(cell)
    heading = " ".join(written.replace("\ufeff", "").split())
    stem, unit = unicodedata.normalize("NFKC", heading), ""
    if bracketed := re.fullmatch(r"([^\[(]*)(?:\[(.*)\]|\((.*)\))", stem):
        stem, unit = bracketed[1], bracketed[2] or bracketed[3] or ""
    whole = stem
    if not bracketed:  # "demand kg/year", "weight_g", "age in days"
        for gap in islice(re.finditer(r"[ _,/]+(?:in[ _])?|(?=%)", whole), 20):
            tail = whole[gap.end() :].replace("_", " ")
            if gap.start() and is_unit(tail) and tail.lower() != "min":  # as in slaughter_weight_min
                stem, unit = whole[: gap.start()], tail
                break
    heading = heading or f"column {position + 1}"
    return Column(position, heading, _name(stem), unit.strip(), stem.strip(" #*:"), _name(whole))


def _name(text: str) -> str:
    return re.sub(r"[\s\-_]+", "_", re.sub(r"\s*\.\s*", ".", text.strip(" #*:").lower()))


def is_expected(of: Column, expected: Expected) -> bool:
    return expected(of.name) or (of.whole_name != of.name and expected(of.whole_name))


def words(cells: Sequence[Cell]) -> list[str]:
    """The cells that could be headings: any text but a bare number."""
    shown = (column(0, cell).heading if isinstance(cell, Formatted) else cell for cell in cells[: MAX_COLUMNS + 1])
    texts = [cell for cell in shown if isinstance(cell, str) and cell.strip() and not isinstance(cell, Uncalculated)]
    return [text for text in texts if not readings(text)[0] or readings(text)[1]]


class FoundHeader(NamedTuple):
    source: Source
    header: Line
    above: list[Line]
    below: list[Line]  # the first few
    other_sheets: list[str]


def find_header(path: Path, expected: Expected, sheet: str | None) -> FoundHeader:
    """The row with the most expected names, then the widest, then the first. Titles lie above it."""

    def is_heading(text: str) -> bool:
        return is_expected(column(0, text), expected)

    candidates = sources(path, is_heading)
    names = [each.sheet for each in candidates if each.sheet]
    if sheet is not None:
        candidates = [each for each in candidates if (each.sheet or "").lower() == sheet.lower()]
        if not candidates:
            hint = suggestion(sheet, names) if names else "a CSV file has none"
            raise InputError(f"{path}: no visible sheet {quoted(sheet)}; {hint}")

    best = []
    for source in candidates:
        lines = list(islice((line for line in source.lines() if filled(line.cells)), 2 * LINES_SNIFFED))
        scores = [_score(lines, at, is_heading) for at in range(min(len(lines), LINES_SNIFFED))]
        if scores:
            at = scores.index(max(scores))
            others = [name for name in names if name != source.sheet]
            best.append((scores[at], FoundHeader(source, lines[at], lines[:at], lines[at + 1 :], others)))
    likely = [found for score, found in best if score[0]] or [found for _, found in best]
    if not likely or not words(likely[0].header.cells):
        raise InputError(f"{path}: has no header row; its first row should name the columns")
    if len(likely) > 1:
        listed = ", ".join(quoted(each.source.sheet) for each in likely)
        raise InputError(f"{path}: several sheets hold a table ({listed}); choose one with --sheet")
    _check_shape(path, likely[0], is_heading)
    return likely[0]


def with_names_from_above(found: FoundHeader, expected: Expected) -> list[Cell]:
    """The header's cells. In a header of two rows, a name may stand over an empty cell, as a merged one does."""
    cells = list(found.header.cells)
    if found.above and found.above[-1].number == found.header.number - 1:
        upper = filled(found.above[-1].cells)
        is_header = len(upper) > 1 and not any(is_number(cell) for _, cell in upper)
        for at, cell in upper if is_header else ():
            if at < len(cells) and not str(cells[at]).strip() and is_expected(column(at, cell), expected):
                cells[at] = cell
    return cells


def _score(lines: list[Line], at: int, is_heading: Callable[[str], bool]) -> tuple[int, int]:
    cells, following = lines[at].cells, lines[at + 1].cells if at + 1 < len(lines) else []
    if len(filled(cells)) == 1 and len(filled(following)) > 4 and words(following[:1]):
        return 0, 0  # a title, even if it is "Live weight"
    texts = words(cells)
    known = sum(map(is_heading, texts))
    return known, len(texts) if known else len(filled(cells)) * bool(texts)


def _check_shape(path: Path, found: FoundHeader, is_heading: Callable[[str], bool]) -> None:
    """Refuse a table that lies on its side, or that has another above it."""
    header = found.header
    lines = [*found.above, header, *found.below]
    first = min(filled(line.cells)[0][0] for line in [header, *found.below])
    down = {text for line in lines for text in words(line.cells[first : first + 1]) if is_heading(text)}
    down = {text for text in down if not re.search(r"\d", text)}  # "Day 7" is a value
    across = [text for text in words(header.cells) if is_heading(text) and not is_number(text)]
    below = [text for line in found.below for text in words(line.cells[first : first + 1]) if text in down]
    if len(across) == 1 and across[0] in down and 2 * len(set(below) - set(across)) >= len(found.below) > 0:
        raise InputError(
            f"{path}: the names ({', '.join(map(quoted, sorted(down)[:3]))}) run down a column, so the table is "
            "transposed; put them across the top (in a spreadsheet: copy, Paste Special, Transpose)"
        )
    for upper, following in zip(found.above, lines[1:], strict=False):
        named = [at for at, cell in filled(upper.cells) if isinstance(cell, str) and is_heading(cell)]
        values = [cell for at, cell in filled(following.cells) if at in named and is_number(cell)]
        is_title = len(filled(upper.cells)) < len(filled(following.cells)) - 1
        has_numbers = len(words(upper.cells)) < len(filled(upper.cells))
        if values and following is not header and not (is_title or has_numbers):
            raise two_tables(path, upper.number, header.number)


def two_tables(path: Path, upper: int, lower: int) -> InputError:
    if lower == upper + 1:
        return InputError(f"{path}: the header takes rows {upper} and {lower}; give each column its whole name in one")
    return InputError(
        f"{path}: holds two tables with different headers, in rows {upper} and {lower}; "
        "put all rows under one header, or give each table its own file or sheet"
    )


def units_in_row(columns: Sequence[Column], cells: Sequence[Cell], measured: Expected) -> dict[int, str]:
    """Each column's unit, if this row under the header holds units and not a first row of data."""
    texts = {each: str(cell).strip(" []()-–") for each, cell in zip(columns, cells, strict=False)}
    units = [text for each, text in texts.items() if text and each.name != "name" and is_expected(each, measured)]
    if any(readings(text)[0] and not text.startswith("1/") for text in units):
        return {}
    label = next((text for each, text in texts.items() if each.name == "name"), "")
    likely = [text for text in units if resembles_unit(text)]
    if label.lower().rstrip(":") not in _UNIT_LABELS:
        # In a row with a name of its own, "y" or "ASK" is more likely an entry than a year or a currency.
        likely = [text for text in likely if not re.fullmatch("[ytdshYTDSH]|[A-Z]{3}", text) or is_known_currency(text)]
    if not likely:
        return {}
    return {each.position: text for each, text in texts.items() if text and each.name != "name"}
