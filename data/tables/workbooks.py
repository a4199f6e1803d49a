"""The rows of an xlsx workbook's sheets, as a spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from datetime import time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from ..errors import InputError
from .cells import Cell, Clock, Concealed, Formatted, Line, Source, Stale, Uncalculated, filled
from .number_formats import as_shown

SHEET_ROWS, SHEET_COLUMNS, CELL_LENGTH = 1_048_576, 16_384, 32_767  # Excel's limits

_OTHER_FORMATS = {  # by a part that only they have
    "content.xml": "an OpenDocument spreadsheet (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers document",
}
_YES = ("1", "true")
_COLUMN_SUM = re.compile(
    r"\b(?P<function>SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|STDEV[.A-Z]*|SUBTOTAL)\((?:\d+, ?)?"
    r"(?:\$?(?P<column>[A-Z]+)\$?\d+:\$?(?P=column)\$?(?P<last>\d+)|(?<=\d,)\w*\[[^@\]]+\])\)(?:, ?\d\))?$"
)


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: is not a readable xlsx workbook; save it again as .xlsx or .csv") from None


def _workbook(file: IO[bytes]) -> Any:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        return openpyxl.load_workbook(file, read_only=True, data_only=True)


def _elements(part: IO[bytes]) -> Iterator[tuple[str, Element]]:
    """Stream an XML part, for what openpyxl's streaming reader drops. Each element comes after those inside it."""
    for _, element in iterparse(part):
        yield (tag := element.tag.rpartition("}")[2]), element
        if tag == "row":
            element.clear()


def unpacked_size(path: Path) -> int:
    with _readable(path), zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def sheets(path: Path) -> list[Source]:
    """One source for each visible sheet."""
    with _readable(path), path.open("rb") as file:
        settings = _settings(path)
        names = [sheet.title for sheet in _workbook(file).worksheets if sheet.sheet_state == "visible"]
    # The program that wrote the file may have left its formulas for the next one to work out.
    on_demand = settings.get("calcMode") == "manual" and settings.get("calcOnSave", "1") not in _YES
    calculated = not (settings.get("fullCalcOnLoad") in _YES or on_demand)
    from_1904 = settings.get("date1904") in _YES
    lines, concealed = partial(_lines, path, calculated), partial(_concealed, path)
    return [Source(partial(lines, name), name, None, (), partial(concealed, name), from_1904) for name in names]


def _settings(path: Path) -> dict[str, str]:
    """The attributes of the workbook as a whole. Another kind of spreadsheet is refused by name."""
    settings: dict[str, str] = {}
    with zipfile.ZipFile(path) as archive:
        other = next((kind for part, kind in _OTHER_FORMATS.items() if part in archive.namelist()), None)
        for name in (name for name in archive.namelist() if name.endswith("workbook.xml")):
            for _, element in _elements(io.BytesIO(archive.read(name))):
                settings |= {"namespace": element.tag, **element.attrib}
    if "purl.oclc.org/ooxml" in settings.get("namespace", ""):
        other = "a Strict Open XML workbook"
    if other:
        raise InputError(f"{path}: is {other}, which is not read; save it as an Excel Workbook (.xlsx) or as .csv")
    return settings


def _concealed(path: Path, name: str) -> Concealed:
    from openpyxl.utils import range_boundaries

    rows: set[int] = set()
    columns: set[int] = set()
    merged, row = [], 0
    with _readable(path), path.open("rb") as file, _workbook(file)[name]._get_source() as part:
        for tag, element in _elements(part):
            if tag == "row":
                row = int(float(element.get("r", row + 1)))
                if element.get("hidden") in _YES or float(element.get("ht", 1)) == 0:
                    rows.add(row)
            elif tag == "col" and (element.get("hidden") in _YES or float(element.get("width", 1)) == 0):
                columns.update(range(SHEET_COLUMNS)[int(element.attrib["min"]) - 1 : int(element.attrib["max"])])
            elif tag == "mergeCell":
                left, top, _, bottom = range_boundaries(element.attrib["ref"])
                if top and left and bottom > top:
                    merged.append((top, bottom, left - 1))
    return Concealed(frozenset(rows), frozenset(columns), merged)


def _saved_rows(sheet: Any) -> Generator[tuple[int, Any], None, None]:
    sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        # A few rows at a time, since the filter must not stay on while the caller runs.
        with warnings.catch_warnings(action="ignore"):
            some = list(islice(rows, 100))
        if not some:
            return
        yield from some


def _formulas(part: IO[bytes]) -> Iterator[tuple[int, dict[int, str], str]]:
    """Each row's number, formulas by position, and statistic. openpyxl fails on some formulas, such as =C2#."""
    from openpyxl.utils import coordinate_to_tuple

    shared: dict[str | None, tuple[str, str]] = {}
    number = 0
    for tag, row in _elements(part):
        if tag == "row":
            number, formulas, statistic = int(float(row.get("r", number + 1))), {}, ""
            for at, cell in enumerate(row):
                if (formula := cell.find(row.tag.removesuffix("row") + "f")) is not None:
                    if formula.text:  # otherwise the cell shares an earlier cell's
                        shared[formula.get("si")] = formula.text, _statistic(formula.text, cell.get("r", ""), number)
                    text, function = shared.get(formula.get("si"), ("", ""))
                    formulas[coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else at] = f"={text}"
                    statistic = statistic or function
            yield number, formulas, statistic


def _statistic(formula: str, cell: str, row: int) -> str:
    """The function of a formula that sums up the column above its cell."""
    found = _COLUMN_SUM.search(formula)
    is_above = found and (not found["column"] or (f"{found['column']}{row}" == cell and int(found["last"]) < row))
    return found["function"] if found and is_above else ""


def _lines(path: Path, calculated: bool, name: str) -> Iterator[Line]:
    with _readable(path), path.open("rb") as file:
        sheet = _workbook(file)[name]
        with closing(_saved_rows(sheet)) as saved, sheet._get_source() as part:
            for number, formulas, statistic in _formulas(part):
                results = next(row for at, row in saved if at == number)
                cells = [_cell(cell) for cell in results]
                for at, formula in formulas.items():
                    if results[at].value is None and results[at].data_type != "str":
                        cells[at] = Uncalculated(formula)
                    elif not calculated and results[at].value == 0:
                        cells[at] = Stale(formula)
                if filled(cells):
                    yield Line(number, cells, statistic, () if calculated else tuple(formulas))


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else value
    if isinstance(value, timedelta):
        hours = value / timedelta(hours=1)
        return Formatted(hours / 24, hours, "hour")
    if isinstance(value, int | float):
        return as_shown(value, cell.number_format or "")
    if isinstance(value, time):
        return Clock(value)
    text = re.sub("_x(00[01][0-9A-F])_", lambda code: chr(int(code[1], 16)), str(value))  # as a line break is stored
    return text.removesuffix(" 00:00:00")
