"""A user's table: its header found, its rows sorted, and its numbers read one way or refused."""

import math
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, quoted
from ..typed import readings
from .cells import Cell, Formatted, Line, Stale, Uncalculated, filled, is_number
from .headers import MAX_COLUMNS, Column, Expected, column, find_header, units_in_row, with_names_from_above
from .layout import Layout, TableHeader
from .numbers import joined_unit, read_number, telling_marks
from .reading import Reading, Use, row_list

LARGEST_SUMMED_CELL = 1e100  # larger numbers could overflow when a column is summed or squared

MAX_ROWS = 1_000_000
MAX_UNITS_NOTED = 5

_MARKS = {None: None, "point": ".", "comma": ","}
_RECALCULATE = "open the workbook in a spreadsheet, let it recalculate, and save it"


class TableRow(NamedTuple):
    line: int
    cells: list[Cell]  # one for each column
    fault: str  # why the cells cannot be matched to the columns, if so


class InputTable:
    """A CSV file or worksheet.

    `expected` says which column names the caller is looking for, and `measured` which of those may have a unit.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        expected: Expected,
        sheet: str | None = None,
        decimal: str | None = None,
        measured: Expected | None = None,
    ) -> None:
        if decimal not in _MARKS:
            raise InputError(f"decimal: must be point or comma, not {quoted(decimal)}")
        self.path, self._stated_decimal = Path(path), _MARKS[decimal]
        found = find_header(self.path, expected, sheet)
        self._source, self._concealed = found.source, found.source.concealed()
        self.notices = list(found.source.notices)
        if found.other_sheets:
            self.notices.append(f"other sheets are not read: {', '.join(map(quoted, found.other_sheets[:10]))}")
        width = filled(found.header.cells)[-1][0] + 1
        if width > MAX_COLUMNS:
            raise InputError(f"{path}: has more than {MAX_COLUMNS:,} columns; remove those that are not needed")
        self.columns = [column(*each) for each in enumerate(with_names_from_above(found, expected)[:width])]
        if not found.below:
            raise InputError(f"{path}: has no rows under its header; add some")
        self._last_header_line = found.header.number
        has_units = self._take_unit_row(found.below[0], measured or expected)
        self._heading = TableHeader(found.header, self.columns, has_units, expected, measured or expected)
        self._left_out = {line.number: _above(found.above) for line in found.above}
        self._decimal: dict[int, str | None] = {}
        self.doubts: dict[int, str] = {}  # about rows that are used, by their line
        self.cell_units: dict[int, dict[str, None]] = {}  # a few for each numeric column; "" for a bare number
        self.longest_cell = 0
        self.is_ascii = all(each.heading.isascii() for each in self.columns)

    def _take_unit_row(self, line: Line, measured: Expected) -> bool:
        """Units may stand in a row of their own, under the names."""
        units = units_in_row(self.columns, line.cells, measured)
        for position, unit in units.items():
            own = self.columns[position]
            if unit.lower() != own.heading.lower():
                self.columns[position] = own._replace(
                    unit=joined_unit(unit, own.unit), heading=f"{own.heading} [{unit}]"
                )
        if units:
            self._last_header_line = line.number
            self.notices.append(f"row {line.number} gives the units")
        return bool(units)

    def _lines(self) -> Iterator[Line]:
        """The rows under the header that are neither empty nor left out. A merged cell fills each row that it spans."""
        merged: dict[int, list[tuple[int, int]]] = {}
        for top, bottom, position in self._concealed.merged:
            if top > self._last_header_line and position < len(self.columns):
                merged.setdefault(top, []).append((bottom, position))
        spanning: dict[int, tuple[int, Cell]] = {}
        for line in self._source.lines():
            if line.number > self._last_header_line and filled(line.cells):
                if merged:
                    line.cells.extend([""] * (len(self.columns) - len(line.cells)))
                    spanning |= {at: (bottom, line.cells[at]) for bottom, at in merged.get(line.number, ())}
                    for at, (bottom, cell) in spanning.items():
                        line.cells[at] = cell if line.number <= bottom else line.cells[at]
                if line.number not in self._left_out:
                    yield line

    def _row(self, line: Line) -> TableRow:
        width, fault = len(self.columns), ""
        if filled(line.cells[width:]):
            fault = (
                f"row {line.number} has more cells than the header has names; "
                "name every column, and put a number that holds a comma in quotes"
            )
        kept = [cell.strip() if type(cell) is str else cell for cell in line.cells[:width]]
        return TableRow(line.number, kept + [""] * (width - len(kept)), fault)

    def rows(self) -> Iterator[TableRow]:
        """The rows under the header: all that are not empty, and after `survey` only the data."""
        return map(self._row, self._lines())

    def sample(self, count: int = 200) -> list[list[Cell]]:
        """For each column, what its cells in the first rows hold."""
        rows = list(islice(self.rows(), count))
        return [[row.cells[at] for row in rows if row.cells[at] != ""] for at in range(len(self.columns))]

    def survey(self, numeric: Collection[Column], others: Collection[Column] = (), named_rows: bool = False) -> int:
        """Sort the rows, learn the decimal mark, and count the rows of data. Call it before `number`.

        `numeric` and `others` are the columns in use. With `named_rows`, a row called "Average" may be data.
        """
        positions, used = [each.position for each in numeric], {each.position for each in (*numeric, *others)}
        layout = Layout(self.path, self._heading, positions, used)
        marks: dict[int, set[str]] = {position: set() for position in positions}
        stale: dict[int, str] = {}
        count = 0
        for count, line in enumerate(layout.sort_by_text(self._lines()), 1):
            if count > MAX_ROWS:
                raise InputError(f"{self.path}: has more than {MAX_ROWS:,} rows; split it")
            for at, cell in filled(line.cells):
                if at in marks:
                    marks[at] |= telling_marks([cell])
                    self._note_unit(at, cell)
                if isinstance(cell, str):
                    self.longest_cell, self.is_ascii = (
                        max(self.longest_cell, len(cell)),
                        self.is_ascii and cell.isascii(),
                    )
                if isinstance(cell, Stale) and at in used:
                    stale.setdefault(line.number, f"row {line.number}, column {quoted(self.columns[at].heading)}")
            if used.intersection(line.unchecked):
                self.doubts[line.number] = f"a formula's saved result may be out of date; {_RECALCULATE}"
        self._left_out |= layout.left_out
        self._learn_decimal_marks(marks)
        if layout.may_have_summaries:
            before = len(self._left_out)
            layout.sort_by_numbers(self._lines(), lambda line: self._numbers(line, numeric), named_rows)
            self._left_out |= layout.left_out
            count -= len(self._left_out) - before
        if not count:
            raise InputError(f"{self.path}: has no rows under its header; add some")
        self.doubts = {
            line: doubt for line, doubt in (self.doubts | layout.doubts).items() if line not in self._left_out
        }
        if place := next((place for line, place in stale.items() if line not in self._left_out), None):
            raise InputError(
                f"{self.path}: {place}: the formula's saved 0 is a placeholder, not its result; {_RECALCULATE}"
            )
        self._notice_concealed(used)
        return count

    def _note_unit(self, position: int, cell: Cell) -> None:
        seen = self.cell_units.setdefault(position, {})
        if isinstance(cell, Formatted):
            unit = cell.unit
        elif not isinstance(cell, str) or cell.replace(".", "", 1).isdigit():
            unit = ""
        elif is_number(cell):
            unit = readings(cell)[1]
        else:
            return
        if len(seen) < MAX_UNITS_NOTED:
            seen[unit] = None

    def _learn_decimal_marks(self, marks: dict[int, set[str]]) -> None:
        everywhere = set().union(*marks.values()) or {self._source.usual_decimal or ""}
        self._decimal_is_guess = not any(marks.values())
        for position, seen in marks.items():
            evidence = seen or everywhere
            self._decimal[position] = self._stated_decimal or (min(evidence) or None if len(evidence) == 1 else None)
        if "," in self._decimal.values():
            self.notices.append("the comma is read as the decimal mark")

    def _numbers(self, line: Line, numeric: Iterable[Column]) -> dict[int, float]:
        row, found = self._row(line), {}
        for each in numeric:
            with suppress(ValueError):
                found[each.position] = self.number(row, each)[0]
        return {
            position: number
            for position, number in found.items()
            if abs(number) < LARGEST_SUMMED_CELL and not math.isnan(number)
        }

    def _notice_concealed(self, used: Collection[int]) -> None:
        hidden = self._concealed.hidden_rows
        if hidden and (rows := [line.number for line in self._lines() if line.number in hidden]):
            self.notices.append(f"hidden or filtered, and used all the same: {row_list(rows)}; delete a row to drop it")
        for each in self.columns:
            if each.position in self._concealed.hidden_columns and each.name:
                fate = "used all the same; delete it to drop it" if each.position in used else "not used"
                self.notices.append(f"column {quoted(each.heading)} is hidden, and {fate}")
        if any(top > self._last_header_line and at in used for top, _, at in self._concealed.merged):
            self.notices.append("a merged cell gives its value to every row that it spans")

    def number(self, row: TableRow, of: Column) -> tuple[float, str]:
        """A cell's number, with its own unit or else the header's; ValueError if it has none."""
        cell = row.cells[of.position]
        if isinstance(cell, Formatted):
            return cell.shown, joined_unit(cell.unit, of.unit)
        if isinstance(cell, bool):
            raise ValueError(f"{cell} is not a number")
        if not isinstance(cell, str):
            return cell, of.unit
        if isinstance(cell, Uncalculated):
            raise ValueError(f"{quoted(cell)} is not a number, but a formula with no saved result; {_RECALCULATE}")
        # That a comma-separated file writes 1.500 for one and a half says nothing of its "1,500".
        unsure = self._decimal_is_guess and "," in cell and not self._stated_decimal
        value, unit = read_number(cell, None if unsure else self._decimal[of.position])
        return value, joined_unit(unit, of.unit)

    def reading(self, uses: Iterable[Use], left_out: Iterable[tuple[int, str]] = ()) -> Reading:
        """The account of this table, with what the caller made of its columns and the rows that it left out too."""
        by_reason: dict[str, dict[int, None]] = {}
        for line, reason in sorted([*self._left_out.items(), *left_out]):
            by_reason.setdefault(reason, {})[line] = None
        rows = {reason: tuple(lines) for reason, lines in by_reason.items()}
        header = self._heading.line.number
        return Reading(str(self.path), self._source.sheet, header, tuple(uses), rows, tuple(self.notices))

    def doubts_by_kind(self) -> list[str]:
        """Each doubt about rows, once, with the rows that it concerns."""
        rows: dict[str, list[int]] = {}
        for line, doubt in self.doubts.items():
            rows.setdefault(doubt, []).append(line)
        return [f"{row_list(lines)}: {doubt}" for doubt, lines in rows.items()]

    @staticmethod
    def place(row: TableRow, of: Column) -> str:
        """Where a cell is, for a message."""
        return f"row {row.line}, column {quoted(of.heading)}"


def _above(lines: list[Line]) -> str:
    return f"above the header ({quoted(', '.join(str(cell) for _, cell in filled(lines[0].cells)))})"
