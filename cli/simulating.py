"""The command simulate."""

from functools import partial
from typing import Annotated

import typer

from .options import Constraints, Extensions, Json, Plot, Settings, Source, TimeLimit, check_plot, scenario_from
from .output import show, warn
from .solving import per_item


def simulate(
    source: Source,
    cycles: Annotated[int, typer.Option(metavar="N", help="How many cycles to run.")] = 100_000,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same cycles.")] = 0,
    order_quantity: Annotated[
        list[str] | None,
        typer.Option(metavar="Y", help="In place of the best order. With several items, repeat it as NAME=VALUE."),
    ] = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Run a policy through many cycles of chance, and show its risks."""
    scenario = scenario_from(source, settings, constraints, extensions)
    check_plot(plot)
    from .. import solvers, studies
    from ..data.progress import working
    from ..reports.figures.pages import Panel, save_panels
    from ..reports.figures.simulations import plot_simulation
    from ..reports.formulation import MAX_ITEMS_PRINTED

    try:
        with working("Simulating"):
            run = studies.simulate(scenario, per_item(order_quantity), cycles=cycles, seed=seed, time_limit=time_limit)
    except solvers.NoSolution as verdict:
        return show(verdict, as_json)
    warn(run.warnings)
    show(run, as_json)
    if plot:
        names = [item.name for item in run.items[:MAX_ITEMS_PRINTED]]
        panels = [
            Panel(partial(plot_simulation, run, of=of, item=name)) for name in names for of in ("profit", "stock")
        ]
        warn(save_panels(panels, plot))
