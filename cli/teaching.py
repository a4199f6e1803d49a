"""The commands explain and report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Constraints, Extensions, Settings, Solver, Source, TimeLimit, scenario_from
from .output import NO_SOLUTION, say, show_latex, warn
from .planning import explain_plan

if TYPE_CHECKING:
    from ..data import Scenario
    from ..reports.worked import Worked


def explain(
    source: Source,
    calendar: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CALENDAR]",
            help="A table of dates, as for the plan command. If you give one, the dated plan's model (a "
            "mixed-integer linear program) is printed instead.",
        ),
    ] = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print the explanation as a complete LaTeX document.")] = False,
    formulation: Annotated[
        bool,
        typer.Option(
            "--formulation",
            help="Print only the model, and do not solve it. With --latex, you get equations to paste into a paper.",
        ),
    ] = False,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
) -> None:
    """Print the model and its solution, step by step.

    Shows the decisions, the objective and the constraints as mathematics. It then works through the eight steps of
    Sebatjane and Adetunji (2019) with your numbers, and shows the solver's iterations and the first-order conditions
    at the optimum.
    """
    if calendar:
        return explain_plan(source, calendar, settings, latex, is_changed=bool(constraints or extensions))
    scenario = scenario_from(source, settings, constraints, extensions)
    if formulation:
        return _print_formulation(scenario, latex)
    from ..reports.publish import explanation
    from ..reports.worked import Worked

    worked = Worked(scenario, solver)
    text = explanation(worked, latex)
    if latex:
        show_latex(text)
    else:
        print(text)
    _conclude(worked)


def _print_formulation(scenario: "Scenario", latex: bool) -> None:
    from ..formulations import build_model
    from ..reports import to_latex
    from ..reports.formats.text import render_text
    from ..reports.formulation import describe_formulation
    from ..solvers.advice import ignored_plan_keys
    from ..solvers.findings import warnings_of

    warn(warnings_of(ignored_plan_keys(scenario), scenario))
    if latex:
        show_latex(to_latex(scenario))
    else:
        print(render_text(describe_formulation(build_model(scenario))))


def report(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The file in which to save the page.")],
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
) -> None:
    """Write the answer and its figures to one web page.

    The page has the best policy, its costs, the cross-check, the figures, a sensitivity study and the model. It is a
    single HTML file that needs no network, so you can send it by email.
    """
    scenario = scenario_from(source, settings, constraints, extensions)
    from ..reports.files import check_target, replacing
    from ..reports.publish import report_page
    from ..reports.worked import Worked

    check_target(out, (".html", ".htm"))
    worked = Worked(scenario, solver)
    page = report_page(worked)
    with replacing(out) as scratch:
        scratch.write_text(page, encoding="utf-8")
    say(f"wrote {out}")
    _conclude(worked)


def _conclude(worked: "Worked") -> None:
    from ..solvers import NoSolution

    if isinstance(worked.answer, NoSolution):
        say(str(worked.answer))
        raise typer.Exit(NO_SOLUTION)
    warn(worked.answer.warnings)
    if worked.comparison.agrees is False:
        say("the solver and the cross-check disagree; run compare")
        raise typer.Exit(NO_SOLUTION)
