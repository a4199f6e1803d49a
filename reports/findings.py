"""A sensitivity study, in words and tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from ..data.items.item import keeps_stock
from ..solvers import Result
from ..studies import Sensitivity, SensitivityGrid, SweepPoint
from ..studies.sweeps import NOT_REACHED
from ..studies.variations import is_unproved
from .columns import (
    as_grid,
    grid_notes,
    input_unit,
    level_text,
    sensitivity_columns,
    shown_surfaces,
    surface_columns,
    with_unit,
)
from .document import Document, Grid, Heading, Paragraph
from .policy import MAX_ITEMS_IN_FULL, summary
from .verdicts import EACH_BY_ITSELF, marked, marks_explained, verdict_at
from .wording import money, number, percent, rest

ZERO_ELASTICITY = 1e-10  # a smaller one is rounding error in the multipliers
SMALLEST_DECIMAL_ELASTICITY = 5e-5  # a smaller one would read as 0.0000

_NO_ELASTICITY = "– marks an elasticity that was not found: the profit is zero, or there was no time or no best policy."
_UNPROVED_BASE = "Every change and elasticity is measured from a base policy that is not proved to be the best."
_RELAXED = (
    "≈ marks an elasticity that was found by allowing fractions in place of whole numbers. "
    "Because a constraint is binding, the true profit moves in steps, and this figure is their trend."
)


def describe_study(study: Sensitivity) -> Document:
    return [*_base(study.base), Heading("One input changed at a time"), *describe_sensitivity(study)]


def _base(base: Result) -> Document:
    """Under a heading of its own, since its verdict says nothing of the changed scenarios."""
    return [Heading(base.scenario.name, 1), Heading("With nothing changed"), *summary(base)]


def describe_sensitivity(study: Sensitivity) -> Document:
    parts = [*_every_decision(study), *_changes(study), *_whole_steps(study), *_defects(study)]
    return [*parts, *_without_policy(study), *_elasticities(study)]


def describe_grid(grid: SensitivityGrid) -> Document:
    down, across = (with_unit(key, input_unit(grid.base, grid.inputs[key])) for key in grid.keys)
    parts: Document = [*_base(grid.base), Heading("Two inputs changed together")]
    parts.append(Paragraph(f"In each table, {down} goes down, and {across} across."))
    for surface in shown_surfaces(grid):
        parts += [Heading(with_unit(surface.name, surface.unit), 3), as_grid(surface_columns(grid, surface))]
    parts += [*map(Paragraph, grid_notes(grid)), *rest(len(grid.base.items), "items", MAX_ITEMS_IN_FULL)]
    causes: dict[str, str] = {}
    for first, line in zip(grid.levels[0], grid.points, strict=True):
        for second, point in zip(grid.levels[1], line, strict=True):
            if point.profit is None:
                where = f"{grid.keys[0]} {level_text(first)} and {grid.keys[1]} {level_text(second)}"
                causes.setdefault(point.status, f"The first that is {point.status}, at {where}: {point.message}")
    return [*parts, *map(Paragraph, causes.values())]


def _every_decision(study: Sensitivity) -> Document:
    return [as_grid(sensitivity_columns(study))] if study.sweeps else []


def _names(study: Sensitivity) -> list[str]:
    return [item.name for item in study.base.items[:MAX_ITEMS_IN_FULL]]


def _changes(study: Sensitivity) -> Document:
    by_share = {key: points for key, points in study.sweeps.items() if not _is_whole(points)}
    if not by_share:
        return []
    changes = [f"{100 * point.at:+g}%" for point in next(iter(by_share.values()))]
    several = len(study.base.items) > 1

    def cell(point: SweepPoint, change: Callable[[SweepPoint], float | None]) -> str:
        share = None if point.profit is None else change(point)
        return percent(None) if share is None and point.profit is not None else marked(percent(share), point)

    def table(title: str, change: Callable[[SweepPoint], float | None]) -> Grid:
        rows = [[key, *(cell(point, change) for point in points)] for key, points in by_share.items()]
        return Grid([f"{title}, if an input moves", *changes], rows, "l" + "r" * len(changes))

    def tables_of(name: str) -> Iterator[Grid]:
        yield table(f"Order of {name}" if several else "Order quantity", lambda point: point.items[name].order_change)
        if several:
            yield table(f"Profit of {name}", lambda point: point.items[name].profit_change)

    lacks_store = any(not keeps_stock(item) for item in study.base.scenario.items)
    return [
        *(each for name in _names(study) for each in tables_of(name)),
        *rest(len(study.base.items), "items", MAX_ITEMS_IN_FULL),
        table("Total profit" if several else "Profit", lambda point: point.profit_change),
        *(_profits_in_money(study, by_share, changes) if lacks_store else ()),
        *map(Paragraph, [EACH_BY_ITSELF, *marks_explained(point for each in by_share.values() for point in each)]),
    ]


def _profits_in_money(study: Sensitivity, sweeps: Mapping[str, Sequence[SweepPoint]], changes: list[str]) -> Document:
    """A farm's profit is often near zero or below it, where a percentage says little."""
    rows = [[key, *map(_marked_profit, points)] for key, points in sweeps.items()]
    title = f"Profit in {study.base.scenario.units.label('money/time')}, if an input moves"
    return [Grid([title, *changes], rows, "l" + "r" * len(changes))]


def _marked_profit(point: SweepPoint) -> str:
    return point.status if point.profit is None else marked(money(point.profit), point)


def _is_whole(points: Sequence[SweepPoint]) -> bool:
    return any(point.step for point in points)


def _whole_steps(study: Sensitivity) -> Document:
    """What one more house would earn, in money, since that is set against its cost."""
    rows = [
        [f"{key} {point.step:+d}", "–", "–", "–", point.status]
        if point.profit is None
        else [
            f"{key} {point.step:+d}",
            money(point.profit),
            money(round(point.profit - study.base.profit, 6)),
            percent(point.profit_change),
            verdict_at(point).word,
        ]
        for key, points in study.sweeps.items()
        for point in points
        if point.step
    ]
    header = ["More or fewer", f"profit, {study.base.scenario.units.label('money/time')}", "gain", "", "verdict"]
    note = Paragraph("No other input moves: a cost per unit time, such as rent, stays as it is.")
    return [Grid(header, rows, "lrrrl"), note] if rows else []


def _defects(study: Sensitivity) -> Document:
    names = _names(study)
    orders = [f"order of {name}" for name in names] if len(names) > 1 else ["order quantity"]
    header = ["Mean defect fraction", *orders, f"profit, {study.base.scenario.units.label('money/time')}", "verdict"]
    rows = [
        [f"{point.at:.0%}", *["–"] * (len(names) + 1), point.status]
        if point.profit is None
        else [
            f"{point.at:.0%}",
            *(number(point.items[name].order_quantity) for name in names),
            money(point.profit),
            verdict_at(point).word,
        ]
        for point in study.defects
    ]
    return [Grid(header, rows, "l" + "r" * (len(names) + 1) + "l")] if rows else []


def _without_policy(study: Sensitivity) -> Document:
    """For each input and direction, the changes that leave no policy, and why the smallest of them does not."""
    lines = []
    for key, points in study.sweeps.items():
        down, up = [each for each in reversed(points) if each.at < 0], [each for each in points if each.at >= 0]
        lines += [line for side in (down, up) for line in _causes(key, side, "{:+g}%")]
    lines += _causes("A mean defect fraction of", study.defects, "{:g}%")
    every = [*(point for each in study.sweeps.values() for point in each), *study.defects]
    if count := sum(point.status == NOT_REACHED for point in every):
        lines.append(f"The time limit passed before {count:,} of the {len(every):,} changes were reached. Raise it.")
    return [Heading("Why some changes have no solution", 3), *map(Paragraph, lines)] if lines else []


def _causes(what: str, points: Sequence[SweepPoint], form: str) -> Iterator[str]:
    """A sentence for each status."""
    unsolved = [point for point in points if point.profit is None and point.status != NOT_REACHED]
    for status in dict.fromkeys(point.status for point in unsolved):
        alike = [point for point in unsolved if point.status == status]
        first, *others = (f"{point.step:+d}" if point.step else form.format(100 * point.at) for point in alike)
        also = f" (also {', '.join(others)})" if others else ""
        yield f"{what} {first}{also}: {alike[0].message}"


def _elasticities(study: Sensitivity) -> Document:
    rows = [
        [key, "–" if value is None else "≈ " * (key in study.relaxed) + _elasticity(value)]
        for key, value in study.elasticities.items()
    ]
    return [
        Grid(["Elasticity", "% of profit per % of the input"], rows, "lr"),
        *[Paragraph(_RELAXED)] * bool(study.relaxed),
        *[Paragraph(_NO_ELASTICITY)] * (None in study.elasticities.values()),
        *[Paragraph(_UNPROVED_BASE, "warning")] * is_unproved(study.base),
    ]


def _elasticity(value: float) -> str:
    """Only what is 0, to rounding, is shown as 0."""
    if abs(value) < ZERO_ELASTICITY:
        return "0"
    return f"{value:+.1e}" if abs(value) < SMALLEST_DECIMAL_ELASTICITY else f"{value:+.4f}"
