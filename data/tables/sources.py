"""The raw rows of a CSV file or a workbook, streamed, so that a long table needs no more memory than a short one."""

import csv
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from ..errors import InputError
from ..text import BYTES_PER_MB, is_legacy_text, legacy_decoding, legacy_notice, marked_encoding
from .cells import Cell, Line, Source
from .workbooks import sheets, unpacked_size

MAX_TABLE_BYTES = 500_000_000  # of a CSV file, or of a workbook once unpacked
LINES_SNIFFED = 60


def sources(path: Path, is_heading: Callable[[str], bool]) -> list[Source]:
    """The file's one table, or one for each visible sheet. The kind is told from the content."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: no such file; give the path of a CSV or xlsx table")
    try:
        with path.open("rb") as file:
            start = file.read(400)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    is_zipped = start.startswith(b"PK\x03\x04")
    if path.stat().st_size > MAX_TABLE_BYTES or (is_zipped and unpacked_size(path) > MAX_TABLE_BYTES):
        raise InputError(f"{path}: is over the size limit of {MAX_TABLE_BYTES / BYTES_PER_MB:g} MB; split it")
    if is_zipped:
        return sheets(path)
    marked = marked_encoding(start)
    if re.match(rb"(\xef\xbb\xbf)?\s*(<(!doctype|html|head|meta|table|div|style|\?xml)|mime-version)", start.lower()):
        raise InputError(f"{path}: is HTML or XML, whatever its name; open it in a spreadsheet, and save it as .xlsx")
    is_binary = b"\0" in start and not marked and re.search(rb"[\x01-\x08\x0e-\x19]|^[^\n]*\0", start)
    if start.startswith(b"\xd0\xcf\x11\xe0") or is_binary:
        raise InputError(f"{path}: is not CSV or xlsx (an old or locked workbook?); save it as .xlsx or .csv")
    return [_text_source(path, marked, is_heading)]


def _text_source(path: Path, marked: str | None, is_heading: Callable[[str], bool]) -> Source:
    is_unicode = not is_legacy_text(path)
    encoding, errors = (marked or "utf-8", "replace") if is_unicode else legacy_decoding()
    opened = partial(path.open, encoding=encoding, errors=errors, newline="")
    with opened() as file:
        lines = [line for line in islice(iter(partial(file.readline, 100_000), ""), LINES_SNIFFED) if line.strip()]
    delimiter = _delimiter(lines, is_heading)
    row_names = _has_row_names(lines, delimiter)
    notices = [] if is_unicode else [legacy_notice()]
    if row_names:
        notices.append("the header is one name short, so the first column is taken for row names, as R writes them")
    usual_decimal = "." if delimiter in ", " or row_names else None
    return Source(partial(_csv_lines, path, opened, delimiter, row_names), None, usual_decimal, tuple(notices))


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    with suppress(csv.Error):
        return list(csv.reader((line.strip(" \r\n") for line in lines), delimiter=delimiter, skipinitialspace=True))
    return []


def _delimiter(lines: list[str], is_heading: Callable[[str], bool]) -> str:
    """The one that splits most lines alike. The comma comes last, since it may be a decimal mark."""
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?[\r\n]*', lines[0])):
        return stated[1]
    if _is_split_by_spaces(lines, is_heading):
        return " "

    def lines_split(delimiter: str) -> int:
        widths = Counter(map(len, _split(lines, delimiter)))
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max("\t;|,", key=lines_split)
    return best if lines_split(best) else ","


def _is_split_by_spaces(lines: list[str], is_heading: Callable[[str], bool]) -> bool:
    """A space also stands inside "Setup cost" and "1 500", so only a header of quoted or known names counts."""
    rows = _split(lines, " ")
    if len(rows) < 2 or re.search(r"[\t;|,]", re.sub(r'"[^"]*"', "", lines[0])):
        return False
    if re.fullmatch(r'"[^"]*"( +"[^"]*")+', lines[0].strip()):
        return True
    alike = {len(row) - len(rows[0]) for row in rows[1:]} in ({0}, {1})
    return alike and sum(map(is_heading, rows[0][:100])) > 1 and not re.search(r"[\t;|,]", "".join(lines))


def _has_row_names(lines: list[str], delimiter: str) -> bool:
    """R starts each row with its name, and gives that column no heading."""
    header, *rows = _split(lines, delimiter) or [[]]
    if not rows or any(len(row) != len(header) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    names = [row[0] for row in rows]
    counted = names == [str(number) for number in range(1, len(rows) + 1)]
    if all(line.startswith('"') for line in lines):
        return counted or (len(set(names)) == len(names) and not lines[1].rstrip().endswith('"'))
    # Unquoted, 1,500 and 2,750 would pass for two named rows, and weeks 1, 2, 3 for the names.
    ends_in_text = any(re.search("[a-df-z]", row[-1]) for row in rows)
    return delimiter in " \t" and counted and not (delimiter == "\t" and ends_in_text)


def _csv_lines(path: Path, opened: Callable[[], IO[str]], delimiter: str, row_names: bool) -> Iterator[Line]:
    with opened() as file:
        # Strict, because an unclosed quote would otherwise swallow the rest of the file.
        reader, line = csv.reader(file, delimiter=delimiter, skipinitialspace=True, strict=True), 1
        try:
            for row in reader:
                cells: list[Cell] = [cell.replace("\0", "") for cell in row]  # fixed-width exports pad with it
                if row_names and any(cells):
                    cells, row_names = ["", *cells], False
                if "".join(row).replace("\0", "").strip():
                    yield Line(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}: line {line}: not valid CSV ({error}); look for a stray quote mark") from None
