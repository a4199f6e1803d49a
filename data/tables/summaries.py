"""Totals and averages. A row is one if its label names a statistic, and its numbers are that statistic of others."""

import math
import re
import statistics
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ..errors import quoted
from .cells import Cell, Line, is_plain_number
from .headers import Column

WRITTEN_DIGIT_TOLERANCE = 0.51  # of the last digit written: half, and a little for binary fractions
EXACT_TOTAL_TOLERANCE = 1e-9  # relative; a total written in full still depends on the order of addition
MAX_NUMBERS_SUMMED = 20_000_000  # over all tests, since each reads the column so far
MAX_LABEL_LENGTH = 60

Statistic = Callable[[Sequence[float]], float]


def _deviation(values: Sequence[float], lost: int = 1) -> float:
    mean = statistics.fmean(values)
    return math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (len(values) - lost))


_TOTAL = "totals?|totale|totaal|sub-?totals?|sums?|summe|suma|somme|gesamt|итого|合计|合計"
_MEAN = "averages?|avg|ave|means?|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia|gemiddelde?|平均"
_STATISTICS: dict[str, tuple[Statistic, ...]] = {
    _TOTAL: (math.fsum,),
    _MEAN: (statistics.fmean,),
    "overall|all": (math.fsum, statistics.fmean),
    "median": (statistics.median,),
    "min|minimum|lightest": (min,),
    "max|maximum|heaviest": (max,),
    r"sd|std?\.? ?dev|std|standard deviation": (_deviation, partial(_deviation, lost=0)),
    "counta?|n": (len,),
    "cv": (lambda values: 100 * _deviation(values) / (statistics.fmean(values) or math.inf),),
}
TOTALS = re.compile(rf"\b({_TOTAL})\b", re.IGNORECASE)
STATISTICS = re.compile(rf"\b({'|'.join(_STATISTICS)})\b", re.IGNORECASE)
_NO_NAME = re.compile(rf"\b({_TOTAL}|{_MEAN}|median|sd|std?\.? ?dev|cv)\b", re.IGNORECASE)  # as "Max" may be


class Labels(NamedTuple):
    """Where a row says what it is: in the column "name" if that is filled, and else in the identifying columns."""

    name: int | None
    identifying: list[int]
    words: re.Pattern[str] = TOTALS  # those that make a label a summary's
    age: Column | None = None  # a summary may be of the rows that share this column's value

    @classmethod
    def of(cls, columns: Sequence[Column], used: Iterable[Column]) -> "Labels":
        """A row is identified by the cells before its values, or by a word in place of the first."""
        name = next((each.position for each in columns if each.name == "name"), None)
        return cls(name, list(range(min((each.position for each in used), default=0) + 1)))

    def texts(self, cells: Sequence[Cell]) -> list[str]:
        is_named = self.name is not None and self.name < len(cells) and str(cells[self.name]).strip()
        positions = [self.name or 0] if is_named else self.identifying
        return [str(cells[at]).strip() for at in positions if at < len(cells) and not is_plain_number(cells[at])]

    def statistic(self, line: Line) -> str:
        """The row's label, or else its formula's function, if that names a statistic."""
        texts = (*self.texts(line.cells), line.statistic)
        return next((text for text in texts if len(text) < MAX_LABEL_LENGTH and self.words.search(text)), "")


class Candidate(NamedTuple):
    """A row, as far as it matters here."""

    line: int
    label: str  # empty unless it names a statistic
    numbers: dict[int, float]  # by column
    group: Hashable  # such as its age: a statistic may be of the rows that share it
    is_certain: bool  # a formula sums up the column above, or the row lacks the values that data would have


def find_summaries(rows: Iterable[Candidate]) -> tuple[dict[int, str], dict[int, str]]:
    """The label of each summary, and a doubt about each row that is only called like one, by line."""
    found: dict[int, str] = {}
    doubts: dict[int, str] = {}
    tally, data_rows = _Tally(), 0
    for row in rows:
        # Under a summary, a CV or a median belongs to it however it was worked out.
        continues = row.line - 1 in found and _NO_NAME.search(row.label) and not TOTALS.search(row.label)
        if row.is_certain or (row.label and (continues or tally.is_summarised_by(row))):
            found[row.line], tally.section_has_ended = row.label, True
            continue
        tally.add(row)
        data_rows += 1
        if _NO_NAME.search(row.label):
            doubts[row.line] = f"it is called {quoted(row.label)}, but is used, since it is no sum or mean of others"
    return found, doubts if len(doubts) < data_rows else {}  # a table of nothing but means is data


class _Tally:
    """The numbers so far, by column: of the whole table, of the rows since the last summary, and of each group."""

    def __init__(self) -> None:
        self._whole, self._section = _no_numbers(), _no_numbers()
        self._groups: dict[Hashable, dict[int, array[float]]] = defaultdict(_no_numbers)
        self.section_has_ended, self._summed = False, 0

    def add(self, row: Candidate) -> None:
        if self.section_has_ended:
            self._section, self.section_has_ended = _no_numbers(), False
        for position, number in row.numbers.items():
            for columns in (self._whole, self._section, self._groups[row.group]):
                columns[position].append(number)

    def is_summarised_by(self, row: Candidate) -> bool:
        named = (each for words, each in _STATISTICS.items() if re.search(rf"\b({words})\b", row.label, re.IGNORECASE))
        functions = [function for each in named for function in each]
        return bool(row.numbers) and any(
            self._matches(function, columns, row.numbers)
            for columns in (self._section, self._groups[row.group], self._whole)
            for function in functions
        )

    def _matches(self, function: Statistic, columns: dict[int, "array[float]"], numbers: dict[int, float]) -> bool:
        if self._summed > MAX_NUMBERS_SUMMED:
            return False
        self._summed += sum(len(columns[at]) for at in numbers)
        fewest = 1 if function is math.fsum else 2
        agreeing = [
            at for at in numbers if len(columns[at]) >= fewest and _rounds_to(function(columns[at]), numbers[at])
        ]
        # A row of totals often averages its prices and rates, so one column's sum is enough.
        has_a_sum = function is math.fsum and any(len(columns[at]) > 1 and numbers[at] for at in agreeing)
        return has_a_sum or len(agreeing) == len(numbers)


def _no_numbers() -> dict[int, "array[float]"]:
    return defaultdict(partial(array, "d"))


def _rounds_to(exact: float, written: float) -> bool:
    last_place = min(int(Decimal(repr(written)).normalize().as_tuple().exponent), 0)
    return abs(exact - written) <= max(WRITTEN_DIGIT_TOLERANCE * 10.0**last_place, EXACT_TOTAL_TOLERANCE * abs(exact))
