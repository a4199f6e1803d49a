"""Which tables each answer gives for a paper."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..data import InputError
from ..solvers import Result
from ..studies import Batch, Sensitivity, SensitivityGrid
from ..studies.decisions import numbers_of
from . import maths
from .columns import (
    Column,
    figures,
    grid_notes,
    input_unit,
    profits,
    sensitivity_columns,
    shown_surfaces,
    surface_columns,
    unit_of,
    with_unit,
)
from .document import Document, Grid, Heading, Math, Paragraph
from .formats.booktabs import PaperTable
from .greek import in_greek
from .policy import MAX_ITEMS_IN_FULL, details, empty_items, order_roundings, quantities, summary_around
from .verdicts import verdict_of
from .wording import label, listed, money, number

MAX_BATCH_ROWS = 2000  # some fifty pages
MAX_BATCH_COLUMNS = 200
LONGEST_NOTE = 1000

Note = list[str | Math]


def document_tables(document: Document) -> list[PaperTable]:
    """Each table under the heading before it, with the paragraphs that follow it as its notes."""
    tables: list[PaperTable] = []
    title, first_under_title = "", 0
    for part in document:
        if isinstance(part, Heading):
            title, first_under_title = part.text, len(tables)
        elif isinstance(part, Grid):
            cells = list(zip(*part.rows, strict=True)) or [()] * len(part.header)
            columns = list(map(Column, map(str, part.header), cells, part.align))
            tables.append(PaperTable(": ".join(filter(None, [title, columns[0].name])), columns))
        elif isinstance(part, Paragraph):
            if len(tables) == first_under_title:  # there is no table to hold it, as when there is no solution
                tables.append(PaperTable(title, [Column("There are no numbers to show.", [], "l")]))
            tables[-1] = tables[-1]._replace(notes=[*tables[-1].notes, [part.text]])
    return tables


def result_tables(result: Result) -> list[PaperTable]:
    """The policy comes first, with the profit and whether it is proved to be the best."""
    tables = document_tables([Heading(result.scenario.name), *details(result, order_roundings(result))])
    if len(result.items) > MAX_ITEMS_IN_FULL:
        tables[0] = PaperTable(f"{result.scenario.name}: Policy", _item_columns(result))
    sentences = [part.text for part in summary_around(empty_items(result), result) if isinstance(part, Paragraph)]
    return [tables[0]._replace(notes=[[" ".join(sentences)]]), *tables[1:]]


def _item_columns(result: Result) -> list[Column]:
    numbers, units = numbers_of(result)[: len(result.items)], result.scenario.units
    return [
        Column("item", [item.name for item in result.items], "l"),
        *(
            Column(label(key), figures([each.get(key) for each in numbers]), "r", unit)
            for key, unit in quantities(result).items()
        ),
        Column("profit", [money(item.profit) for item in result.items], "r", units.label("money/time")),
    ]


def _heading(name: str) -> str:
    """`hen.order_quantity` and `multiple[hen]` as separate words, so that they wrap and the column stays narrow."""
    return label(re.sub(r"^(\w+)\.", r"\1 ", name).replace("[", " ["))


def sensitivity_tables(study: Sensitivity) -> list[PaperTable]:
    """An input stands as its symbol, which a note defines, unless it has none of its own or is one item's alone."""
    first, change, value, *others, verdict = (
        column._replace(name=_heading(column.name)) for column in sensitivity_columns(study, is_narrow=True)
    )
    of_one_item = tuple(f"{name}." for name in study.base.scenario.item_names if len(study.base.items) > 1)
    inputs = {key: each for key, each in study.inputs.items() if not key.startswith(of_one_item)}
    symbols = {key: in_greek(each.symbol) for key, each in inputs.items() if each.symbol}
    uses = Counter([*symbols.values(), *(in_greek(each.symbol) for each in study.decisions if each.symbol)])
    names: dict[Any, str | Math] = {key: maths.symbol(symbol) for key, symbol in symbols.items() if uses[symbol] == 1}
    legend: Note = []
    for key, varied in study.inputs.items():
        unit = input_unit(study.base, varied)
        if key in names:
            legend += [names[key], f": {with_unit(label(key), unit)}", "; "]
        elif unit:
            legend += [with_unit(label(key), unit), "; "]
    first = first._replace(cells=[names.get(key) or label(str(key)) for key in first.cells])
    notes = [[*legend[:-1], "."]] if legend else []
    caption = f"{study.base.scenario.name}: sensitivity of the policy"
    keys = [first, change, value, verdict]  # so that each part of a split table has the verdicts
    return [PaperTable(caption, [*keys, *others], notes + _items_left_out(study.base), len(keys), has_groups=True)]


def grid_tables(grid: SensitivityGrid) -> list[PaperTable]:
    down, across = (input_unit(grid.base, grid.inputs[key]) for key in grid.keys)
    notes: list[Note] = [[text] for text in grid_notes(grid)]
    tables = []
    for surface in shown_surfaces(grid):
        first, *others = surface_columns(grid, surface)
        caption = f"{grid.base.scenario.name}: {with_unit(label(surface.name), surface.unit)}"
        columns = [first._replace(name=label(first.name), unit=down), *others]
        spanner = with_unit(label(grid.keys[1]), across)
        tables.append(PaperTable(caption, columns, notes + _items_left_out(grid.base), spanner=spanner))
    return tables


def _items_left_out(base: Result) -> list[Note]:
    count = len(base.items)
    return (
        [[f"The decisions of the first {MAX_ITEMS_IN_FULL} of {count:,} items."]] if count > MAX_ITEMS_IN_FULL else []
    )


def check_fits_paper(batch: Batch) -> None:
    for size, limit, what in ((len(batch), MAX_BATCH_ROWS, "rows"), (len(batch.columns), MAX_BATCH_COLUMNS, "columns")):
        if size > limit:
            raise InputError(f"a LaTeX table takes up to {limit:,} {what}, not {size:,}; write a .csv or .xlsx file")


def batch_tables(batch: Batch, rows: Sequence[Mapping[str, Any]]) -> list[PaperTable]:
    """The name and verdict, the user's columns, every decision and the profit. Messages are notes."""
    units = batch.scenario.units
    verdicts = [verdict_of(row["status"], row[batch.optimality_column]).word for row in rows]
    columns = [Column("name", [row["name"] for row in rows], "l"), Column("verdict", verdicts, "l")]
    columns += [_users_column(heading, [row[heading] for row in rows], batch) for heading in batch.given]
    for heading, each in batch.decisions.items():
        cells = figures([row[heading] for row in rows])
        columns.append(Column(_heading(heading), cells, "r", unit_of(each.dimension, units), each.symbol))
    columns.append(Column("profit", profits([row["profit"] for row in rows]), "r", units.label("money/time")))
    concerned: dict[str, list[str]] = {}
    for row in rows:
        if row["message"]:
            concerned.setdefault(row["message"][:LONGEST_NOTE], []).append(row["name"])
    notes = [
        [f"{'Every row' if len(names) == len(rows) > 1 else listed(names)}: {message.rstrip('.')}."]
        for message, names in concerned.items()
    ]
    return [PaperTable(f"{batch.scenario.name}: the policy in each case", columns, notes, key_columns=2)]


def _users_column(heading: str, cells: Sequence[Any], batch: Batch) -> Column:
    """A carried column is left as it was typed, since 2024 may be a year."""
    is_numeric = all(cell is None or type(cell) in (int, float) for cell in cells)
    if is_numeric and heading not in batch.carried:
        unit = next((use.unit for use in batch.reading.columns if use.heading == use.key == heading), None)
        return Column(label(heading), ["" if cell is None else number(cell, 10) for cell in cells], "r", unit or "")
    return Column(heading, ["" if cell is None else str(cell) for cell in cells], "l")
