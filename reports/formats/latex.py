"""A document as LaTeX, in ASCII, that compiles with the basic packages.

Letters that TeX's own fonts lack need xelatex. With pdflatex they appear as their code points.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

from ..document import Code, Document, Formula, Grid, Heading, Math, Paragraph, Part, Prose
from ..fonts import fonts_with
from ..maths import is_tall, split_marks
from .text import math_text

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper, margin=2cm]{geometry}
\usepackage{amsmath, longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\setlength{\LTleft}{0pt}
\setlength{\lineskip}{0.5em}
\setcounter{LTchunksize}{200}
\raggedright
"""
_OTHER_LETTERS = r"""% Compile with xelatex: pdflatex prints the code points of some letters in their place.
\usepackage{iftex}
\iftutex
  \usepackage{fontspec}
  \newcommand{\letters}[3]{\IfFontExistsTF{#1}{{\fontspec{#1}#2}}{#3}}
\else
  \newcommand{\letters}[3]{#3}
\fi
"""
LINE = 95  # about how many small letters fit across the page

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ζ": "zeta", "λ": "lambda", "μ": "mu"}
_GREEK |= {"τ": "tau", "φ": "phi", "χ": "chi", "θ": "theta", "ε": "epsilon", "ρ": "rho", "σ": "sigma", "π": "pi"}
_GREEK |= {"η": "eta", "κ": "kappa", "ν": "nu", "ξ": "xi", "ψ": "psi", "ω": "omega", "Δ": "Delta", "Φ": "Phi"}
_IN_MATH = {letter: rf"\{name} " for letter, name in _GREEK.items()} | {
    **{"≤": r"\le ", "≥": r"\ge ", "−": "-", "×": r"\times ", "·": r"\,", "…": r"\cdots ", "√": r"\surd "},
    **{"′": "{}'", "²": "{}^2", " ": r"\ ", "<": "<", ">": ">", "|": "|", "\\": r"\backslash "},
    **{"ℓ": r"\ell ", "∈": r"\in ", "∂": r"\partial ", "∞": r"\infty ", "≈": r"\approx ", "{": r"\{", "}": r"\}"},
}
# Braces keep a leading [ or * from being read as part of the line break before it.
_IN_TEXT = {character: f"${code}$" for character, code in _IN_MATH.items() if character != " "} | {
    **{character: rf"\{character}" for character in "#%&_"},
    **{"$": r"{\char36}", "^": r"\^{}", "~": r"\~{}", '"': "''", "`": "{`}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "-": "-{}", "–": "--", "·": r"$\cdot$", "ß": r"\ss{}", "ø": r"\o{}"},
    **{"€": "EUR", "£": "GBP", "¥": "JPY"},
}
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030a": "r",
    "\u030c": "v",
    "\u0327": "c",
}


def _basic(character: str) -> str | None:
    """The character in TeX's own fonts, if they have it."""
    if character in _IN_TEXT or (character.isascii() and character.isprintable()):
        return _IN_TEXT.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return None


def _font_for(character: str) -> str | None:
    """None if it needs none, and nothing if this machine has none."""
    return None if _basic(character) else next(iter(fonts_with(character)), "")


def escape(text: str) -> str:
    """The text as text."""
    parts = []
    for font, run in groupby(text, _font_for):
        if font is None:
            parts += [_basic(character) or "" for character in run]
            continue
        points = [f"{ord(character):04X}" for character in run]
        letters = "".join(f'\\char"{point} ' for point in points)
        codes = r"\allowbreak".join(f"{{[}}U+{point}{{]}}" for point in points)
        parts.append(rf"\letters{{{re.sub(r'[^A-Za-z0-9 -]', '', font) or 'Noto Sans'}}}{{{letters}}}{{{codes}}}")
    return "".join(parts)


def latex_warnings(latex: str) -> list[str]:
    """What a reader would otherwise find out only from the printed page."""
    letters = "".join(dict.fromkeys(chr(int(point, 16)) for point in re.findall(r'\\char"([0-9A-F]+) ', latex)))
    lacking = "".join(each for each in letters if not fonts_with(each))
    if lacking:
        return [
            f"no font here has the letters {lacking[:20]}, so LaTeX will print their codes; "
            "install a font that has them, run this again, and compile with xelatex"
        ]
    return [f"pdflatex prints codes in place of the letters {letters[:20]}; compile with xelatex"] * bool(letters)


def render_latex(document: Document) -> str:
    body = "\n\n".join(map(_part, document))
    return _PREAMBLE + _OTHER_LETTERS * (r"\letters{" in body) + f"\\begin{{document}}\n{body}\n\\end{{document}}"


def _inline(piece: str | Math) -> str:
    return escape(piece) if isinstance(piece, str) else f"${_math(piece)}$"


def _part(part: Part) -> str:
    match part:
        case Heading(text, level):
            return rf"\{'sub' * (level - 1)}section*{{{escape(text)}}}"
        case Paragraph(text) | Code(text):
            return escape(text)
        case Prose(pieces):
            return "".join(map(_inline, pieces))
        case Formula(math, label):
            # Inline, so that TeX can break a long formula at its operators.
            return rf"\hangindent=3em \quad $\displaystyle {_math(math)}$ \qquad {{\small {escape(label)}}}"
        case Grid(header, rows, align):
            head, *body = (" & ".join(map(_inline, row)) + r" \\" for row in (header, *rows))
            start = rf"{{\small\begin{{longtable}}{{{_columns([header, *rows], align)}}}"
            return "\n".join([start, head, r"\hline", *body, r"\end{longtable}}"])
    return ""


def _columns(table: Sequence[Sequence[str | Math]], align: str) -> str:
    """In a table that is too wide for the page, the widest column wraps."""
    texts = [[cell if isinstance(cell, str) else math_text(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) + 2 for column in zip(*texts, strict=True)]
    if sum(widths) <= LINE:
        return align
    widest = widths.index(max(widths))
    share = max(1 - (sum(widths) - widths[widest]) / LINE, 0.2)
    return rf"{align[:widest]}p{{{share:.2f}\linewidth}}{align[widest + 1 :]}"


def _letters(text: str) -> str:
    if len(text) > 1 and text.isalpha() and text.isascii():
        return rf"\mathrm{{{text}}}"
    return "".join(
        _IN_MATH.get(c) or (c if c.isascii() and (c.isalnum() or c in "+-=,.*()[]") else rf"\text{{{escape(c)}}}")
        for c in text
    )


def _math(math: Math) -> str:
    kind, *parts = math
    match kind:
        case "symbol":
            return _symbol(*parts)
        case "word":
            return rf"\text{{{escape(parts[0])}}}"
        case "number":
            return _letters(parts[0]).replace(",", "{,}")
        case "row":
            return _side_by_side(parts)
        case "over":
            return rf"\frac{{{_math(parts[0])}}}{{{_math(parts[1])}}}"
        case "power":
            return f"{{{_math(parts[0])}}}^{{{_math(parts[1])}}}"
        case "group":
            # Brackets of a fixed size, since TeX breaks no line between \left and \right
            inner, (opening, closing) = _math(parts[0]), map(_letters, parts[1])
            return rf"\Bigl{opening}{inner}\Bigr{closing}" if is_tall(parts[0]) else f"{opening}{inner}{closing}"
        case "call":
            return _call(*parts)
        case "integral":
            return rf"\int_0^1 {_math(parts[1])}\,\mathrm{{d}}{_math(parts[0])}"
    return _letters(parts[0])


def _symbol(base: str, subscript: str, owner: str) -> str:
    letters, marks = split_marks(base)
    superscript = marks.replace("′", r"\prime ")
    if owner:
        superscript += rf"\text{{{escape(owner)}}}"
    written = f"{{{_letters(letters)}}}"
    if subscript:
        written += f"_{{{_letters(subscript)}}}"
    if superscript:
        written += f"^{{{superscript}}}"
    return written


def _side_by_side(parts: list[Math]) -> str:
    written = [_math(part) for part in parts]
    for at, part in enumerate(parts):
        if part == ("sign", "·"):
            # Without a dot, two numbers would read as one, and so would two words.
            needs_dot = written[at + 1].startswith((*"0123456789", r"\text")) or parts[at - 1][0] == "word"
            written[at] = r"\cdot " if needs_dot else r"\,\allowbreak "
    return "".join(written)


def _call(function: str, argument: Math) -> str:
    if function == "sqrt":
        return rf"\sqrt{{{_math(argument)}}}"
    name = escape(function.removesuffix("⁻¹"))
    inverse = "^{-1}" if function.endswith("⁻¹") else ""
    return rf"\operatorname{{{name}}}{inverse}{_math(('group', argument, '()'))}"
