"""The command plan, and what explain prints for a calendar."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Decimal, Json, Plot, Settings, Sheet, Source, check_plot, scenario_from
from .output import NO_SOLUTION, say, show, show_latex, warn

if TYPE_CHECKING:
    from ..data import Scenario
    from ..data.scenarios.calendar import Calendar


def plan(
    source: Source,
    calendar: Annotated[
        Path,
        typer.Argument(
            metavar="CALENDAR",
            help="A CSV file or an Excel workbook (.xlsx) with a row for each date. It needs a column called date, "
            "and may have others such as demand and selling_price.",
        ),
    ],
    settings: Settings = None,
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="The solver to use: auto (which is HiGHS), scip, or any other that Pyomo can find."
        ),
    ] = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Stop after this many seconds. You get the best plan found so far, and how much more a better one "
            "could earn.",
        ),
    ] = None,
    gap: Annotated[
        float,
        typer.Option(
            metavar="SHARE",
            help="Accept a plan once it is proved to be within this share of the best profit. 0.001 means 0.1%, "
            "and can be much quicker.",
        ),
    ] = 1e-6,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the plan in this .csv, .xlsx, .json or .html file.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    date_order: Annotated[
        str | None,
        typer.Option(
            metavar="dmy|mdy",
            help="Whether a date such as 01/02/2027 has its day first (dmy) or its month first (mdy).",
        ),
    ] = None,
) -> None:
    """Plan the dates on which to fill and harvest each house.

    The solve command finds one cycle to repeat for ever. Use plan when demand or prices change from date to date, or
    when some animals are already growing. It finds the purchases and harvests that earn the most over the dates of a
    calendar.
    """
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
        raise InputError(
            "--constraint and --extension apply to a repeating cycle, not to a dated plan; "
            "leave out either those options or the calendar"
        )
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
    from ..data.items.plan_keys import for_a_plan
    from ..data.tables.calendars import read_calendar

    with for_a_plan():
        scenario = scenario_from(source, settings, None)
    dates, reading = read_calendar(calendar, scenario, *how_to_read)
    for line in reading.lines():
        say(line)
    return scenario, dates
