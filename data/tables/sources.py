"""The raw rows of a CSV file or a worksheet, streamed, so that a long table needs no more memory than a short one."""

import codecs
import csv
import os
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from ..errors import InputError
from ..text import legacy_decoding, marked_encoding

MAX_TABLE_BYTES = 500_000_000  # of a CSV file, or of a workbook once unpacked
MAX_COLUMNS = 1000
LINES_SNIFFED = 60

Cell: TypeAlias = str | float | bool  # an empty one is ""
Rows: TypeAlias = Iterator[tuple[int, list[Cell]]]  # each with its line number


class Source(NamedTuple):
    rows: Callable[[], Rows]
    sheet: str | None
    usual_decimal: str | None  # what "1.500" means when nothing in the table says


def sources(path: Path) -> list[Source]:
    """The file's one table, or one for each visible sheet. The kind is told from the content."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: no such file; give the path of a CSV or xlsx table")
    try:
        with path.open("rb") as file:
            start = file.read(400)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    _check_size(path, path.stat().st_size)
    if start.startswith(b"PK\x03\x04"):
        return [Source(partial(_sheet_rows, path, sheet), sheet, None) for sheet in _sheet_names(path)]
    marked = marked_encoding(start)
    if start.startswith(b"\xd0\xcf\x11\xe0") or (b"\0" in start and not marked):
        raise InputError(f"{path}: is not CSV or xlsx (an old or locked workbook?); save it as .xlsx or .csv")
    encoding, errors = (marked or "utf-8", "replace") if marked or _is_utf_8(path) else legacy_decoding()
    opened = partial(path.open, encoding=encoding, errors=errors, newline="")
    delimiter = _delimiter(opened)
    return [Source(partial(_csv_rows, path, opened, delimiter), None, "." if delimiter == "," else None)]


def _check_size(path: Path, size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise InputError(f"{path}: is over the size limit of {MAX_TABLE_BYTES / 1e6:g} MB; split it")


def _is_utf_8(path: Path) -> bool:
    with path.open("rb") as file:
        try:
            for _ in codecs.iterdecode(iter(partial(file.read, 1 << 16), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            return False
    return True


def _delimiter(opened: Callable[[], IO[str]]) -> str:
    """The one that splits most lines alike. The comma comes last, since it may be a decimal mark."""
    with opened() as file:
        lines = [line for line in islice(iter(partial(file.readline, 100_000), ""), LINES_SNIFFED) if line.strip()]
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?[\r\n]*', lines[0])):
        return stated[1]

    def lines_split(delimiter: str) -> int:
        with suppress(csv.Error):
            widths = Counter(map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
            return max((count for width, count in widths.items() if width > 1), default=0)
        return 0

    best = max("\t;|,", key=lines_split)
    return best if lines_split(best) else ","


def _csv_rows(path: Path, opened: Callable[[], IO[str]], delimiter: str) -> Rows:
    with opened() as file:
        # Strict, because an unclosed quote would otherwise swallow the rest of the file.
        reader, line = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=True), 1
        try:
            for cells in reader:
                yield line, list(cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}: line {line}: not valid CSV ({error}); look for a stray quote mark") from None


def _workbook(file: Any, values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        return openpyxl.load_workbook(file, read_only=True, data_only=values)


def _not_a_workbook(path: Path) -> InputError:
    return InputError(f"{path}: is not a readable xlsx workbook; save it again as .xlsx or .csv")


def _sheet_names(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            _check_size(path, sum(member.file_size for member in archive.infolist()))
        with path.open("rb") as file:
            return [sheet.title for sheet in _workbook(file, False).worksheets if sheet.sheet_state == "visible"]
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise _not_a_workbook(path) from None


def _raw_rows(path: Path, name: str, values: bool) -> Any:
    try:
        with path.open("rb") as file:
            sheet = _workbook(file, values)[name]
            sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
            yield from enumerate(sheet.iter_rows(), 1)
    except Exception:
        raise _not_a_workbook(path) from None


def _sheet_rows(path: Path, name: str) -> Rows:
    """A formula gives its saved value. One with none stays as its text, so that it is never taken as empty."""
    with closing(_raw_rows(path, name, True)) as saved:
        for line, cells in _raw_rows(path, name, False):
            if any(cell.data_type == "f" for cell in cells):
                results = next(row for at, row in saved if at == line)
                cells = [
                    result if result.value is not None or result.data_type == "str" else cell
                    for cell, result in zip(cells, results, strict=True)
                ]
            yield line, [_cell(cell) for cell in cells]


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else value
    if not isinstance(value, int | float):
        return str(value).removesuffix(" 00:00:00")
    # Shown as 2%, stored as 0.02: keep the sign, or a header's "[%]" would divide it again.
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Percentage(value)
    return value


class Percentage(float):
    """A number that its cell shows as a percentage."""
