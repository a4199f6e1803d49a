"""Weight over time: the inventory through several cycles (the paper's Figs. 1–4), and growth curves (Fig. 5)."""

from collections.abc import Sequence

import numpy as np

from ...data import InputError, Scenario
from ...solvers import ItemResult, Result
from ...solvers.views.trajectories import growth_of, inventory_of
from ..wording import number
from .lettering import lettered
from .style import (
    ACCENT,
    DARK,
    GREY,
    MAX_CURVES,
    PALE,
    Axes,
    left_empty,
    legend_below,
    line_style,
    literal,
    prepared,
    thousands,
    verdict_line,
)
from .subjects import Subject, as_result

SAME_MOMENT_TOLERANCE = 1e-7  # relative; the path's times and the solver's are computed apart

MAX_CYCLES = 50
CARET_ABOVE = 7  # Matplotlib's CARETDOWN, whose tip is on the point, so that it does not hide the drop

_BORROWED = "The times are this model's; the weights are the base model's"


@lettered
def plot_inventory(result: Subject, ax: "Axes | None" = None, *, item: str | None = None, cycles: int = 3) -> Axes:
    """Growth, screening, the salvage drop and consumption, with t1, t2 and T marked. With several items, name one.

    These are the paper's Figs. 1–4.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_inventory
    >>> from growing_eoq.solvers import solve
    >>> plot_inventory(solve(load("broilers-logistic"))).figure.savefig("inventory.png")
    """
    if not 1 <= cycles <= MAX_CYCLES:
        raise InputError(f"cycles: must be 1 to {MAX_CYCLES}, not {cycles}")
    result = as_result(result)
    policy, units = result.item(item), result.scenario.units
    if policy.is_empty:
        return left_empty(ax, "Inventory", [policy.name])
    batch = inventory_of(result, result.items.index(policy))
    growth, screening, cycle = (units.days * t for t in (policy.growth_time, policy.screening_time, policy.cycle_time))
    title = f"Inventory: {literal(policy.name)}" + f"\n{_BORROWED}" * (not batch.is_own)
    ax = prepared(ax, title + verdict_line(result), "time (days)", f"total weight ({units.weight})")

    in_stock = "in stock" + ", less backlog" * batch.runs_short
    at_screenings_end = batch.stock[np.isclose(batch.times, policy.screening_time, rtol=SAME_MOMENT_TOLERANCE, atol=0)]
    for count in range(cycles):
        arrival, slaughter = count * cycle, count * cycle + growth
        hidden = "_" * (count > 0)  # from the legend
        if growth:
            ax.plot(
                arrival + batch.ages * units.days,
                batch.flock,
                "--",
                color=ACCENT,
                label=f"{hidden}growing (live weight)",
            )
        if not batch.stock.any():
            harvest = ([slaughter, slaughter], [batch.flock[-1], 0])
            ax.plot(*harvest, color=DARK, label=f"{hidden}harvested (live weight)")
            continue
        ax.plot(slaughter + batch.times * units.days, batch.stock, color=DARK, label=f"{hidden}{in_stock}")
        if screening:
            ax.axvspan(slaughter, slaughter + screening, color=PALE, lw=0, zorder=0, label=f"{hidden}screening")
        if screening and len(at_screenings_end) > 1:
            drop = (slaughter + screening, at_screenings_end[0])
            ax.plot(*drop, ls="", marker=CARET_ABOVE, color=DARK, label=f"{hidden}poor stock sold off")
    if (floor := batch.stock.min()) > 0.01 * batch.stock.max():
        ax.axhline(floor, color=GREY, ls=":", lw=1, label=f"always in stock: {number(floor, 5)}")
    ax.axhline(0, color="black", lw=0.6)
    ax.set_xlim(0, growth + cycles * cycle)
    screening *= bool(batch.stock.any())  # with no store, it is not drawn
    _mark_times(ax, [("t_1", 0, growth), ("t_2", growth, screening), ("T", growth, cycle)])
    thousands(ax.yaxis)
    legend_below(ax, 4 if len(ax.get_legend_handles_labels()[1]) <= 4 else 3)
    return ax


def _mark_times(ax: Axes, spans: list[tuple[str, float, float]]) -> None:
    """Above the curves, a measuring line for each symbol, from its start and over its length in days."""
    spans = [span for span in spans if span[2] > 0]
    low, high = ax.get_ylim()
    step = 0.09 * (high - low)
    for row, (symbol, start, length) in enumerate(reversed(spans)):
        height, end = high + row * step, start + length
        ax.plot([start, end], [height, height], color=GREY, lw=1, marker="|", ms=7, clip_on=False)
        on_the_right = end < 0.8 * ax.get_xlim()[1]
        ax.annotate(
            f"${symbol}$ = {number(length, 3)} days",
            (end if on_the_right else start + length / 2, height),
            (5, 0) if on_the_right else (0, 0),
            textcoords="offset points",
            ha="left" if on_the_right else "center",
            va="center",
            fontsize=9,
            bbox=None if on_the_right else {"color": "white", "pad": 2},
        )
    ax.set_ylim(low, high + (len(spans) - 0.5) * step)


@lettered
def plot_growth(subjects: Subject | Sequence[Subject], ax: "Axes | None" = None) -> Axes:
    """Each item's curve up to its slaughter weight: the solved one for a result or model, else the heaviest allowed.

    This is the paper's Fig. 5. An item that a result leaves empty is not drawn.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_growth
    >>> plot_growth([load("broilers-logistic"), load("broilers-linear")]).figure.savefig("growth.png")
    """
    curves: list[tuple[Scenario | Result, int]] = []
    for given in subjects if isinstance(subjects, Sequence) else [subjects]:
        subject = given if isinstance(given, Scenario) else as_result(given)
        curves += [(subject, at) for at in range(len(subject.items))]
    if not curves:
        raise InputError("plot_growth needs at least one scenario")
    empty = [each for subject, at in curves if isinstance(each := subject.items[at], ItemResult) and each.is_empty]
    curves = [(subject, at) for subject, at in curves if subject.items[at] not in empty]
    if not curves:
        return left_empty(ax, "Growth to slaughter", [each.name for each in empty])
    shown = _scenario(curves[0][0]).units
    title = "Growth to slaughter" + f" (the first {MAX_CURVES} items)" * (len(curves) > MAX_CURVES)
    ax = prepared(ax, title, "age (days)", f"weight of one animal ({shown.weight})")
    for count, (subject, at) in enumerate(curves[:MAX_CURVES]):
        scenario, style, curve = _scenario(subject), line_style(count, True), growth_of(subject, at)
        days, weight = scenario.units.days, shown.convert(f"1 {scenario.units.weight}", "weight")
        name = literal(scenario.item_names[at]) + " (the base model's curve)" * (not curve.is_own)
        name += " (does not grow)" * (not curve.ages.any())
        ax.plot(curve.ages * days, curve.weights * weight, markevery=[-1], label=name, **style)
        policy = subject.items[at]
        if isinstance(policy, ItemResult) and not curve.is_own and not curve.ends_at(policy):
            slaughter = (policy.growth_time * days, policy.slaughter_weight * weight)
            ax.plot(*slaughter, "*", ms=10, color=style["color"], label="slaughter in this model")
    ax.set(xlim=(0, None), ylim=(0, None))
    thousands(ax.yaxis)
    ax.legend(frameon=False, fontsize=9)
    return ax


def _scenario(subject: Scenario | Result) -> Scenario:
    return subject.scenario if isinstance(subject, Result) else subject
