"""What `--version` prints. It does not ask the engine, since to import that takes seconds."""

import os
from importlib.metadata import version
from importlib.util import find_spec

from ..data import InputError

_VARIABLE = "GROWING_EOQ_IPOPT"


def print_version() -> None:
    print(f"growing-eoq {version('growing-eoq')}")
    print(f"Ipopt from {ipopt_source()}")


def ipopt_source() -> str:
    """The rule of solvers/engine/local/ipopt_source.py, which may import nothing of ours. A test compares them."""
    asked = os.environ.get(_VARIABLE, "").strip().lower()
    if asked not in ("", "cyipopt", "casadi"):
        raise InputError(f"{_VARIABLE}: must be cyipopt or casadi, or unset, not {asked[:60]!r}")
    if asked != "casadi" and find_spec("cyipopt"):
        return "cyipopt"
    if asked == "cyipopt":
        raise InputError(f"{_VARIABLE}: cyipopt is not installed; install it, or unset the variable")
    return "casadi"
