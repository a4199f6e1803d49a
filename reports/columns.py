"""Tables of many solves, column by column: the usual sensitivity table, and one for each outcome of a grid.

A column knows its symbol and unit, so that the terminal and a paper can each head it in their own way.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..data import Units
from ..data.units.conversion import Dimension
from ..solvers import Result
from ..studies import Sensitivity, SensitivityGrid, SweepPoint
from ..studies.decisions import Reported
from ..studies.grids import Level
from ..studies.sweeps import VariedInput, point_of
from .document import Grid, Math
from .policy import MAX_ITEMS_IN_FULL
from .verdicts import EACH_BY_ITSELF, marked, marks_explained, verdict_at
from .wording import money, number, percent

SHOWN_AS_ZERO = 1e-9  # of a decision's largest value in a table: a smaller one is on a bound of 0, but for rounding


class Column(NamedTuple):
    name: str
    cells: Sequence[str | Math]
    align: str = "r"
    unit: str = ""
    symbol: str | None = None


def as_grid(columns: Sequence[Column]) -> Grid:
    """With the units in a line of their own, which keeps the columns narrow."""
    rows = list(zip(*(each.cells for each in columns), strict=True))
    units = [[each.unit for each in columns]] * any(each.unit for each in columns)
    return Grid([each.name for each in columns], [*units, *rows], "".join(each.align for each in columns))


def unit_of(dimension: Dimension | None, units: Units) -> str:
    return "" if dimension is None else units.label(dimension).replace("*", "·")


def figures(values: Sequence[float | None]) -> list[str]:
    """Six digits in the largest, and as many decimals in the rest, so that the points line up."""
    known = {value for value in values if value is not None}
    largest = max(map(abs, known), default=0)
    known = {value for value in known if abs(value) > SHOWN_AS_ZERO * largest}
    decimals = max((len(number(value).partition(".")[2]) for value in known), default=0)
    decimals = min(decimals, max(6 - len(f"{largest:.0f}".lstrip("0")), 0))
    has_common_scale = all(abs(value) * 10**decimals >= 100 or value == round(value, decimals) for value in known)
    if has_common_scale and not any("e" in number(value) for value in known):
        return ["–" if value is None else f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in values]
    return ["–" if value is None else number(value if value in known else 0) for value in values]


def profits(values: Sequence[float | None]) -> list[str]:
    return ["–" if value is None else money(value) for value in values]


def change_text(change: float, step: int | None) -> str:
    return "base" if change == 0 else f"{100 * change:+g}%" if step is None else f"{step:+d}"


def level_text(level: Level) -> str:
    return change_text(level.change, level.step) if level.value is None else number(level.value)


def shown(decisions: Sequence[Reported]) -> list[Reported]:
    """Those of the first items, for a table that a person reads."""
    return [each for each in decisions if each.place < MAX_ITEMS_IN_FULL]


def sensitivity_columns(study: Sensitivity, is_narrow: bool = False) -> list[Column]:
    """The base, and then each input at each change. An input is named in the first of its rows."""
    units, base = study.base.scenario.units, point_of(0.0, study.base, study.base, study.decisions)
    names, changes, values, points = ["base"], [""], [""], [base]
    for key, sweep in study.sweeps.items():
        varied = study.inputs.get(key, VariedInput())
        for point in sweep:
            value = varied.value_at(point.at, point.step)
            names.append(key if point is sweep[0] else "")
            changes.append(change_text(point.at, point.step))
            values.append("" if value is None else number(value))
            points.append(point)
    columns = [Column("input", names, "l"), Column("change", changes), Column("value", values)]
    for each in shown(study.decisions):
        cells = figures([point.decisions.get(each.name) for point in points])
        columns.append(Column(each.name, cells, "r", unit_of(each.dimension, units), each.symbol))
    return [
        *columns,
        Column("profit", profits([point.profit for point in points]), "r", units.label("money/time")),
        Column("profit_change", [percent(point.profit_change) for point in points]),
        Column("verdict", [(is_narrow and each.short_word) or each.word for each in map(verdict_at, points)], "l"),
    ]


class Surface(NamedTuple):
    """The profit or a decision, over a grid."""

    name: str
    unit: str
    values: list[list[float | None]]


def surfaces(grid: SensitivityGrid) -> dict[str, Surface]:
    """The profit, and then each decision."""
    units = grid.base.scenario.units

    def surface(name: str, unit: str, value: Callable[[SweepPoint], float | None]) -> Surface:
        return Surface(name, unit, [[value(point) for point in line] for line in grid.points])

    def of(decision: Reported) -> Surface:
        return surface(decision.name, unit_of(decision.dimension, units), lambda at: at.decisions.get(decision.name))

    found = {"profit": surface("profit", units.label("money/time"), lambda point: point.profit)}
    return found | {each.name: of(each) for each in grid.decisions}


def shown_surfaces(grid: SensitivityGrid) -> list[Surface]:
    every = surfaces(grid)
    return [every[name] for name in ("profit", *(each.name for each in shown(grid.decisions)))]


def surface_columns(grid: SensitivityGrid, surface: Surface) -> list[Column]:
    """The first input goes down, and the second across. A point with no policy shows its status."""
    flat = [value for line in surface.values for value in line]
    texts = profits(flat) if surface.name == "profit" else figures(flat)
    points = [point for line in grid.points for point in line]
    cells = list(map(marked, texts, points))
    down, across = grid.levels
    return [
        Column(grid.keys[0], [level_text(level) for level in down]),
        *(Column(level_text(level), cells[at :: len(across)]) for at, level in enumerate(across)),
    ]


def grid_notes(grid: SensitivityGrid) -> list[str]:
    return [EACH_BY_ITSELF, *marks_explained(point for line in grid.points for point in line)]


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def input_unit(base: Result, varied: VariedInput) -> str:
    return unit_of(varied.dimension, base.scenario.units)
