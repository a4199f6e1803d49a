"""The commands solve, compare, evaluate and examples."""

from typing import Annotated, Any

import typer

from .options import (
    Constraints,
    Extensions,
    Json,
    Latex,
    Plot,
    Settings,
    Solver,
    Source,
    TimeLimit,
    check_one_format,
    check_plot,
    scenario_from,
)
from .output import NO_SOLUTION, show, show_latex, warn
from .time_limit import leaving_time


def solve(
    source: Source,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    as_json: Json = False,
    latex: Latex = False,
    plot: Plot = None,
) -> None:
    """Find how many animals to buy, and how often.

    Prints the policy with the highest expected profit, its revenue and costs, and whether it is proved to be the
    best. For each constraint it says whether it is binding, and what loosening it would earn (its shadow price). If
    no policy meets all the constraints, it names those that conflict.
    """
    check_one_format(json=as_json, latex=latex)
    scenario = scenario_from(source, settings, constraints, extensions)
    check_plot(plot)
    from .. import solvers
    from ..formulations import build_model
    from ..reports.figures.pages import result_panels, save_panels

    subject = build_model(scenario) if plot else scenario  # only figures need the whole model of many items
    try:
        with leaving_time(for_figures=bool(plot)):
            result = solvers.solve(subject, solver=solver)
    except solvers.NoSolution as verdict:
        return show(verdict, as_json, latex)
    warn(result.warnings)
    show(result, as_json, latex)
    if plot:
        warn(save_panels(result_panels(subject, result), plot))


def compare(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO]...", help="The scenarios to check: paths of TOML files, or names of bundled examples."
        ),
    ] = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    as_json: Json = False,
    latex: Latex = False,
) -> None:
    """Check the solver's answer by a second method.

    Solves each scenario, and compares the answer with an independent calculation: the closed form (the formula for
    the optimum) or, where there is none, a numerical search. This is called the cross-check. The exit status is 1 if
    the two disagree.

    With no scenario, it solves the three examples of Sebatjane and Adetunji (2019), and shows their Table 3 beside
    the answers.
    """
    from .. import solvers
    from ..data.feedback.deadline import share_of_time_left
    from ..data.feedback.progress import working
    from ..reports import to_dict, to_latex, to_text
    from ..reports.agreement import describe_table_3
    from ..reports.formats.booktabs import render_tables
    from ..reports.formats.latex import to_paste
    from ..reports.formats.records import dumps
    from ..reports.formats.text import render_text
    from ..reports.paper import document_tables
    from ..studies.audit import TABLE_3

    check_one_format(json=as_json, latex=latex)
    names = sources or list(TABLE_3)
    scenarios = [scenario_from(name, settings, constraints, extensions) for name in names]
    comparisons: list[solvers.Comparison] = []
    with working("Cross-checking"), leaving_time(for_figures=False):
        for scenario in scenarios:
            with share_of_time_left(1 / (len(scenarios) - len(comparisons))):
                comparisons.append(solvers.compare(scenario, solver=solver))
    as_printed = not (sources or settings or constraints or extensions)
    warn(dict.fromkeys(text for each in comparisons for text in getattr(each.solver, "warnings", ())))
    if as_json:
        printed = [{"printed": TABLE_3[name]._asdict()} if as_printed else {} for name in names]
        print(dumps([to_dict(each) | extra for each, extra in zip(comparisons, printed, strict=True)]))
    elif as_printed:
        table_3 = describe_table_3(dict(zip(names, comparisons, strict=True)))
        print(to_paste(render_tables(document_tables(table_3))) if latex else render_text(table_3))
    elif latex:
        show_latex("\n\n".join(map(to_latex, comparisons)))
    else:
        print("\n\n".join(map(to_text, comparisons)))
    if not all(each.agrees is not False and isinstance(each.solver, solvers.Result) for each in comparisons):
        raise typer.Exit(NO_SOLUTION)


def evaluate(
    source: Source,
    order_quantity: Annotated[
        list[str],
        typer.Option(
            metavar="ANIMALS",
            help="The number of animals that you buy for each batch. If the scenario has several items (kinds of "
            "animal), repeat the option for each, as in duck=80.",
        ),
    ],
    slaughter_weight: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WEIGHT",
            help="Your slaughter weight, if the scenario gives a range for it. By default, the best one for your "
            "order is used.",
        ),
    ] = None,
    backorder: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WEIGHT",
            help="The weight that customers are waiting for when a batch is ready, if the scenario allows "
            "backorders. By default, the best one for your order is used.",
        ),
    ] = None,
    decision: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[ITEM.]NAME=VALUE",
            help="Your value for any other decision, such as one that an extension adds. With several items, put "
            "the item's name first. Can be repeated.",
        ),
    ] = None,
    settings: Settings = None,
    constraints: Constraints = None,
    extensions: Extensions = None,
    as_json: Json = False,
) -> None:
    """Compare your own order with the best one.

    Prints the profit of the order that you give, any constraints that it breaks, and how much more the best policy
    would earn.
    """
    scenario = scenario_from(source, settings, constraints, extensions)
    from .. import solvers
    from ..solvers.evaluation import findings_of_both
    from ..solvers.findings import warnings_of

    named = {"slaughter_weight": per_item(slaughter_weight), "backorder": per_item(backorder)}
    decisions = {key: value for key, value in named.items() if value is not None} | _decisions(decision or [])
    evaluation = solvers.evaluate(scenario, per_item(order_quantity) or {}, **decisions)
    warn(warnings_of(findings_of_both(evaluation), scenario))
    show(evaluation, as_json)


def _decisions(texts: list[str]) -> dict[str, Any]:
    from ..data import InputError
    from ..data.errors import quoted

    found: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        item, _, key = name.rpartition(".")
        if not (key and equals and value) or key in ("scenario", "order_quantity"):
            raise InputError(f"--decision: cannot read {quoted(text)}; write NAME=VALUE, like selling_price=0.04")
        found.setdefault(key, []).append(f"{item}={value}" if item else value)
    return {key: per_item(values) for key, values in found.items()}


def per_item(values: list[str] | None) -> str | dict[str, str] | None:
    from ..data import InputError

    if not values or (len(values) == 1 and "=" not in values[0]):
        return values[0] if values else None
    named = {name.strip(): value for name, _, value in (text.rpartition("=") for text in values)}
    if "" in named or len(named) < len(values):
        raise InputError("give one value, or one NAME=VALUE for each item, like --order-quantity hen=100")
    return named


def examples(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print. Leave it out to list them all.")
    ] = None,
) -> None:
    """List the bundled scenarios, or print one to start from.

    Any command that takes a scenario accepts these names. To write a scenario of your own, save the closest example
    to a file and edit it.
    """
    from .. import data

    if name:
        print(data.example_text(name), end="")
        return
    for each in data.examples():
        print(f"{each:<23}{data.example_text(each).splitlines()[0].removeprefix('# ')}")
