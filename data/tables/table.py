"""A user's table: its header found, its columns named, and its numbers read one way or refused."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, quoted, suggestion
from ..units import is_unit
from .numbers import read_number, readings, telling_marks
from .sources import LINES_SNIFFED, MAX_COLUMNS, Cell, Percentage, Source, sources

MAX_ROWS = 1_000_000

_MARKS = {None: None, "point": ".", "comma": ","}


class Column(NamedTuple):
    position: int
    heading: str  # as written
    name: str  # in lower case, with underscores, and without the unit
    unit: str


class Row(NamedTuple):
    line: int
    cells: list[Cell]  # one for each column
    fault: str  # why the cells cannot be matched to the columns, if so


def column(position: int, cell: Cell) -> Column:
    heading = " ".join(str(cell).replace("\ufeff", "").split())
    name, unit = heading, ""
    if bracketed := re.fullmatch(r"([^\[(]*)(?:\[(.*)\]|\((.*)\))", heading):
        name, unit = bracketed[1], bracketed[2] or bracketed[3] or ""
    else:  # "demand kg/year", "weight_g", "age in days"
        for gap in islice(re.finditer(r"[ _,/]+(?:in[ _])?|(?=%)", heading), 20):
            tail = heading[gap.end() :].replace("_", " ")
            if gap.start() and is_unit(tail) and tail.lower() != "min":  # as in slaughter_weight_min
                name, unit = heading[: gap.start()], tail
                break
    name = re.sub(r"[\s\-_]+", "_", re.sub(r"\s*\.\s*", ".", name.strip(" #*:").lower()))
    return Column(position, heading or f"column {position + 1}", name, unit.strip())


def _is_blank(cells: list[Cell]) -> bool:
    return not any(str(cell).strip() for cell in cells)


class Table:
    """A CSV file or worksheet. `expected` says which column names the caller is looking for."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        expected: Callable[[str], bool],
        sheet: str | None = None,
        decimal: str | None = None,
    ) -> None:
        if decimal not in _MARKS:
            raise InputError(f"decimal: must be point or comma, not {quoted(decimal)}")
        self.path, self._stated_decimal = Path(path), _MARKS[decimal]
        self._source, self._header_line, self._header = self._find_header(expected, sheet)
        if len(self._header) > MAX_COLUMNS:
            raise InputError(f"{path}: has more than {MAX_COLUMNS:,} columns; remove those that are not needed")
        self.columns = [column(*each) for each in enumerate(self._header)]
        self._take_unit_row(expected)
        self._decimal: dict[int, str | None] = {}

    def _find_header(self, expected: Callable[[str], bool], sheet: str | None) -> tuple[Source, int, list[Cell]]:
        """The row with the most expected names, then the widest, then the first. Titles lie above it."""
        found = sources(self.path)
        if sheet is not None:
            names = [each.sheet for each in found if each.sheet]
            found = [each for each in found if (each.sheet or "").lower() == sheet.lower()]
            if not found:
                hint = suggestion(sheet, names) if names else "a CSV file has none"
                raise InputError(f"{self.path}: no sheet {quoted(sheet)}; {hint}")

        def score(cells: list[Cell]) -> tuple[int, int]:
            words = [cell for cell in cells[: MAX_COLUMNS + 1] if isinstance(cell, str) and cell.strip()]
            words = [word for word in words if not readings(word)[0] or readings(word)[1]]
            return sum(expected(column(0, word).name) for word in words), len(words)

        best = []
        for source in found:
            rows = islice((row for row in source.rows() if not _is_blank(row[1])), LINES_SNIFFED)
            if row := max(rows, key=lambda row: score(row[1]), default=None):
                best.append((source, *row))
        likely = [each for each in best if score(each[2])[0]] or best
        if not likely or not score(likely[0][2])[1]:
            raise InputError(f"{self.path}: has no header row; its first row should name the columns")
        if len(likely) > 1:
            sheets = ", ".join(quoted(each[0].sheet) for each in likely)
            raise InputError(f"{self.path}: several sheets hold a table ({sheets}); choose one with --sheet")
        source, line, cells = likely[0]
        while not str(cells[-1]).strip():
            cells.pop()
        return source, line, cells

    def _take_unit_row(self, expected: Callable[[str], bool]) -> None:
        """Units may stand in a row of their own, under the names."""
        row = next(self.rows(), None)
        units = [str(cell).strip(" []()-") for cell in row.cells] if row else []
        wanted = [
            unit
            for each, unit in zip(self.columns, units, strict=False)
            if unit and each.name != "name" and expected(each.name)
        ]
        if row and wanted and all(is_unit(unit) or re.fullmatch("(?!YES)[A-Z]{3}", unit) for unit in wanted):
            self._header_line = row.line
            self.columns = [
                each._replace(unit=unit, heading=f"{each.heading} [{unit}]") if unit and each.name != "name" else each
                for each, unit in zip(self.columns, units, strict=True)
            ]

    def rows(self) -> Iterator[Row]:
        """The rows under the header, without empty ones and repeats of the header."""
        width = len(self.columns)
        for line, cells in self._source.rows():
            if line > self._header_line and not _is_blank(cells) and cells[:width] != self._header:
                fault = ""
                if not _is_blank(cells[width:]):
                    fault = (
                        f"row {line} has more cells than the header has names; "
                        "name every column, and put a number that holds a comma in quotes"
                    )
                kept = [cell.strip() if isinstance(cell, str) else cell for cell in cells[:width]]
                yield Row(line, kept + [""] * (width - len(kept)), fault)

    def survey(self, numeric: Collection[Column]) -> int:
        """Learn the decimal mark from the columns that hold numbers, and count the rows. Call it before `number`."""
        marks: dict[int, set[str]] = {each.position: set() for each in numeric}
        count = 0
        for count, row in enumerate(self.rows(), 1):
            if count > MAX_ROWS:
                raise InputError(f"{self.path}: has more than {MAX_ROWS:,} rows; split it")
            for position, seen in marks.items():
                seen |= telling_marks([row.cells[position]])
        if not count:
            raise InputError(f"{self.path}: has no rows under its header; add some")
        everywhere = set().union(*marks.values()) or {self._source.usual_decimal or ""}
        self._decimal_is_guess = not any(marks.values())
        for position, seen in marks.items():
            evidence = seen or everywhere
            self._decimal[position] = self._stated_decimal or (min(evidence) or None if len(evidence) == 1 else None)
        return count

    def number(self, row: Row, of: Column) -> tuple[float, str]:
        """A cell's number, with its own unit or else the header's; ValueError if it has none."""
        cell = row.cells[of.position]
        if isinstance(cell, Percentage):
            return float(f"{100 * cell:.15g}"), "%"
        if isinstance(cell, bool):
            raise ValueError(f"{cell} is not a number")
        if not isinstance(cell, str):
            return cell, of.unit
        # That a comma-separated file writes 1.500 for one and a half says nothing of its "1,500".
        unsure = self._decimal_is_guess and "," in cell and not self._stated_decimal
        value, unit = read_number(cell, None if unsure else self._decimal[of.position])
        return value, unit or of.unit

    @staticmethod
    def place(row: Row, of: Column) -> str:
        """Where a cell is, for a message."""
        return f"row {row.line}, column {quoted(of.heading)}"
