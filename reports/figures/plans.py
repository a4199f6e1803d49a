"""A dated plan over time: its houses, its live weight, its stock and its sales."""

import datetime
from collections import defaultdict
from functools import partial
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ...data import InputError
from ...data.scenarios.calendar import Date
from ...solvers import Plan
from ...solvers.plan_result import DateTotals
from ..wording import number
from .pages import Panel
from .style import (
    ACCENT,
    DARK,
    MAX_CURVES,
    MID,
    PALE,
    SIZE,
    Axes,
    legend_below,
    line_style,
    literal,
    prepared,
    thousands,
)

MAX_LABELLED_HOUSES = 12  # with more, a bar has no room for its number of animals
MAX_HOUSES_NAMED = 50
LABELLED_BAR = 0.07  # of the calendar's length; a shorter bar has no room for its number

_CAPTIONS = {
    "houses": "Each bar is a flock, with the animals bought.",
    "live_weight": "The survivors' weight on each date, before and after its harvest.",
    "stock": "The good weight that waits in store after each date's sales.",
    "sales": "What is sold on each date, against the demand.",
}


def plot_plan(
    plan: Plan, ax: "Axes | None" = None, *, of: Literal["houses", "live_weight", "stock", "sales"] = "houses"
) -> Axes:
    """The flocks in each house over time; or each item's live weight, stock or sales.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_plan
    >>> from growing_eoq.solvers import plan
    >>> plot_plan(plan(load("holiday-peak"), "holiday-peak.csv")).figure.savefig("houses.png")
    """
    if not isinstance(plan, Plan):
        raise InputError(f"this figure takes what plan returns, not {type(plan).__name__}")
    if of not in _CAPTIONS:
        raise InputError(f"of: must be one of {', '.join(_CAPTIONS)}, not {of!r}")
    units, dates = plan.farm.scenario.units, plan.farm.calendar.dates
    has_dates = isinstance(dates[0], datetime.date)
    title, x_label = of.replace("_", " ").capitalize(), "date" if has_dates else f"time ({units.time}s)"
    ax = prepared(ax, title, x_label, "house" if of == "houses" else f"weight ({units.weight})")
    if of == "houses":
        _draw_houses(plan, ax)
    else:
        _draw_weights(plan, ax, of)
    x = [_position(date) for date in dates]
    half_a_bar = min(later - earlier for earlier, later in pairwise(x)) / 2
    margin = max((x[-1] - x[0]) / 40, half_a_bar)
    ax.set_xlim(x[0] - margin, x[-1] + margin)
    if has_dates:
        from matplotlib import dates as date_axes

        ticks: Any = date_axes
        ax.xaxis.set_major_locator(locator := ticks.AutoDateLocator(minticks=2))
        ax.xaxis.set_major_formatter(ticks.ConciseDateFormatter(locator))
    if ax.get_legend_handles_labels()[1]:
        legend_below(ax)
    return ax


def plan_panels(plan: Plan) -> list[Panel]:
    tall = max(SIZE[1], 1.5 + 0.2 * min(len(plan.farm.houses), MAX_HOUSES_NAMED))
    kinds: list[Any] = list(_CAPTIONS)
    return [Panel(partial(plot_plan, plan, of=of), _CAPTIONS[of], tall if of == "houses" else SIZE[1]) for of in kinds]


def _position(date: Date) -> float:
    from matplotlib import dates as date_axes

    converter: Any = date_axes.date2num
    return float(converter(date) if isinstance(date, datetime.date) else date)


def _draw_houses(plan: Plan, ax: Axes) -> None:
    farm, rows, items = plan.farm, list(plan.farm.houses), list(plan.farm.items)
    first, last = _position(farm.calendar.dates[0]), _position(farm.calendar.dates[-1])
    flocks = {n: (first, each.house, each.item, each.animals) for n, each in enumerate(farm.flocks, 1)}
    flocks |= {each.flock: (_position(each.date), each.house, each.item, each.animals) for each in plan.placements}
    ends = {each.flock: _position(each.date) for each in plan.harvests}
    lanes = _lanes({n: (house, start, ends[n]) for n, (start, house, *_) in flocks.items()})
    height, heights, named = 0.7 / (max(lanes.values(), default=0) + 1), {}, set[str]()
    for n, (start, house, item, animals) in flocks.items():
        heights[n] = rows.index(house) - 0.35 + (lanes[n] + 0.5) * height
        colour = line_style(items.index(item))["color"]
        name = literal(item) if len(items) > 1 and item not in named and len(named) < MAX_CURVES else None
        named.add(item)
        ax.barh(heights[n], ends[n] - start, 0.9 * height, start, color=colour, edgecolor="white", label=name)
        if len(rows) * 0.7 / height <= MAX_LABELLED_HOUSES and ends[n] - start > LABELLED_BAR * (last - first):
            left = start + (last - first) / 200  # the marks of the harvests are on the right
            ax.text(left, heights[n], number(round(animals)), color="white", va="center", fontsize=8)
    marks = [_position(each.date) for each in plan.harvests], [heights[each.flock] for each in plan.harvests]
    ax.plot(*marks, "D", color="white", markeredgecolor=ACCENT, markersize=5, label="harvest")
    if len(rows) <= MAX_HOUSES_NAMED:
        ax.set_yticks(range(len(rows)), [literal(name, 24) for name in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)


def _lanes(stays: dict[int, tuple[str, float, float]]) -> dict[int, int]:
    """Flocks that share a house at one time are drawn one under another."""
    lanes, taken_until = {}, dict[tuple[str, int], float]()
    for flock, (house, start, end) in stays.items():
        lanes[flock] = next(lane for lane in range(len(stays)) if taken_until.get((house, lane), start) <= start)
        taken_until[house, lanes[flock]] = end
    return lanes


def _before_and_after_harvests(plan: Plan, totals: list[DateTotals]) -> list[float]:
    """One item's live weight twice on each date, so that its line drops on the day of a harvest."""
    taken = defaultdict[tuple[str, Date], float](float)
    for harvest in plan.harvests:
        taken[harvest.item, harvest.date] += harvest.animals * harvest.weight
    return [weight for each in totals for weight in (each.live_weight, each.live_weight - taken[each.item, each.date])]


def _draw_weights(plan: Plan, ax: Axes, of: str) -> None:
    x, names = [_position(date) for date in plan.farm.calendar.dates], list(plan.farm.items)[:MAX_CURVES]
    for at, name in enumerate(names):
        totals, owner = [each for each in plan.dates if each.item == name], f"{literal(name)}: " * (len(names) > 1)
        colour = line_style(at)["color"]
        if of == "sales":
            width = 0.8 * min(later - earlier for earlier, later in pairwise(x)) / len(names)
            beside = [each + (at - (len(names) - 1) / 2) * width for each in x]
            if any(demand := [each.demand or 0 for each in totals]):
                ax.bar(beside, demand, width, color=PALE, edgecolor=MID, linewidth=0.5, label=None if at else "demand")
            ax.bar(beside, [each.sold for each in totals], width, color=colour, label=f"{owner}sold")
            if due := [(place, each.contract) for place, each in zip(beside, totals, strict=True) if each.contract]:
                look = {"marker": "o", "color": "white", "markeredgecolor": DARK, "markersize": 4, "linestyle": ""}
                ax.plot(*zip(*due, strict=True), label=None if at else "contract", **look)  # type: ignore[arg-type]
        elif of == "stock":
            ax.plot(
                x, [each.stock for each in totals], label=owner[:-2] or None, drawstyle="steps-post", **line_style(at)
            )
        else:
            ax.plot(
                np.repeat(x, 2), _before_and_after_harvests(plan, totals), label=owner[:-2] or None, **line_style(at)
            )
    ax.set_ylim(0, max(ax.get_ylim()[1], 1))
    thousands(ax.yaxis)
