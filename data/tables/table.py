"""A user's table: its header found, its rows sorted, and its numbers read one way or refused."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, quoted, suggestion
from ..units.typed import readings
from .cells import NO_VALUE, Cell, Clock, Formatted, Line, Stale, Uncalculated, filled, is_number, is_plain_number
from .dates import DateReader
from .headers import Column, Expected, column, find_header, is_expected
from .layout import Layout
from .numbers import joined_unit, read_number, telling_marks
from .reading import Omission, Reading, Use, row_list, rows_by_text
from .summaries import Candidate, Labels, find_summaries

LARGEST_SUMMED_CELL = 1e100  # larger numbers could overflow when a column is summed or squared

MAX_ROWS = 1_000_000
MAX_UNITS_NOTED = 5
MAX_QUOTED = 20  # different notes or labels, each with a line of its own in the reading
ROWS_SAMPLED = 200

_MARKS = {None: None, "point": ".", "comma": ","}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "condition", "status", "observations"}
_RECALCULATE = "open the workbook in a spreadsheet, let it recalculate, and save it"


class TableRow(NamedTuple):
    line: int
    cells: list[Cell]  # one for each column
    fault: str  # why the cells cannot be matched to the columns, if so


class InputTable:
    """A CSV file or worksheet.

    `expected` says which column names the caller is looking for, and `measured` which of those may have a unit.
    A table with under `fewest_rows` is passed over if another follows it.
    Pick the `columns` to use and `survey` them. Then read `rows`, with `number` for amounts and a `date_reader`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        expected: Expected,
        sheet: str | None = None,
        decimal: str | None = None,
        measured: Expected | None = None,
        fewest_rows: int = 1,
    ) -> None:
        if decimal not in _MARKS:
            raise InputError(f"decimal: must be point or comma, not {quoted(decimal)}")
        self.path, self._stated_decimal = Path(path), _MARKS[decimal]
        self._header = header = find_header(self.path, expected, measured or expected, sheet, fewest_rows)
        self._source, self._concealed = header.source, header.source.concealed()
        self._last_header_line = header.lines[-1].number
        self.columns, self.notices = header.columns, header.notices
        self.titles = {line.number: ", ".join(str(cell) for _, cell in filled(line.cells)) for line in header.above}
        self.left_out = dict.fromkeys(self.titles, Omission("above the header", next(iter(self.titles.values()), "")))
        self.breaks: dict[int, str] = {}  # the rows at which another part may begin, each with its title if it has one
        self.warnings: list[str] = []  # about the table as a whole
        self.doubts: dict[int, str] = {}  # about rows that are used, by their line
        self.unit_sources: dict[int, Column] = {}  # the column of units of each numeric column that has one
        self.cell_units: dict[int, dict[str, None]] = {}  # a few for each numeric column; "" for a bare number
        self.longest_cell = 0
        self.is_ascii = all(each.heading.isascii() for each in self.columns)
        self._decimal: dict[int, str | None] = {}  # for each numeric column

    def named(self, option: str, text: str) -> Column:
        """The column that the user names in an option, by its heading or as "column 3"."""
        wanted = column(0, text)
        found = [each for each in self.columns if each.heading == wanted.heading]
        found = found or [each for each in self.columns if each.heading.lower() == wanted.heading.lower()]
        found = found or [each for each in self.columns if each.whole_name == wanted.whole_name]
        found = found or [each for each in self.columns if wanted.name in (each.name, f"column_{each.position + 1}")]
        if len(found) == 1:
            return found[0]
        if found:
            cause, fix = "several columns are called", f"give its place, like 'column {found[0].position + 1}'"
        else:
            cause, fix = "no column", suggestion(text, (each.stem for each in self.columns if each.name))
        raise InputError(f"{self.path}: --{option}: {cause} {quoted(text)}; {fix}")

    def _lines(self) -> Iterator[Line]:
        """The rows under the header that are neither empty nor left out. A merged cell fills each row that it spans."""
        merged: dict[int, list[tuple[int, int]]] = {}
        for top, bottom, position in self._concealed.merged:
            if top > self._last_header_line and position < len(self.columns):
                merged.setdefault(top, []).append((bottom, position))
        spanning: dict[int, tuple[int, Cell]] = {}
        for line in self._source.lines():
            if line.number > self._last_header_line:
                if merged:
                    line.cells.extend([""] * (len(self.columns) - len(line.cells)))
                    spanning |= {at: (bottom, line.cells[at]) for bottom, at in merged.get(line.number, ())}
                    for at, (bottom, cell) in spanning.items():
                        line.cells[at] = cell if line.number <= bottom else line.cells[at]
                if line.number not in self.left_out:
                    yield line

    def _row(self, line: Line) -> TableRow:
        width, fault = len(self.columns), ""
        if len(line.cells) > width and (margin := filled(line.cells[width:])) and not self._is_a_note(margin):
            fix = "name every column, and put a number that holds a comma in quotes"
            fault = f"row {line.number} has more cells than the header has names; {fix}"
        kept = [cell.strip() if type(cell) is str else cell for cell in line.cells[:width]]
        return TableRow(line.number, kept + [""] * (width - len(kept)), fault)

    def _is_a_note(self, margin: list[tuple[int, Cell]]) -> bool:
        """In CSV a stray comma moves the last column into the margin, so only words after a number are a note."""
        follows_a_number = len(self.columns) - 1 in self._decimal or margin[0][0] > 0
        is_in_words = not any(is_number(cell) or str(cell).strip().lower() in NO_VALUE for _, cell in margin)
        return bool(self._source.sheet) or (follows_a_number and is_in_words)

    def rows(self) -> Iterator[TableRow]:
        """The rows under the header: all that are not empty, and after `survey` only the data."""
        return map(self._row, self._lines())

    @cached_property
    def sample(self) -> list[list[Cell]]:
        """For each column, the values in its first rows."""
        rows = [row.cells for row in islice(self.rows(), ROWS_SAMPLED)]
        return [[row[at] for row in rows if str(row[at]).lower() not in NO_VALUE] for at in range(len(self.columns))]

    def labels(self, numeric: Sequence[Column], others: Collection[Column] = ()) -> Labels:
        """A row is identified by its name, else by the cells before its numbers, or by a word in place of the first."""
        name = next((each.position for each in self.columns if each.name == "name"), None)
        leading = self.columns[: min((each.position for each in numeric), default=0) + 1]
        leading = [each for each in leading if not each.words & _REMARKS]
        return Labels(name, [each.position for each in leading if each in numeric or each not in others])

    def survey(self, numeric: Sequence[Column], others: Collection[Column] = (), labels: Labels | None = None) -> None:
        """Sort the rows, count those of data, and learn the decimal mark. `numeric` and `others` are in use."""
        marks: dict[int, set[str]] = {each.position: set() for each in numeric}
        self._used = {each.position for each in (*numeric, *others)}
        self.row_count = 0
        labels, has_summaries = labels or self.labels(numeric, others), False
        layout = Layout(self.path, self._header, marks, self._used)
        for line in layout.data(self._lines()):
            self.row_count += 1
            if self.row_count > MAX_ROWS:
                raise InputError(f"{self.path}: has more than {MAX_ROWS:,} rows; split it")
            label = labels.statistic(line)
            has_summaries |= bool(label)
            self._survey_row(line, marks, may_be_stale=bool(label and line.statistic))
        self.left_out |= layout.left_out
        self.breaks = layout.breaks
        self._learn_decimal_marks(marks)
        if has_summaries:
            self._leave_out_summaries(numeric, labels)
        if not self.row_count:
            raise InputError(f"{self.path}: has no rows under its header; add some")
        with_numbers = rows_by_text((line, why.kind) for line, why in self.left_out.items() if why.has_numbers)
        self.warnings += [f"left out {row_list(lines)} as {kind}" for kind, lines in with_numbers.items()]
        self._tell_what_is_unseen(self._used)

    def _survey_row(self, line: Line, marks: dict[int, set[str]], may_be_stale: bool) -> None:
        for at, cell in filled(line.cells):
            if at in marks:
                marks[at] |= telling_marks([cell])
                self._note_unit(line, at)
            if isinstance(cell, str):
                self.longest_cell = max(self.longest_cell, len(cell))
                self.is_ascii &= cell.isascii()
            if isinstance(cell, Stale) and at in self._used and not may_be_stale:
                place = self.place(self._row(line), self.columns[at])
                raise InputError(f"{self.path}: {place}: the formula's saved 0 is a placeholder; {_RECALCULATE}")
        if self._used.intersection(line.unchecked):
            self.doubts[line.number] = f"a formula's saved result may be out of date; {_RECALCULATE}"

    def _note_unit(self, line: Line, position: int) -> None:
        cell, seen = line.cells[position], self.cell_units.setdefault(position, {})
        if isinstance(cell, Formatted) or is_plain_number(cell):
            unit = cell.unit if isinstance(cell, Formatted) else ""
        elif is_number(cell):
            unit = readings(str(cell))[1]
        else:
            return
        if not unit and (source := self.unit_sources.get(position)):
            unit = _unit_in(self._row(line), source)
            if not (unit or self.columns[position].unit):
                self.doubts[line.number] = f"column {quoted(source.heading)} gives it no unit"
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

    def _leave_out_summaries(self, numeric: Sequence[Column], labels: Labels) -> None:
        def candidate(line: Line) -> Candidate:
            row, label, numbers = self._row(line), labels.statistic(line), {}
            for each in numeric:
                with suppress(ValueError):
                    if abs(number := self.number(row, each)[0]) < LARGEST_SUMMED_CELL:
                        numbers[each.position] = number
            cells = [row.cells[at] for at in self._used]
            is_no_data = label in cells or (set(cells) == {""} and " " not in label)
            is_certain = bool(label) and (is_no_data or bool(labels.words.search(line.statistic)))
            return Candidate(line.number, label, numbers, labels.age and row.cells[labels.age.position], is_certain)

        summaries, doubts = find_summaries(map(candidate, self._lines()))
        self.left_out |= {line: Omission("a total or average", label, True) for line, label in summaries.items()}
        self.row_count -= len(summaries)
        self.doubts = {line: doubt for line, doubt in (self.doubts | doubts).items() if line not in summaries}

    def _tell_what_is_unseen(self, used: Collection[int]) -> None:
        """Where the reading differs from what a look at the sheet suggests."""
        above = [cell for line in self._header.above for _, cell in filled(line.cells)]
        names_an_input = any(is_expected(column(0, cell), self._header.measured) for cell in above)
        if names_an_input and any(map(is_plain_number, above)):
            self.warnings.append(f"the numbers above the header, in {row_list(self.titles)}, are not used")
        hidden = self._concealed.hidden_rows
        if hidden and (rows := [line.number for line in self._lines() if line.number in hidden]):
            self.warnings.append(
                f"hidden or filtered, and used all the same: {row_list(rows)}; delete a row to drop it"
            )
        for each in self.columns:
            if each.position in self._concealed.hidden_columns and each.position in used:
                self.warnings.append(f"column {quoted(each.heading)} is hidden, and used; delete it to drop it")
        if any(top > self._last_header_line and at in used for top, _, at in self._concealed.merged):
            self.notices.append("a merged cell gives its value to every row that it spans")

    def number(self, row: TableRow, of: Column) -> tuple[float, str]:
        """A cell's number, with its own unit, else its row's, else the header's; ValueError if it has none."""
        cell, given = row.cells[of.position], of.unit
        if source := self.unit_sources.get(of.position):
            given = joined_unit(_unit_in(row, source), of.unit)
        if isinstance(cell, Formatted):
            return cell.shown, joined_unit(cell.unit, given)
        if not isinstance(cell, (str, bool)):
            return cell, given
        if isinstance(cell, Clock):
            hours, minutes, seconds = map(float, cell.split(":"))
            return hours + minutes / 60 + seconds / 3600, "hour"
        if isinstance(cell, Uncalculated):
            raise ValueError(f"{quoted(cell)} is not a number, but a formula with no saved result; {_RECALCULATE}")
        # That a comma-separated file writes 1.500 for one and a half says nothing of its "1,500".
        unsure = self._decimal_is_guess and "," in str(cell) and not self._stated_decimal
        value, unit = read_number(str(cell), None if unsure else self._decimal[of.position])
        return value, joined_unit(unit, given)

    def date_reader(self, dates: Iterable[Cell], order: str | None = None) -> DateReader:
        """A reader of this table's dates. It is shown them all, since one may settle whether the day comes first."""
        return DateReader(dates, order, self._source.counts_from_1904)

    def reading(self, uses: Iterable[Use], left_out: Iterable[tuple[int, str]] = ()) -> Reading:
        """The account of this table, with what the caller made of its columns and the rows that it left out too."""
        quotable = list(dict.fromkeys(why.text for why in self.left_out.values() if why.text))[:MAX_QUOTED]
        own = [
            (line, f"{why.kind} ({quoted(why.text)})" if why.text in quotable else why.kind)
            for line, why in self.left_out.items()
        ]
        rows, header = rows_by_text([*own, *left_out]), self._header.lines[0].number
        return Reading(str(self.path), self._source.sheet, header, tuple(uses), rows, tuple(self.notices))

    def doubts_by_kind(self) -> list[str]:
        """Each doubt about rows, once, with the rows that it concerns."""
        return [f"{row_list(lines)}: {doubt}" for doubt, lines in rows_by_text(self.doubts.items()).items()]

    @staticmethod
    def place(row: TableRow, of: Column) -> str:
        """Where a cell is, for a message."""
        return f"row {row.line}, column {quoted(of.heading)}"


def _unit_in(row: TableRow, source: Column) -> str:
    text = str(row.cells[source.position])
    return "" if text.lower() in NO_VALUE else text
