"""Text and mathematics as LaTeX, in ASCII. A user's text stays text, whatever characters it has."""

import re
import unicodedata
from itertools import groupby

from ..document import Math
from ..fonts import fonts_with
from ..greek import LETTERS
from ..maths import is_tall, split_marks

_IN_MATH = {letter: rf"\{name} " for name, letter in LETTERS.items()} | {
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


def inline(piece: str | Math) -> str:
    return escape(piece) if isinstance(piece, str) else f"${math_latex(piece)}$"


def _letters(text: str) -> str:
    if len(text) > 1 and text.isalpha() and text.isascii():
        return rf"\mathrm{{{text}}}"
    return "".join(
        _IN_MATH.get(c) or (c if c.isascii() and (c.isalnum() or c in "+-=,.*()[]") else rf"\text{{{escape(c)}}}")
        for c in text
    )


def math_latex(math: Math) -> str:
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
            return rf"\frac{{{math_latex(parts[0])}}}{{{math_latex(parts[1])}}}"
        case "power":
            return f"{{{math_latex(parts[0])}}}^{{{math_latex(parts[1])}}}"
        case "group":
            opening, closing = brackets(math)
            return f"{opening}{math_latex(parts[0])}{closing}"
        case "call":
            return _call(*parts)
        case "integral":
            return rf"\int_0^1 {math_latex(parts[1])}\,\mathrm{{d}}{math_latex(parts[0])}"
    return _letters(parts[0])


def brackets(group: Math) -> tuple[str, str]:
    r"""Of a fixed size, since TeX breaks no line between \left and \right."""
    opening, closing = map(_letters, group[2])
    return (rf"\Bigl{opening}", rf"\Bigr{closing}") if is_tall(group[1]) else (opening, closing)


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
    written = [math_latex(part) for part in parts]
    for at, part in enumerate(parts):
        if part == ("sign", "·"):
            written[at] = factor_joint(parts[at - 1], parts[at + 1]).replace(r"\,", r"\,\allowbreak ")
    return "".join(written)


def factor_joint(left: Math, right: Math) -> str:
    """Without a dot, two numbers would read as one, and so would two words."""
    needs_dot = math_latex(right).lstrip("{").startswith((*"0123456789", r"\text")) or left[0] == "word"
    return r"\cdot " if needs_dot else r"\,"


def _call(function: str, argument: Math) -> str:
    if function == "sqrt":
        return rf"\sqrt{{{math_latex(argument)}}}"
    name = escape(function.removesuffix("⁻¹"))
    inverse = "^{-1}" if function.endswith("⁻¹") else ""
    return rf"\operatorname{{{name}}}{inverse}{math_latex(('group', argument, '()'))}"
