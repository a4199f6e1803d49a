"""The commands sensitivity and approximate."""

from pathlib import Path
from typing import Annotated

import typer

from .options import (
    Constraints,
    Extensions,
    Json,
    Latex,
    Plot,
    Prove,
    Settings,
    Source,
    TimeLimit,
    check_one_format,
    check_plot,
    scenario_from,
)
from .output import say, show, warn
from .time_limit import leaving_time

MAX_CHANGES = 1000
LARGEST_SHARE_ASKED = 1e9  # as a share; far past any real study, and far from overflow


def sensitivity(
    source: Source,
    keys: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="KEY",
            help="An input to vary: demand, duck.demand for one item, or constraints.barn for a constraint's "
            "limit. By default, the main inputs are varied. Can be repeated.",
        ),
    ] = None,
    grid: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="KEY KEY",
            help="Vary two inputs together, and solve for every pair of their changes. --plot then draws contours.",
        ),
    ] = None,
    changes: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENTS",
            help="The percentage changes to try, with commas between. The default is -50,-25,-10,10,25,50.",
        ),
    ] = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    time_limit: TimeLimit = None,
    prove: Prove = False,
    as_json: Json = False,
    latex: Latex = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also save the table of decisions and profits in this .csv, .xlsx or .json file."
        ),
    ] = None,
    plot: Plot = None,
) -> None:
    """Show how the best policy changes with each input.

    Changes one input at a time, solves again, and prints the new decisions and profit. It also gives each input's
    elasticity: the percentage by which the profit changes when that input rises by 1%.
    """
    check_one_format(json=as_json, latex=latex)
    check_one_format(input=keys, grid=grid)
    scenario = scenario_from(source, settings, constraints, extensions)
    check_plot(plot)
    from .. import solvers, studies
    from ..reports.figures.pages import grid_panels, save_panels, sensitivity_panels
    from ..reports.files import check_target
    from ..reports.formats.sheets import SUFFIXES, save_rows

    if out:
        check_target(out, SUFFIXES)
    shares = _shares(changes)
    study: studies.Sensitivity | studies.SensitivityGrid
    try:
        with leaving_time(for_figures=bool(plot)):
            if grid:
                study = studies.sensitivity_grid(scenario, *grid, shares, prove=prove)
            else:
                study = studies.sensitivity(scenario, keys, shares, prove=prove)
    except solvers.NoSolution as verdict:
        return show(verdict, as_json, latex)
    warn(study.base.warnings)
    show(study, as_json, latex)
    if out:
        rows = study.rows()
        save_rows(list(rows[0]), rows, out)
        say(f"wrote {out}")
    if plot:
        panels = sensitivity_panels(study) if isinstance(study, studies.Sensitivity) else grid_panels(study)
        warn(save_panels(panels, plot))


def _shares(percents: str | None) -> list[float]:
    from ..data import InputError
    from ..data.errors import quoted
    from ..studies.sweeps import CHANGES

    if percents is None:
        return list(CHANGES)
    try:
        shares = {float(each.strip().removesuffix("%")) / 100 for each in percents.split(",")}
    except ValueError:
        shares = set()
    if not 0 < len(shares) <= MAX_CHANGES or not all(abs(share) <= LARGEST_SHARE_ASKED for share in shares):
        form = f"up to {MAX_CHANGES:,} percentages with commas between, like -20,-10,10,20"
        raise InputError(f"--changes: cannot read {quoted(percents)}; write {form}")
    return sorted(shares)


def approximate(
    source: Source,
    regions: Annotated[int, typer.Option(metavar="N", help="The number of straight pieces, from 2 to 6.")] = 3,
    up_to: Annotated[
        float | None,
        typer.Option(
            metavar="WEIGHT",
            help="Follow the curve up to this weight, in the scenario's unit. By default, up to the slaughter weight.",
        ),
    ] = None,
    settings: Settings = None,
    extensions: Extensions = None,
    as_json: Json = False,
) -> None:
    """Replace a smooth growth curve by straight pieces.

    Finds the split-linear curve (straight pieces joined end to end) that is closest to the scenario's logistic or
    Gompertz curve, and prints it as a block to paste into a scenario file.
    """
    scenario = scenario_from(source, settings, None, extensions)
    from .. import studies

    curve = studies.split_linear_approximation(scenario, regions, up_to)
    show(curve, as_json)
    if not as_json:
        print(f"# RMSE {curve.rmse:.4g} {scenario.units.weight}.")
        print(
            f'# To charge feed as the smooth curve does, put feed_basis = "{scenario.item.feed_charged_on}" in [item].'
        )
