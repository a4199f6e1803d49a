"""The commands that read a table: batch and fit."""

import io
import os
import stat
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import (
    Constraints,
    Decimal,
    Extensions,
    Json,
    Latex,
    Plot,
    Settings,
    Sheet,
    Source,
    TablePath,
    check_one_format,
    check_plot,
    scenario_from,
)
from .output import NO_SOLUTION, say, show, show_latex, warn

if TYPE_CHECKING:
    from ..studies.batches import Batch


def batch(
    source: Source,
    table: TablePath,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv, .xlsx or .json file; else CSV on stdout.")
    ] = None,
    latex: Latex = False,
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes; -1 for one per core.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    prove: Annotated[
        bool, typer.Option("--prove", help="Seek a proof for each local optimum, at up to a few seconds a row.")
    ] = False,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="HEADING=KEY",
            help='What a column sets: "Price=selling_price [ZAR/kg]", or Price=none to carry it through. Repeatable.',
        ),
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
) -> None:
    """Solve and cross-check once for each row of a table.

    Columns override keys: demand, growth.rate, "Annual demand [kg]", K. How the table was read goes to stderr.
    A bad or infeasible row gets its status and message, and the others go on. The exit status is 1 if any row's
    cross-check disagrees.
    """
    check_one_format(out=out, latex=latex)
    scenario = scenario_from(source, settings, constraints, extensions)
    from .. import studies
    from ..data import progress
    from ..reports.files import check_target
    from ..reports.formats.sheets import SUFFIXES, check_fits, save_rows

    if out:
        check_target(out, SUFFIXES)
    stated = dict(map(_heading_and_key, columns or ()))
    with progress.working("Reading the table"):
        run = studies.batch(
            scenario, table, jobs=jobs, scheduler=scheduler, sheet=sheet, decimal=decimal, columns=stated, prove=prove
        )
    if out:
        check_fits(run, out)
    _tell_reading(run, writes_csv=out.suffix.lower() == ".csv" if out else not latex)
    tally: Counter[str] = Counter()
    # Rows on the same terminal would tear the bar, and show progress themselves.
    rows = _tallied(run, tally, show_progress=out is not None or latex or not sys.stdout.isatty())
    if out:
        save_rows(run.columns, rows, out, lambda kept: say(f"stopped; the finished rows are in {kept}"))
    elif latex:
        _print_latex(run, rows)
    else:
        _print_csv(run, rows)
    say(f"{len(run):,} rows: {', '.join(f'{count:,} {status}' for status, count in tally.most_common())}")
    if tally["DISAGREE"]:
        raise typer.Exit(NO_SOLUTION)


def _tell_reading(run: "Batch", writes_csv: bool) -> None:
    from ..reports.formats.sheets import excel_limit_passed

    for line in run.reading.lines():
        say(line)
    if run.carried:
        say(f"not inputs, so carried through: {', '.join(run.carried)}")
    warn(run.warnings)
    if writes_csv and (passed := excel_limit_passed(run)):
        warn([f"{passed}, so it would not open them whole"])


def _tallied(run: "Batch", tally: Counter[str], show_progress: bool) -> Iterator[dict[str, Any]]:
    """The solved rows, with each status and each disagreement counted in `tally`."""
    from ..data import progress

    for row in progress.counted(run, "Solving rows", len(run)) if show_progress else run:
        tally[row["status"]] += 1
        if row["agrees"] is False:
            tally["DISAGREE"] += 1
        yield row


def _print_latex(run: "Batch", rows: Iterator[dict[str, Any]]) -> None:
    from ..reports.formats.booktabs import render_tables
    from ..reports.formats.latex import to_paste
    from ..reports.paper import batch_tables, check_fits_paper

    check_fits_paper(run)
    show_latex(to_paste(render_tables(batch_tables(run, list(rows)))))


def _print_csv(run: "Batch", rows: Iterator[dict[str, Any]]) -> None:
    from ..reports.formats.sheets import copied_to_csv

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(newline="")  # the CSV writer ends its own lines
    if not (run.is_ascii and "".join(run.columns).isascii()) and _stdout_is_a_new_file():
        sys.stdout.write("\ufeff")  # or Excel garbles the accents
    for _ in copied_to_csv(run.columns, rows, sys.stdout):
        pass


def _heading_and_key(text: str) -> tuple[str, str | None]:
    from ..data import InputError
    from ..data.errors import quoted

    heading, _, key = (part.strip() for part in text.rpartition("="))
    if not (heading and key):
        raise InputError(f"--column: cannot read {quoted(text)}; write HEADING=KEY, like Price=selling_price")
    return heading, None if key.lower() == "none" else key


def _stdout_is_a_new_file() -> bool:
    with suppress(OSError, ValueError):
        status = os.fstat(sys.stdout.fileno())
        return stat.S_ISREG(status.st_mode) and status.st_size == 0
    return False


def fit(
    table: TablePath,
    age: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of ages or dates.")] = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="The column of weights. Repeat it if each animal has its own."),
    ] = None,
    age_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="If the header gives none.")] = None,
    weight_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="If the header gives none.")] = None,
    hatch_date: Annotated[
        str | None,
        typer.Option(metavar="DATE|COLUMN", help="The day of hatching or birth, which turns dates into ages."),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy", help="For dates such as 01/02/2024 that allow both.")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option("--by", "--group", metavar="COLUMN", help="One fit for each sex, pen or the like. Repeatable."),
    ] = None,
    regions: Annotated[int | None, typer.Option(metavar="N", help="Of the split-linear curve; else 2 or 3.")] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Fit growth curves to weighings.

    A row is one weighing, or one animal with a column for each weighing day. How the table was read goes to stderr.
    """
    check_plot(plot)
    from .. import studies
    from ..reports import plot_fit
    from ..reports.figures.pages import Panel, save_panels

    fitted = studies.fit(
        table,
        age,
        weight,
        age_unit=age_unit,
        weight_unit=weight_unit,
        regions=regions,
        sheet=sheet,
        decimal=decimal,
        hatch_date=hatch_date,
        date_order=date_order,
        by=by,
    )
    for line in fitted.reading.lines() if fitted.reading else ():
        say(line)
    warn(fitted.warnings)
    show(fitted, as_json)
    if plot:
        warn(save_panels([Panel(partial(plot_fit, fitted))], plot))
