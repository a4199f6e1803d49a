"""Which columns of a table of weighings hold the ages, dates, weights and groups."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ... import InputError
from ...errors import quoted
from ...units.conversion import TIME_UNITS, WEIGHT_UNITS, unit_name
from ...units.typed import readings
from ..cells import is_number, plain
from ..dates import SERIALS, date_readings
from ..headers import Column, words_in
from ..table import InputTable

UNITS = {"age": TIME_UNITS, "weight": WEIGHT_UNITS}
MIN_DAY_COLUMNS = 3
OLDEST_YEARS = 40  # a greater number under "year" is the calendar's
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
_COUNTED = re.compile(
    r"(\b[2-9]|\d\d|\b(two|three|four|five|ten|all))[ _-]?(bird|chick|animal|hen|pig|lamb|fish|head)|(\bx|×) ?\d\d"
)
_HOW_MANY = re.compile(r"(s|no\.?|number|n|count)[ _]weighed|sample[ _]size", re.IGNORECASE)
_EACH = re.compile(r"mean|average|avg|each|(/|per) ?[a-z]")
_DATE = _set("date dates datum fecha weighed timestamp")
_HATCH = _set("hatch hatched hatching hatchdate birth birthdate birthday born dob")
ANIMALS = _set("tag ring band bird animal calf lamb pig chick")
LABELS = ANIMALS | _set("id no number cage pen house flock group batch")
_RUN_TOGETHER_AGE = re.compile(
    rf"\bage(?!n)|\b(wean|weigh|wt|kill|test|scan|sale|{'|'.join(sorted(ANIMALS))})(ing)?age"
)
GROUPS = _set("sex gender pen house shed breed strain diet treatment group flock")
_SMALLER_UNIT = {"lb": ("oz", 16), "kg": ("g", 1000)}


def _is_not_the_flocks(of: Column, role: str) -> bool:
    words = of.words
    is_counted = _COUNTED.search(of.heading.lower()) and not _EACH.search(of.heading.lower())  # "Weight of 10 birds"
    is_of_several = role == "weight" and (is_counted or (words & _OF_SEVERAL and not words & _MEAN))
    return bool(is_of_several or (words & _NOT_THE_FLOCK[role] and not words & MEASURED))


def _rank(of: Column, role: str) -> int:
    """2 for a heading that is surely of this role, 1 for a likely one or one with its unit, and otherwise 0."""
    words = set(words_in(of.stem))
    if (of.words if role == "weight" else words) & _OTHER_THINGS or (role == "age" and words & _SURE["weight"]):
        return 0
    if words & (_SURE[role] | _LIKELY[role]):
        return _SURE_RANK if words & _SURE[role] else 1
    if words & _LIKELY["weight"] or of.words & _OTHER_THINGS:
        return 0
    return int(_unit_or_none(of, role) is not None if of.unit else role == "weight" and bool(words & MEASURED))


def is_expected(name: str) -> bool:
    words = set(words_in(name))
    is_measure = any(words & (_SURE[role] | _LIKELY[role]) for role in UNITS) and not words & _OTHER_THINGS
    return is_measure or bool(words & (_DATE | MEASURED))


def as_unit(text: str, role: str) -> str:
    """The standard name of an age's or weight's unit, which may be "g/bird" or "days old"."""
    bare = re.sub(r"(?i) ?(/|\bper\b) ?(animal|bird|chick|head|hd|hen|pig|calf|fish)s?$| old$|\.$", "", text.strip())
    return unit_name("week" if role == "age" and bare.lower() == "w" else bare, UNITS[role])


def header_unit(of: Column, role: str) -> str | None:
    """The unit that a heading gives, anywhere in it. ValueError if it gives something else in a unit's place."""
    with suppress(ValueError):
        return as_unit(of.unit, role)
    said = words_in(of.unit)
    units = set()
    for word in words_in(of.heading):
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


class Choice(NamedTuple):
    series: list[Series]
    age: Column | None  # of ages or dates; None if the headings give them
    is_dated: bool
    hatch: Column | None
    groups: list[Column]


class Chooser:
    """Decides by the headings, and asks where two columns could be meant. Values only tell numbers from dates."""

    def __init__(self, table: InputTable, hatch: Column | None, groups: list[Column], wants_dates: bool) -> None:
        self._table, self._groups, self._cells, self._wants_dates = table, groups, table.sample, wants_dates
        born = [each for each in table.columns if each.words & _HATCH and self._holds_dates(each)]
        self._hatches = [hatch] if hatch else born
        self._free = [each for each in table.columns if each.name and each not in (*groups, *self._hatches)]

    def choose(self, age: str | None, weight: Sequence[str], age_unit_is_stated: bool) -> Choice:
        """`age` and `weight` are the columns that the user has named, if any."""
        weights = list(dict.fromkeys(self._table.named("weight", text) for text in weight))
        ages = [self._table.named("age", age)] if age else self._ages(weights)
        days = [] if age else self._day_columns(weights or self._free, age_unit_is_stated)
        other_ages = [each for each in ages if each not in (day.weight for day in days) and _rank(each, "age")]
        if len(days) >= MIN_DAY_COLUMNS and not any(len(set(self._numbers(each))) > 1 for each in other_ages):
            for each in self._free:
                is_a_weight = _rank(each, "weight") and not _is_not_the_flocks(each, "weight")
                if is_a_weight and not weights and each not in (day.weight for day in days):
                    self._table.warnings.append(f"column {quoted(each.heading)} is not used, as it names no age")
            return self._choice(days, None, any(_is_date(day.age or "") for day in days))
        series = self._paired(weights) or self._weights(ages)
        if len(self._free) == 2:  # knowing one column gives the other
            usable = [each for each in self._free if self._holds_numbers(each) or self._holds_dates(each)]
            ages = ages or [each for each in usable if series and each != series[0].weight]
            series = series or [Series(each) for each in usable if each not in ages and self._is_unexplained(each)]
        taken = [each.weight for each in series]
        if len(ages) != 1 or (not age and self._may_be_the_calendar(ages[0])):
            raise self._question("the age", "age", ages)
        if (len(series) != 1 and not weight) or ages[0] in taken:
            raise self._question("the weight", "weight", taken)
        is_named_date = bool(ages[0].words & _DATE)
        is_dated = self._holds_dates(ages[0]) or (is_named_date and not self._holds_numbers(ages[0]))
        if is_named_date and not is_dated:
            self._table.warnings.append(f"column {quoted(ages[0].heading)} holds no dates, so it is taken for ages")
        return self._choice(series, ages[0], is_dated)

    def _choice(self, series: list[Series], age: Column | None, is_dated: bool) -> Choice:
        if is_dated and len(self._hatches) > 1:
            raise self._question("the hatch date", "hatch-date", self._hatches)
        return Choice(series, age, is_dated, self._hatches[0] if is_dated and self._hatches else None, self._groups)

    def _question(self, what: str, option: str, found: list[Column]) -> InputError:
        choices = [quoted(each.heading) for each in (found if len(found) > 1 else self._table.columns) if each.name]
        listed = ", ".join(choices[:20])
        return InputError(f"{self._table.path}: cannot tell which column is {what}; name it with --{option}: {listed}")

    def _numbers(self, of: Column) -> list[float]:
        cells = filter(is_number, self._cells[of.position])
        return [min(readings(str(plain(cell)))[0].values(), default=0) for cell in cells]

    def _holds_numbers(self, of: Column) -> bool:
        return 2 * len(self._numbers(of)) > len(self._cells[of.position])

    def _holds_dates(self, of: Column) -> bool:
        """45355 and 01.03 are numbers too. They are dates under such a heading, or if no age would look like them."""
        cells = [cell for cell in self._cells[of.position] if date_readings(cell)]
        if 2 * len(cells) <= len(self._cells[of.position]) or _rank(of, "weight"):
            return False
        if of.words & _DATE or not all(map(is_number, cells)):
            return True
        texts = [str(plain(cell)) for cell in self._cells[of.position] if is_number(cell)]
        if _rank(of, "age") == _SURE_RANK or _unit_or_none(of, "age") not in (None, "day"):
            return False
        if all(re.fullmatch(r"\d\d\.\d\d\.?", text) for text in texts):
            return len(texts) == len(cells) and any(text.startswith("0") for text in texts)
        return all(text[:5].isdigit() and (int(text[:5]) in SERIALS or len(text) == 8) for text in texts)

    def _is_unexplained(self, of: Column) -> bool:
        """Whether it holds numbers, under a heading that does not say what they are."""
        is_known = of.words & _OTHER_THINGS or of.words <= LABELS | GROUPS | {"n", "count", "birds"}
        return self._holds_numbers(of) and not (is_known and of.words) and not _rank(of, "weight")

    def _may_be_the_calendar(self, of: Column) -> bool:
        """A year, month or week that never is 0 may be no age. Other numbers or dates beside it earn a warning."""
        numbers, unit = self._numbers(of), _unit_or_none(of, "age")
        if _rank(of, "age") == _SURE_RANK or not numbers or 0 in numbers or self._holds_dates(of):
            return False
        others = [each for each in self._free if each != of and self._is_unexplained(each) and not each.unit]
        has_dates = min(numbers) > 1 and any(map(self._holds_dates, self._free))
        if (others and of.name in ("year", "month")) or (has_dates and of.name in ("year", "month", "week")):
            taken = f"column {quoted(of.heading)} is taken for the age, not for the calendar's {of.name}"
            self._table.warnings.append(f"{taken}; --age names another")
        has_a_rival = any(_RUN_TOGETHER_AGE.search(word) for each in others for word in each.words)
        return has_a_rival or (unit == "year" and min(numbers) > OLDEST_YEARS)

    def _ages(self, weights: list[Column]) -> list[Column]:
        """The columns that could be the age. Dates serve if there is no age, or if a hatch date is given."""
        free = [each for each in self._free if each not in weights]
        dated = [each for each in free if self._holds_dates(each)]
        dated = [each for each in dated if each.words & _DATE or _rank(each, "age") or not self._holds_numbers(each)]
        dated = [each for each in dated if len(set(self._cells[each.position])) > 1] or dated
        ages = [each for each in free if _rank(each, "age") and not self._holds_dates(each)]
        usable = [each for each in ages if self._holds_numbers(each)]
        by_the_calendar = self._hatches and all(each.name in ("year", "month", "time") for each in usable)
        if dated and (self._wants_dates or not usable or by_the_calendar):
            return dated
        return self._best(usable or ages, "age") or [each for each in free if each.name in _DATE]

    def _weights(self, ages: list[Column]) -> list[Series]:
        free = [each for each in self._free if each not in ages]
        found = [each for each in free if _rank(each, "weight")]
        found = [each for each in found if self._holds_numbers(each)] or found
        own = [each for each in found if not _is_not_the_flocks(each, "weight")]
        if len(paired := self._paired(own)) == 1 < len(own):
            return paired
        best = self._best(found, "weight")
        if len(best) != 1:
            return [Series(each) for each in best]
        others = [each for each in found if each not in best]
        rivals = [each for each in others if each in own and each.words & MEASURED]
        rivals += [each for each in free if not own and self._could_replace(each, best[0])]
        if _rank(best[0], "weight") == _SURE_RANK:
            others = [each for each in others if each in own]
        if (doubt := next((each for each in others if not each.words & _HATCH), None)) and own:
            taken = f"the weight is taken from column {quoted(best[0].heading)}, not {quoted(doubt.heading)}"
            self._table.warnings += [] if best[0].words & MEASURED else [f"{taken}; --weight names another"]
        counts = [each for each in free if _HOW_MANY.search(each.heading) and max(self._numbers(each), default=0) > 1]
        if own and counts and not _EACH.search(best[0].heading.lower()):
            taken = f"column {quoted(best[0].heading)} is taken for one animal's weight"
            self._table.warnings.append(f"{taken}; if it is of all, divide it by {quoted(counts[0].heading)}")
        return [Series(each) for each in best + rivals]

    def _could_replace(self, of: Column, other: Column) -> bool:
        """Whether a column could be the flock's weights: they grow, and are about as heavy as a target for them."""
        numbers, targets = self._numbers(of), self._numbers(other)
        if not (self._is_unexplained(of) and _grows(numbers)):
            return False
        return not _grows(targets) or 0.5 < max(numbers) / max(targets) < 2

    def _best(self, found: list[Column], role: str) -> list[Column]:
        """The flock's own columns before others, and then the surest names. Several, if the user must be asked."""
        own = [each for each in found if not _is_not_the_flocks(each, role)]
        ranks = {each: _rank(each, role) for each in own or found}
        best = [each for each, rank in ranks.items() if rank == max(ranks.values())]
        if best and ranks[best[0]] < _SURE_RANK:
            best = [each for each in best if each.words & MEASURED] or best
        if best and not own:
            taken = f"the {role} is taken from column {quoted(best[0].heading)}"
            self._table.warnings.append(
                f"{taken}, which may not be the animals' own, one by one; --{role} names another"
            )
        return best

    def _paired(self, columns: list[Column]) -> list[Series]:
        """Whole pounds with the ounces left over in the next column are one weight, as are kilograms with grams."""
        pairs: dict[Column, Column] = {}
        for one, other in pairwise(columns):
            if one not in {*pairs, *pairs.values()}:
                pairs |= {large: small for large, small in ((one, other), (other, one)) if self._is_rest(small, large)}
        return [Series(each, pairs.get(each)) for each in columns if each not in pairs.values()]

    def _is_rest(self, small: Column, large: Column) -> bool:
        unit, size = _SMALLER_UNIT.get(_unit_or_none(large, "weight") or "", ("", 0))
        return (
            _unit_or_none(small, "weight") == unit
            and abs(small.position - large.position) == 1
            and small.words - _LIKELY["weight"] in (set(), large.words - _LIKELY["weight"])
            and all(number < size for number in self._numbers(small))
            and all(number % 1 == 0 for number in self._numbers(large))
        )

    def _day_columns(self, columns: list[Column], age_unit_is_stated: bool) -> list[Series]:
        found = [(each, _age_in_heading(each, age_unit_is_stated)) for each in columns]
        days = [Series(each, None, age) for each, age in found if age is not None]
        born = [each for each in columns if each.words & _HATCH and (_rank(each, "weight") or each.name in _HATCH)]
        born = [each for each in born if self._holds_numbers(each)]
        ages = [day.age or "" for day in days]
        if len(days) >= MIN_DAY_COLUMNS and len(born) == 1 and not any(_is_date(age) or age[0] == "0" for age in ages):
            days.insert(0, Series(born[0], None, " ".join(["0", *ages[0].split()[1:]])))
        return days


def _grows(numbers: list[float]) -> bool:
    return len(set(numbers)) > 3 and max(numbers) > max(1.5 * min(numbers), 0)


def _is_date(heading: str) -> bool:
    return bool(date_readings(heading)) and not re.fullmatch(r"\d\.\d+|\d+\.\d", heading)  # 1.5 is an age


def _age_in_heading(of: Column, age_unit_is_stated: bool) -> str | None:
    """The age or date in "Day 7", "BW 3 wk (g)", "14" or "2024-03-04", as a cell would hold it."""
    heading = of.heading
    about_weight = _SURE["weight"] | _LIKELY["weight"] | _DESCRIPTIVE | {"at", "on", "age"}
    days = re.sub(r"[^\W\d_]+", lambda word: "" if word[0].lower() in about_weight else word[0], heading)
    days = re.sub(r"^X(?=\d)", "", days.strip(" ()[]_,:/"))
    if _is_date(days):
        return days
    numbers = re.findall(r"\d+(?:\.\d+)?", heading)
    words = [word for word in words_in(heading) if word not in about_weight or word == "w"]
    if len(numbers) != 1 or len(words) > 1:
        return None
    if words in ([], ["x"], ["w"]):  # "weight 1" and "weight 2" may be the first and the second
        return numbers[0] if age_unit_is_stated or re.fullmatch(r"X?[\d.]+( ?[(\[].*)?", heading) else None
    with suppress(ValueError):
        if len(words[0]) > 1 or words[0] == "d":
            return f"{numbers[0]} {unit_name(words[0], TIME_UNITS)}"
    return None
