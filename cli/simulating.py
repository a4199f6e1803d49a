"""The command simulate."""

from typing import Annotated

import typer

from .options import Constraints, Extensions, Json, Plot, Settings, Source, TimeLimit, check_plot, scenario_from
from .output import show, warn
from .solving import per_item


def simulate(
    source: Source,
    cycles: Annotated[
        int,
        typer.Option(metavar="N", help="How many cycles to simulate. A cycle is the time from one batch to the next."),
    ] = 100_000,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The seed of the random numbers. The same seed gives the same results.")
    ] = 0,
    order_quantity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ANIMALS",
            help="Simulate this number of animals in each batch, in place of the best order. If the scenario has "
            "several items (kinds of animal), repeat the option for each, as in duck=80.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW..HIGH",
            help="Make an input random, as in selling_price=2.2..2.9. Each batch draws its own value, with all "
            "values in the range equally likely. Can be repeated.",
        ),
    ] = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Show a policy's risks by simulating many random cycles.

    The solve command works with averages, but real batches differ. This command draws the uncertain inputs anew for
    each batch, and reports how much the profit varies, and how often a batch makes a loss or the stock runs out.
    """
    scenario = scenario_from(source, settings, constraints, extensions, vary)
    check_plot(plot)
    from .. import solvers, studies
    from ..data.feedback.progress import working
    from ..reports.figures.pages import save_panels, simulation_panels

    order, ranges = per_item(order_quantity), _ranges(vary or [])
    try:
        with working("Simulating"):
            run = studies.simulate(scenario, order, cycles=cycles, seed=seed, vary=ranges, time_limit=time_limit)
    except solvers.NoSolution as verdict:
        return show(verdict, as_json)
    warn(run.warnings)
    show(run, as_json)
    if plot:
        warn(save_panels(simulation_panels(run), plot))


def _ranges(options: list[str]) -> dict[str, tuple[str, str]]:
    from ..data import InputError
    from ..data.errors import quoted

    ranges = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        ends = [end.strip() for end in text.split("..")]
        if not key or len(ends) != 2 or not all(ends) or "..." in text:
            raise InputError(f"--vary: cannot read {quoted(option)}; write KEY=LOW..HIGH, like selling_price=2.2..2.9")
        if key in ranges:
            raise InputError(f"--vary: {quoted(key)} is given twice; give it one range")
        ranges[key] = (ends[0], ends[1])
    return ranges
