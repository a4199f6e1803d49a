"""Which of a result's numbers are decisions, read from the Pyomo model, and what a table of many solves calls them."""

from collections.abc import Container, Iterator, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ..data import Scenario
from ..data.items.input_arrays import grouped
from ..data.items.item import variants_of
from ..data.units.conversion import Dimension
from ..formulations import build_model, item_blocks
from ..formulations.ledger import Block, notation
from ..formulations.shared import shared_entries
from ..solvers import ItemResult, Result
from ..solvers.pipeline import can_stack
from ..solvers.pipeline.results.readout import added_by_the_user
from .expressions import with_index

PAPER_DECISIONS = ("order_quantity", "cycle_time")  # the growth time only follows from the slaughter weight

Numbers = Sequence[dict[str, float]]  # of each item in turn, and last those that they share
SHARED = -1  # the place of those


class Reported(NamedTuple):
    """A decision of one item, or a quantity that follows from the decisions."""

    name: str  # its column: the key, after the item's name where there are several
    place: int  # of the item
    key: str  # as in the item's JSON
    is_decision: bool
    symbol: str | None
    dimension: Dimension | None

    def value_in(self, numbers: Numbers) -> float | None:
        return numbers[self.place].get(self.key)


def numbers_of(result: Result) -> Numbers:
    return [*map(_of_item, result.items), dict(result.shared.quantities) if result.shared else {}]


def _of_item(item: ItemResult) -> dict[str, float]:
    """An item that is left empty has no cycle, and its other decisions mean nothing."""
    return {"order_quantity": 0.0, "profit": item.profit} if item.is_empty else item.numbers()


def unique_heading(heading: str, suffix: str, taken: Container[str]) -> str:
    while heading in taken:
        heading += suffix
    return heading


def decisions_of(model: Block) -> tuple[Reported, ...]:
    """Each item's order and cycle, and then whatever its variants and extensions leave to the solver."""
    reported = _of_all_items(model.scenario, list(item_blocks(model).values()))
    return tuple(each for each in reported if each.is_decision)


def reported_by(scenario: Scenario) -> list[Reported]:
    """The decisions and the further quantities. Unless an extension builds them, like items share one model."""
    if len(scenario.items) == 1 or not can_stack(scenario):
        return _of_all_items(scenario, list(item_blocks(build_model(scenario)).values()))
    blocks: dict[int, Block] = {}
    for places in grouped(tuple(variants_of(item)) for item in scenario.items):
        alone = Scenario(scenario.extensions, units=scenario.units, item=scenario.items[places[0]])
        blocks |= dict.fromkeys(places, build_model(alone))
    return _of_all_items(scenario, [blocks[place] for place in range(len(scenario.items))])


def column_name(item_names: Sequence[str], place: int, key: str) -> str:
    """What belongs to the whole model of several items is called `all.NAME` already."""
    return key if len(item_names) == 1 or key.startswith("all.") else f"{item_names[place]}.{key}"


def _of_all_items(scenario: Scenario, blocks: Sequence[Block]) -> list[Reported]:
    names = scenario.item_names
    found = {id(block): list(_of_one_item(block)) for block in {id(each): each for each in blocks}.values()}
    own = [
        Reported(column_name(names, place, key), place, key, is_decision, symbol, dimension)
        for place, block in enumerate(blocks)
        for key, is_decision, symbol, dimension in found[id(block)]
    ]
    shared = _described(dict(shared_entries(blocks[0].model())))
    return own + [Reported(f"shared.{each[0]}", SHARED, *each) for each in shared]


def _of_one_item(block: Block) -> Iterator[tuple[str, bool, str | None, Dimension | None]]:
    components: dict[str, Any] = {key: getattr(block, key) for key in (*PAPER_DECISIONS, *block.ledger.reported)}
    components.update(added_by_the_user(block))
    return _described(components)


def _described(components: dict[str, Any]) -> Iterator[tuple[str, bool, str | None, Dimension | None]]:
    for key, component in components.items():
        symbol, _, dimension = notation(component)
        yield key, component.ctype is pyo.Var, symbol and with_index(symbol, component), dimension
