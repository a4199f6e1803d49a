"""Where a problem has the decisions and limits of each farm: an item that has no store."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....formulations.ledger import USE, item_blocks
from ...engine import Flags, Integers
from .model import TranslatedModel

ABSENT = -1  # in place of a row or column that a farm does not have


class Farms(NamedTuple):
    """Each array has an entry for each farm in each part of a stack."""

    item: Integers  # its place in the scenario
    part: Integers
    # Columns
    order: Integers
    cycle: Integers
    weight: Integers  # ABSENT unless it is free
    in_use: Integers  # these two binaries are ABSENT unless it may be left empty
    is_empty: Integers
    # Rows
    size_row: Integers  # its capacity, or ABSENT
    least_order_row: Integers  # ABSENT unless it has whole animals and may be left empty
    houses_row: Integers  # the two limits that keep a cycle from being shorter. With only one, they are the same
    demand_row: Integers

    @classmethod
    def none(cls) -> "Farms":
        return cls._make(np.zeros((len(cls._fields), 0), np.intp))

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.item)

    @property
    def pace_rows(self) -> Integers:
        return np.array([self.houses_row, self.demand_row])

    @property
    def may_be_empty(self) -> Flags:
        return np.not_equal(self.in_use, ABSENT)

    @property
    def has_capacity(self) -> Flags:
        return np.not_equal(self.size_row, ABSENT)

    @property
    def has_demand(self) -> Flags:
        return np.not_equal(self.houses_row, self.demand_row)

    def only(self, chosen: Flags) -> "Farms":
        return Farms(*(each[chosen] for each in self))


def farms_of(translated: TranslatedModel) -> Farms:
    in_one_part = list(_places(translated))
    if not in_one_part:
        return Farms.none()
    part = np.arange(translated.count).repeat(len(in_one_part))
    items, columns, rows = (np.concatenate([each] * translated.count).T for each in zip(*in_one_part, strict=True))
    columns = np.where(columns == ABSENT, ABSENT, part * translated.columns_per_part + columns)
    rows = np.where(rows == ABSENT, ABSENT, part * translated.rows_per_part + rows)
    return Farms(items, part, *columns, *rows)


def _places(translated: TranslatedModel) -> Iterator[tuple[int, list[int], list[int]]]:
    """Each farm's place, columns and rows. One whose decisions or limits the user has fixed or removed is left out."""
    blocks = {at: each for at, each in enumerate(item_blocks(translated.model).values()) if each.ledger.pace_limits}
    row_of = {id(each.source): row for row, each in enumerate(translated.translation.rows)} if blocks else {}
    for at, block in blocks.items():
        use = block.component(USE)
        in_use, is_empty, least_order = (getattr(use, name, None) for name in ("in_use", "is_empty", "least_order"))
        decisions = (block.order_quantity, block.cycle_time, block.slaughter_weight, in_use, is_empty)
        columns = [ABSENT if each is None else translated.column_of.get(id(each), ABSENT) for each in decisions]
        sizes = [row_of.get(id(each), ABSENT) for each in (block.component(block.ledger.size_limit), least_order)]
        paces = [row_of[key] for limit in block.ledger.pace_limits if (key := id(block.component(limit))) in row_of]
        if paces and ABSENT not in columns[:2]:
            yield at, columns, [*sizes, paces[0], paces[-1]]
