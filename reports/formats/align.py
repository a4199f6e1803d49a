"""A formulation's lines as amsmath's `align`, broken to fit the text width of LaTeX's article class."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..document import Formula, Math
from ..maths import MINUS, PLUS, sign
from .latex_maths import brackets, escape, factor_joint, math_latex

FORMULA_WIDTH = 54  # in letters, beside an equation's number
SHORTEST_RIGHT_SIDE = 24
WIDEST_BESIDE_A_LABEL = 28  # in letters; the label takes the rest of the line
_SPACED = "+−=≤≥<>×∈"  # each is about as wide as two and a half letters, with the space around it
_TIMES = sign("·")


class _Piece(NamedTuple):
    """Part of a formula that is never broken."""

    latex: str
    width: float
    opening: str | None = None  # its LaTeX at the start of a line, if one may start with it
    cost: int = 0  # of a break before it: more within brackets, and more in a product than in a sum


def aligned(formulas: Sequence[Formula]) -> str:
    """The formulas all have the same role."""
    match formulas[0].role:
        case "definition":
            return _definitions(formulas)
        case "decision" if max(_width(each.math) for each in formulas) <= WIDEST_BESIDE_A_LABEL:
            return _environment("align*", [f"& {math_latex(each.math)} && {_label(each, 0.55)}" for each in formulas])
        case "decision":
            return _environment("align*", [_with_label_below(each) for each in formulas])
    return _environment("align", [_with_label_below(each) for each in formulas])


def _environment(name: str, rows: Sequence[str]) -> str:
    body = " \\\\\n".join(rows)
    return f"\\begingroup\\allowdisplaybreaks\n\\begin{{{name}}}\n{body}\n\\end{{{name}}}\n\\endgroup"


def _label(formula: Formula, share: float) -> str:
    return rf"\parbox[t]{{{share}\linewidth}}{{\footnotesize\raggedright {escape(formula.label)}}}"


def _with_label_below(formula: Formula) -> str:
    lines = f"& {_broken(formula.math, FORMULA_WIDTH)}"
    return f"{lines} \\\\*\n& \\qquad {_label(formula, 0.8)} \\notag" if formula.label else lines


def _definitions(formulas: Sequence[Formula]) -> str:
    """Aligned at their equals signs, and followed by what each symbol means."""
    sides = [(each.math[1], each.math[3]) for each in formulas]
    room = max(FORMULA_WIDTH - max(_width(left) for left, _ in sides) - 2, SHORTEST_RIGHT_SIDE)
    rows = [f"{math_latex(left)} &= {_broken(right, room)}" for left, right in sides]
    meanings = [f"${math_latex(each.math[1])}$: {escape(each.label)}" for each in formulas if each.label]
    legend = "\nwith " + ";\n".join(meanings) + "." if meanings else ""
    return _environment("align", rows) + legend


def _broken(math: Math, room: float) -> str:
    """Each line ends at the cheapest break in its second half."""
    pieces = list(_pieces(math, depth=0))
    lines: list[str] = []
    while sum(piece.width for piece in pieces) > room - 2 * bool(lines):
        ends = [sum(piece.width for piece in pieces[:at]) for at in range(len(pieces))]
        breaks = [at for at, piece in enumerate(pieces) if at and piece.opening is not None]
        if not breaks:
            break
        fitting = [at for at in breaks if ends[at] <= room - 2 * bool(lines)] or breaks[:1]
        at = min(fitting, key=lambda at: (ends[at] < room / 2, pieces[at].cost, -at))
        lines.append("".join(piece.latex for piece in pieces[:at]))
        pieces = [pieces[at]._replace(latex=pieces[at].opening or ""), *pieces[at + 1 :]]
    return " \\notag\\\\\n&\\quad ".join([*lines, "".join(piece.latex for piece in pieces)])


def _pieces(math: Math, depth: int) -> Iterator[_Piece]:
    kind, *parts = math
    if kind == "row":
        for at, part in enumerate(parts):
            if part == _TIMES:
                yield _Piece(factor_joint(parts[at - 1], parts[at + 1]), 0.4, r"{}\times ", 2 * depth + 3)
            elif at and (part in (PLUS, MINUS) or part in map(sign, "=≤≥<")):
                yield _Piece(math_latex(part), _width(part), "{}" + math_latex(part), 2 * depth)
            else:
                yield from _pieces(part, depth)
    elif kind == "group":
        opening, closing = brackets(math)
        yield from (_Piece(opening, 1), *_pieces(parts[0], depth + 1), _Piece(closing, 1))
    elif kind == "integral":
        step = rf"\,\mathrm{{d}}{math_latex(parts[0])}"
        yield from (_Piece(r"\int_0^1 ", 3), *_pieces(parts[1], depth + 1), _Piece(step, 2.5))
    else:
        yield _Piece(math_latex(math), _width(math))


def _width(math: Math) -> float:
    """Roughly, in letters."""
    kind, *parts = math
    match kind:
        case "symbol":
            base, subscript, owner = parts
            return float(1.25 * len(base) + 0.75 * max(len(subscript), len(owner)))
        case "sign":
            return 2.4 if parts[0] in _SPACED else 0.5
        case "word" | "number":
            return len(parts[0])
        case "over":
            return max(map(_width, parts)) + 0.5
        case "power":
            return _width(parts[0]) + 0.75 * _width(parts[1])
        case "group":
            return _width(parts[0]) + 2
        case "call":
            return len(parts[0]) + 2 + _width(parts[1])
    return sum(map(_width, parts)) + (4 if kind == "integral" else 0)
