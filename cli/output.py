"""Results go to stdout; warnings, errors and progress go to stderr."""

import sys
from collections.abc import Iterable
from typing import Any

import typer

NO_SOLUTION, BAD_INPUT, CANNOT_PRINT = 1, 2, 3


def say(text: str) -> None:
    from ..data.text import printable

    print(printable(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def show(answer: Any, as_json: bool, latex: bool = False) -> None:
    """Print an answer. If it is that there is no solution, the command ends there."""
    from ..reports import to_latex, to_text
    from ..reports.formats.records import to_json
    from ..solvers import NoSolution

    if not latex:
        print(to_json(answer) if as_json else to_text(answer))
    elif isinstance(answer, NoSolution):
        say(str(answer))
    else:
        show_latex(to_latex(answer))
    if isinstance(answer, NoSolution):
        raise typer.Exit(NO_SOLUTION)


def show_latex(latex: str) -> None:
    from ..reports.formats.latex import latex_warnings

    print(latex)
    warn(latex_warnings(latex))
