"""A dated plan as a file: a list of what to do, a workbook, a page, or JSON."""

import datetime
import math
import os
from pathlib import Path
from typing import Any

from ..solvers import Plan
from ..solvers.plan_result import DateTotals
from .document import Document, Heading, Paragraph, Picture
from .figures.pages import drawn
from .figures.plans import plan_panels
from .files import check_target, replacing
from .formats.html import render_html
from .formats.records import to_json
from .formats.sheets import save_rows
from .plans import ACTION_COLUMNS, actions, plan_summary, plan_tables

PLAN_SUFFIXES = (".csv", ".xlsx", ".json", ".html", ".htm")


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan to a .csv, .xlsx, .json or .html file. An existing file is replaced only by a complete one.

    The CSV file lists what to buy and harvest. The workbook has that, each date's totals, and the money.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import save_plan
    >>> from growing_eoq.solvers import plan
    >>> save_plan(plan(load("holiday-peak"), "holiday-peak.csv"), "plan.xlsx")
    """
    target = Path(path)
    check_target(target, PLAN_SUFFIXES)
    kind = target.suffix.lower()
    if kind == ".csv":
        rows = ({_heading(plan, key): value for key, value in row.items()} for row in actions(plan))
        return save_rows([_heading(plan, key) for key in ACTION_COLUMNS], rows, target)
    with replacing(target) as scratch:
        if kind == ".xlsx":
            _write_workbook(plan, scratch)
        else:
            scratch.write_text(f"{to_json(plan)}\n" if kind == ".json" else _page(plan), encoding="utf-8")


def _heading(plan: Plan, key: str) -> str:
    is_a_weight = key in ("weight", "good_weight", *DateTotals._fields[2:])
    return f"{key} [{plan.farm.scenario.units.weight}]" if is_a_weight else key


def _page(plan: Plan) -> str:
    name = plan.farm.scenario.name
    warnings: Document = [Paragraph(f"Warning: {text}.", "warning") for text in plan.warnings]
    pictures = [Picture(drawn([panel], "svg")[0], panel.caption) for panel in plan_panels(plan)]
    parts: Document = [Heading(name, 1), *plan_summary(plan), *warnings, Heading("What to do"), *plan_tables(plan)]
    return render_html(name, [*parts, Heading("Figures"), *pictures])


def _write_workbook(plan: Plan, path: Path) -> None:
    from openpyxl import Workbook

    verdict = [[name, getattr(plan, name)] for name in ("status", "gap", "check", "agrees")]
    money = [["line", plan.farm.scenario.units.currency], *plan.breakdown.items(), ["profit", plan.profit]]
    sheets: dict[str, list[Any]] = {
        "actions": [[_heading(plan, key) for key in ACTION_COLUMNS], *(row.values() for row in actions(plan))],
        "dates": [[_heading(plan, key) for key in DateTotals._fields], *plan.dates],
        "summary": [*money, [], *verdict],
    }
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for line, row in enumerate(rows, 1):
            for place, value in enumerate(row, 1):
                _fill(sheet.cell(line, place), value)
        for heading in sheet[1]:
            sheet.column_dimensions[heading.column_letter].width = 18
    book.save(path)


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        value = "".join(filter(str.isprintable, value))  # XML cannot hold every character
    cell.value = None if value == math.inf else value
    if isinstance(value, str):
        cell.data_type = "s"  # or openpyxl takes a leading = for a formula
    elif isinstance(value, datetime.date):
        cell.number_format = "yyyy-mm-dd"
