"""The rows under a header that are not data by their text: repeats of the header, notes, and other tables."""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path

from .cells import NO_VALUE, Cell, Line, Uncalculated, filled, is_number, is_plain_number
from .headers import Header, column, is_expected, two_tables, units_in_row, words
from .reading import Omission

SENTENCE_WORDS = 7  # a shorter text in a row with no values may be the name of a scenario with no changes
SET_APART_SENTENCE_WORDS = 3  # under an empty row or another note, or where a number belongs

_NOTE_MARK = re.compile(
    r"\W{0,2}(notes?|n\.?b|sources?|remarks?|comments?|key|legend|quelle|fuente)\W? ?\d? ?:"
    r"|[*†‡¹²³©]|#(?![\dA-Z/]+[!?]?$)|//|\(?\d\) \w",
    re.IGNORECASE,
)
_RULE = re.compile(r"```\w*|:?[-=_]{3,}:?")
_REPEAT = Omission("a repeat of the header")


class Layout:
    """Sorts the rows on the way down a table. `numeric` and `used` are the positions of the columns in use."""

    def __init__(self, path: Path, header: Header, numeric: Collection[int], used: Collection[int]) -> None:
        self._path, self._header, self._numeric, self._used = path, header, set(numeric), set(used)
        self.left_out: dict[int, Omission] = {}
        self.breaks: dict[int, str] = {}  # where another part may begin: a title's text, or "" for a repeated header
        self._header_rows = [_spelt(line.cells) for line in header.lines]
        self._has_numeric_headings = any(is_plain_number(header.columns[at].heading) for at in self._numeric)
        self._other_table = ""  # its headings, while the rows are those of another table

    def data(self, lines: Iterable[Line]) -> Iterator[Line]:
        """The rows that may be data. Each of the others is in `left_out` by the end."""
        previous, has_data = self._header.lines[-1].number, False
        footnotes: list[Line] = []
        for line, following in pairwise(chain(lines, [Line(0, [])])):
            set_apart = has_data and (line.number > previous + 1 or bool(footnotes))
            previous = line.number
            is_usual = self._is_usual(line)
            if not is_usual and (omission := self._omission(line, following, set_apart)):
                self.left_out[line.number] = omission
            elif not is_usual and has_data and self._reads_like_a_footnote(line, set_apart):
                footnotes.append(line)
            else:
                yield from footnotes  # data follow them, so they were data too
                footnotes, has_data = [], True
                yield line
        self.left_out |= {line.number: self._note(line) for line in footnotes}

    def _is_usual(self, line: Line) -> bool:
        """Most rows have a plain number where one belongs, and need no closer look."""
        has_number = any(is_plain_number(line.cells[at]) for at in self._numeric if at < len(line.cells))
        return has_number and not (self._has_numeric_headings or self._other_table or _NOTE_MARK.match(_opening(line)))

    def _omission(self, line: Line, following: Line, set_apart: bool) -> Omission | None:
        if _spelt(line.cells) in self._header_rows:
            self._other_table, self.breaks[line.number] = "", ""
            return _REPEAT
        follows_a_repeat = self.left_out.get(line.number - 1) == _REPEAT
        has_other_units = follows_a_repeat and units_in_row(self._header.columns, line.cells, self._header.measured)
        if has_other_units or self._is_another_header(line, set_apart):
            raise two_tables(self._path, self._header.lines[0].number, line.number)
        if self._other_table or (set_apart and self._heads_other_things(line, following)):
            self._other_table = self._other_table or ", ".join(words(line.cells))
            return Omission("another table, with none of the columns needed", self._other_table, not _only_words(line))
        return self._note(line) if self._is_aside(line, following, set_apart) else None

    def _note(self, line: Line) -> Omission:
        return Omission("a note", _opening(line), any(map(is_number, self._values(line))))

    def _values(self, line: Line) -> list[Cell]:
        """What the row gives to the columns in use, apart from its opening text."""
        return [cell for at, cell in filled(line.cells)[1:] if at in self._used]

    def _is_another_header(self, line: Line, set_apart: bool) -> bool:
        """A row of words, with names that the caller is looking for where there should be numbers."""
        if self._has_numeric_headings and _spelt(line.cells)[0] == self._header_rows[0][0]:
            return bool(words(line.cells[:1]))  # among weighing days, only its first word gives it away
        cells = _only_words(line)
        known = {at for at, cell in cells.items() if is_expected(column(at, cell), self._header.expected)}
        if any(is_number(cells[at]) for at in self._numeric & cells.keys() - known):
            return False
        if len(cells) == 1:  # a title, unless the table has one column
            return len(self._header.columns) == 1 and any(not is_number(cells[at]) for at in known)
        names = {at for at in known if len(cells[at]) > 1 and not is_number(cells[at])}
        is_a_new_start = set_apart and (len(names) > 1 or bool(names and self._numeric & cells.keys()))
        return bool(self._numeric & names) or is_a_new_start

    def _heads_other_things(self, line: Line, following: Line) -> bool:
        """A row of words with numbers under them, where this table has numbers or the next row has nothing."""
        cells, under = _only_words(line), dict(filled(following.cells))
        if len(cells) < 2 or any(is_number(cells[at]) for at in self._numeric & cells.keys()):
            return False
        headed = {at for at, cell in cells.items() if at in under and is_number(under[at]) and not is_number(cell)}
        return bool(headed & self._numeric) or (bool(headed) and not self._used & {*cells, *under})

    def _is_aside(self, line: Line, following: Line, set_apart: bool) -> bool:
        """A rule, a marked comment, a note in the margin, or the title of a repeated header."""
        cells, text = filled(line.cells), _opening(line)
        if all(_RULE.fullmatch(str(cell).strip()) for _, cell in cells):
            return True
        if not text or is_number(text):
            return False
        if not any(each.name for each in self._header.columns[cells[0][0] :]):
            return True
        is_no_name = len(line.cells) == 1 or cells[0][0] in self._numeric
        if len(cells) == 1 < len(self._header.columns):
            is_title = _spelt(following.cells) in self._header_rows
            if is_title or set_apart or is_no_name:
                self.breaks[line.number] = text
            if is_title and is_no_name:
                return True
        return is_no_name and bool(_NOTE_MARK.match(text)) and len(text.split()) > 1

    def _reads_like_a_footnote(self, line: Line, set_apart: bool) -> bool:
        text = _opening(line)
        if " " not in text or text[0] in "[{" or is_number(text):
            return False
        position, length, is_marked = filled(line.cells)[0][0], len(text.split()), bool(_NOTE_MARK.match(text))
        if position in self._used - self._numeric or (position in self._numeric and text[0].isdigit()):
            return False
        if any(map(is_number, self._values(line))):  # "Source: farm records, 2024" has been split at its comma
            return is_marked and set_apart and length >= SET_APART_SENTENCE_WORDS
        sets_a_word = any(at in self._used - self._numeric for at, _ in filled(line.cells))  # a switch, say
        if is_marked or (set_apart and ":" in text and not sets_a_word):
            return True
        if sets_a_word or (self._values(line) and not set_apart):
            return False
        is_no_name = set_apart or position in self._numeric or len(line.cells) == 1
        return length >= (SET_APART_SENTENCE_WORDS if is_no_name else SENTENCE_WORDS)


def _opening(line: Line) -> str:
    """The row's first cell that is not empty, if that is text."""
    first = line.cells[0] if str(line.cells[0]).strip() else filled(line.cells)[0][1]
    return first.strip() if type(first) is str else ""


def _only_words(line: Line) -> dict[int, str]:
    """The row's cells by position, or nothing unless each could be a heading."""
    cells = {at: str(cell).strip() for at, cell in filled(line.cells)}
    has_gaps = any(text.lower() in NO_VALUE or isinstance(line.cells[at], Uncalculated) for at, text in cells.items())
    return {} if has_gaps or len(words(list(cells.values()))) < len(cells) else cells


def _spelt(cells: list[Cell]) -> list[tuple[int, str]]:
    return [(at, re.sub(r"[\s_\ufeff]", "", str(cell).lower())) for at, cell in filled(cells)]
