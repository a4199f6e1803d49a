"""Results go to stdout; warnings, errors and progress go to stderr."""

import sys
from collections.abc import Iterable
from typing import Any

import typer

NO_SOLUTION, BAD_INPUT = 1, 2


def say(text: str) -> None:
    from ..data.text import printable

    print(printable(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")


def show(answer: Any, as_json: bool) -> None:
    """Print an answer. If it is that there is no solution, the command ends there."""
    from ..reports import to_dict, to_text
    from ..reports.formats.records import dumps
    from ..solvers import NoSolution

    print(dumps(to_dict(answer)) if as_json else to_text(answer))
    if isinstance(answer, NoSolution):
        raise typer.Exit(NO_SOLUTION)
