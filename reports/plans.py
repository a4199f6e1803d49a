"""A dated plan, in words, tables and JSON."""

import math
from typing import Any

from ..data.scenarios.calendar import date_text
from ..solvers import Plan
from ..solvers.advice import percentage
from .document import Document, Grid, Heading, Paragraph
from .wording import label, money, number

MAX_FAULTS_LISTED = 10

ACTION_COLUMNS = ("date", "action", "house", "item", "flock", "animals", "weight", "good_weight")


def actions(plan: Plan) -> list[dict[str, Any]]:
    """What to do, in order. On a date, the flocks from earlier dates are harvested first."""
    placed = {each.flock: each.date for each in plan.placements}
    steps = [(1, each._asdict() | {"action": "buy"}) for each in plan.placements]
    steps += [
        (2 if placed.get(each.flock) == each.date else 0, each._asdict() | {"action": "harvest"})
        for each in plan.harvests
    ]
    steps.sort(key=lambda step: (step[1]["date"], step[0]))
    return [{column: step.get(column) for column in ACTION_COLUMNS} for _, step in steps]


def describe_plan(plan: Plan) -> Document:
    return [Heading(plan.farm.scenario.name, 1), *plan_summary(plan), *plan_tables(plan)]


def plan_summary(plan: Plan) -> Document:
    dates, currency = plan.farm.calendar.dates, plan.farm.scenario.units.currency
    span = f"from {date_text(dates[0])} to {date_text(dates[-1])}"
    parts: Document = [Paragraph(f"Profit {span}: {money(plan.profit)} {currency}.", "lead")]
    if plan.agrees:
        return [*parts, Paragraph(_proof(plan)), Paragraph(f"Checked by {plan.check}: agrees.")]
    faults = "; ".join(plan.faults[:MAX_FAULTS_LISTED])
    return [*parts, Paragraph(f"Checked by {plan.check}: DISAGREES, so do not use this plan: {faults}.", "warning")]


def _proof(plan: Plan) -> str:
    if plan.status == "optimal":
        return f"This plan is optimal ({plan.solver})."
    stopped = f"This plan is feasible, and the best that the search ({plan.solver}) had found when it stopped"
    if plan.gap is None or plan.gap == math.inf:
        return f"{stopped}. A better one may earn much more."
    return f"{stopped}. A better one may earn up to {percentage(plan.gap)} more."


def plan_tables(plan: Plan) -> Document:
    units = plan.farm.scenario.units
    lines = [[label(name), money(amount)] for name, amount in plan.breakdown.items() if amount or name == "revenue"]
    breakdown = Grid(["Over the calendar", units.currency], [*lines, ["profit", money(plan.profit)]], "lr")
    return [*_action_table(plan), *_unmet_demand(plan), breakdown]


def _action_table(plan: Plan) -> Document:
    unit = plan.farm.scenario.units.weight
    header = ["Date", "action", "house", "item", "flock", "animals", f"{unit} each", f"good {unit}"]
    rows = [
        [date_text(date), action, house, item, str(flock), *("" if each is None else number(each) for each in amounts)]
        for date, action, house, item, flock, *amounts in (each.values() for each in actions(plan))
    ]
    if not rows:
        return [Paragraph("The plan places no flock.")]
    return [_without_lone_item(plan, Grid(header, rows, "llllrrrr"))]


def _unmet_demand(plan: Plan) -> Document:
    unit = plan.farm.scenario.units.weight
    rows = [
        [date_text(each.date), each.item, number(each.demand), number(each.sold), number(each.unmet_demand)]
        for each in plan.dates
        if each.demand and each.unmet_demand
    ]
    parts: Document = []
    if rows:
        header = ["Demand not met", "item", f"demand, {unit}", "sold", "unmet"]
        parts.append(_without_lone_item(plan, Grid(header, rows, "llrrr")))
    elif any(each.demand for each in plan.dates):
        parts.append(Paragraph("All demand is met."))
    if discarded := sum(each.discarded for each in plan.dates):
        parts.append(Paragraph(f"{number(discarded)} {unit} of good weight is never sold, and so is discarded."))
    return parts


def _without_lone_item(plan: Plan, grid: Grid) -> Grid:
    if len(plan.farm.items) > 1:
        return grid
    at = list(grid.header).index("item")
    header, *rows = ([*row[:at], *row[at + 1 :]] for row in (grid.header, *grid.rows))
    return Grid(header, rows, grid.align[:at] + grid.align[at + 1 :])


def with_dates_as_text(row: dict[str, Any]) -> dict[str, Any]:
    """The numbers of a column `time` stay numbers."""
    return {key: value.isoformat() if hasattr(value, "isoformat") else value for key, value in row.items()}


def plan_record(plan: Plan) -> dict[str, Any]:
    heading = ("status", "solver", "profit", "gap", "check", "agrees", "faults")
    lists = {
        name: [with_dates_as_text(each._asdict()) for each in getattr(plan, name)]
        for name in ("placements", "harvests", "sales", "dates")
    }
    closing = {"breakdown": plan.breakdown, "warnings": plan.warnings}
    return {name: getattr(plan, name) for name in heading} | lists | closing
