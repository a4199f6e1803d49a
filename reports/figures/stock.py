"""Weight over time: the inventory through several cycles (the paper's Figs. 1–4), and growth curves (Fig. 5)."""

from collections.abc import Sequence

import numpy as np

from ...data import InputError, Scenario
from ...solvers import Result
from ...solvers.analytic.growth import growth_path
from .style import ACCENT, DARK, PALE, Axes, legend_below, line_style, literal, prepared, thousands

MAX_CYCLES = 50
MAX_CURVES = 8
CARET_ABOVE = 7  # Matplotlib's CARETDOWN, whose tip is on the point, so that it does not hide the drop


def plot_inventory(result: Result, ax: "Axes | None" = None, *, item: str | None = None, cycles: int = 3) -> Axes:
    """Growth, screening, the salvage drop and consumption. With several items, name one."""
    if not 1 <= cycles <= MAX_CYCLES:
        raise InputError(f"cycles: must be 1 to {MAX_CYCLES}, not {cycles}")
    policy, units = result.item(item), result.scenario.units
    inputs = result.scenario.items[result.items.index(policy)]
    dying = inputs.mortality.fraction if inputs.mortality else 0
    batch = policy.order_quantity * (1 - dying) * policy.slaughter_weight
    poor, backlog = batch * inputs.mean_defect_fraction, policy.backorder or 0
    growth, screening, cycle = (units.days * t for t in (policy.growth_time, policy.screening_time, policy.cycle_time))
    sold = (batch - poor) * screening / cycle
    since_slaughter = np.array([0, 0, screening, screening, cycle])
    stock = np.array([0, batch, batch - sold, batch - sold - poor, 0]) - backlog
    ages, weights = growth_path(inputs, policy.slaughter_weight)
    # A free weight may sit on the upper side of a step, a little later than the curve first reaches it.
    ages, weights = np.append(ages * units.days, growth), np.append(weights, weights[-1])
    flock = policy.order_quantity * weights * (1 - dying * (ages / growth if growth else 1))

    ax = prepared(ax, f"Inventory: {literal(policy.name)}", "time (days)", f"total weight ({units.weight})")
    for number in range(cycles):
        start, slaughter = number * cycle, number * cycle + growth

        def named(text: str, first: bool = number == 0) -> str | None:
            return text if first else None

        if growth:
            ax.plot(start + ages, flock, "--", color=ACCENT, label=named("growing"))
        ax.plot(
            slaughter + since_slaughter, stock, color=DARK, label=named("in stock" + ", less backlog" * bool(backlog))
        )
        ax.axvspan(slaughter, slaughter + screening, color=PALE, lw=0, zorder=0, label=named("screening"))
        if poor:
            ax.plot(
                slaughter + screening,
                stock[2],
                ls="",
                marker=CARET_ABOVE,
                color=DARK,
                label=named("poor stock sold off"),
            )
    ax.axhline(0, color="black", lw=0.6)
    ax.set_xlim(0, growth + cycles * cycle)
    thousands(ax.yaxis)
    legend_below(ax, 4)
    return ax


def plot_growth(subjects: Scenario | Result | Sequence[Scenario | Result], ax: "Axes | None" = None) -> Axes:
    """Each item's curve up to its slaughter weight: the solved one for a result, else the heaviest allowed."""
    listed = [subjects] if isinstance(subjects, Scenario | Result) else list(subjects)
    curves = []
    for subject in listed:
        scenario = subject.scenario if isinstance(subject, Result) else subject
        for at, (name, item) in enumerate(zip(scenario.item_names, scenario.items, strict=True)):
            weight = subject.items[at].slaughter_weight if isinstance(subject, Result) else item.weight_range[1]
            curves.append((name, item, weight, scenario.units))
    if not curves:
        raise InputError("plot_growth needs at least one scenario")
    shown = curves[0][3]
    title = "Growth to slaughter" + f" (the first {MAX_CURVES} items)" * (len(curves) > MAX_CURVES)
    ax = prepared(ax, title, "age (days)", f"weight of one animal ({shown.weight})")
    for number, (name, item, weight, units) in enumerate(curves[:MAX_CURVES]):
        ages, weights = growth_path(item, weight)
        in_shown_unit = weights * shown.convert(f"1 {units.weight}", "weight")
        ax.plot(ages * units.days, in_shown_unit, markevery=[-1], label=literal(name), **line_style(number, True))
    ax.set(xlim=(0, None), ylim=(0, None))
    thousands(ax.yaxis)
    ax.legend(frameon=False, fontsize=9)
    return ax
