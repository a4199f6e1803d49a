"""A sensitivity grid as a contour plot."""

from typing import Any

import numpy as np

from ...data import InputError
from ...data.errors import suggestion
from ...studies import SensitivityGrid
from ..columns import input_unit, surfaces, with_unit
from ..verdicts import GLOBAL, UNPROVED, Verdict, verdict_at
from ..wording import label, number
from .lettering import lettered
from .style import ACCENT, DARK, GREY, Axes, legend_below, literal, prepared, thousands

FLAT_SURFACE = 1e-7  # of its size: a surface that varies less does so by rounding, and has no contours
SHORTEST_LABELLED = 0.15  # of a side of the plot: a shorter contour would be hidden by its label


@lettered
def plot_grid(grid: SensitivityGrid, ax: "Axes | None" = None, *, of: str = "profit") -> Axes:
    """Contours of the profit, or of the decision that `of` names, over two inputs.

    Each dot is a solve. Between the dots, the contours are interpolated.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_grid
    >>> from growing_eoq.studies import sensitivity_grid
    >>> grid = sensitivity_grid(load("broilers-logistic"), "setup_cost", "holding_cost")
    >>> plot_grid(grid, of="order_quantity").figure.savefig("grid.png")
    """
    if not isinstance(grid, SensitivityGrid):
        raise InputError(f"this figure takes what sensitivity_grid gives, not {type(grid).__name__}")
    known = surfaces(grid)
    if of not in known:
        raise InputError(f"of: must be profit or a decision, not {of!r}; {suggestion(of, known)}")
    (y_label, y), (x_label, x) = (_axis(grid, side) for side in (0, 1))
    has_unproved = any(verdict_at(point) in UNPROVED for line in grid.points for point in line)
    title = literal(with_unit(f"Best {label(of)}" + " found" * has_unproved, known[of].unit))
    if len(grid.base.items) == 1 and any(point.status == "unprofitable" for line in grid.points for point in line):
        title += "\nUnprofitable points are shown with full houses; there, it is best to stay empty"
    ax = prepared(ax, title, x_label, y_label)
    values = np.ma.masked_invalid(np.array(known[of].values, dtype=float))
    _contours(ax, x, y, values)
    _points(ax, grid, x, y)
    for axis, places, levels in ((ax.yaxis, y, grid.levels[0]), (ax.xaxis, x, grid.levels[1])):
        thousands(axis)
        if levels[0].step is not None:
            axis.set_ticks(places)
    ax.use_sticky_edges = False
    ax.margins(0.03)
    legend_below(ax)
    return ax


def _axis(grid: SensitivityGrid, side: int) -> tuple[str, list[float]]:
    """In the input's own values, where it has one that is not 0."""
    key, levels = grid.keys[side], grid.levels[side]
    values = [level.value for level in levels if level.value is not None]
    if len(set(values)) == len(levels):
        return literal(with_unit(label(key), input_unit(grid.base, grid.inputs[key]))), values
    return literal(f"change in {label(key)} (%)"), [100 * level.change for level in levels]


def _contours(ax: Axes, x: list[float], y: list[float], values: Any) -> None:
    if values.count() == 0 or min(values.shape) < 2:
        return
    if values.max() - values.min() <= FLAT_SURFACE * abs(values).max():
        box = {"facecolor": "white", "edgecolor": "none"}
        ax.text(
            0.5,
            0.62,
            f"{number(values.mean())} wherever there is a policy",
            transform=ax.transAxes,
            ha="center",
            bbox=box,
        )
        return
    bands = ax.contourf(x, y, values, levels=9, cmap="Blues", alpha=0.55)
    lines = ax.contour(x, y, values, levels=bands.levels, colors=DARK, linewidths=0.7)
    if places := _middles([line for level in lines.allsegs for line in level], np.array([np.ptp(x), np.ptp(y)])):
        labels = ax.clabel(lines, fmt=lambda value: f"{value:,.10g}".replace("-", "−"), fontsize=8, manual=places)
        for text in labels:
            text.set_clip_on(False)


def _middles(lines: list[Any], sides: Any) -> list[tuple[float, float]]:
    """Where to label the contours. Left to itself, Matplotlib may choose a contour's end, on the edge of the plot."""
    lines = [line for line in lines if len(line) > 1]
    distances = [np.append(0, np.hypot(*(np.diff(line, axis=0) / sides).T).cumsum()) for line in lines]
    shortest = min(SHORTEST_LABELLED, max((along[-1] for along in distances), default=0) / 2)
    return [
        (np.interp(along[-1] / 2, along, line[:, 0]), np.interp(along[-1] / 2, along, line[:, 1]))
        for line, along in zip(lines, distances, strict=True)
        if along[-1] > shortest
    ]


def _points(ax: Axes, grid: SensitivityGrid, x: list[float], y: list[float]) -> None:
    places: dict[Verdict, list[tuple[float, float]]] = {}
    for up, line in zip(y, grid.points, strict=True):
        for along, point in zip(x, line, strict=True):
            places.setdefault(verdict_at(point), []).append((along, up))
    for verdict, found in places.items():
        size = 3 if verdict == GLOBAL else 6
        ax.plot(*zip(*found, strict=True), verdict.marker, color=GREY, ms=size, fillstyle="none", label=verdict.word)
    row, column = ([level.change for level in levels].index(0) for levels in grid.levels)
    ax.plot(x[column], y[row], "o", color=ACCENT, label="the scenario")
