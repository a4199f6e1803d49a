"""Calendar dates as people and spreadsheets write them, read one way or refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from ..errors import InputError, quoted
from .cells import Cell, plain

ORDERS = ("dmy", "mdy")
SERIALS = range(25_569, 73_051)  # a spreadsheet's numbers for the days from 1970 to 2099

_SERIAL_ZERO, _SERIAL_ZERO_1904 = date(1899, 12, 30), date(1904, 1, 1)
_LEAP_YEAR = 2000  # stands in for a missing year, so that 29 February is a date
_MONTHS = "january february march april may june july august september october november december"
_TIME_OF_DAY = re.compile(
    r"(,? ([-–@] |at )?|t)\d\d?([:h]\d\d(:\d\d(\.\d+)?)?|(?= ?[ap]m)) ?([ap]\.?m\.?)? ?(z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |,? \(?(mon|tue|wed|thu|fri|sat|sun)[a-z]*\)?$")


class Day(NamedTuple):
    year: int | None
    month: int
    day: int

    def on_or_after(self, start: date) -> date:
        """The date itself, or without a year the first such day from `start` on."""
        if self.year:
            return date(self.year, self.month, self.day)
        for year in range(start.year, start.year + 9):
            with suppress(ValueError):
                if (found := date(year, self.month, self.day)) >= start:
                    return found
        raise ValueError("is too far in the future")


def date_readings(cell: Cell, from_1904: bool = False) -> dict[str, Day]:
    """What the cell means if days come before months ("dmy") and if they come after ("mdy"). Empty for no date."""
    text = _TIME_OF_DAY.sub("", _WEEKDAY.sub("", " ".join(str(plain(cell)).lower().split())[:60]))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in SERIALS:
        serial = (_SERIAL_ZERO_1904 if from_1904 else _SERIAL_ZERO) + timedelta(int(text[:5]))
        return dict.fromkeys(ORDERS, Day(serial.year, serial.month, serial.day))
    if found := re.fullmatch(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?|((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return _valid(dict.fromkeys(ORDERS, Day(*(int(part) for part in found.groups() if part))))
    if not isinstance(cell, str):  # a stored 1.1 may have been typed as 1.10
        return {}
    if found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)(?:\2 ?(\d{4}|\d\d)|\.)?", text):
        first, second, year = int(found[1]), int(found[3]), _year(found[4])
        return _valid({"dmy": Day(year, second, first), "mdy": Day(year, first, second)})
    day, word, end = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]{3,9})\.?", r"(?:,?[ /-](\d{4}|\d\d))?"
    if found := re.fullmatch(f"{day}[ /-]?{word}{end}", text) or re.fullmatch(f"{word}[ /-]{day}{end}", text):
        months = [number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(found["month"])]
        return _valid(dict.fromkeys(ORDERS, Day(_year(found[3]), months[0], int(found["day"])))) if months else {}
    return {}


def _year(text: str | None) -> int | None:
    if text is None or len(text) == 4:
        return int(text) if text else None
    return int(text) + (1900 if int(text) >= 70 else 2000)


def _valid(days: dict[str, Day]) -> dict[str, Day]:
    found = {}
    for order, day in days.items():
        with suppress(ValueError):
            date(_LEAP_YEAR if day.year is None else day.year, day.month, day.day)
            found[order] = day
    return found


class DateReader:
    """Reads the dates of one table. Any date that allows only one order of day and month settles it for all."""

    def __init__(self, cells: Iterable[Cell], order: str | None, from_1904: bool = False) -> None:
        self._from_1904 = from_1904
        if order not in (None, *ORDERS):
            raise InputError(f"--date-order: must be dmy or mdy, not {quoted(order)}")
        insisted = {next(iter(found)) for cell in cells if len(found := date_readings(cell)) == 1}
        self.order = order or (insisted.pop() if len(insisted) == 1 else None)
        self.order_used: str | None = None  # set once a date has hung on it

    def read(self, cell: Cell, place: str) -> Day:
        """The cell's day, or else a ValueError that begins with its `place`."""
        found = date_readings(cell, self._from_1904)
        if not found:
            raise ValueError(f"{place}: {quoted(plain(cell))} is not a date; write it like 2024-03-31")
        if len(found) == 2 and found["dmy"] == found["mdy"]:
            return found["dmy"]
        order = self.order or ("dmy" if "." in str(cell) else None)  # with points, the day comes first everywhere
        if order not in found:
            cause = "may have its day or its month first" if order is None else f"is not in the order {order}"
            fix = "pass --date-order dmy or mdy" if len(found) == 2 else "write every date in one order"
            raise ValueError(f"{place}: {quoted(cell)} {cause}; {fix}")
        self.order_used = order
        return found[order]
