"""Where a table's header is, and what each heading says of its column's name and unit."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, quoted, suggestion
from ..units.conversion import is_unit, resembles_unit
from ..units.currencies import is_known_currency
from ..units.typed import readings
from .cells import NO_VALUE, Cell, Formatted, Line, Source, Uncalculated, filled, is_number
from .dates import date_readings
from .numbers import joined_unit
from .sources import LINES_SNIFFED, sources

MAX_COLUMNS = 1000
LINES_SEARCHED = 1000  # for a header that lies too far down, to say so

_UNIT_LABELS = ("", "unit", "units", "uom", "text", "name")

Expected = Callable[[str], bool]  # whether the caller is looking for a column of this name


class Column(NamedTuple):
    position: int
    heading: str  # as written
    name: str  # in lower case, with underscores, and without the unit
    unit: str
    stem: str = ""  # as written, without the unit
    whole_name: str = ""  # with any unit outside brackets, which may be part of a name, as in eggs_per_bird

    @property
    def words(self) -> set[str]:
        return set(words_in(self.heading)) if self.name else set()


def words_in(text: str) -> list[str]:
    """In lower case, without digits, and with "bodyWeight" as two."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower())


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


class Header(NamedTuple):
    source: Source
    lines: list[Line]  # one or two of names, and perhaps one of units
    columns: list[Column]
    above: list[Line]
    below: list[Line]  # the first few
    expected: Expected
    measured: Expected  # which of the expected columns may have a unit
    notices: list[str]


def find_header(path: Path, expected: Expected, measured: Expected, sheet: str | None, fewest_rows: int) -> Header:
    """The row with the most expected names, then the widest, then the first. Titles lie above it."""

    def is_heading(text: str) -> bool:
        return is_expected(column(0, text), expected)

    source, lines, at, notices = _find_sheet(path, is_heading, sheet)
    at = _past_a_small_table(lines, at, is_heading, fewest_rows)
    _check_depth(path, source, lines[at], is_heading)
    if at and _is_upper_row(lines[at - 1], lines[at], is_heading):
        top, end = at - 1, at + 1
    else:
        top, end = at, at + 1 + (at + 2 < len(lines) and _is_lower_row(lines[at : at + 3], is_heading))
    cells = lines[top].cells if end == top + 1 else _joined(lines[top].cells, lines[end - 1].cells, is_heading)
    _check_not_transposed(path, cells, lines[end:], is_heading)
    if end == len(lines):
        raise InputError(f"{path}: has no rows under its header; add some")
    # A column with no heading is one all the same, unless its cells may come from a stray comma.
    is_grid = source.sheet or all(len(line.cells) == len(cells) for line in lines[end:])
    width = 1 + max(filled(row)[-1][0] for row in [cells, *(line.cells for line in lines[end:] if is_grid)])
    if filled(cells)[-1][0] >= MAX_COLUMNS:
        raise InputError(f"{path}: has more than {MAX_COLUMNS:,} columns; remove those that are not needed")
    columns = [column(at, cells[at] if at < len(cells) else "") for at in range(min(width, MAX_COLUMNS))]
    if end > top + 1:
        notices.append(f"row {lines[end - 1].number} completes the headings")
    if units := units_in_row(columns, lines[end].cells, measured):
        columns = [_with_unit(each, units.get(each.position, "")) for each in columns]
        notices.append(f"row {lines[end].number} gives the units")
        end += 1
    return Header(source, lines[top:end], columns, lines[:top], lines[end:], expected, measured, notices)


def _find_sheet(path: Path, is_heading: Expected, sheet: str | None) -> tuple[Source, list[Line], int, list[str]]:
    """The sheet with the table, its first rows, the header's place among them, and notices."""
    candidates = sources(path, is_heading)
    names = [each.sheet for each in candidates if each.sheet]
    if sheet is not None:
        candidates = [each for each in candidates if (each.sheet or "").lower() == sheet.lower()]
        if not candidates:
            hint = suggestion(sheet, names) if names else "a CSV file has none"
            raise InputError(f"{path}: no visible sheet {quoted(sheet)}; {hint}")
    firsts = [(source, list(islice(source.lines(), 2 * LINES_SNIFFED))) for source in candidates]
    best = [(source, lines, _best_row(lines, is_heading)) for source, lines in firsts if lines]
    likely = [(source, lines, at) for source, lines, at in best if _score(lines, at, is_heading)[0]] or best
    if len(likely) > 1:
        listed = ", ".join(quoted(source.sheet) for source, _, _ in likely)
        raise InputError(f"{path}: several sheets hold a table ({listed}); choose one with --sheet")
    for source, lines, at in likely:
        if words(lines[at].cells):
            others = ", ".join([quoted(name) for name in names if name != source.sheet][:10])
            return source, lines, at, [*source.notices, *[f"other sheets are not read: {others}"] * bool(others)]
    raise InputError(f"{path}: has no header row; its first row should name the columns")


def _best_row(lines: list[Line], is_heading: Expected) -> int:
    """The search ends at the first number under a known heading, so that no words among the data can win."""
    best = 0
    for at, line in enumerate(lines[:LINES_SNIFFED]):
        names, cells = dict(filled(lines[best].cells)), filled(line.cells)
        is_data = any(is_number(cell) and is_heading(str(names.get(position, ""))) for position, cell in cells)
        is_whole = len(names) >= len(cells) - 1 and not _has_values(lines[best])  # and so no title
        if best < at <= best + 2 and is_data and is_whole and (len(names) > 1 or len(cells) == 1):
            break
        best = max(best, at, key=lambda row: _score(lines, row, is_heading))
    return best


def _past_a_small_table(lines: list[Line], header: int, is_heading: Expected, fewest_rows: int) -> int:
    """The place of the next header, if it comes before the first has had as many rows as the caller needs."""
    for at in range(header + 2, min(header + fewest_rows + 1, len(lines) - fewest_rows)):
        names = words(lines[at].cells)
        if sum(map(is_heading, names)) > 1 and not _has_values(lines[at]) and names != words(lines[header].cells):
            return at
    return header


def _has_values(line: Line) -> bool:
    return any(is_number(cell) or date_readings(cell) for _, cell in filled(line.cells))


def _is_upper_row(upper: Line, header: Line, is_heading: Expected) -> bool:
    """Whether the row over the header says something that its columns need. Otherwise it is a title."""
    names, own = dict(filled(upper.cells)), dict(filled(header.cells))
    if upper.number + 1 != header.number or _has_values(upper):
        return False
    known = [column(at, cell) for at, cell in names.items() if is_heading(str(cell))]
    if names.keys() - own.keys():
        return len(names) > 1 and bool(known)
    has_repeats = len(set(own.values())) < len(own)
    if has_repeats and len(names) > 1 and known:
        return True
    adds_something = any(each.unit or not is_heading(str(own[each.position])) for each in known)
    return min(names) > min(own) and (has_repeats or adds_something)


def _is_lower_row(lines: list[Line], is_heading: Expected) -> bool:
    """Whether the row under the header divides a heading, as "Target" and "Actual" divide "Weight"."""
    names, parts, data = (dict(filled(line.cells)) for line in lines)
    spanned = [at for at in parts if at not in names and at > min(names)]
    has_gaps = any(str(cell).strip().lower() in NO_VALUE for cell in parts.values())
    if not spanned or has_gaps or all(map(_unit_alone, parts.values())):
        return False
    starts_empty = min(parts) > min(names)
    if _has_values(lines[1]):  # the weighing days, unless nothing stands under them
        days = [at for at in spanned if _has_values(Line(0, [parts[at]]))]
        return starts_empty and len(days) > 1 and any(at in data for at in days)
    return starts_empty or any(is_heading(str(parts[at])) or _unit_alone(parts[at]) for at in parts if at in names)


def _unit_alone(cell: Cell) -> str:
    """The unit, if the cell holds nothing else. A bare letter other than g is more likely an entry or a name."""
    text = str(cell).strip("[]() ")
    is_letter = len(str(cell).strip()) == 1 and text not in "g%"
    return text if text and not (is_letter or is_number(text)) and is_unit(text) else ""


def _joined(upper: list[Cell], lower: list[Cell], is_heading: Expected) -> list[Cell]:
    """One heading for each column. An upper name spans the empty cells on its right, as a merged one does."""
    headings: list[Cell] = []
    over, parts = column(0, ""), [column(*each) for each in enumerate(lower)]
    for name, part in zip_longest(upper[: MAX_COLUMNS + 1], parts[: MAX_COLUMNS + 1]):
        has_part = part is not None and bool(part.name or part.unit)
        if str(name or "").strip() or not has_part:
            over = column(0, name or "")
        if not has_part or not over.name:
            headings.append(lower[part.position] if has_part else name or "")
            continue
        if unit := _unit_alone(part.heading):
            headings.append(f"{over.stem} ({joined_unit(unit, over.unit)})")
            continue
        unit = part.unit or over.unit
        whole = f"{over.stem} {part.stem}{f' ({unit})' if unit else ''}"
        adds_something = unit != part.unit or sum(each.name == part.name for each in parts) > 1
        if not is_heading(whole) and is_heading(turned := f"{part.stem} {over.stem}"):  # "Setup" under "Costs"
            whole = turned + f" ({unit})" * bool(unit)
        stands_alone = is_heading(part.heading) and not (adds_something and is_heading(whole))
        headings.append(part.heading if stands_alone else whole)
    return headings


def _with_unit(of: Column, unit: str) -> Column:
    is_new = unit.lower() not in ("", of.heading.lower())
    return of._replace(unit=joined_unit(unit, of.unit), heading=f"{of.heading} [{unit}]") if is_new else of


def _check_depth(path: Path, source: Source, found: Line, is_heading: Expected) -> None:
    """Refuse a table whose header lies below the rows that are searched for it."""
    known = sum(map(is_heading, words(found.cells)))
    if not known or len(filled(found.cells)) == 1:
        for line in islice(source.lines(), LINES_SNIFFED, LINES_SEARCHED):
            if not _has_values(line) and sum(map(is_heading, words(line.cells))) > known:
                limit = f"must be among the first {LINES_SNIFFED} rows that are not empty; delete some above it"
                raise InputError(f"{path}: the header seems to be in row {line.number}, but {limit}")


def _score(lines: list[Line], at: int, is_heading: Expected) -> tuple[int, int]:
    cells, following = lines[at].cells, lines[at + 1].cells if at + 1 < len(lines) else []
    if len(filled(cells)) == 1 and len(filled(following)) > 4 and words(following[:1]):
        return 0, 0  # a title, even if it is "Live weight"
    texts = words(cells)
    known = sum(map(is_heading, texts))
    return known, len(texts) if known else len(filled(cells)) * bool(texts)


def _check_not_transposed(path: Path, header: list[Cell], under: list[Line], is_heading: Expected) -> None:
    def names(cells: Sequence[Cell]) -> list[str]:
        return [text for text in words(cells) if is_heading(text) and not re.search(r"\d", text)]  # not "Day 7"

    first = min(filled(cells)[0][0] for cells in [header, *(line.cells for line in under)])
    across = [text for text in words(header) if is_heading(text) and not is_number(text)]
    down = {text for line in under for text in names(line.cells[first : first + 1])} - set(across)
    if len(across) == 1 and across == names(header[first : first + 1]) and 2 * len(down) >= len(under) > 0:
        listed = ", ".join(map(quoted, [*across, *sorted(down)[:2]]))
        fix = "put them across the top (in a spreadsheet: copy, Paste Special, Transpose)"
        raise InputError(f"{path}: the names ({listed}) run down a column, so the table is transposed; {fix}")


def two_tables(path: Path, upper: int, lower: int) -> InputError:
    fix = "put all rows under one header, or give each table its own file or sheet"
    return InputError(f"{path}: holds two tables with different headers, in rows {upper} and {lower}; {fix}")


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
