"""A batch's rows as CSV, xlsx or JSON, written as they arrive."""

import codecs
import csv
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, TextIO, TypeAlias

from ...data import InputError
from ...data.tables.workbooks import CELL_LENGTH, SHEET_COLUMNS, SHEET_ROWS
from ...studies import Batch
from ..files import check_target, refuse_to_replace, replacing
from .records import dumps

Rows: TypeAlias = Iterable[Mapping[str, Any]]

SUFFIXES = (".csv", ".xlsx", ".json")

_PLAIN_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?%?")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _csv_cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(value)
        return f"'{value}" if risky else value
    return str(value).lower() if isinstance(value, bool) else value


def copied_to_csv(columns: Sequence[str], rows: Rows, file: TextIO) -> Iterator[Mapping[str, Any]]:
    """Pass the rows on, each after it has been written to the file."""
    # With both characters in the terminator, the writer quotes a cell that holds either.
    writer = csv.writer(file, lineterminator="\r\n")
    writer.writerow(map(_csv_cell, columns))
    for row in rows:
        writer.writerow(_csv_cell(row[column]) for column in columns)
        file.flush()
        yield row


def _copy_for_excel(source: Path, target: Path) -> None:
    """Excel garbles UTF-8 that has no byte-order mark. Plain ASCII gets none, since other readers trip over it."""
    with source.open("rb") as file, target.open("wb") as copy:
        if not all(block.isascii() for block in iter(partial(file.read, 1 << 16), b"")):
            copy.write(codecs.BOM_UTF8)
        file.seek(0)
        shutil.copyfileobj(file, copy)


def excel_limit_passed(batch: Batch) -> str:
    """Which of Excel's limits the results would pass; empty if none."""
    for size, limit, what in (
        (len(batch.columns), SHEET_COLUMNS, "columns"),
        (len(batch) + 1, SHEET_ROWS, "rows"),
        (batch.longest_cell, CELL_LENGTH, "characters in one cell"),
    ):
        if size > limit:
            return f"the results would have {size:,} {what}, and Excel holds {limit:,}"
    return ""


def check_fits(batch: Batch, path: Path) -> None:
    """Refuse, before any row is solved, a workbook that Excel could not open whole."""
    if path.suffix.lower() == ".xlsx" and (passed := excel_limit_passed(batch)):
        raise InputError(f"{path}: {passed}; write a .csv or .json file")


def _write_json(columns: Sequence[str], rows: Rows, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for at, row in enumerate(rows):
            file.write(f"{',' * bool(at)}\n{dumps(row, indent=None)}")
        file.write("\n]\n")


def _write_xlsx(columns: Sequence[str], rows: Rows, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "B2"
    for at, column in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(at)].width = min(max(len(column) + 2, 12), 60)

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return float(value) if isinstance(value, float) else value
        if len(value) > CELL_LENGTH:  # a message, since the table's own cells have been checked
            value = f"{value[: CELL_LENGTH - 3]}..."
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        text.data_type = "s"  # or openpyxl takes a leading = for a formula
        return text

    try:
        sheet.append([cell(column) for column in columns])
        for row in rows:
            sheet.append([cell(row[column]) for column in columns])
    except BaseException:
        sheet.close()  # or its half-written stream complains at exit
        raise
    book.save(path)


def save_rows(
    columns: Sequence[str], rows: Rows, path: str | os.PathLike[str], on_stop: Callable[[Path], None] | None = None
) -> None:
    """Write rows to a .csv, .xlsx or .json file. An existing file is replaced only by a complete one.

    Until then the finished rows collect in NAME.partial.csv, which stays, and goes to `on_stop`, if the run stops.
    """
    target = Path(path)
    check_target(target, SUFFIXES)
    names = (target.with_name(f"{target.stem}.partial{f'-{n}' * (n > 1)}.csv") for n in count(1))
    journal = next(name for name in names if not os.path.lexists(name))
    remaining = iter(rows)
    rows = chain(list(islice(remaining, 1)), remaining)  # a run that cannot start leaves no file behind
    try:
        with replacing(target) as scratch:
            with journal.open("x", encoding="utf-8", newline="") as file:
                kept = copied_to_csv(columns, rows, file)
                if write := {".json": _write_json, ".xlsx": _write_xlsx}.get(target.suffix.lower()):
                    write(columns, kept, scratch)
                for _ in kept:
                    pass
            if not write:
                _copy_for_excel(journal, scratch)
    except BaseException:
        if os.path.exists(journal):
            with suppress(InputError), replacing(journal) as scratch:
                _copy_for_excel(journal, scratch)
            if on_stop:
                on_stop(journal)
        raise
    journal.unlink()


def save_batch(batch: Batch, path: str | os.PathLike[str]) -> None:
    r"""Run a batch into a .csv, .xlsx or .json file. If it stops, its finished rows are in NAME.partial.csv.

    >>> from pathlib import Path
    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import save_batch
    >>> from growing_eoq.studies import batch
    >>> _ = Path("plans.csv").write_text("name,setup_cost\ncheap,500\ndear,2000\n")
    >>> save_batch(batch(load("broilers-logistic"), "plans.csv"), "results.xlsx")
    """
    refuse_to_replace(Path(path), [batch.table])
    check_target(Path(path), SUFFIXES)
    check_fits(batch, Path(path))
    save_rows(batch.columns, batch, path)
