"""Tables in the style of booktabs, to paste into a paper.

Each fits the text width of LaTeX's article class: a wide one is split by columns, and a long one runs over pages.
"""

import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from .. import maths
from ..columns import Column
from ..document import Math
from ..greek import in_greek
from .latex_maths import escape, inline
from .text import math_text

TABLE_WIDTH = 76  # in digits of \small type, which are 4.6 of article's 345 points
COLUMN_GAP = 1.75
NARROW = ",. ()fijlrt"  # each is about 0.65 of a digit
WIDEST_TEXT = 24  # a longer cell wraps
SHORTEST_HEADING_LINE = 9
LONGEST_CELL = 200
MAX_ROWS_IN_A_FLOAT = 36

_NUMBER = re.compile(r"([-+]?)(\d[\d,]*(?:\.\d+)?)(?:e([-+]\d+))?(%|[*?!]|)")


class PaperTable(NamedTuple):
    caption: str
    columns: Sequence[Column]
    notes: Sequence[Sequence[str | Math]] = ()  # each is a sentence or more, in pieces
    key_columns: int = 1  # the first ones, which say what a row is, so each part of a split table repeats them
    spanner: str = ""  # a heading over all the other columns
    has_groups: bool = False  # of rows, each of which starts where the first column is not empty


def render_tables(tables: Sequence[PaperTable]) -> str:
    return "\n\n".join(_table(part) for table in tables for part in _split(table))


def _plain(cell: str | Math) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else math_text(cell)


def _text_width(cell: str | Math) -> float:
    return sum(0.65 if letter in NARROW else 1 for letter in _plain(cell))


def _body_width(column: Column) -> float:
    return max((_text_width(cell) + 4 * _has_exponent(cell) for cell in column.cells), default=0)


def _has_exponent(cell: str | Math) -> bool:
    found = _NUMBER.fullmatch(cell) if isinstance(cell, str) else None
    return bool(found and found[3])


def _heading_lines(column: Column) -> list[list[str | Math]]:
    """The name, in lines as wide as the cells; then the symbol and the unit."""
    width = min(max(round(_body_width(column)), SHORTEST_HEADING_LINE), WIDEST_TEXT)
    name = _plain(column.name)[:LONGEST_CELL]
    lines: list[list[str | Math]] = [[line] for line in textwrap.wrap(name, width, break_long_words=False)]
    last: list[str | Math] = [maths.symbol(in_greek(column.symbol)), " "] if column.symbol else []
    last += [f"({column.unit})"] if column.unit else []
    return lines + [last] * bool(last)


def _width(column: Column) -> float:
    headings = [sum(_text_width(piece) or 0.65 for piece in line) for line in _heading_lines(column)]
    return max([min(_body_width(column), WIDEST_TEXT), *headings]) + COLUMN_GAP


def _split(table: PaperTable) -> list[PaperTable]:
    """Into the fewest parts that fit, with about as many columns in each."""
    keys, others = list(table.columns[: table.key_columns]), list(table.columns[table.key_columns :])
    room, widths = TABLE_WIDTH + COLUMN_GAP - sum(map(_width, keys)), list(map(_width, others))
    size = len(others) or 1
    for count in range(1, len(others) + 1):
        size = -(-len(others) // count)
        if all(sum(widths[at : at + size]) <= room for at in range(0, len(others), size)):
            break
    starts = range(0, len(others) or 1, size)
    return [
        table._replace(
            caption=table.caption + " (continued)" * (at > 0),
            columns=keys + others[at : at + size],
            notes=table.notes if at == starts[-1] else (),
        )
        for at in starts
    ]


def _table(table: PaperTable) -> str:
    layout = "@{}" + "".join(column.align for column in table.columns) + "@{}"
    caption, head, body = rf"\caption{{{escape(_plain(table.caption))}}}", _head(table), _body(table)
    style = r"\small\setlength{\tabcolsep}{4pt}"
    notes = ["".join(map(inline, note)) for note in table.notes]
    footer = [r"\par\smallskip{\footnotesize\raggedright", "\\par\n".join(notes) + r"\par}"] if notes else []
    if len(table.columns[0].cells) + len(notes) <= MAX_ROWS_IN_A_FLOAT:
        start = [
            r"\begin{table}[htbp]",
            rf"\centering{style}",
            caption,
            r"\smallskip",
            rf"\begin{{tabular}}{{{layout}}}",
        ]
        return "\n".join([*start, *head, *body, r"\bottomrule", r"\end{tabular}", *footer, r"\end{table}"])
    start = [rf"\begingroup{style}", rf"\begin{{longtable}}{{{layout}}}", rf"{caption} \\"]
    repeated = [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
    return "\n".join([*start, *repeated, *body, r"\end{longtable}", *footer, r"\endgroup"])


def _head(table: PaperTable) -> list[str]:
    lines = [r"\toprule"]
    if table.spanner:
        keys, count = table.key_columns, len(table.columns)
        lines.append("& " * keys + rf"\multicolumn{{{count - keys}}}{{c}}{{{escape(table.spanner)}}} \\")
        lines.append(rf"\cmidrule(l){{{keys + 1}-{count}}}")
    return [*lines, " & ".join(map(_heading, table.columns)) + r" \\", r"\midrule"]


def _heading(column: Column) -> str:
    lines = [" ".join(_cell(piece, column) for piece in line).strip() for line in _heading_lines(column)]
    if len(lines) <= 1:
        return "".join(lines)
    stacked = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{column.align}@{{}}}}{stacked}\end{{tabular}}"


def _body(table: PaperTable) -> list[str]:
    lines: list[str] = []
    for row in zip(*(column.cells for column in table.columns), strict=True):
        if table.has_groups and row[0] and lines:
            lines.append(r"\addlinespace")
        line = " & ".join(map(_cell, row, table.columns)) + r" \\"
        lines.append("{}" * line.startswith("(") + line)  # which a rule before it would take for its own argument
    return lines


def _cell(cell: str | Math, column: Column) -> str:
    """A number in a column of numbers gets a real minus sign and power of ten. All else is text."""
    if not isinstance(cell, str):
        return inline(cell)
    text = _plain(cell)
    if column.align == "r" and (found := _NUMBER.fullmatch(text)):
        sign, digits, exponent, mark = found.groups()
        power = rf"\times10^{{{int(exponent)}}}" if exponent and digits.strip("0.") else ""
        return f"${sign}{digits.replace(',', '{,}')}{power}${escape(mark)}"
    if len(text) <= WIDEST_TEXT:
        return escape(text)
    text = text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}…"
    return rf"\parbox[t]{{{WIDEST_TEXT / 2:g}em}}{{\raggedright {escape(text)}\strut}}"
