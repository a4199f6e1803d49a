"""An item's money as a farm budget sets it out: per batch, per animal bought and per year."""

import math

from ..data import Units
from ..data.units.conversion import DAYS_IN
from ..solvers import ItemResult, Result
from .document import Document, Grid
from .wording import label, money


def budget(item: ItemResult, units: Units) -> dict[str, dict[str, float]]:
    """The breakdown's lines and the profit, on each of the three bases. Costs are positive, as in the breakdown.

    An item that is left empty has no batch and buys no animal, so on those two bases its amounts are NaN.
    """
    per_time = {**item.breakdown, "profit": item.profit}
    spans = {
        "per_batch": math.nan if item.is_empty else item.cycle_time,
        "per_animal_bought": item.cycle_time / item.order_quantity if item.order_quantity else math.nan,
        "per_year": DAYS_IN["year"] / DAYS_IN[units.time],
    }
    return {basis: {line: amount * span for line, amount in per_time.items()} for basis, span in spans.items()}


def describe_budgets(result: Result) -> Document:
    """A table for each item, with its costs below zero, and without those that are zero.

    An empty item has one only if it still pays for something, such as rent, and then only for the year.
    """
    units, tables = result.scenario.units, []
    for item in result.items:
        columns = budget(item, units)
        signs = {line: 1 if line == "revenue" else -1 for line, amount in item.breakdown.items() if amount}
        if item.is_empty:
            if not signs:
                continue
            columns = {"per_year": columns["per_year"]}
        rows = [
            [label(line), *(money(sign * amounts[line]) for amounts in columns.values())]
            for line, sign in (signs | {"profit": 1}).items()
        ]
        whose = f" of {item.name}" if len(result.items) > 1 else ""
        tables.append(
            Grid([f"Budget{whose}, in {units.currency}", *map(label, columns)], rows, "l" + "r" * len(columns))
        )
    return [*tables]
