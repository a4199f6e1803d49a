"""Each item's own best order at the shadow prices, sought for all the items that are alike at once."""

import ast
from collections.abc import Iterator, Mapping

import numpy as np

from ...data import grammar
from ...data.input_arrays import grouped, input_arrays, structure
from ..analytic.accounts import ItemAccounts
from ..analytic.entries import Array
from ..analytic.limits import Position, Row
from ..analytic.lines import best_order

SMALLEST_GROUP = 10


def best_orders(ours: Position, prices: Mapping[Row, float]) -> Iterator[tuple[int, float]]:
    """The place and best order of each item that has no other decision, and whose profit has a clear peak."""
    limits = ours.limits
    keepers = limits.keepers
    if len(keepers) < SMALLEST_GROUP or not _treats_all_alike(ours, prices):
        return
    for group in grouped(structure(each.item) for each in keepers):
        first = keepers[group[0]]
        if len(group) < SMALLEST_GROUP or len(first.decisions) > 1 or first.extensions:
            continue
        keeper = ItemAccounts(first.item, (), input_arrays([keepers[at].item for at in group]))

        def assess(order: Array, keeper: ItemAccounts = keeper, at: int = group[0]) -> tuple[Array, Array]:
            # Each takes the place of the first, which changes a sum over the items only by a constant.
            there = ours.moving({at: keeper.cycle(order_quantity=order)})
            worth, gaps = there[at].profit, there.built_in_gaps(at)
            gaps += [gap for row in limits.own[at] for gap in there.gaps(row)]
            for row, price in prices.items():
                own, *domains = there.gaps(row)
                worth, gaps = worth - price * own.excess, gaps + domains
            return worth, np.max(np.broadcast_arrays(*(gap.violation for gap in gaps)), axis=0)

        peak = best_order(keeper, assess, len(group))
        yield from ((at, order) for at, order, clear in zip(group, peak.at, peak.is_clear, strict=True) if clear)


def _treats_all_alike(ours: Position, prices: Mapping[Row, float]) -> bool:
    """Whether no row names an item, the items' own rows have no sum, and each priced row is one sum and a number."""
    limits = ours.limits

    def sums(row: Row) -> int:
        return sum(grammar.is_sum(node) for side in row[1:3] for node in ast.walk(side))

    def names(row: Row) -> list[str]:
        return [used for side in row[1:3] for used in grammar.names(side)]

    distinct = {row[1:3]: row for row in limits.rows}.values()
    if any(limits.owner(used, None)[0] is not None for row in distinct for used in names(row)):
        return False
    if any(sums(row) for row in distinct if len(row.depends_on) <= 1):
        return False
    return all(sums(row) == 1 and all(map(grammar.is_linear_in_sums, row[1:3])) for row in prices)
