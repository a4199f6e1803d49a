"""What a cell can hold, and what a file of either kind hands to the table reader."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ..units.conversion import is_unit
from ..units.currencies import is_known_currency
from ..units.typed import readings

NO_VALUE = frozenset({"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "#n/a", ".", "?", "tbd", "tbc", "tba"})


class Formatted(NamedTuple):
    """A worksheet's number whose format shows a unit: 0.02 shown as 2%, or 2 as "2 days"."""

    stored: float
    shown: float
    unit: str

    def __str__(self) -> str:
        return str(self.stored)


class Clock(str):
    """A worksheet's time, such as 12:30:00. Where a number is needed, it is that many hours."""


class Uncalculated(str):
    """The text of a formula that has no saved result."""


class Stale(Uncalculated):
    """The text of a formula whose saved result is a placeholder."""


Cell: TypeAlias = str | float | bool | Formatted  # an empty one is ""


class Line(NamedTuple):
    """A row of a file, before anything is known of its meaning."""

    number: int
    cells: list[Cell]
    statistic: str = ""  # the function, if it has a formula such as SUM over the cells above it
    unchecked: tuple[int, ...] = ()  # the positions of formulas whose saved results may be out of date


class Concealed(NamedTuple):
    """What a worksheet shows otherwise than it stores it. Rows count from 1 and columns from 0."""

    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    merged: Sequence[tuple[int, int, int]] = ()  # the top row, bottom row and first column of each


class Source(NamedTuple):
    """A CSV file or one worksheet."""

    lines: Callable[[], Iterator[Line]]  # those that are not empty
    sheet: str | None = None
    usual_decimal: str | None = None  # what "1.500" means when nothing in the table says
    notices: tuple[str, ...] = ()
    concealed: Callable[[], Concealed] = Concealed
    counts_from_1904: bool = False  # its serial numbers of days, as on old Macs


def plain(cell: Cell) -> str | float | bool:
    """The cell as it is stored, for copying to the output."""
    if isinstance(cell, Formatted):
        return cell.stored
    return str(cell) if isinstance(cell, str) else cell


def filled(cells: Sequence[Cell]) -> list[tuple[int, Cell]]:
    """The cells that are not empty, each with its position."""
    return [(at, cell) for at, cell in enumerate(cells) if not isinstance(cell, str) or cell.strip()]


def is_plain_number(cell: Cell) -> bool:
    """A quick test that most numbers pass."""
    return cell.replace(".", "", 1).isdigit() if isinstance(cell, str) else not isinstance(cell, bool)


def is_number(cell: Cell) -> bool:
    """Whether the cell holds an amount: "5 kg" and "$5" do, and "Pen 5" does not."""
    if not isinstance(cell, str) or isinstance(cell, Uncalculated):
        return not isinstance(cell, bool)
    found, unit = readings(cell) if any(map(str.isdigit, cell)) else ({}, "")
    return bool(found) and (not unit or is_unit(unit) or is_known_currency(unit))
