"""What belongs to the whole model and to no item: shared decisions, costs and inputs."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyomo.environ as pyo

from ..data import InputError
from .ledger import Block, Expression, Ledger, item_blocks


def ledger_of_the_whole(model: Block) -> Ledger:
    """The first item's ledger also keeps what concerns the whole model, which so has no name taken from it."""
    ledger: Ledger = next(iter(item_blocks(model).values())).ledger
    return ledger


@contextmanager
def stating_what_is_shared(model: Block) -> Iterator[None]:
    """The variables and expressions that the model gains meanwhile are reported under `shared`."""
    before = set(model.component_map())
    yield
    ledger = ledger_of_the_whole(model)
    for component in model.component_objects((pyo.Var, pyo.Expression), descend_into=False):
        if component.local_name not in before and component.local_name not in ledger.shared_costs:
            ledger.shared_quantities.append(component.local_name)


def shared_entries(model: Block) -> Iterator[tuple[str, Expression]]:
    """Each shared variable and expression but the costs, by its name in a result, such as `cycle_multiple[hen]`."""
    for name in ledger_of_the_whole(model).shared_quantities:
        component = model.component(name)
        for index, entry in component.items() if component is not None else ():
            yield name if index is None else f"{name}[{index}]", entry


def shared_input(model: Block, name: str) -> Expression:
    """The Param of an input that has one value for all the items. It is refused if their values differ.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.formulations import build_model, shared_input
    >>> shared_input(build_model(load("shared-floor")), "screening_cost").value
    0.25
    """
    params = [block.component(name) for block in item_blocks(model).values()]
    if any(each is None or each.ctype is not pyo.Param or each.is_indexed() for each in params):
        raise InputError(f"{name} is not a single-number input of every item; declare it in INPUTS")
    if len({each.value for each in params}) > 1:
        raise InputError(f"{name} is shared by the items, but their values of it differ; give them all the same")
    return params[0]
