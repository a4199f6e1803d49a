"""The rows under a header that are not data: notes, and totals or averages of the rows above them."""

import math
import re
import statistics
from array import array
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

WRITTEN_DIGIT_TOLERANCE = 0.51  # of the last digit written: half, and a little for binary fractions
ROUNDED_TOTAL_TOLERANCE = 0.005  # relative; a total that is further off is a number of its own
EXACT_TOTAL_TOLERANCE = 1e-9  # relative; a total written in full still depends on the order of addition

MAX_NUMBERS_SUMMED = 20_000_000  # over all tests, since each reads the column so far


def _deviation(values: Sequence[float], lost: int = 1) -> float:
    mean = statistics.fmean(values)
    return math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (len(values) - lost))


_TOTAL = "totals?|totale|totaal|sub-?totals?|sums?|summe|suma|somme|gesamt|итого|合计|合計"
_MEAN = "averages?|avg|ave|means?|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia|gemiddelde?|平均"
_STATISTICS: dict[str, tuple[Callable[[Sequence[float]], float], ...]] = {
    _TOTAL: (math.fsum,),
    _MEAN: (statistics.fmean,),
    "overall|all": (math.fsum, statistics.fmean),
    "median": (statistics.median,),
    "min|minimum|lightest": (min,),
    "max|maximum|heaviest": (max,),
    r"sd|std?\.? ?dev|std|standard deviation": (_deviation, partial(_deviation, lost=0)),
    "count|n": (len,),
    "cv": (lambda values: 100 * _deviation(values) / (statistics.fmean(values) or math.inf),),
}
_ANY_STATISTIC = re.compile(rf"\b({'|'.join(_STATISTICS)})\b", re.IGNORECASE)
_PLAINLY_A_SUMMARY = re.compile(
    rf"((grand|overall|flock|herd|weighted) )?({_TOTAL}|{_MEAN}|median|sd|std?\.? ?dev|cv)( weights?)?\W*(\(.*\))?",
    re.IGNORECASE,
)
_NOTE_WORD = re.compile(r"\W{0,2}(notes?|n\.?b|sources?|remarks?|comments?|key|legend|quelle|fuente)\W? ?\d? ?:", re.I)
_NOTE_MARK = re.compile(r"[*†‡¹²³©]|#(?![\dA-Z/]+[!?]?$)|//|\(\d\) \w|\d\) \w")
_RULE = re.compile(r"```\w*|:?[-=_]{3,}:?")


def names_a_statistic(label: str) -> bool:
    """Whether a row with this label may be a summary: "Total", "Pen 2 mean", "Max"."""
    return len(label) < 60 and bool(_ANY_STATISTIC.search(label))


def is_plainly_a_summary(label: str) -> bool:
    """Whether the label is no name for an animal. "Max" may be one."""
    return bool(_PLAINLY_A_SUMMARY.fullmatch(label))


def names_an_extreme(label: str) -> bool:
    """Whether its statistic is a number that an ordinary row could have too."""
    return bool(re.search(r"\b(min|max|lightest|heaviest|n\b|count)", label, re.IGNORECASE))


def is_total(label: str) -> bool:
    return bool(re.search(rf"\b({_TOTAL})\b", label, re.IGNORECASE))


def is_rule(texts: Sequence[str]) -> bool:
    """A line of dashes, or the fence around a table that was copied from Markdown."""
    return all(_RULE.fullmatch(text) for text in texts)


def opens_a_note(text: str) -> bool:
    return bool(_NOTE_WORD.match(text))


def is_marked_as_note(text: str) -> bool:
    return opens_a_note(text) or bool(_NOTE_MARK.match(text))


class Tally:
    """The numbers of each column so far, to test whether a row is their total or average."""

    def __init__(self) -> None:
        self._values: dict[int, array[float]] = {}
        self._varied: set[int] = set()
        self._totals: dict[int, float] = {}
        self._section_starts: dict[int, int] = {}
        self._section_has_ended, self._summed = False, 0

    def add(self, numbers: dict[int, float]) -> None:
        if self._section_has_ended:
            self._section_starts = {position: len(values) for position, values in self._values.items()}
            self._section_has_ended = False
        for position, number in numbers.items():
            self._values.setdefault(position, array("d")).append(number)
            if number != self._values[position][0]:
                self._varied.add(position)
            self._totals[position] = self._totals.get(position, 0) + number

    def end_section(self) -> None:
        """A subtotal covers the rows since the one before it."""
        self._section_has_ended = True

    def summarised_by(self, label: str, numbers: dict[int, float], must_vary: bool) -> bool:
        """Whether the numbers are the statistic that the label names, of this section or of the whole table."""
        named = [each for words, each in _STATISTICS.items() if re.search(rf"\b({words})\b", label, re.IGNORECASE)]
        functions = [function for each in named for function in each]
        if not (is_total(label) and is_plainly_a_summary(label)):
            # Where every row has the same numbers, one more that has them shows nothing.
            is_telling = not must_vary or is_total(label) or not self._varied.isdisjoint(numbers)
            return is_telling and self._all_match(functions, numbers, 2)
        # A row of totals often averages its prices and rates, so one column's sum is enough.
        return self._all_match([math.fsum], numbers, 1) or any(
            self._all_match([math.fsum], {at: numbers[at]}, 2) for at in numbers
        )

    def summed_by(self, numbers: dict[int, float], fewest: int = 2) -> bool:
        """Whether each number is the sum of its whole column so far, which has at least the `fewest` numbers."""
        return bool(numbers) and all(
            len(self._values.get(at, ())) >= fewest and _rounds_to(self._totals[at], number)
            for at, number in numbers.items()
        )

    def _all_match(
        self, functions: Sequence[Callable[[Sequence[float]], float]], numbers: dict[int, float], fewest: int
    ) -> bool:
        def matches(position: int, number: float, start: int) -> bool:
            if self._summed > MAX_NUMBERS_SUMMED:
                return False
            values = self._values.get(position, array("d"))[start:]
            self._summed += len(values)
            return len(values) >= fewest and any(_rounds_to(function(values), number) for function in functions)

        in_section = all(matches(at, number, self._section_starts.get(at, 0)) for at, number in numbers.items())
        return bool(numbers) and (in_section or all(matches(at, number, 0) for at, number in numbers.items()))


def _rounds_to(exact: float, written: float) -> bool:
    """To the digits written, and never by more than half a percent, since 0.05 may be a price of its own."""
    last_place = min(int(Decimal(repr(written)).normalize().as_tuple().exponent), 0)
    rounding = min(WRITTEN_DIGIT_TOLERANCE * 10.0**last_place, ROUNDED_TOTAL_TOLERANCE * abs(exact))
    return abs(exact - written) <= max(rounding, EXACT_TOTAL_TOLERANCE * abs(exact))
