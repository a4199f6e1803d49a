"""The command plan, and what explain prints for a calendar."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Decimal, Json, Plot, Settings, Sheet, Source, check_plot, scenario_from
from .output import NO_SOLUTION, say, show, show_latex, warn

if TYPE_CHECKING:
    from ..data import Scenario
    from ..data.calendar import Calendar


def plan(
    source: Source,
    calendar: Annotated[Path, typer.Argument(metavar="CALENDAR", help="A CSV or xlsx file with a row for each date.")],
    settings: Settings = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="auto (HiGHS), scip or any Pyomo solver.")] = "auto",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best plan so far and its gap.")
    ] = None,
    gap: Annotated[
        float, typer.Option(metavar="SHARE", help="Stop once no plan can earn this share more, such as 0.001.")
    ] = 1e-6,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a .csv, .xlsx, .json or .html.")] = None,
    plot: Plot = None,
    as_json: Json = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="For dates such as 01/02/2027 that allow both.")
    ] = None,
) -> None:
    """Plan on a calendar: which house to fill on which date, and when to harvest."""
    scenario, dates = _farm_from(source, settings, calendar, sheet, decimal, date_order)
    check_plot(plot)
    from .. import solvers
    from ..reports.figures.pages import save_panels
    from ..reports.figures.plans import plan_panels
    from ..reports.files import check_target
    from ..reports.plan_files import PLAN_SUFFIXES, save_plan

    if out:
        check_target(out, PLAN_SUFFIXES)
    try:
        best = solvers.plan(scenario, dates, solver=solver, time_limit=time_limit, gap=gap)
    except solvers.NoSolution as verdict:
        return show(verdict, as_json)
    warn(best.warnings)
    show(best, as_json)
    if not best.agrees:
        say("the plan fails its check" + ", so no file is written" * bool(out or plot))
        raise typer.Exit(NO_SOLUTION)
    if out:
        save_plan(best, out)
        say(f"wrote {out}")
    if plot:
        warn(save_panels(plan_panels(best), plot))


def explain_plan(source: str, calendar: Path, settings: list[str] | None, latex: bool, is_changed: bool) -> None:
    from ..data import InputError

    if is_changed:
        raise InputError("--constraint and --extension are about the steady cycle; leave them out, or the calendar")
    scenario, dates = _farm_from(source, settings, calendar)
    from ..formulations import build_plan_model
    from ..reports import explain

    text = explain(build_plan_model(scenario, dates), latex=latex)
    if latex:
        show_latex(text)
    else:
        print(text)


def _farm_from(
    source: str, settings: list[str] | None, calendar: Path, *how_to_read: str | None
) -> tuple["Scenario", "Calendar"]:
    """`how_to_read` is the sheet, the decimal mark and the order of dates."""
    from ..data.plan_keys import for_a_plan
    from ..data.tables.calendars import read_calendar

    with for_a_plan():
        scenario = scenario_from(source, settings, None)
    dates, reading = read_calendar(calendar, scenario, *how_to_read)
    for line in reading.lines():
        say(line)
    return scenario, dates
