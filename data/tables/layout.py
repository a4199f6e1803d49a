"""Which rows under a header are data. Every other row gets a reason, so that none is dropped without a word."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from ..errors import quoted
from ..typed import readings
from . import footers
from .cells import Cell, Line, Uncalculated, filled, is_number
from .headers import Column, Expected, column, is_expected, two_tables, units_in_row, words

NO_VALUE = frozenset({"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "#n/a", ".", "?", "tbd", "tbc", "tba"})
LABELS_READ = 3
ROWS_ALWAYS_SUMMED = 10_000  # a longer table is read a second time only if something in it hints at a total
MAX_QUOTED = 20  # different notes or labels, each with a line of its own in the reading

_REPEAT, _SUMMARY = "a repeat of the header", "a total or average"


class TableHeader(NamedTuple):
    """The header that the rows are under."""

    line: Line
    columns: Sequence[Column]  # with the units of the row of units, if there is one
    has_unit_row: bool
    expected: Expected
    measured: Expected


@dataclass
class _Scan:
    """What the rows above have shown, on the way down a table."""

    previous: int  # the number of the last row that was not empty
    data_rows: int = 0
    other_table: str = ""  # its headings, while the rows are those of another table
    possible_footnotes: list[Line] = field(default_factory=list)  # they are notes if no data follow


def _opening_text(line: Line) -> str:
    _, first = filled(line.cells)[0]
    return first.strip() if isinstance(first, str) else ""


def _hints_at_a_summary(line: Line) -> bool:
    texts = (cell.strip() for cell in line.cells if isinstance(cell, str) and not _is_plain(cell))
    return line.sums_column or any(map(footers.names_a_statistic, texts))


class Layout:
    """Sorts the rows in two passes: first by their text, then by their numbers."""

    def __init__(self, path: Path, heading: TableHeader, numeric: Collection[int], used: Collection[int]) -> None:
        self._path, self._heading, self._numeric, self._used = path, heading, set(numeric), {*numeric, *used}
        self.left_out: dict[int, str] = {}
        self.doubts: dict[int, str] = {}  # about rows that are kept
        self.may_have_summaries = False
        self._reasons: set[str] = set()
        self._own_names = _spelt(heading.line.cells)
        self._has_numeric_headings = any(_is_plain(heading.line.cells[at]) for at in self._numeric)

    def _leave_out(self, number: int, kind: str, text: str = "") -> None:
        reason = f"{kind} ({quoted(text)})" if text else kind
        if reason not in self._reasons and len(self._reasons) >= MAX_QUOTED:
            reason = kind
        self._reasons.add(reason)
        self.left_out[number] = reason

    def sort_by_text(self, lines: Iterable[Line]) -> Iterator[Line]:
        """Leave out repeated headers, notes and other tables, and pass on the rows that may be data."""
        scan = _Scan(previous=self._heading.line.number + self._heading.has_unit_row)
        last_data_row = None
        for line, following in pairwise(chain(lines, [Line(0, [])])):
            if not self._set_aside(line, following, scan):
                yield from scan.possible_footnotes  # data follow them, so they were data too
                scan.possible_footnotes = []
                scan.data_rows += 1
                last_data_row = line
                self.may_have_summaries |= _hints_at_a_summary(line)
                yield line
            scan.previous = line.number
        if scan.data_rows <= ROWS_ALWAYS_SUMMED or (last_data_row and self._is_unnamed(last_data_row)):
            self.may_have_summaries = True
        for line in scan.possible_footnotes:
            self._leave_out(line.number, "a note", _opening_text(line))

    def _set_aside(self, line: Line, following: Line, scan: _Scan) -> bool:
        """Leave a row out, or hold it back as a possible footnote. False if neither is called for."""
        text = _opening_text(line)
        after_gap = line.number > scan.previous + 1
        is_unusual = bool(text) and (not self._has_plain_number(line) or footers.is_marked_as_note(text))
        set_apart = after_gap or bool(scan.possible_footnotes)
        if self._repeats_header(line):
            self._leave_out(line.number, _REPEAT)
            self._check_units_under(line, following)
            scan.other_table = ""
        elif self._heading.has_unit_row and self.left_out.get(scan.previous) == _REPEAT:
            self._leave_out(line.number, "a repeat of the row of units")
        elif (text and self._reopens_header(text)) or (is_unusual and self._is_another_header(line, after_gap)):
            raise two_tables(self._path, self._heading.line.number, line.number)
        elif scan.other_table or (after_gap and scan.data_rows and self._heads_other_things(line, following)):
            scan.other_table = scan.other_table or ", ".join(words(line.cells))
            self._leave_out(line.number, "another table, with none of the columns needed", scan.other_table)
        elif is_unusual and self._is_aside(line, text, following):
            self._leave_out(line.number, "a note", text)
        elif is_unusual and scan.data_rows and self._may_be_footnote(line, text, set_apart):
            scan.possible_footnotes.append(line)
        else:
            return False
        return True

    def _has_plain_number(self, line: Line) -> bool:
        """Most rows have a plain number where one belongs, and need no closer look."""
        return any(_is_plain(line.cells[at]) for at in self._numeric if at < len(line.cells))

    def _is_unnamed(self, line: Line) -> bool:
        """Whether the table has columns that could name a row, and this row fills none of them."""
        has_other_columns = len(self._heading.columns) > len(self._used)
        return has_other_columns and all(at in self._used for at, _ in filled(line.cells))

    def _repeats_header(self, line: Line) -> bool:
        position, name = self._own_names[-1]
        last = line.cells[position : position + 1]
        return [text for _, text in _spelt(last)] == [name] and _spelt(line.cells) == self._own_names

    def _reopens_header(self, text: str) -> bool:
        """Where the headings are numbers, as weighing days may be, only its first word gives another header away."""
        return self._has_numeric_headings and _spelt([text])[0][1] == self._own_names[0][1] and not _is_plain(text)

    def _check_units_under(self, repeat: Line, following: Line) -> None:
        """The rows under a repeated header are in the first one's units, or they are another table."""
        heading = self._heading
        units = units_in_row(heading.columns, following.cells, heading.measured)
        same = all(each.unit == units.get(each.position, each.unit) for each in heading.columns)
        if following.cells and (not same or (heading.has_unit_row and not units)):
            raise two_tables(self._path, heading.line.number, repeat.number)

    def _is_all_words(self, line: Line) -> bool:
        cells = [cell for _, cell in filled(line.cells)]
        return all(isinstance(cell, str) and cell.strip().lower() not in NO_VALUE for cell in cells) and not any(
            isinstance(cell, Uncalculated) or (readings(str(cell))[0] and not readings(str(cell))[1]) for cell in cells
        )

    def _is_another_header(self, line: Line, after_gap: bool) -> bool:
        """A row of words, with names that the caller is looking for where there should be numbers."""
        if not self._is_all_words(line):
            return False
        cells = dict(filled(line.cells))
        known = [at for at, cell in cells.items() if is_expected(column(at, cell), self._heading.expected)]
        if any(is_number(cells[at]) and at not in known for at in self._numeric & set(cells)):
            return False
        if len(cells) == 1:  # a title, unless the table has one column
            return len(self._heading.columns) == 1 and bool(known) and not is_number(cells[known[0]])
        names = [at for at in known if len(str(cells[at]).strip()) > 1 and not is_number(cells[at])]
        if self._numeric & set(names):
            return True
        if after_gap:
            return len(names) > 1 or bool(names and self._numeric & set(cells))
        return False

    def _heads_other_things(self, line: Line, following: Line) -> bool:
        """A row of words with numbers under them, where this table has numbers or the next row has nothing."""
        cells, under = dict(filled(line.cells)), dict(filled(following.cells))
        if len(cells) < 2 or not self._is_all_words(line):
            return False
        headed = {at for at, cell in cells.items() if at in under and is_number(under[at]) and not is_number(cell)}
        if any(is_number(cells[at]) for at in self._numeric & set(cells)):
            return False
        return bool(headed & self._numeric) or (bool(headed) and not self._used & {*cells, *under})

    def _values(self, line: Line) -> list[Cell]:
        """What the row gives to the columns in use, apart from its opening text."""
        return [cell for at, cell in filled(line.cells)[1:] if at in self._used]

    def _is_aside(self, line: Line, text: str, following: Line) -> bool:
        """A rule, a marked comment, or the title of a section, anywhere in the table."""
        cells = filled(line.cells)
        if footers.is_rule([str(cell).strip() for _, cell in cells]):
            return True
        if readings(text)[0] and is_number(text):
            return False
        if len(cells) == 1 and self._repeats_header(following) and len(self._heading.columns) > 1:
            return len(line.cells) == 1 or cells[0][0] in self._numeric or footers.is_marked_as_note(text)
        is_comment = footers.is_marked_as_note(text) and (len(line.cells) == 1 or cells[0][0] in self._numeric)
        return is_comment and len(text.split()) > 1

    def _may_be_footnote(self, line: Line, text: str, set_apart: bool) -> bool:
        """A row with a name and no values is a scenario with no changes, so its text must read like a note."""
        (position, first), length = filled(line.cells)[0], len(text.split())
        if isinstance(first, Uncalculated) or is_number(text) or position in self._used - self._numeric:
            return False
        if position in self._numeric and (text.startswith(("[", "{")) or any(map(str.isdigit, text[:2]))):
            return False
        if any(map(is_number, self._values(line))):  # "Source: farm records, 2024" has been split at its comma
            is_marked = footers.opens_a_note(text) or (footers.is_marked_as_note(text) and length > 3)
            return is_marked and (set_apart or length > 2)
        if any(at in self._used - self._numeric for at, _ in filled(line.cells)) and not footers.opens_a_note(text):
            return False
        if footers.is_marked_as_note(text) and length > 1:
            return True
        if self._values(line) and not set_apart:
            return False
        is_short_line = len(line.cells) == 1 < len(self._heading.columns)
        if set_apart:
            return length > 2 or ":" in text or (is_short_line and length > 1)
        return length > (3 if is_short_line or position in self._numeric else 6)

    def _labels(self, line: Line) -> dict[int, str]:
        """The first texts of a row, which could say what it is."""
        labels = {}
        for at, cell in filled(line.cells):
            is_text = type(cell) is str and not _is_plain(cell) and not is_number(cell)
            if is_text and (at in self._numeric or at not in self._used):
                labels[at] = str(cell).strip()
                if len(labels) == LABELS_READ:
                    break
        return labels

    def sort_by_numbers(
        self, lines: Iterable[Line], numbers_of: Callable[[Line], dict[int, float]], named_rows: bool
    ) -> None:
        """Leave out totals and averages. With `named_rows`, a row may well be called "Average" and be data."""
        tally, first_labels, verdict = footers.Tally(), None, _Verdict.DATA
        foot: list[tuple[int, str, dict[int, float], _Verdict]] = []  # these are summaries if no data follow
        name_columns = set(range(len(self._heading.columns))) - self._used  # those that every row so far has filled
        for line in lines:
            labels, numbers = self._labels(line), numbers_of(line)
            # The first row is data, and so is any row labelled like it, as in a table of nothing but means.
            first_labels = set(labels.values()) if first_labels is None else first_labels
            label, filled_here = _statistic_named(labels, first_labels), {at for at, _ in filled(line.cells)}
            verdict = self._judge(line, label, numbers, tally, named_rows, verdict is not _Verdict.DATA)
            if verdict is _Verdict.DATA and not label:
                lacks_name = bool(name_columns) and not name_columns & filled_here
                is_sum = tally.summed_by(numbers, 2 if lacks_name else 4) and (lacks_name or len(numbers) > 1)
                verdict = _Verdict.AT_THE_FOOT if is_sum and (lacks_name or not labels) else verdict
            if verdict is _Verdict.ANYWHERE:
                self._leave_out(line.number, _SUMMARY, label)
                tally.end_section()
            elif verdict is not _Verdict.DATA:
                foot.append((line.number, label, numbers, verdict))
            else:
                for number, its_label, its_numbers, _ in foot:
                    if footers.is_plainly_a_summary(its_label) and not named_rows:
                        self.doubts[number] = "it is called like an average, but is used, since more rows follow it"
                    tally.add(its_numbers)
                if footers.is_plainly_a_summary(label) and footers.is_total(label):
                    self.doubts[line.number] = f"it is called {quoted(label)}, but is used, since it is no sum"
                foot, name_columns = [], name_columns & filled_here
                tally.add(numbers)
        if [each for *_, each in foot] != [_Verdict.AMONG_OTHERS] or foot[0][0] - 1 in self.left_out:
            for number, label, _, _ in foot:
                self._leave_out(number, _SUMMARY, label)

    def _judge(
        self, line: Line, label: str, numbers: dict[int, float], tally: footers.Tally, named_rows: bool, follows: bool
    ) -> "_Verdict":
        """Whether a row is a summary, by its label and its numbers. `follows` says that the row above may be one."""
        if not label:
            return _Verdict.AT_THE_FOOT if line.sums_column else _Verdict.DATA
        is_plain, is_total = footers.is_plainly_a_summary(label), footers.is_total(label)
        adds_up = line.sums_column or tally.summarised_by(label, numbers, must_vary=named_rows)
        replaces_a_number = any(str(cell).strip() == label for at, cell in filled(line.cells) if at in self._numeric)
        if (is_plain and replaces_a_number) or (adds_up and is_total):
            return _Verdict.ANYWHERE
        if named_rows:
            has_no_values = not numbers and (is_total or any(isinstance(cell, Uncalculated) for cell in line.cells))
            if line.sums_column or (is_plain and (adds_up or follows or has_no_values)):
                return _Verdict.AT_THE_FOOT
        elif is_total or (adds_up and (is_plain or follows)):  # no animal is called "Total"
            return _Verdict.ANYWHERE
        elif is_plain or follows or line.sums_column:
            return _Verdict.AT_THE_FOOT
        if adds_up and not footers.names_an_extreme(label):
            return _Verdict.AT_THE_FOOT
        return _Verdict.AMONG_OTHERS if adds_up else _Verdict.DATA


class _Verdict(Enum):
    """Where a row is a summary."""

    DATA = auto()  # nowhere
    AMONG_OTHERS = auto()  # at the foot, beside another: a "Max" on its own may tie with the heaviest by chance
    AT_THE_FOOT = auto()
    ANYWHERE = auto()


def _statistic_named(labels: dict[int, str], of_data: set[str]) -> str:
    """The label that names a statistic: a plain one anywhere, or else the row's first."""
    named = [text for text in labels.values() if footers.names_a_statistic(text) and text not in of_data]
    opening = next(iter(labels.values()), "")
    return next(filter(footers.is_plainly_a_summary, named), opening if opening in named else "")


def _is_plain(cell: Cell) -> bool:
    return cell.replace(".", "", 1).isdigit() if isinstance(cell, str) else not isinstance(cell, bool)


def _spelt(cells: Sequence[Cell]) -> list[tuple[int, str]]:
    return [
        (at, "".join(str(cell).lower().replace("_", " ").replace("\ufeff", "").split())) for at, cell in filled(cells)
    ]
