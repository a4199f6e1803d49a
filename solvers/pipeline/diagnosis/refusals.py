"""Changes made to a model by hand that the solver would not see, and that are refused before it starts."""

import numpy as np
from pyomo.core.base.var import VarData

from ....data import InputError
from ....formulations.ledger import Block, item_blocks, public_name
from ...advice import figure
from ...engine import Translation, bounds_of
from ...result import NoSolution
from ..results.verification import bound_fault

WHOLE_BOUND_ALLOWANCE = 1e-9  # a lower bound this little above a whole number may be that number, but for rounding


def refuse_inactive_items(model: Block) -> None:
    for name, block in item_blocks(model).items():
        if not block.active:
            raise InputError(
                f"the block of {name} is deactivated, but its profit would still count; "
                "activate it, or build the model from a scenario without that item"
            )


def refuse_impossible_values(translation: Translation) -> None:
    """A fixed variable is read as a number, so the solver never sees its bounds or its domain."""
    for variable in (*translation.reader.fixed, *translation.variables):
        if variable is not None and (fault := _impossibility(variable)):
            raise NoSolution("infeasible", f"{public_name(variable)} {fault}", [public_name(variable)])


def _impossibility(variable: VarData) -> str | None:
    lower, upper = bounds_of(variable)
    if variable.fixed:
        fault = bound_fault(variable.value, lower, upper, variable.is_integer())
        takes_values_from_a_set = not variable.is_continuous() and not variable.is_integer()
        if not fault and takes_values_from_a_set and variable.value not in variable.domain:
            fault = "outside its domain"
        if fault:
            return f"is fixed at {figure(variable.value)}, {fault}. Unfix it, or fix it at another value."
    if lower > upper:
        return f"must be at least {figure(lower)} and at most {figure(upper)}. Loosen one of its bounds."
    if variable.is_integer() and np.ceil(lower - WHOLE_BOUND_ALLOWANCE) > upper:
        return f"must be a whole number between {figure(lower)} and {figure(upper)}. Loosen one of its bounds."
    return None
