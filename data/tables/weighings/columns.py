"""Which columns of a table of weighings hold the ages, dates, weights and groups."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ... import InputError
from ...errors import quoted
from ...typed import readings
from ...units import TIME_UNITS, WEIGHT_UNITS, Dimension, conversion_factor, unit_name
from ..cells import Cell, is_number, plain
from ..dates import SERIALS, date_readings
from ..headers import Column
from ..table import InputTable

UNITS = {"age": TIME_UNITS, "weight": WEIGHT_UNITS}
MIN_DAY_COLUMNS = 3
SAME_WEIGHTS_TOLERANCE = 0.01  # relative; a weight written again in a second unit is rounded
OLDEST_YEARS = 40  # a greater number under "year" is the calendar's
CLOSER_CORRELATION = 0.1  # by this much, a column follows the weights clearly better than another
_SURE_RANK = 2  # of a heading that names its role outright, such as "weight"


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SURE = {"age": _set("age"), "weight": _set("weight bodyweight liveweight mass bw wt")}
_LIKELY = {
    "age": _set("day days week weeks wk wks month months year years time t"),
    "weight": _set("w kg kgs g grams lb lbs oz pounds ounces weights lw abw wgt"),
}
MEASURED = _set("actual measured observed current recorded")
_DESCRIPTIVE = MEASURED | _set("live body mean average avg old post since from after of in per bird animal head chick")
_OTHER_THINGS = _set("gain feed intake sd se cv change")
# Such a column has the right kind of number, but is not the flock's own on that day.
_NOT_THE_FLOCK = {
    "age": _set("dam mother sire parent breeder target slaughter weaning"),
    "weight": _set(
        "target standard std goal objective expected predicted fitted ideal guide reference ref benchmark norm "
        "breed breeder ross cobb hubbard aviagen birth born hatch initial start starting previous prev weaning eggs "
        "dam sire mother total sum min max minimum maximum stdev dev deviation diff difference variance adg "
        "egg carcass dressed water litter crate tare gross"
    ),
}
_OF_SEVERAL = _set("sample bulk group pen crate batch cumulative")  # unless it is said to be a mean
_MEAN = _set("mean average avg bird animal head")
_COUNTED = re.compile(  # as in "Weight of 10 birds"
    r"^(?!.*(mean|average|avg|each|(/|per) ?[a-z]))"
    r".*(\b([2-9]|\d\d+|two|three|four|five|ten|twenty|all)[ _-]?(bird|chick|animal|hen|pig|lamb|fish|head)|\bx ?\d+\b)"
)
_DATE = _set("date dates datum fecha weighed timestamp")
_HATCH = _set("hatch hatched hatching hatchdate birth birthdate birthday born dob")
LABELS = _set("id no number tag ring band bird animal calf lamb pig chick pen house flock group batch")
GROUPS = _set("sex gender pen house shed breed strain diet treatment group flock")
_SMALLER_UNIT = {"lb": ("oz", 16), "kg": ("g", 1000)}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower())


def words_of(of: Column) -> set[str]:
    return set(_words(of.heading))


def _is_not_the_flocks(of: Column, role: str) -> bool:
    words = words_of(of)
    of_several = role == "weight" and words & _OF_SEVERAL and not words & _MEAN
    if role == "weight" and _COUNTED.match(of.heading.lower().replace("_", " ")):
        return True
    return bool(words & _NOT_THE_FLOCK[role] or of_several) and not words & MEASURED


def _rank(text: str, role: str) -> int:
    """2 for a name that is surely of this role, 1 for a likely one, and otherwise 0."""
    words = set(_words(text))
    if words & _OTHER_THINGS or (role == "age" and words & _SURE["weight"]):
        return 0
    return _SURE_RANK if words & _SURE[role] else 1 if words & _LIKELY[role] else 0


def is_expected(name: str) -> bool:
    return any(_rank(name, role) for role in UNITS) or bool(set(_words(name)) & (_DATE | MEASURED))


def as_unit(text: str, role: str) -> str:
    """The standard name of an age's or weight's unit, which may be "g/bird" or "days old"."""
    bare = re.sub(r"(?i) ?(/|\bper\b) ?(animal|bird|chick|head|hd|hen|pig|calf|fish)s?$| old$|\.$", "", text.strip())
    return unit_name("week" if role == "age" and bare.lower() == "w" else bare, UNITS[role])


def header_unit(of: Column, role: str) -> str | None:
    """The unit that a heading gives, anywhere in it. ValueError if it gives something else in a unit's place."""
    with suppress(ValueError):
        return as_unit(of.unit, role)
    said = _words(of.unit)
    units = set()
    for word in _words(of.heading):
        with suppress(ValueError):
            if len(word) > 1 or word == "g" or word in said:
                units.add(unit_name(word, UNITS[role]))
    units -= {"minute", "second"}
    if units == {"lb", "oz"}:
        raise ValueError("4.12 may be 4 lb 12 oz or 4.12 lb, so pounds and ounces need a column each")
    unknown = [word for word in said if word not in _DESCRIPTIVE | _HATCH | _NOT_THE_FLOCK[role] | _LIKELY[role]]
    if unknown or re.search(r"[\d%]", of.unit):
        return as_unit(of.unit, role)
    return units.pop() if len(units) == 1 else None


def _unit_or_none(of: Column, role: str) -> str | None:
    with suppress(ValueError):
        return header_unit(of, role)
    return None


class Series(NamedTuple):
    """One weight in each row."""

    weight: Column
    remainder: Column | None = None  # the ounces, beside pounds
    age: str | None = None  # the age or date that the heading gives, where each weighing day has a column


@dataclass
class Choice:
    series: list[Series]
    age: Column | None  # of ages or dates; None if the headings give them
    is_dated: bool
    hatch: Column | None = None
    groups: list[Column] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Chooser:
    """Decides from the headings and from what the first rows hold, and asks where two columns could be meant."""

    def __init__(self, table: InputTable, hatch: Column | None, groups: list[Column], wants_dates: bool) -> None:
        self._table, self._groups, self._warnings = table, groups, list[str]()
        self._cells = table.sample
        hatches = [each for each in table.columns if words_of(each) & _HATCH and self._holds_hatch_dates(each)]
        self._hatches, self._wants_dates = [hatch] if hatch else hatches, wants_dates
        self._free = [each for each in table.columns if each not in (*groups, *self._hatches)]

    def choose(self, age: str | None, weight: Sequence[str], age_unit_is_stated: bool) -> Choice:
        """`age` and `weight` are the columns that the user has named, if any."""
        weights = list(dict.fromkeys(self._table.named("weight", text) for text in weight))
        self._reserve(weights)
        ages = [self._table.named("age", age)] if age else self._ages()
        days = [] if age else self._day_columns(weights or self._free, age_unit_is_stated)
        if self._has_a_column_per_day(days, ages):
            return self._choice(days, None, any(_is_date(day.age or "") for day in days))
        self._reserve(ages)
        ages, series = self._by_elimination(ages, self._paired(weights) or self._weights())
        if len(ages) != 1:
            raise self._question("age", ages)
        age_column = ages[0]
        weight_columns = [each.weight for each in series]
        if (len(series) != 1 and not weight) or age_column in weight_columns:
            raise self._question("weight", weight_columns)
        is_named_date = bool(words_of(age_column) & _DATE)
        is_dated = self._holds_dates(age_column, is_named_date) or (
            is_named_date and not self._holds_numbers(age_column)
        )
        if not (age or is_dated) and self._may_be_the_calendar(age_column, weight_columns):
            raise self._question("age", [])
        return self._choice(series, age_column, is_dated)

    def _may_be_the_calendar(self, of: Column, weights: list[Column]) -> bool:
        """A year or a week may be no age: if no animal is so old, or if the weights follow another column better."""
        if self._rank(of, "age") == _SURE_RANK or len(set(self._numbers(of))) < MIN_DAY_COLUMNS:
            return False
        if _unit_or_none(of, "age") == "year" and min(self._numbers(of)) > OLDEST_YEARS:
            return True
        own = self._correlation(of, weights[0])
        others = [each for each in self._free if each not in weights and not self._rank(each, "weight")]
        return any(
            self._correlation(each, weights[0]) >= own + (0 if _has_age_inside(each) else CLOSER_CORRELATION)
            for each in others
            if not words_of(each) & (_OTHER_THINGS | LABELS)
        )

    def _correlation(self, one: Column, other: Column) -> float:
        """Spearman's, over the first rows; 0 where there is none."""
        pairs = [[_number(row.cells[each.position]) for each in (one, other)] for row in self._table.first_rows]
        columns = np.array([pair for pair in pairs if None not in pair]).T
        ranks = [np.sort(values).searchsorted(values) for values in columns]
        return float(np.corrcoef(ranks)[0, 1]) if ranks and all(map(np.ptp, ranks)) else 0

    def _reserve(self, columns: list[Column]) -> None:
        self._free = [each for each in self._free if each not in columns]

    def _has_a_column_per_day(self, days: list[Series], ages: list[Column]) -> bool:
        """Whether the headings give the ages: enough of them do, and no other column holds ages that vary."""
        day_columns = [day.weight for day in days]
        others = [each for each in ages if each not in day_columns]
        return len(days) >= MIN_DAY_COLUMNS and not any(
            self._varies(each) and self._rank(each, "age") for each in others
        )

    def _by_elimination(self, ages: list[Column], series: list[Series]) -> tuple[list[Column], list[Series]]:
        """In a table of two columns, knowing one gives the other."""
        named = [each for each in self._table.columns if each.name and each not in (*self._groups, *self._hatches)]
        if len(named) != 2 or not (ages or series):
            return ages, series
        usable = [each for each in named if self._holds_numbers(each) or self._holds_dates(each, False)]
        if not ages:
            ages = [each for each in usable if each != series[0].weight]
        if not series:
            series = [Series(each) for each in usable if each not in ages and not _OTHER_THINGS & words_of(each)]
        return ages, series

    def _choice(self, series: list[Series], age: Column | None, is_dated: bool) -> Choice:
        if is_dated and len(self._hatches) > 1:
            listed = ", ".join(quoted(each.heading) for each in self._hatches)
            raise InputError(
                f"{self._table.path}: cannot tell which is the hatch date; name it with --hatch-date: {listed}"
            )
        if age and not is_dated and words_of(age) & _DATE:
            self._warnings.append(
                f"column {quoted(age.heading)} holds no dates that can be read, so it is taken for ages"
            )
        used = [part for each in series for part in (each.weight, each.remainder) if part]
        ounces = [each for each in self._free if each not in used and _unit_or_none(each, "weight") == "oz"]
        if (
            ounces
            and all(_unit_or_none(each, "weight") == "lb" for each in used)
            and not self._restates(ounces[0], used[0])
        ):
            self._warnings.append(f"column {quoted(ounces[0].heading)} is not added to the pounds; put it beside them")
        hatch = self._hatches[0] if is_dated and self._hatches else None
        return Choice(series, age, is_dated, hatch, self._groups, self._warnings)

    def _question(self, role: str, found: list[Column]) -> InputError:
        choices = [each for each in (found if len(found) > 1 else self._table.columns) if each.name]
        listed = ", ".join(quoted(each.heading) for each in choices[:20])
        return InputError(
            f"{self._table.path}: cannot tell which column is the {role}; name it with --{role}: {listed}"
        )

    def _holds_numbers(self, of: Column) -> bool:
        cells = self._cells[of.position]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def _varies(self, of: Column) -> bool:
        return self._holds_numbers(of) and len(set(self._cells[of.position])) > 1

    def _holds_hatch_dates(self, of: Column) -> bool:
        """Under "Birth", 4.2 is a weight and not the fourth of February."""
        return not self._rank(of, "weight") and self._holds_dates(of, bool(words_of(of) & _DATE))

    def _holds_dates(self, of: Column, is_named_so: bool) -> bool:
        """45355 and 01.03 are numbers too. They are dates under such a heading, or if no age would look like them."""
        cells = [cell for cell in self._cells[of.position] if date_readings(cell)]
        if 2 * len(cells) <= len(self._cells[of.position]):
            return False
        if is_named_so or not all(map(is_number, cells)):
            return True
        if _SURE_RANK in (self._rank(of, "age"), self._rank(of, "weight")) and not words_of(of) & _HATCH:
            return False  # a heading outranks the look of the values
        texts = [str(plain(cell)) for cell in self._cells[of.position] if is_number(cell)]
        if all(re.fullmatch(r"\d\d\.\d\d\.?", text) for text in texts):
            return len(texts) == len(cells) and any(text.startswith("0") for text in texts)
        are_serials = all(text[:5].isdigit() and (int(text[:5]) in SERIALS or len(text) == 8) for text in texts)
        return are_serials and not self._rank(of, "weight") and _unit_or_none(of, "age") in (None, "day")

    def _rank(self, of: Column, role: str) -> int:
        if role == "weight" and words_of(of) & _OTHER_THINGS:
            return 0
        rank = _rank(of.stem, role)
        if not rank and not words_of(of) & _OTHER_THINGS and not _rank(of.stem, "weight"):
            by_unit = bool(of.unit) and _unit_or_none(of, role) is not None
            return int(by_unit or (role == "weight" and bool(words_of(of) & MEASURED) and not of.unit))
        return rank

    def _ages(self) -> list[Column]:
        """The columns that could be the age. Dates serve if there is no age, or if a hatch date is given."""
        dated = [
            each
            for each in self._free
            if not self._rank(each, "weight")
            and (words_of(each) & _DATE or self._rank(each, "age") or not self._holds_numbers(each))
            and self._holds_dates(each, bool(words_of(each) & _DATE))
        ]
        if len(dated) > 1:
            dated = [each for each in dated if len(set(self._cells[each.position])) > 1] or dated
        ages = [each for each in self._free if self._rank(each, "age") and each not in dated]
        usable = [each for each in ages if self._holds_numbers(each)]
        by_the_calendar = self._hatches and all(each.name in ("year", "month", "time") for each in usable)
        if dated and (self._wants_dates or not usable or by_the_calendar):
            return dated
        return self._best(usable or ages, "age")

    def _weights(self) -> list[Series]:
        found = [each for each in self._free if self._rank(each, "weight")]
        found = [each for each in found if self._holds_numbers(each)] or found
        own = [each for each in found if not _is_not_the_flocks(each, "weight")]
        paired = self._paired(own)
        if len(paired) == 1 < len(own):
            return paired
        return [Series(each) for each in self._best(found, "weight")]

    def _best(self, found: list[Column], role: str) -> list[Column]:
        """The flock's own columns before others, and then the surest names. Several, if the user must be asked."""
        others = [each for each in found if _is_not_the_flocks(each, role)]
        own = [each for each in found if each not in others]
        if role == "weight" and any(map(self._grows, found)):  # "Eggs (g)" has nothing but the unit
            own = [each for each in own if self._grows(each) or self._rank(each, role) == _SURE_RANK]
        best = self._highest_ranked(own or others, role)
        if len(best) != 1:
            return best
        chosen = best[0]
        alternatives = self._alternative_weights(chosen, own, found) if role == "weight" else []
        if alternatives and (not own or any(words_of(each) & MEASURED for each in alternatives)):
            return [chosen, *alternatives]
        if self._rank(chosen, role) < _SURE_RANK and not words_of(chosen) & MEASURED:
            alternatives += [each for each in others if each != chosen and self._grows(each)]
        self._warn_if_doubtful(role, chosen, bool(own), alternatives)
        return [chosen]

    def _highest_ranked(self, columns: list[Column], role: str) -> list[Column]:
        top = max((self._rank(each, role) for each in columns), default=0)
        return [each for each in columns if self._rank(each, role) == top]

    def _alternative_weights(self, chosen: Column, own: list[Column], found: list[Column]) -> list[Column]:
        """The flock's other weights or, if it has none by name, the columns whose numbers could be them."""
        if own:
            return [each for each in own if each != chosen and not self._restates(each, chosen)]
        return [each for each in self._free if each not in found and self._could_replace(each, chosen)]

    def _warn_if_doubtful(self, role: str, chosen: Column, is_own: bool, alternatives: list[Column]) -> None:
        taken = f"the {role} is taken from column {quoted(chosen.heading)}"
        if not is_own:
            self._warnings.append(f"{taken}, which may not be the animals' own, one by one; --{role} names another")
        elif alternatives:
            self._warnings.append(f"{taken}, not {quoted(alternatives[0].heading)}; --{role} names another")

    def _grows(self, of: Column) -> bool:
        numbers = self._numbers(of)
        return len(set(numbers)) > 3 and max(numbers) > 1.5 * min(numbers)

    def _numbers(self, of: Column) -> list[float]:
        return [number for number in map(_number, self._cells[of.position]) if number is not None]

    def _restates(self, one: Column, other: Column) -> bool:
        """Whether two columns are the same weights in two units."""
        units, numbers = [_unit_or_none(each, "weight") for each in (one, other)], self._numbers(one)
        if not units[0] or not units[1] or not numbers:
            return False
        factor = conversion_factor(units[0], Dimension(weight=1), "", units[1], "day")
        return abs(sum(numbers) * factor - sum(self._numbers(other))) < SAME_WEIGHTS_TOLERANCE * sum(numbers) * factor

    def _could_replace(self, of: Column, target: Column) -> bool:
        """Whether a column whose heading says nothing could be the flock's weights, beside its targets or the like."""
        if (
            not of.name
            or words_of(of) <= LABELS | GROUPS | {"n", "count", "birds"}
            or words_of(of) & _OTHER_THINGS
            or not self._grows(of)
        ):
            return False
        return not self._grows(target) or 0.5 < max(self._numbers(of)) / max(self._numbers(target)) < 2

    def _paired(self, columns: list[Column]) -> list[Series]:
        """Whole pounds with the ounces left over in the next column are one weight, as are kilograms with grams."""
        series: list[Series] = []
        for each in columns:
            if series and not series[-1].remainder and self._is_remainder(each, series[-1].weight):
                series[-1] = Series(series[-1].weight, each)
            elif series and not series[-1].remainder and self._is_remainder(series[-1].weight, each):
                series[-1] = Series(each, series[-1].weight)
            else:
                series.append(Series(each))
        return series

    def _is_remainder(self, small: Column, large: Column) -> bool:
        unit, size = _SMALLER_UNIT.get(_unit_or_none(large, "weight") or "", ("", 0))
        same_name = words_of(small) - _LIKELY["weight"] in (set(), words_of(large) - _LIKELY["weight"])
        return (
            _unit_or_none(small, "weight") == unit
            and same_name
            and abs(small.position - large.position) == 1
            and all(number < size for number in self._numbers(small))
            and all(number % 1 == 0 for number in self._numbers(large))
            and not self._restates(small, large)
        )

    def _is_a_weight(self, at_birth: Column) -> bool:
        is_bare = words_of(at_birth) <= {"at", "birth", "hatch"} and self._holds_numbers(at_birth)
        return is_bare or bool(self._rank(at_birth, "weight"))

    def _day_columns(self, columns: list[Column], age_unit_is_stated: bool) -> list[Series]:
        found = [(each, _age_in_heading(each, age_unit_is_stated)) for each in columns]
        days = [Series(each, None, age) for each, age in found if age is not None]
        born = [each for each in columns if words_of(each) & _HATCH and self._is_a_weight(each)]
        ages = [day.age or "" for day in days]
        if len(days) >= MIN_DAY_COLUMNS and len(born) == 1 and not any(_is_date(age) or age[0] == "0" for age in ages):
            days.insert(0, Series(born[0], None, " ".join(["0", *ages[0].split()[1:]])))
        return days


def _number(cell: Cell) -> float | None:
    return min(readings(str(plain(cell)))[0].values(), default=None)


def _has_age_inside(of: Column) -> bool:
    """As "weanage" has. So has "cage", but its numbers do not follow the weights."""
    return "age" in of.name.replace("average", "")


def _is_date(heading: str) -> bool:
    return bool(date_readings(heading)) and not re.fullmatch(r"\d\.\d+|\d+\.\d", heading)  # 1.5 is an age


def _age_in_heading(of: Column, age_unit_is_stated: bool) -> str | None:
    """The age or date in "Day 7", "BW 3 wk (g)", "14" or "2024-03-04", as a cell would hold it."""
    if not of.name:
        return None
    heading = of.heading
    about_weight = _SURE["weight"] | _LIKELY["weight"] | _DESCRIPTIVE | {"at", "on", "age"}
    days = re.sub(r"[^\W\d_]+", lambda word: "" if word[0].lower() in about_weight else word[0], heading)
    days = re.sub(r"^X(?=\d)", "", days.strip(" ()[]_,:/"))
    if _is_date(days):
        return days
    numbers = re.findall(r"\d+(?:\.\d+)?", heading)
    words = [word for word in _words(heading) if word not in about_weight or word == "w"]
    if len(numbers) != 1 or len(words) > 1:
        return None
    if words in ([], ["x"], ["w"]):  # "weight 1" and "weight 2" may be the first and the second
        return numbers[0] if age_unit_is_stated or re.fullmatch(r"X?[\d.]+( ?[(\[].*)?", heading) else None
    with suppress(ValueError):
        if len(words[0]) > 1 or words[0] == "d":
            return f"{numbers[0]} {unit_name(words[0], TIME_UNITS)}"
    return None
