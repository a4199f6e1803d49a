"""What a report says, apart from how it looks. `formats/` renders these as text, LaTeX or HTML.

Every string here is plain text, and each format escapes it. That is how a user's names stay text.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

# Mathematics is a tree of tuples:
#   ("symbol", base, subscript, owner)   ("word", text)   ("number", text)   ("sign", text)
#   ("row", *parts)   ("over", top, bottom)   ("power", base, exponent)   ("call", name, part)
#   ("group", part, its two brackets)   ("integral", variable, part), which runs from 0 to 1
Math: TypeAlias = tuple[Any, ...]


class Heading(NamedTuple):
    text: str
    level: int = 2


class Paragraph(NamedTuple):
    text: str
    kind: str = ""  # "lead", "note" or "warning", for formats that can set it apart


class Prose(NamedTuple):
    """A paragraph with mathematics in its lines."""

    pieces: Sequence[str | Math]


class Code(NamedTuple):
    text: str


class Grid(NamedTuple):
    header: Sequence[str | Math]
    rows: Sequence[Sequence[str | Math]]
    align: str  # "l" or "r" for each column


class Formula(NamedTuple):
    math: Math
    label: str = ""
    role: str = ""  # in a formulation: "decision", "objective", "definition" or "constraint", for LaTeX's layout


class Picture(NamedTuple):
    svg: bytes
    caption: str


Part: TypeAlias = Heading | Paragraph | Prose | Code | Grid | Formula | Picture
Document: TypeAlias = list[Part]
