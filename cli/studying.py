"""The commands sensitivity and approximate."""

from typing import Annotated

import typer

from .options import Constraints, Extensions, Json, Plot, Settings, Source, TimeLimit, check_plot, scenario_from
from .output import show, warn


def sensitivity(
    source: Source,
    keys: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="KEY",
            help="Vary this in place of the usual inputs: demand, duck.demand, constraints.barn. Repeatable.",
        ),
    ] = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Show how order and profit move with each input."""
    scenario = scenario_from(source, settings, constraints, extensions)
    check_plot(plot)
    from .. import solvers, studies
    from ..reports.figures.pages import save_panels, sensitivity_panels

    try:
        study = studies.sensitivity(scenario, keys, time_limit=time_limit)
    except solvers.NoSolution as verdict:
        return show(verdict, as_json)
    warn(study.base.warnings)
    show(study, as_json)
    if plot:
        warn(save_panels(sensitivity_panels(study), plot))


def approximate(
    source: Source,
    regions: Annotated[int, typer.Option(metavar="N", help="The number of straight pieces.")] = 3,
    up_to: Annotated[float | None, typer.Option(metavar="WEIGHT", help="By default the slaughter weight.")] = None,
    settings: Settings = None,
    extensions: Extensions = None,
    as_json: Json = False,
) -> None:
    """Find the split-linear curve closest to a smooth one."""
    scenario = scenario_from(source, settings, None, extensions)
    from .. import studies

    curve = studies.split_linear_approximation(scenario, regions, up_to)
    show(curve, as_json)
    if not as_json:
        print(f"# RMSE {curve.rmse:.4g} {scenario.units.weight}.")
        print(f'# For like costs, put feed_basis = "{scenario.item.feed_charged_on}" in [item].')
