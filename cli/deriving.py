"""The command derive."""

from typing import Annotated

import typer

from .options import Constraints, Extensions, Json, Settings, Source, check_one_format, scenario_from
from .output import NO_SOLUTION, say, show, show_latex, warn

LEAST_SECONDS = 0.1  # derive refuses a limit of zero


def derive(
    source: Source,
    latex: Annotated[bool, typer.Option("--latex", help="Print the derivation as a complete LaTeX document.")] = False,
    as_json: Json = False,
    python: Annotated[
        bool,
        typer.Option(
            "--python", help="Print the formula as a Python function, closed_form(inputs), to paste into an extension."
        ),
    ] = False,
    item: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The item (kind of animal) to derive, if the scenario has several. By default, the first that is not "
            "left empty.",
        ),
    ] = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    time_limit: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="Stop after this many seconds, and show what has been derived so far."),
    ] = 60,
) -> None:
    """Derive the formula for the optimum, in symbols.

    Writes the profit as a function of the decisions, sets its derivatives to zero (the first-order conditions), tests
    whether it is concave, and solves for the decisions where that is possible. Each formula is checked numerically
    before it is shown.
    """
    from .. import studies
    from ..data.feedback.deadline import seconds_left
    from ..reports.derivation import describe_derivation
    from ..reports.formats.latex import render_latex
    from ..solvers import NoSolution

    check_one_format(latex=latex, json=as_json, python=python)
    scenario = scenario_from(source, settings, constraints, extensions)
    try:
        derivation = studies.derive(scenario, item=item, time_limit=max(round(seconds_left(), 1), LEAST_SECONDS))
    except NoSolution as verdict:
        if not (latex or python):
            show(verdict, as_json)
        say(str(verdict))
        raise typer.Exit(NO_SOLUTION) from None
    if python:
        warn([*derivation.notes, *(f"withheld, for failing its check: {what}" for what in derivation.withheld)])
        print(derivation.python or "", end="")
    elif latex:
        show_latex(render_latex(describe_derivation(derivation)))
    else:
        show(derivation, as_json)
    if python and not derivation.python:
        say("no closed form was found that gives the solver's policy; without --python, derive shows what it has")
        raise typer.Exit(NO_SOLUTION)
    if all(case.profit is None for case in derivation.cases):
        raise typer.Exit(NO_SOLUTION)
