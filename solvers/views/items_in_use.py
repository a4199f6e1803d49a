"""A solved model without the choice of which items to use, since derivatives say nothing about that choice."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import pyomo.environ as pyo

from ...formulations.empty_items import choices_of_use
from ...formulations.ledger import Block


@contextmanager
def only_items_in_use(solved_model: Block) -> Iterator[None]:
    """Meanwhile an empty item's variables are constants. Its constraints are left out, as are those of the binaries."""
    with ExitStack() as undo:
        for use in choices_of_use(solved_model):
            settled = use.parent_block() if use.is_empty.value else use
            for constraint in list(settled.component_data_objects(pyo.Constraint, active=True)):
                constraint.deactivate()
                undo.callback(constraint.activate)
            for variable in settled.component_data_objects(pyo.Var):
                if not variable.fixed and variable.value is not None:
                    variable.fix(skip_validation=True)
                    undo.callback(variable.unfix)
        yield
