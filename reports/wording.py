"""Numbers as a person reads them."""

from collections.abc import Sequence

from ..data import Units
from .document import Document, Paragraph

LARGEST_WRITTEN_IN_FULL = 1e15  # a float holds about 15 digits, so more would be noise
MAX_ROWS_SHOWN = 40


def number(value: float, digits: int = 6) -> str:
    """With thousands separators, and all the whole part unless it is astronomical."""
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < LARGEST_WRITTEN_IN_FULL else f"{value + 0.0:,.{digits}g}"


def money(value: float) -> str:
    return f"{value + 0.0:,.2f}" if value == 0 or 1 <= abs(value) < LARGEST_WRITTEN_IN_FULL else f"{value:.4g}"


def percent(share: float | None) -> str:
    return "–" if share is None else f"{round(100 * share, 1) + 0.0:+.1f}%"


def in_days(time: float, units: Units) -> str:
    days = time * units.days
    return f"{days:,.1f} days" if days >= 1 or days == 0 else f"{days:.2g} days"


def duration(time: float, units: Units) -> str:
    """In the scenario's unit, and in days."""
    return in_days(time, units) + ("" if units.time == "day" else f" ({number(time, 4)} {units.time})")


def label(key: str) -> str:
    return key.replace("_", " ")


def listed(names: Sequence[str], most: int = MAX_ROWS_SHOWN) -> str:
    """The names with commas between, and how many more there are than fit."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def rest(count: int, what: str, shown: int = MAX_ROWS_SHOWN) -> Document:
    """A note on what a table has left out, if anything."""
    return [Paragraph(f"And {count - shown:,} more {what}; --json gives them all.")] * (count > shown)
