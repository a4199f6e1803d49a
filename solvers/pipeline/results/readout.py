"""Each item's policy, breakdown and key figures at a point, in the model's own names and units."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np
import pyomo.environ as pyo

from ....data.units.conversion import Dimension
from ....formulations.ledger import Block, Expression, is_the_users, item_blocks, notation
from ....formulations.shared import ledger_of_the_whole, shared_entries
from ...engine import Constant, Stack
from ...result import ItemResult, SharedResult
from ..translate.model import ModelPoint
from .key_figures import key_figures

MAX_ENTRIES_REPORTED = 100  # of one indexed component

_ALWAYS = ("order_quantity", "cycle_time", "growth_time", "screening_time", "slaughter_weight", "profit")


def item_results(point: ModelPoint) -> list[tuple[ItemResult, ...]]:
    """The items of each part."""
    blocks, count = item_blocks(point.translated.model), point.translated.count
    by_item = [block_results(point, block, [name] * count) for name, block in blocks.items()]
    return list(zip(*by_item, strict=True))


@np.errstate(all="ignore")
def block_results(point: ModelPoint, block: Block, names: Sequence[str]) -> list[ItemResult]:
    """One item's result in each part, where it has the given name."""
    ledger = block.ledger
    breakdown = {ledger.labels.get(key, key): point.value(getattr(block, key)) for key in ("revenue", *ledger.costs)}
    always = {key: point.value(getattr(block, key)) for key in _ALWAYS}
    quantities, dimensions = _other_quantities(point, block)
    figures = key_figures(point, block, breakdown["revenue"], always["profit"])
    tables = (_split_by_part(table, len(names)) for table in (breakdown, always, quantities))
    figures_by_part = _split_by_part(figures, len(names))
    if any(np.isnan(values).any() for values in figures.values()):
        figures_by_part = [{key: value for key, value in each.items() if value == value} for each in figures_by_part]
    return [
        ItemResult.of(others, name=name, breakdown=lines, **numbers, key_figures=own_figures, dimensions=dimensions)
        for name, lines, numbers, others, own_figures in zip(names, *tables, figures_by_part, strict=True)
    ]


@np.errstate(all="ignore")
def shared_result(point: ModelPoint) -> SharedResult | None:
    """None if the items share no decision and no cost. A model in which they do is never stacked."""
    model = point.translated.model
    quantities, dimensions = {}, {}
    for name, entry in shared_entries(model):
        with suppress(ArithmeticError, TypeError, ValueError):  # one that is not in the problem may have no value
            quantities[name] = float(point.value(entry)) + 0.0
        if (dimension := notation(entry).dimension) is not None:
            dimensions[name] = dimension
    costs = {name: float(point.value(model.component(name))) for name in ledger_of_the_whole(model).shared_costs}
    return SharedResult(quantities, costs, dimensions) if quantities or costs else None


def _split_by_part(table: Mapping[str, Constant], count: int) -> list[dict[str, float]]:
    return [dict(zip(table, line, strict=True)) for line in Stack.table(list(table.values()), count).tolist()]


def _other_quantities(point: ModelPoint, block: Block) -> tuple[dict[str, Constant], dict[str, Dimension]]:
    """What the variants report and what the user added, with the dimensions that are known."""
    quantities = {key: point.value(getattr(block, key)) for key in block.ledger.reported if key not in _ALWAYS}
    dimensions = {key: _reported_dimension(block, key) for key in quantities}
    for key, component in added_by_the_user(block):
        with suppress(ArithmeticError, TypeError, ValueError):  # one that is not in the problem may have no value
            quantities[key], dimensions[key] = point.value(component) + 0.0, notation(component).dimension
    return quantities, {key: each for key, each in dimensions.items() if each is not None}


def _reported_dimension(block: Block, key: str) -> Dimension | None:
    stated = block.ledger.reported[key]
    return Dimension.parse(stated) if stated else notation(getattr(block, key)).dimension


def added_by_the_user(block: Block) -> Iterator[tuple[str, Expression]]:
    """The user's variables and expressions, but for costs. Those that `extend` puts on the whole go with item one."""
    yield from _users_entries(block, "", block.ledger.costs)
    model = block.model()
    if block is not model and block.index() == next(iter(model.item)):
        yield from _users_entries(model, "all.", [*block.ledger.shared_costs, *block.ledger.shared_quantities])


def _users_entries(owner: Block, prefix: str, left_out: Sequence[str]) -> Iterator[tuple[str, Expression]]:
    for component in owner.component_objects((pyo.Var, pyo.Expression), descend_into=False):
        if is_the_users(component) and component.local_name not in left_out and len(component) <= MAX_ENTRIES_REPORTED:
            for entry in component.values():
                yield prefix + entry.local_name, entry
