"""The MILP of a dated plan, printed from the live Pyomo model. Each family of like rows shows its first."""

import textwrap
from typing import Any

import pyomo.environ as pyo

from ..data.scenarios.calendar import date_text
from ..formulations.dated.choices import Choices
from ..formulations.ledger import Block
from .document import Code, Document, Grid, Heading, Paragraph
from .wording import number

MAX_SCHEDULES_PRINTED = 6
MAX_ROW_CHARACTERS = 280
ROW_WIDTH = 96

_TERMS = (
    "Dates t are counted from 0. A schedule s is one way to raise a flock: its kind of house, its item, its price "
    "tier, the date on which it is placed and the dates on which it is harvested. A lot l is the good weight of one "
    "harvest date that sells at one price. An animal's figures come from the steady model, at its weight."
)


def describe_plan_formulation(model: Block) -> Document:
    parts: Document = [Heading(model.choices.farm.scenario.name, 1), Heading("The formulation"), Paragraph(_TERMS)]
    parts += [*_schedules(model.choices), Heading("Decisions", 3)]
    for variables in model.component_objects(pyo.Var):
        kinds = {"whole numbers" if each.is_integer() else "continuous" for each in variables.values()}
        parts += [Paragraph(f"{_title(variables)} ({len(variables):,}, {' or '.join(sorted(kinds))})")] * bool(kinds)
    parts.append(Heading("Objective", 3))
    for aim in model.component_data_objects(pyo.Objective, active=True):
        words = "profit" if aim.expr is model.profit else _written(aim.expr).strip()
        parts.append(Paragraph(f"{'maximise' if aim.sense == pyo.maximize else 'minimise'} {words}"))
    for heading, kind in (("Definitions", pyo.Expression), ("Constraints", pyo.Constraint)):
        parts.append(Heading(heading, 3))
        for family in model.component_objects(kind, active=True):
            parts += _family(family)
    return parts


def _schedules(choices: Choices) -> Document:
    dates = choices.farm.calendar.dates
    rows = [
        [
            str(s),
            each.item,
            f"{len(each.houses)} like {each.houses[0].name}",
            "growing" if each.standing else date_text(dates[each.placed]),
            ", ".join(f"{date_text(dates[part.date])} at {number(part.weight, 4)}" for part in each.parts),
            f"{number(each.fewest)} to {number(each.most)}",
        ]
        for s, each in enumerate(choices.schedules[:MAX_SCHEDULES_PRINTED])
    ]
    header = ["s", "item", "houses", "placed", f"harvested, at {choices.farm.scenario.units.weight} each", "animals"]
    count = Paragraph(f"There are {len(choices.schedules):,} schedules and {len(choices.lots):,} lots.")
    return [count, Grid(header, rows, "llllll")] if rows else [count]


def _title(component: Any) -> str:
    doc = component.doc or ""
    return f"{component.name}{'' if doc.startswith('[') or not doc else ': '}{doc}"


def _family(family: Any) -> Document:
    members = [each for each in family.values() if each.active]
    if not members:
        return []
    first = next((each for each in members if not pyo.is_fixed(each.expr)), members[0])
    count = f" ({len(members):,}, such as {first.name})" if family.is_indexed() else ""
    return [Heading(f"{_title(family)}{count}", 3), Code(_written(first.expr))]


def _written(expression: Any) -> str:
    short = textwrap.shorten(str(expression)[: 2 * MAX_ROW_CHARACTERS], MAX_ROW_CHARACTERS, placeholder=" ...")
    return textwrap.fill(short, ROW_WIDTH, initial_indent="  ", subsequent_indent="    ")
