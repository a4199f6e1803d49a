"""`joint_replenishment`, at the top of a scenario: the items share a setup, which is paid once every base cycle."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from ..fields import Quantity, Table

SETUP_COST_KEY = "joint_replenishment.setup_cost"
SETUP_COST = Quantity("K_0", "shared setup cost per base cycle", "money", positive=True)

# The keys of an item that it does not go with, and why.
_CLASHES = {
    "whole_animals": "whole orders hardly ever give cycles that are exact multiples of one base cycle",
    "time_value": "the shared setup would not be discounted",
    "sales": "it is modelled only for items that are sold from a store",
}


class JointReplenishment(Table):
    setup_cost: Annotated[float, SETUP_COST]


def clashes(items: Sequence[Any]) -> Iterator[str]:
    """What is wrong with sharing a setup among these items."""
    if len(items) == 1:
        yield "joint_replenishment: needs two or more items; with one, add the cost to its own setup_cost"
    for key, reason in _CLASHES.items():
        using = [item.name for item in items if getattr(item, key) not in (None, False, "from_store")]
        if using and key not in items[0]._declared_inputs:  # an extension's input may have such a name
            yield f"joint_replenishment: does not go with the {key} of {using[0]}, since {reason}; remove one of them"
