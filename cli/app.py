"""The list of commands, and the exit status that each kind of ending gets."""

import atexit
import gc
import glob
import os
import platform
import sys
import time
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from . import deriving, planning, simulating, solving, studying, tables, teaching
from .help_examples import epilog
from .options import protect_inputs
from .output import BAD_INPUT, say
from .streams import standard_streams
from .time_limit import command_limited

# Importing Pyomo and SciPy makes many lasting objects, which the default threshold sweeps again and again.
GC_THRESHOLD = 100_000

app = typer.Typer(
    help="Find how many young animals to buy, and how often, when they must grow before they are sold and some turn "
    "out to be of poor quality. This is the economic order quantity (EOQ) model for growing items.\n\n"
    "Most commands start from a scenario, which holds all the inputs: a TOML file of your own, or a bundled example. "
    "They find or study a policy: how many animals to order, how often, and any other decisions.",
    epilog="\b\nTo start:\n  growing-eoq solve broilers-logistic\n  growing-eoq solve --help\n\n"
    "The exit status is 0 on success, 1 if there is no solution or the cross-check disagrees with the solver, "
    "2 for bad input, and 3 if the output cannot be written.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # or "[item]" in a help text would be taken for a style
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from ..data import InputError
        from .version import print_version

        try:
            print_version()
        except InputError as error:
            say(f"error: {error}")
            raise typer.Exit(BAD_INPUT) from None
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _without_traceback(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**arguments: Any) -> None:
        began = time.monotonic()
        from ..data import InputError
        from .progress import progress_shown

        time_limit = None if command is planning.plan else arguments.get("time_limit")  # a plan's is for its solver
        try:
            protect_inputs(arguments)
            with command_limited(time_limit, began), progress_shown():
                command(**arguments)
        except InputError as error:
            for line in str(error).splitlines():
                say(f"error: {line}")
            raise typer.Exit(BAD_INPUT) from None

    return guarded


for _command in (
    *(solving.solve, solving.compare, solving.evaluate, planning.plan, solving.examples),
    *(tables.batch, studying.sensitivity, simulating.simulate, tables.fit, studying.approximate),
    *(teaching.explain, deriving.derive, teaching.report),
):
    app.command(epilog=epilog(_command.__name__))(_without_traceback(_command))


def _expanded_for_windows(argument: str) -> list[str]:
    """What `~`, `*` and `?` stand for, since Windows leaves that to each program.

    Typer's own expansion also takes brackets for a pattern, so it would read plans[1].csv as plans1.csv.
    """
    path = os.path.expanduser(argument)
    matches = glob.glob(path.replace("[", "[[]"), recursive=True) if "*" in path or "?" in path else []
    return sorted(matches) or [path]


def main() -> None:
    gc.set_threshold(GC_THRESHOLD)
    atexit.register(gc.freeze)
    arguments = sys.argv[1:]
    if platform.system() == "Windows":
        arguments = [each for argument in arguments for each in _expanded_for_windows(argument)]
    with standard_streams():
        app(arguments, prog_name="growing-eoq", windows_expand_args=False)
