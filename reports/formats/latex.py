"""A document as LaTeX, in ASCII, that compiles with the basic packages.

Letters that TeX's own fonts lack need xelatex. With pdflatex they appear as their code points.
"""

import re
from collections.abc import Sequence
from itertools import groupby

from ..document import Code, Document, Formula, Grid, Heading, Math, Paragraph, Part, Prose
from ..fonts import fonts_with
from .align import aligned
from .latex_maths import escape, inline, math_latex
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
_OTHER_LETTERS_IN_A_BODY = r"""% Some letters need xelatex and \usepackage{fontspec}, or print as codes.
\providecommand{\letters}[3]{\ifdefined\fontspec\IfFontExistsTF{#1}{{\fontspec{#1}#2}}{#3}\else#3\fi}
"""
LINE = 95  # about how many small letters fit across the page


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
    body = render_body(document)
    return _PREAMBLE + _OTHER_LETTERS * (r"\letters{" in body) + f"\\begin{{document}}\n{body}\n\\end{{document}}"


def render_body(document: Document) -> str:
    """A formulation's lines go in one `align` for each role, which continues the text before it."""
    body = ""
    for role, run in groupby(document, lambda part: part.role if isinstance(part, Formula) else ""):
        parts = list(run)
        if role:
            body += "\n" + aligned([part for part in parts if isinstance(part, Formula)])
        else:
            body += "".join(f"\n\n{_part(part)}" for part in parts)
    return body.lstrip()


def to_paste(body: str) -> str:
    """For the body of someone's own document, under a comment on what its preamble needs."""
    signs = {"amsmath": r"\\begin\{align|\\text\{", "booktabs": r"\\toprule", "longtable": r"\\begin\{longtable"}
    packages = [name for name, sign in signs.items() if re.search(sign, body)]
    needs = f"% Needs \\usepackage{{{', '.join(packages)}}}\n" * bool(packages)
    return needs + _OTHER_LETTERS_IN_A_BODY * (r"\letters{" in body) + body


def _part(part: Part) -> str:
    match part:
        case Heading(text, level):
            return rf"\{'sub' * (level - 1)}section*{{{escape(text)}}}"
        case Paragraph(text) | Code(text):
            return escape(text)
        case Prose(pieces):
            return "".join(map(inline, pieces))
        case Formula(math, label):
            # Inline, so that TeX can break a long formula at its operators.
            return rf"\hangindent=3em \quad $\displaystyle {math_latex(math)}$ \qquad {{\small {escape(label)}}}"
        case Grid(header, rows, align):
            head, *body = (" & ".join(map(inline, row)) + r" \\" for row in (header, *rows))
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
