"""Totals and averages. A row is one if its label names a statistic, and its numbers are that statistic of others."""

import math
import re
import statistics
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from itertools import chain, product
from typing import NamedTuple

from ..errors import quoted
from .cells import Cell, Line, is_plain_number
from .headers import Column

WRITTEN_DIGIT_TOLERANCE = 0.51  # of the last digit written: half, and a little for binary fractions
EXACT_TOTAL_TOLERANCE = 1e-9  # relative; a total written in full still depends on the order of addition
MAX_NUMBERS_SUMMED = 20_000_000  # over all tests, since each reads the column so far
MAX_LABEL_LENGTH = 60

Statistic = Callable[[Sequence[float]], float]
Columns = dict[int, "array[float]"]  # the numbers of some rows, by position


def _mean_of_the_living(weights: Sequence[float]) -> float:
    return math.fsum(weights) / (sum(map(bool, weights)) or 1)


_TOTAL = "totals?|totale|totaal|sub-?totals?|sums?|summe|suma|somme|gesamt|итого|合计|合計"
_MEAN = "averages?|avg|ave|means?|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia|gemiddelde?|平均"
_STATISTICS: dict[str, tuple[Statistic, ...]] = {
    _TOTAL: (math.fsum,),
    _MEAN: (statistics.fmean, _mean_of_the_living),
    "overall|all": (math.fsum, statistics.fmean),
    "median": (statistics.median,),
    "min|minimum|lightest": (min,),
    "max|maximum|heaviest": (max,),
    r"sd|std?\.? ?dev|std|standard deviation": (statistics.stdev, statistics.pstdev),
    "counta?|n(?!/)": (len,),  # but not N/A
}
TOTALS = re.compile(rf"\b({_TOTAL})\b", re.IGNORECASE)
STATISTICS = re.compile(rf"\b({'|'.join(_STATISTICS)}|cv|uniformity)\b", re.IGNORECASE)
_SPREAD = re.compile(r"\b(median|sd|std?\.? ?dev|cv|uniformity)\b", re.IGNORECASE)
_NO_NAME = re.compile(rf"\b({_TOTAL}|{_MEAN})\b|{_SPREAD.pattern}", re.IGNORECASE)  # unlike "Max"


class Labels(NamedTuple):
    """Where a row says what it is: in the column "name" if that is filled, and else in the identifying columns."""

    name: int | None
    identifying: list[int]
    words: re.Pattern[str] = TOTALS  # those that make a label a summary's
    age: Column | None = None  # a summary may be of the rows that share this column's value

    def texts(self, cells: Sequence[Cell]) -> list[str]:
        is_named = self.name is not None and self.name < len(cells) and str(cells[self.name]).strip()
        positions = [self.name or 0, *([self.age.position] if self.age else [])] if is_named else self.identifying
        return [str(cells[at]).strip() for at in positions if at < len(cells) and not is_plain_number(cells[at])]

    def statistic(self, line: Line) -> str:
        """Those of the row's labels that name a statistic, and its formula's function if that does."""
        texts = (*self.texts(line.cells), line.statistic)
        return ", ".join(text for text in texts if 0 < len(text) < MAX_LABEL_LENGTH and self.words.search(text))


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
    whole, section, groups = _no_numbers(), _no_numbers(), defaultdict[Hashable, Columns](_no_numbers)
    data_rows = last_data_row = summed = 0
    for row in rows:
        sets = (section, groups[row.group], whole)
        summed += sum(len(whole[at]) for at in row.numbers) if row.label else 0
        adds_up = row.label and summed < MAX_NUMBERS_SUMMED and any(_summarises(row, each) for each in sets)
        # Under a summary, a CV or a median belongs to it however it was worked out.
        continues = row.line - 1 in found and _SPREAD.search(row.label)
        if row.is_certain or adds_up or continues:
            found[row.line] = row.label
            continue
        if found and next(reversed(found)) > last_data_row:  # a subtotal covers the rows since the last one
            section.clear()
        data_rows, last_data_row = data_rows + 1, row.line
        for columns, (position, number) in product(sets, row.numbers.items()):
            columns[position].append(number)
        if _NO_NAME.search(row.label):
            cause = "it is no sum or mean of others, to the last digit"
            doubts[row.line] = f"it is called {quoted(row.label)}, but is used, since {cause}"
    return found, doubts if len(doubts) < data_rows else {}  # a table of nothing but means is data


def _summarises(row: Candidate, columns: Columns) -> bool:
    named = (each for words, each in _STATISTICS.items() if re.search(rf"\b({words})\b", row.label, re.IGNORECASE))
    for function in chain.from_iterable(named):
        comparable = [at for at in row.numbers if len(columns[at]) >= (1 if function is math.fsum else 2)]
        agreeing = [at for at in comparable if _rounds_to(function(columns[at]), row.numbers[at])]
        if function is math.fsum and any(row.numbers[at] for at in agreeing):  # it may average its prices or ages
            averaged = [at for at in comparable if row.group is not None or min(columns[at]) < max(columns[at])]
            agreeing += [at for at in averaged if _rounds_to(statistics.fmean(columns[at]), row.numbers[at])]
        if len(set(agreeing)) == len(row.numbers) > 0:
            return True
    return False


def _no_numbers() -> Columns:
    return defaultdict(lambda: array("d"))


def _rounds_to(exact: float, written: float) -> bool:
    last_place = min(int(Decimal(repr(written)).normalize().as_tuple().exponent), 0)
    return abs(exact - written) <= max(WRITTEN_DIGIT_TOLERANCE * 10.0**last_place, EXACT_TOTAL_TOLERANCE * abs(exact))
