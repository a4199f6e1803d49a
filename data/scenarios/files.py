"""Scenarios from TOML: a user's file, or one of the bundled examples."""

import os
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import rtoml

from ..errors import InputError, nearest, quoted
from ..extensions.extension import read_extensions
from ..text import is_legacy_text, legacy_notice, read_text
from .scenario import Scenario
from .toml_errors import toml_fault

MAX_FILE_BYTES = 10_000_000
MAX_LINE_LENGTH = 4000
LONG_TEXT_CHARACTERS = 100_000  # about 200 items; below this, the standard TOML parser takes no noticeable time

_EXAMPLES = Path(__file__).parent.parent / "examples"


def examples() -> list[str]:
    """The names of the bundled scenarios.

    The :doc:`gallery </gallery/index>` shows each.

    >>> from growing_eoq.data import examples
    >>> "barn-limit" in examples()
    True
    """
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def example_calendars() -> dict[str, Path]:
    """The bundled calendars, by their file names."""
    return {path.name: path for path in _EXAMPLES.glob("*.csv")}


def example_text(name: str) -> str:
    """The TOML of a bundled scenario, or the CSV of a bundled calendar.

    >>> from growing_eoq.data import example_text
    >>> example_text("barn-limit").splitlines()[0]
    '# A constraint of your own: the barn holds 100 birds.'
    """
    if name in example_calendars():
        return example_calendars()[name].read_text(encoding="utf-8")
    if name not in examples():
        raise InputError(f"{quoted(name)} is not a bundled example; {_example_hint(name)}")
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def load(source: str | os.PathLike[str], *, extensions: Iterable[Any] = ()) -> Scenario:
    """The scenario in a TOML file, or the bundled one of that name. A file wins over a bundled name.

    `extensions` is a list of what `Scenario.extend` takes. Give them here if the file holds their inputs or curves.

    The format is in :doc:`/docs/scenario-file`.

    >>> from growing_eoq.data import load
    >>> load("broilers-logistic").item.demand
    1000000.0
    """
    extensions = read_extensions(extensions)
    path = Path(source)
    if str(source) in examples() and not os.path.isfile(path):
        return loads(example_text(str(source)), extensions=extensions)
    if not os.path.exists(path):
        raise InputError(f"{source}: no such file or bundled example; {_example_hint(path.stem)}")
    text = read_text(path, MAX_FILE_BYTES)
    try:
        name = "".join(filter(str.isprintable, path.stem))[:100].strip() or "scenario"
        return loads(text, name=name, extensions=extensions)
    except InputError as error:
        faults = [*error.faults, *([legacy_notice()] if path.is_file() and is_legacy_text(path) else [])]
        raise InputError(*(f"{source}: {fault}" for fault in faults)) from None


def loads(text: str, *, name: str = "scenario", extensions: Iterable[Any] = ()) -> Scenario:
    """The scenario in a TOML text. `name` is used if the text gives none.

    >>> from growing_eoq.data import example_text, loads
    >>> text = example_text("broilers-logistic").replace("setup_cost = 1000", "setup_cost = 500")
    >>> loads(text).item.setup_cost
    500.0
    """
    lines = text.removeprefix("\ufeff").split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"line {number} is longer than {MAX_LINE_LENGTH:,} characters; split it")
    try:
        document = _parse_toml("\n".join(lines))
    except RecursionError:
        raise InputError("brackets are nested too deeply; a scenario needs three levels at most") from None
    except ValueError as error:
        raise InputError(toml_fault(str(error), lines)) from None
    return Scenario(read_extensions(extensions), **({"name": name} | document))


def _parse_toml(text: str) -> dict[str, Any]:
    """rtoml is several times faster than tomllib, which decides on all that rtoml refuses and words the error."""
    if len(text) > LONG_TEXT_CHARACTERS:
        with suppress(ValueError):
            return rtoml.loads(text)
    return tomllib.loads(text)


def _example_hint(name: str) -> str:
    match = nearest(name, examples())
    return f"did you mean {match}?" if match else "`growing-eoq examples` lists the bundled ones"
