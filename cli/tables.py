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
    Prove,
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
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Save the results in this .csv, .xlsx or .json file. By default, they are printed as CSV.",
        ),
    ] = None,
    latex: Latex = False,
    jobs: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="The number of processes that solve rows, or -1 for one on each core. It helps only with long tables.",
        ),
    ] = 1,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Solve the rows on the Dask cluster whose scheduler has this address."),
    ] = None,
    prove: Prove = False,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="HEADING=KEY",
            help='Say which input a column sets, as in "Price=selling_price [ZAR/kg]". With Price=none, the column '
            "is only copied to the results. Can be repeated.",
        ),
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
) -> None:
    """Solve a table of what-ifs, one for each row.

    Each column's heading names an input, and each row gives new values for those inputs. An empty cell keeps the
    scenario's own value. For example:

    \b
      name,demand [kg/year],setup_cost
      more customers,1500,
      dearer setup,,2000

    The command first says how it read each column, so check those lines. A row that is invalid or infeasible gets a
    status and a message, and does not stop the others. Every answer is cross-checked by a second method, and the exit
    status is 1 if any check disagrees.
    """
    check_one_format(out=out, latex=latex)
    scenario = scenario_from(source, settings, constraints, extensions)
    from .. import studies
    from ..data.feedback import progress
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
    statuses = ", ".join(f"{count:,} {status}" for status, count in tally.most_common())
    say(f"{len(run):,} {'row' if len(run) == 1 else 'rows'}: {statuses}")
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
    from ..data.feedback import progress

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
    age: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="The heading of the column of ages or dates. Needed only if the command cannot tell which it is.",
        ),
    ] = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN",
            help="The heading of the column of weights. Repeat the option if each animal has its own column.",
        ),
    ] = None,
    age_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="The unit of the ages, such as day or week, if the table does not give it."),
    ] = None,
    weight_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="The unit of the weights, such as g, kg or lb, if the table does not give it."
        ),
    ] = None,
    hatch_date: Annotated[
        str | None,
        typer.Option(
            metavar="DATE|COLUMN",
            help="The date of hatching or birth, or the column that holds it. Needed if the table has dates in "
            "place of ages.",
        ),
    ] = None,
    date_order: Annotated[
        str | None,
        typer.Option(
            metavar="dmy|mdy",
            help="Whether a date such as 01/02/2024 has its day first (dmy) or its month first (mdy).",
        ),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            "--by",
            "--group",
            metavar="COLUMN",
            help="Fit separate curves for each value in this column, such as each sex or pen. Can be repeated.",
        ),
    ] = None,
    regions: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The number of straight pieces in the split-linear curve, from 2 to 6. By default, the better of "
            "2 and 3.",
        ),
    ] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Fit growth curves to a table of weighings.

    Fits logistic, Gompertz, linear and split-linear curves by least squares, ranks them, and prints the best as a
    block to paste into a scenario file.

    The table needs at least four different ages. It can have a row for each weighing, under headings such as "age
    [day]" and "weight [g]", or a row for each animal and a column for each weighing day. The command says how it read
    the table, so check those lines.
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
