"""The arguments that several commands share, and the scenario that they add up to."""

import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .output import say, warn

if TYPE_CHECKING:
    from ..data import Scenario

OUTPUT_OPTIONS = ("out", "plot")  # every other file that a command is given is an input

Source = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="The inputs: the path of a TOML file, or the name of a bundled example. `growing-eoq examples` "
        "lists those.",
    ),
]
TablePath = Annotated[
    Path, typer.Argument(metavar="TABLE", help="The table to read: a CSV file or an Excel workbook (.xlsx).")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change one input of the scenario for this run, as in setup_cost=900 or "demand=2 t/year". A '
        "number with no unit is in the scenario's units, and the value none removes an input. Can be "
        "repeated.",
    ),
]
Constraints = Annotated[
    list[str] | None,
    typer.Option(
        "--constraint",
        metavar="TEXT",
        help='Add a constraint, with a name of your choice before the colon, as in "barn: order_quantity <= '
        '100". Can be repeated.',
    ),
]
Extensions = Annotated[
    list[Path] | None,
    typer.Option(
        "--extension",
        metavar="FILE.py",
        help="Run this Python file, which adds your own costs, decisions or constraints to the model. Can be repeated.",
    ),
]
Solver = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="The solver to use: auto (chosen to suit the model), ipopt (a local solver), scip (a global "
        "solver), or any other that Pyomo can find.",
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help="End the whole command after about this many seconds, with the best that it has found so far.",
    ),
]
Prove = Annotated[
    bool,
    typer.Option(
        "--prove",
        help="If a row's answer is only known to be a local optimum, try to prove that it is the global one. "
        "This can take a few seconds for each row.",
    ),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print the answer as JSON, with no rounding, for another program to read.")
]
Latex = Annotated[bool, typer.Option("--latex", help="Print the answer as LaTeX tables, to paste into a paper.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also draw figures, and save them in this .png, .svg or .pdf file.")
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The worksheet to read, if the workbook has tables on several.")
]
Decimal = Annotated[
    str | None,
    typer.Option(
        metavar="point|comma",
        help="The table's decimal mark. Needed only if a number such as 1,500 could be read either way.",
    ),
]


def scenario_from(
    source: str,
    settings: list[str] | None,
    constraints: list[str] | None,
    extensions: list[Path] | None = None,
    ranges: list[str] | None = None,
) -> "Scenario":
    from ..data import InputError, load
    from ..data.errors import quoted
    from ..data.feedback.progress import working
    from ..data.text import is_legacy_text, legacy_notice
    from .settings import read_settings

    with working("Reading the scenario"):
        scenario = load(source, extensions=extensions or ())
    if os.path.isfile(source) and is_legacy_text(Path(source)):
        warn([f"{source}: {legacy_notice()}"])
    _say_how_values_are_read(source, scenario, [*(settings or ()), *(ranges or ())], constraints or [])
    changes = read_settings(settings or [], constraints or [], scenario)
    for constraint in constraints or ():
        name, colon, text = constraint.partition(":")
        if not colon:
            taken = {*changes, *(f"constraints.{each}" for each in scenario.constraints)}
            name = next(f"constraint_{n}" for n in count(1) if f"constraints.constraint_{n}" not in taken)
        if (key := f"constraints.{name.strip()}") in changes:
            raise InputError(f"--constraint: the name {quoted(name.strip())} is given twice; give each its own")
        if name.strip() in scenario.constraints:
            warn([f"--constraint replaces the scenario's own {name.strip()}"])
        changes[key] = text.strip() if colon else constraint
    changed = scenario.replace(changes) if changes else scenario
    if settings and changes and changed == scenario:
        warn(["--set changes nothing: the scenario already has these values"])
    return changed


def _say_how_values_are_read(source: str, scenario: "Scenario", settings: list[str], constraints: list[str]) -> None:
    """A hundredweight and a ton are other weights in Britain, so the user is told which were taken; and so on."""
    from ..data.scenarios.files import MAX_FILE_BYTES, example_text, examples
    from ..data.scenarios.readings_in_doubt import readings_in_doubt
    from ..data.text import read_text
    from ..data.units.words import sizes_assumed

    text = example_text(source) if source in examples() else ""
    if os.path.isfile(source):
        text = read_text(Path(source), MAX_FILE_BYTES)
    for sentence in sizes_assumed("\n".join([text, *settings, *constraints])) if scenario.units.weight == "lb" else ():
        say(f"note: {sentence}")
    changes = {key.strip(): value.strip() for key, _, value in (each.partition("=") for each in settings)}
    warn(dict.fromkeys(readings_in_doubt(text, scenario, changes)))


def check_one_format(**chosen: object) -> None:
    from ..data import InputError

    if sum(map(bool, chosen.values())) > 1:
        *others, last = (f"--{name}" for name in chosen)
        raise InputError(f"give only one of {', '.join(others)} and {last}")


def check_plot(plot: Path | None) -> None:
    if plot:
        from ..reports.figures.pages import SUFFIXES
        from ..reports.files import check_target

        check_target(plot, SUFFIXES)


def protect_inputs(arguments: Mapping[str, Any]) -> None:
    """Refuse an output that is the scenario, or any other file among a command's arguments, under whatever name."""
    outputs = [arguments[name] for name in OUTPUT_OPTIONS if arguments.get(name)]
    if not outputs:
        return
    from ..data.extensions.files import files_named_in
    from ..reports.files import refuse_to_replace

    inputs = [Path(arguments["source"])] if "source" in arguments else []
    for name, given in arguments.items():
        values = given if isinstance(given, list | tuple) else [given]
        if name not in OUTPUT_OPTIONS:
            inputs += [value for value in values if isinstance(value, Path)]
    for extension in arguments.get("extensions") or ():
        inputs += files_named_in(Path(extension))
    for output in outputs:
        refuse_to_replace(output, inputs)
