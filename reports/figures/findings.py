"""Sensitivity (the paper's Figs. 6–8, and a tornado chart)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...data import InputError
from ...studies import Sensitivity, SweepPoint
from ...studies.sweeps import NOT_REACHED
from ...studies.variations import is_unproved, optimality_in_a_row
from ..verdicts import GLOBAL, verdict_at, verdict_of
from .lettering import lettered
from .style import (
    DARK,
    MAX_CURVES,
    MID,
    PALE,
    Axes,
    legend_below,
    line_style,
    literal,
    prepared,
    thousands,
    verdict_line,
)
from .subjects import Subject, as_sensitivity

SMALLEST_CHANGE_DRAWN = 1e-9  # a smaller change is rounding
LABEL_LETTERS_ACROSS = 95  # about as many letters of a bar's label as fit across the tornado chart

_LACKS = {"invalid": "out of range", "failed": "not solved", NOT_REACHED: NOT_REACHED}  # by status


@lettered
def plot_sensitivity(
    study: Sensitivity | Subject,
    ax: "Axes | None" = None,
    *,
    of: Literal["profit", "order_quantity"] = "profit",
    item: str | None = None,
) -> Axes:
    """The change in profit (Fig. 8) or order quantity (Fig. 7), for the named item.

    With several items and no name, profit is their total, and each order has lines of its own.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_sensitivity
    >>> from growing_eoq.studies import sensitivity
    >>> study = sensitivity(load("broilers-logistic"), ["demand", "setup_cost"])
    >>> plot_sensitivity(study, of="order_quantity").figure.savefig("sensitivity.png")
    """
    if of not in ("profit", "order_quantity"):
        raise InputError(f'of: must be "profit" or "order_quantity", not {of!r}')
    study = as_sensitivity(study)
    field, what = ("profit_change", "profit") if of == "profit" else ("order_change", "order quantity")
    items, several = study.base.items, len(study.base.items) > 1
    names: list[str | None] = [None] if of == "profit" else [each.name for each in items[:MAX_CURVES]]
    if item is not None:
        names = [study.base.item(item).name]
    whose = "" if not several else f": {literal(item)}" if item else ": all items"
    title = f"Sensitivity of the {what}{whose}{_base_line(study)}"
    ax = prepared(ax, title, "change in the input (%)", f"change in {what} (%)")

    def percent(point: SweepPoint, name: str | None) -> float:
        share = getattr(point.items[name] if name and point.items else point, field)
        return np.nan if share is None else 100 * share

    unreached = [key for key, points in study.sweeps.items() if {each.status for each in points} == {NOT_REACHED}]
    lines = [
        (f"{key} ({name})" if len(names) > 1 else key, points, [percent(point, name) for point in points])
        for name in names
        for key, points in study.sweeps.items()
        if key not in unreached
    ]
    moving = [line for line in lines if not all(abs(change) < 100 * SMALLEST_CHANGE_DRAWN for change in line[2])]
    for name, points, changes in moving:
        number = [line[0] for line in lines].index(name)  # so that an input looks the same in each figure
        pairs = sorted([(0.0, 0.0), *zip([100 * point.at for point in points], changes, strict=True)])
        ax.plot(
            *zip(*pairs, strict=True),
            label=literal(name, 40) + _gaps(points, changes),
            **line_style(number, markers=True),
        )
    if still := [line[0] for line in lines if line not in moving]:
        ends = [100 * point.at for point in lines[0][1]] or [0.0]
        name = literal(still[0], 30) if len(still) == 1 else f"the other {len(still)} inputs"
        ax.plot([min(ends), max(ends)], [0, 0], color=PALE, lw=4, zorder=0, label=f"no effect: {name}")
    if unreached:
        ax.plot([], [], " ", label=f"{NOT_REACHED}: {len(unreached)} of the {len(study.sweeps)} inputs")
    for _, points, changes in lines:
        _mark_unproved(ax, points, changes)
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, -1), max(high, 1))  # or a flat line would be magnified into rounding error
    legend_below(ax)
    return ax


def _base_line(study: Sensitivity) -> str:
    """A last line for the title, if the policy from which all changes are measured is no proved optimum."""
    if is_unproved(study.base):
        return f"\nThe base policy is not proved: {verdict_of(study.base.status, optimality_in_a_row(study.base)).word}"
    return verdict_line(study.base)


def _mark_unproved(ax: Axes, points: Sequence[SweepPoint], heights: Sequence[float]) -> None:
    """A black marker on each point that is no proved optimum. Each kind is named once in the legend."""
    for point, height in zip(points, heights, strict=True):
        if point.profit is not None and (verdict := verdict_at(point)) != GLOBAL:
            name = None if verdict.word in ax.get_legend_handles_labels()[1] else verdict.word
            ax.plot(100 * point.at, height, verdict.marker, ms=4, color="black", label=name)


def _gaps(points: Sequence[SweepPoint], heights: Sequence[float]) -> str:
    """Why a line stops short."""
    unsolved = [point for point, height in zip(points, heights, strict=True) if np.isnan(height)]
    changes = ", ".join(f"{100 * point.at:+.3g}" for point in unsolved).replace("-", "−")
    return f"\n  {_lack(unsolved)} at {changes}%" if unsolved else ""


def _lack(unsolved: Sequence[SweepPoint]) -> str:
    lacks = (_LACKS.get(each.status, "no policy") if each.profit is None else "a change from 0" for each in unsolved)
    return " or ".join(dict.fromkeys(lacks))


@lettered
def plot_defects(study: Sensitivity | Subject, ax: "Axes | None" = None) -> Axes:
    """Each item's order quantity against the mean defect fraction (Fig. 6).

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_defects
    >>> from growing_eoq.studies import sensitivity
    >>> study = sensitivity(load("broilers-logistic"), ["demand", "setup_cost"])
    >>> plot_defects(study).figure.savefig("defects.png")
    """
    study = as_sensitivity(study)
    title = f"Poor quality and the order{_base_line(study)}"
    ax = prepared(ax, title, "mean defect fraction (%)", "order quantity (animals)")
    fractions, items = [100 * point.at for point in study.defects], study.base.items[:MAX_CURVES]
    for number, item in enumerate(items):
        orders = [
            float(f"{point.items[item.name].order_quantity:.9g}") if point.items else np.nan for point in study.defects
        ]
        ax.plot(fractions, orders, label=literal(item.name), **line_style(number, markers=True))
        _mark_unproved(ax, study.defects, orders)
    if unsolved := [point for point in study.defects if point.profit is None]:
        places, near_the_axis = [100 * point.at for point in unsolved], ax.get_xaxis_transform()
        ax.plot(places, [0.04] * len(places), "x", color="black", transform=near_the_axis, label=_lack(unsolved))
    if len(ax.get_legend_handles_labels()[1]) > 1:
        legend_below(ax)
    thousands(ax.yaxis)
    return ax


@lettered
def plot_tornado(study: Sensitivity | Subject, ax: "Axes | None" = None) -> Axes:
    """The change in profit at each input's lowest and highest value, the widest swing on top.

    Where that value leaves no policy, the bar is for the largest change that has one, and says so.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_tornado
    >>> from growing_eoq.studies import sensitivity
    >>> study = sensitivity(load("broilers-logistic"), ["demand", "setup_cost"])
    >>> plot_tornado(study).figure.savefig("tornado.png")
    """
    study = as_sensitivity(study)
    ax = prepared(ax, f"What moves the profit most{_base_line(study)}", "change in profit (%)", "")
    sweeps = {key: points for key, points in study.sweeps.items() if points}
    ends = {key: (_bar(points, -1), _bar(points[::-1], 1)) for key, points in sweeps.items()}
    keys = sorted(ends, key=lambda key: np.ptp([0, *(length for length, _ in ends[key])]))
    for side, (colour, hatch) in enumerate((("white", "////"), (MID, "")) if keys else ()):
        lengths, texts = zip(*(ends[key][side] for key in keys), strict=True)
        shares = [points[-side].at for points in sweeps.values() if not points[-side].step]
        name = f"input {shares[0]:+.0%}".replace("-", "−") if shares else ("fewer", "more")[side]
        places = np.arange(len(keys)) + 0.21 - 0.42 * side
        bars = ax.barh(places, lengths, 0.38, edgecolor=DARK, lw=0.7, label=name, color=colour, hatch=hatch)
        ax.bar_label(bars, [text.replace("-", "−") for text in texts], padding=3, fontsize=7.5)
    ax.set_yticks(range(len(keys)), [literal(key, 36) for key in keys], fontsize=9)
    ax.axvline(0, color="black", lw=0.6)
    ax.use_sticky_edges = False
    ax.margins(x=0.15, y=0.02)
    if keys:
        _make_room_for_labels(ax, [bar for pair in ends.values() for bar in pair])
        legend_below(ax)
    return ax


def _make_room_for_labels(ax: Axes, bars: Sequence[tuple[float, str]]) -> None:
    """Widen the axis until each label ends inside it. A wider axis makes a label span more, hence the rounds."""
    low, high = ax.get_xlim()
    for _ in range(10):
        letter = (high - low) / LABEL_LETTERS_ACROSS
        ends = [length + (-1 if length < 0 else 1) * letter * (len(text) + 2) for length, text in bars]
        low, high = min(low, *ends), max(high, *ends)
    ax.set_xlim(low, high)


def _bar(points: Sequence[SweepPoint], direction: int) -> tuple[float, str]:
    """The length and label of a bar, from the points in order, the furthest first."""
    furthest = points[0]
    if furthest.step and furthest.step * direction < 0:  # one house cannot become fewer
        return 0.0, ""
    solved = next((each for each in points if each.profit is not None and each.at * furthest.at >= 0), None)
    if solved is None:
        return 0.0, _lack([furthest])
    if solved.profit_change is None:
        return 0.0, _lack([solved])
    length = round(100 * solved.profit_change, 9) + 0.0
    verdict = verdict_at(solved)
    change = f"{length:+.1f}"
    if solved.step:
        change += f" with {abs(solved.step)} {'more' if solved.step > 0 else 'fewer'}"
    change += f" ({verdict.word})" * (verdict != GLOBAL)
    if solved.step or solved is furthest:
        return length, change
    return length, f"{change} at {solved.at:+.0%}; then {_lack([furthest])}"
