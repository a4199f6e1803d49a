"""A sensitivity study, in words and tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from ..data.items.item import keeps_stock
from ..studies import Sensitivity, SensitivityGrid, SweepPoint
from .columns import (
    as_grid,
    input_unit,
    level_text,
    sensitivity_columns,
    shown_surfaces,
    starred,
    surface_columns,
    with_unit,
)
from .document import Document, Grid, Heading, Paragraph
from .policy import MAX_ITEMS_IN_FULL, summary
from .wording import money, number, percent, rest

ZERO_ELASTICITY = 1e-10  # a smaller one is rounding error in the multipliers
SMALLEST_DECIMAL_ELASTICITY = 5e-5  # a smaller one would read as 0.0000

_MARKED = "* No batch pays: this is the budget of full houses, in which fewer or slower batches lose less."
_RELAXED = (
    "≈ marks an elasticity that was found by allowing fractions in place of whole numbers. "
    "Because a constraint is binding, the true profit moves in steps, and this figure is their trend."
)


def describe_study(study: Sensitivity) -> Document:
    return [Heading(study.base.scenario.name, 1), *summary(study.base), *describe_sensitivity(study)]


def describe_sensitivity(study: Sensitivity) -> Document:
    parts = [*_every_decision(study), *_changes(study), *_whole_steps(study), *_defects(study)]
    parts += [*_without_policy(study), *_elasticities(study)]
    if any(point.status == "feasible" for points in study.sweeps.values() for point in points):
        parts.append(Paragraph("Some searches did not finish; --json gives each one's status.", "warning"))
    return parts


def describe_grid(grid: SensitivityGrid) -> Document:
    down, across = (with_unit(key, input_unit(grid.base, grid.inputs[key])) for key in grid.keys)
    parts: Document = [Heading(grid.base.scenario.name, 1), *summary(grid.base)]
    parts.append(Paragraph(f"In each table, {down} goes down, and {across} across."))
    for surface in shown_surfaces(grid):
        parts += [Heading(with_unit(surface.name, surface.unit), 3), as_grid(surface_columns(grid, surface))]
    parts += [*map(Paragraph, starred(grid)), *rest(len(grid.base.items), "items", MAX_ITEMS_IN_FULL)]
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

    def table(title: str, change: Callable[[SweepPoint], float | None]) -> Grid:
        rows = [
            [key, *(point.status if point.profit is None else percent(change(point)) for point in points)]
            for key, points in by_share.items()
        ]
        return Grid([f"{title}, if an input moves", *changes], rows, "l" + "r" * len(changes))

    def tables_of(name: str) -> Iterator[Grid]:
        yield table(f"Order of {name}" if several else "Order quantity", lambda point: point.items[name].order_change)
        if several:
            yield table(f"Profit of {name}", lambda point: point.items[name].profit_change)

    at_harvest = any(not keeps_stock(item) for item in study.base.scenario.items)
    return [
        *(each for name in _names(study) for each in tables_of(name)),
        *rest(len(study.base.items), "items", MAX_ITEMS_IN_FULL),
        table("Total profit" if several else "Profit", lambda point: point.profit_change),
        *(_profits_in_money(study, by_share, changes) if at_harvest else ()),
    ]


def _profits_in_money(study: Sensitivity, sweeps: Mapping[str, Sequence[SweepPoint]], changes: list[str]) -> Document:
    """A farm's profit is often near zero or below it, where a percentage says little."""
    rows = [[key, *map(_marked_profit, points)] for key, points in sweeps.items()]
    title = f"Profit in {study.base.scenario.units.label('money/time')}, if an input moves"
    is_marked = any(point.status == "unprofitable" for points in study.sweeps.values() for point in points)
    return [Grid([title, *changes], rows, "l" + "r" * len(changes)), *[Paragraph(_MARKED)] * is_marked]


def _marked_profit(point: SweepPoint) -> str:
    return point.status if point.profit is None else money(point.profit) + "*" * (point.status == "unprofitable")


def _is_whole(points: Sequence[SweepPoint]) -> bool:
    return any(point.step for point in points)


def _whole_steps(study: Sensitivity) -> Document:
    """What one more house would earn, in money, since that is set against its cost."""
    rows = [
        [f"{key} {point.step:+d}", point.status, "", ""]
        if point.profit is None
        else [
            f"{key} {point.step:+d}",
            _marked_profit(point),
            money(round(point.profit - study.base.profit, 6)),
            percent(point.profit_change),
        ]
        for key, points in study.sweeps.items()
        for point in points
        if point.step
    ]
    header = ["More or fewer", f"profit, {study.base.scenario.units.label('money/time')}", "gain", ""]
    note = Paragraph("No other input moves: a cost per unit time, such as rent, stays as it is.")
    return [Grid(header, rows, "lrrr"), note] if rows else []


def _defects(study: Sensitivity) -> Document:
    names = _names(study)
    orders = [f"order of {name}" for name in names] if len(names) > 1 else ["order quantity"]
    header = ["Mean defect fraction", *orders, f"profit, {study.base.scenario.units.label('money/time')}"]
    rows = [
        [f"{point.at:.0%}", point.status, *[""] * len(names)]
        if point.profit is None
        else [f"{point.at:.0%}", *(number(point.items[name].order_quantity) for name in names), money(point.profit)]
        for point in study.defects
    ]
    return [Grid(header, rows, "l" + "r" * (len(names) + 1))] if rows else []


def _without_policy(study: Sensitivity) -> Document:
    """For each input and direction, the changes that leave no policy, and why the smallest of them does not."""
    lines = []
    for key, points in study.sweeps.items():
        down, up = [each for each in reversed(points) if each.at < 0], [each for each in points if each.at >= 0]
        lines += [_cause(key, side, "{:+g}%") for side in (down, up)]
    lines.append(_cause("A mean defect fraction of", study.defects, "{:g}%"))
    said = [Paragraph(line) for line in lines if line]
    return [Heading("Why some changes have no solution", 3), *said] if said else []


def _cause(what: str, points: Sequence[SweepPoint], form: str) -> str:
    unsolved = [point for point in points if point.profit is None]
    if not unsolved:
        return ""
    first, *others = (f"{point.step:+d}" if point.step else form.format(100 * point.at) for point in unsolved)
    also = f" (also {', '.join(others)})" if others else ""
    return f"{what} {first}{also}: {unsolved[0].message}"


def _elasticities(study: Sensitivity) -> Document:
    rows = [
        [key, "–" if value is None else "≈ " * (key in study.relaxed) + _elasticity(value)]
        for key, value in study.elasticities.items()
    ]
    return [
        Grid(["Elasticity", "% of profit per % of the input"], rows, "lr"),
        *[Paragraph(_RELAXED)] * bool(study.relaxed),
    ]


def _elasticity(value: float) -> str:
    """Only what is 0, to rounding, is shown as 0."""
    if abs(value) < ZERO_ELASTICITY:
        return "0"
    return f"{value:+.1e}" if abs(value) < SMALLEST_DECIMAL_ELASTICITY else f"{value:+.4f}"
