"""Shared decisions in a policy that is given: their variables by name, and the multiples that given cycles imply."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from pyomo.core.base.var import VarData

from ..data import InputError
from ..formulations.ledger import Block
from ..formulations.shared import shared_entries

PRINTED_CYCLE_TOLERANCE = 2e-4  # relative: two orders that were printed to five digits keep their ratio this well
MAX_SMALLEST_MULTIPLE = 12  # with a larger one, nearly any cycles would pass for multiples within that tolerance

GIVE_ONE_ORDER = "give one item's order alone, and the others follow; cycle_multiple can be given as a decision"


def shared_variables(model: Block) -> dict[str, VarData]:
    """By their names in a result."""
    return {name: entry for name, entry in shared_entries(model) if isinstance(entry, VarData)}


def shared_counts(model: Block) -> list[VarData]:
    """The shared decisions that are whole numbers, and are not fixed."""
    return [each for each in shared_variables(model).values() if each.is_integer() and not each.fixed]


@contextmanager
def counts_fixed(model: Block) -> Iterator[bool]:
    """Meanwhile the shared whole numbers keep their values. Gives whether there are any."""
    counts = shared_counts(model)
    for each in counts:
        each.fix()
    try:
        yield bool(counts)
    finally:
        for each in counts:
            each.unfix()


def multiples_of(cycles: Mapping[str, float]) -> dict[str, float]:
    """The smallest whole numbers in the ratio of the items' cycles. InputError if there are none."""
    shortest = min(cycles.values())
    for smallest in range(1, MAX_SMALLEST_MULTIPLE + 1):
        multiples = {name: smallest * time / shortest for name, time in cycles.items()}
        if all(abs(each - round(each)) <= PRINTED_CYCLE_TOLERANCE * each for each in multiples.values()):
            return {name: float(round(each)) for name, each in multiples.items()}
    times = ", ".join(f"{time:.5g}" for time in list(cycles.values())[:10])
    raise InputError(
        f"order_quantity: joint_replenishment needs cycles that are multiples of one base cycle, and these orders "
        f"last {times}; {GIVE_ONE_ORDER}"
    )
