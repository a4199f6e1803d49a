"""A scenario as a plain Pyomo model. `base.py` is the paper's Eq. 37; start reading there."""

from .build import build_model
from .dated.model import build_plan_model
from .extend import add_cost, make_decision
from .ledger import item_blocks
from .shared import shared_input

__all__ = ["add_cost", "build_model", "build_plan_model", "item_blocks", "make_decision", "shared_input"]
