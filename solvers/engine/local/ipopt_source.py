"""Which package supplies Ipopt."""

import os
from importlib.util import find_spec

from ..model.trees import UnsupportedModel

VARIABLE = "GROWING_EOQ_IPOPT"


def ipopt_source() -> str:
    """The name cyipopt if that is installed, and otherwise casadi. The environment variable overrides the choice."""
    asked = os.environ.get(VARIABLE, "").strip().lower()
    if asked not in ("", "cyipopt", "casadi"):
        raise UnsupportedModel(f"{VARIABLE}: must be cyipopt or casadi, or unset, not {asked[:60]!r}")
    if asked != "casadi" and find_spec("cyipopt"):
        return "cyipopt"
    if asked == "cyipopt":
        raise UnsupportedModel(f"{VARIABLE}: cyipopt is not installed; install it, or unset the variable")
    return "casadi"
