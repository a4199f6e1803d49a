"""The account of how a table was read, which every command that reads one gives back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import quoted

MAX_LISTED = 12  # runs of rows in one line of text; the record has them all


class Use(NamedTuple):
    """What became of one column."""

    heading: str
    key: str
    unit: str | None = None


class Omission(NamedTuple):
    """Why a row is left out."""

    kind: str
    text: str = ""  # its label or its opening words
    has_numbers: bool = False  # so leaving it out changes the result


@dataclass(frozen=True)
class Reading:
    """Which sheet and header were used, what each column became, and which rows were left out and why."""

    file: str
    sheet: str | None
    header_row: int
    columns: tuple[Use, ...] = ()
    left_out: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # the rows, by reason
    notices: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        """The reading in words."""
        sheet = f"sheet {quoted(self.sheet)}, " if self.sheet else ""
        uses = [f"{quoted(use.heading)} is {use.key}{f', in {use.unit}' if use.unit else ''}" for use in self.columns]
        details = [*(f"column {use}" for use in uses), *self.omissions(), *self.notices]
        return [f"read {self.file}: {sheet}header in row {self.header_row}", *(f"  {line}" for line in details)]

    def omissions(self) -> list[str]:
        return [f"left out {row_list(rows)}: {reason}" for reason, rows in self.left_out.items()]

    def to_dict(self) -> dict[str, Any]:
        return {
            "sheet": self.sheet,
            "header_row": self.header_row,
            "columns": [use._asdict() for use in self.columns],
            "left_out": [{"rows": list(rows), "reason": reason} for reason, rows in self.left_out.items()],
            "notices": list(self.notices),
        }


def rows_by_text(texts: Iterable[tuple[int, str]]) -> dict[str, tuple[int, ...]]:
    """Each text once, with the rows that it is said of."""
    rows: dict[str, dict[int, None]] = {}
    for row, text in sorted(texts):
        rows.setdefault(text, {})[row] = None
    return {text: tuple(numbers) for text, numbers in rows.items()}


def row_list(rows: Iterable[int]) -> str:
    """Row numbers in words: "row 3", or "rows 3-5, 9"."""
    numbers = sorted(set(rows))
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    listed = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs[:MAX_LISTED])
    rest = f", ... ({len(numbers):,} in all)" if len(runs) > MAX_LISTED else ""
    return f"row{'s' * (len(numbers) > 1)} {listed}{rest}"
