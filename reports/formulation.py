"""The formulation, printed from the live Pyomo model, so that it cannot drift from what is solved."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pyomo.environ as pyo

from ..data import Units
from ..formulations import item_blocks
from ..formulations.empty_items import choices_of_use
from ..formulations.ledger import LIMITS, USE, Block, is_the_users, limit_name, notation, public_name
from .algebra import Algebra, home_of
from .document import Document, Formula, Grid, Heading, Math, Paragraph
from .maths import joined, numeral, sign, walk
from .wording import number

MAX_ITEMS_PRINTED = 4
MAX_LINES = 150  # under one heading
MAX_SYMBOLS_ON_A_LINE = 8

_FIXED_CHARGE = (
    "An item with no store may be left empty. This is a fixed-charge formulation: a binary says that the item is in "
    "use, and multiplies each amount that is paid once a cycle. Otherwise its order and its sales are zero."
)
_SENSES = {pyo.maximize: "maximise", pyo.minimize: "minimise"}


def describe_formulation(model: Block) -> Document:
    """The decisions, the objective, and then for each item its definitions, constraints and inputs."""
    blocks = item_blocks(model)
    named = [(f"{name}: ", block) for name, block in list(blocks.items())[:MAX_ITEMS_PRINTED]]
    pages = [_Page(model, "")] if len(blocks) == 1 else [_Page(model, "All items: "), *(_Page(b, n) for n, b in named)]
    top = pages[0]
    aims = [
        Formula(joined(" ", [("word", _SENSES[each.sense]), top.write(each.expr)]), role="objective")
        for each in model.component_data_objects(pyo.Objective, active=True)
    ]
    constraints = [page.constraints() for page in pages]
    definitions = []
    for page in pages:  # the whole model first, since its definitions use those of the items
        definitions.append(page.definitions([each for other in pages for each in other.used]))

    parts: Document = [Heading("The formulation")]
    for page in pages:
        parts += page.section("Decisions", page.decisions())
    parts += [Paragraph(_FIXED_CHARGE, "note")] * bool(choices_of_use(model))
    parts += [Heading("Objective", 3), *aims]
    for page, defined, stated in zip(pages, definitions, constraints, strict=True):
        parts += [*page.section("Definitions", defined), *_notes(defined + stated)]
        parts += [*page.section("Constraints", stated), *page.inputs([each for other in pages for each in other.used])]
    if len(blocks) > MAX_ITEMS_PRINTED:
        parts.append(Paragraph(f"And {len(blocks) - MAX_ITEMS_PRINTED:,} more items."))
    return parts


def constraint_name(constraint: Any) -> str:
    """The name in results, if it is reported there. The multipliers go by the same."""
    return limit_name(constraint) or public_name(constraint).replace(f".{USE}.", ".")


class _Page:
    """What one block states: an item, or with several items what they share."""

    def __init__(self, block: Block, prefix: str) -> None:
        self.block, self.prefix, self.algebra = block, prefix, Algebra(block)
        self.units: Units = block.model().scenario.units
        self.used: list[Any] = []  # the components that it has written, in reading order

    def write(self, expression: Any) -> Math:
        written = self.algebra.write(expression)
        self.used += self.algebra.components_in(written)
        return written

    def section(self, title: str, lines: list[Formula]) -> Document:
        heading = Heading(f"{self.prefix}{title.lower()}" if self.prefix else title, 3)
        more = [Paragraph(f"And {len(lines) - MAX_LINES:,} more.")] * (len(lines) > MAX_LINES)
        return [heading, *lines[:MAX_LINES], *more] if lines else []

    def decisions(self) -> list[Formula]:
        lines = []
        for _, alike in groupby(_own(self.block, pyo.Var), lambda each: (id(each.parent_component()), _range(each))):
            variables = list(alike)
            symbols = [self.algebra.symbol(each) for each in variables]
            if len(symbols) > MAX_SYMBOLS_ON_A_LINE:
                symbols = [symbols[0], sign("…"), symbols[-1]]
            before, after = _range(variables[0])
            stated = ("row", *before, joined(",", symbols), *after)
            lines.append(Formula(stated, self._meaning(variables[0]), "decision"))
        return lines

    def constraints(self) -> list[Formula]:
        lines = []
        for each in _own(self.block, pyo.Constraint):
            meaning = notation(each).meaning
            label = ": ".join(filter(None, [constraint_name(each), "" if meaning == LIMITS else meaning]))
            lines.append(Formula(self.write(each.expr), label, "constraint"))
        return lines

    def definitions(self, needed: list[Any]) -> list[Formula]:
        """Each after its first use: the profit, its terms from left to right, then what those are made of."""
        ledger = getattr(self.block, "ledger", None)
        reported = {"screening_time", *ledger.reported} if ledger else set()
        in_results = [
            each for each in _own(self.block, pyo.Expression) if is_the_users(each) or each.local_name in reported
        ]
        lines: dict[int, Formula] = {}
        for start in (self.block.profit, *needed, *in_results):
            queue = [start]
            for each in queue:
                is_here = each.ctype is pyo.Expression and home_of(each) is self.block
                if is_here and id(each) not in lines and not self.algebra.is_left_out(each):
                    written = self.write(each.expr)
                    stated = joined("=", [self.algebra.symbol(each), written])
                    lines[id(each)] = Formula(stated, self._meaning(each), "definition")
                    queue += self.algebra.components_in(written)
        return list(lines.values())

    def inputs(self, needed: list[Any]) -> Document:
        used = set(map(id, needed))
        params = [each for param in _own(self.block, pyo.Param, whole=True) for each in param.values()]
        rows: list[list[str | Math]] = [
            [
                self.algebra.symbol(each) if self.algebra.symbol(each)[0] == "symbol" else "",
                self.algebra.key(each),
                number(each.value) if isinstance(each.value, int | float) else str(each.value),
                self._unit(each),
            ]
            for each in params
            if id(each) in used
        ]
        table = Grid(["Symbol", "key", "value", "unit"], rows[:MAX_LINES], "llrl")
        more = [Paragraph(f"And {len(rows) - MAX_LINES:,} more.")] * (len(rows) > MAX_LINES)
        return [Heading(f"{self.prefix}inputs" if self.prefix else "Inputs", 3), table, *more] if rows else []

    def _unit(self, component: Any) -> str:
        dimension = notation(component).dimension
        return "" if dimension is None else self.units.label(dimension).replace("*", "·")

    def _meaning(self, component: Any) -> str:
        meaning, name = notation(component).meaning, component.parent_component().local_name
        if hasattr(self.block, "ledger"):
            meaning = self.block.ledger.labels.get(name, meaning)
        has_symbol = self.algebra.symbol(component)[0] == "symbol"
        return ", ".join(filter(None, [meaning or name * has_symbol, self._unit(component)]))


def _own(block: Block, kind: Any, whole: bool = False) -> Iterator[Any]:
    """A block's active components, with those of its sub-blocks but not of other items."""
    yield from (block.component_objects if whole else block.component_data_objects)(
        kind, active=True, descend_into=False
    )
    for inner in block.component_data_objects(pyo.Block, active=True, descend_into=False):
        if not hasattr(inner, "ledger"):
            yield from _own(inner, kind, whole)


def _range(variable: Any) -> tuple[list[Math], list[Math]]:
    """What stands before a variable's symbol, and after it."""
    lower, upper = (None if each is None else numeral(each, 10) for each in variable.bounds)
    is_freed_by_solve = variable.parent_block().local_name == USE
    if variable.fixed and variable.value is not None and not is_freed_by_solve:
        return [], [sign("="), numeral(variable.value, 10), sign(","), ("word", "fixed")]
    if variable.is_binary():
        return [], [sign("∈"), ("group", joined(",", map(numeral, (0, 1))), "{}")]
    whole: list[Math] = [sign(","), ("word", "a whole number")] if variable.is_integer() else []
    if upper is None:
        return [], [*([sign("≥"), lower] if lower else []), *whole]
    return [lower, sign("≤")] if lower else [], [sign("≤"), upper, *whole]


def _notes(lines: list[Formula]) -> Document:
    """On notation that a reader may not know."""
    parts = [part for line in lines for part in walk(line.math)]
    notes = ["The solver takes each integral by Gauss–Legendre quadrature."] * any(
        part[0] == "integral" for part in parts
    )
    if any(part[0] == "group" and part[2] == "[]" for part in parts):
        notes.append("A condition in square brackets is 1 if it holds, and else 0.")
    return [Paragraph(" ".join(notes), "note")] if notes else []
