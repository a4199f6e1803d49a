"""Which package supplies Ipopt. It is decided here, so that `--version` can say so without loading a solver."""

import os
from importlib.util import find_spec

from ....data.errors import InputError, quoted

VARIABLE = "GROWING_EOQ_IPOPT"


def ipopt_source() -> str:
    """The name cyipopt if that is installed, and otherwise casadi. The environment variable overrides the choice."""
    asked = os.environ.get(VARIABLE, "").strip().lower()
    if asked not in ("", "cyipopt", "casadi"):
        raise InputError(f"{VARIABLE}: must be cyipopt or casadi, or unset, not {quoted(asked)}")
    if asked != "casadi" and find_spec("cyipopt"):
        return "cyipopt"
    if asked == "cyipopt":
        raise InputError(f"{VARIABLE}: cyipopt is not installed; install it, or unset the variable")
    return "casadi"
