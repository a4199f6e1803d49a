"""Profit against the order quantity, and the cost breakdown."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...data import Scenario
from ...formulations import build_model
from ...formulations.ledger import Block
from ...solvers import NoSolution, Result, solve
from ...solvers.crosscheck import closed_form_beside
from ...studies.profile import profile
from ..wording import label, money, number
from .style import ACCENT, DARK, MID, Axes, legend_below, literal, prepared, thousands

_HATCHES = ("///", "\\\\\\", "...", "xx")
MAX_SHADINGS = len(_HATCHES)


def plot_profit(subject: Scenario | Block, ax: "Axes | None" = None, *, item: str | None = None) -> Axes:
    """Solve a scenario or model, and draw its profit against one item's order, with infeasible stretches shaded."""
    model = build_model(subject) if isinstance(subject, Scenario) else subject
    return draw_profit(model, solve(model), ax, item)


def draw_profit(model: Block, result: Result, ax: "Axes | None", item: str | None) -> Axes:
    """`model` must stand at `result`."""
    policy, scenario = result.item(item), result.scenario
    at = result.items.index(policy)
    try:
        formula = closed_form_beside(scenario, result)
    except NoSolution:
        formula = None
    inputs = scenario.items[at]
    marks = [policy.order_quantity, *([formula.items[at].order_quantity] if formula else [])]
    breaks = np.array(inputs.discounts.from_quantity if inputs.discounts else ())
    low, high = 0.3 * min(marks), 2 * max(marks)
    breaks = breaks[(low < breaks) & (breaks < high)]
    orders = np.unique(np.concatenate([np.linspace(low, high, 800), marks, breaks, breaks * (1 - 1e-9)]))
    curve = profile(model, policy.name, orders)

    others_held = len(result.items) > 1 or inputs.weight_range[0] < inputs.weight_range[1]
    ax = prepared(
        ax,
        f"Profit{', other decisions held' * others_held}: {literal(policy.name)}",
        "order quantity (animals)",
        f"{'total ' * (len(result.items) > 1)}profit ({literal(scenario.units.label('money/time'))})",
    )
    jumps = np.searchsorted(orders, breaks)  # a price that jumps is not drawn as a slope
    ax.plot(np.insert(orders, jumps, np.nan), np.insert(curve.profit, jumps, np.nan), color=DARK)
    shadings = list(curve.broken.items())
    if len(shadings) > MAX_SHADINGS:
        rest = np.any([where for _, where in shadings[MAX_SHADINGS - 1 :]], axis=0)
        shadings = [*shadings[: MAX_SHADINGS - 1], ("others", rest)]
    for (name, where), hatch in zip(shadings, _HATCHES, strict=False):
        shading: dict[str, Any] = {"facecolor": "none", "edgecolor": "#999999", "lw": 0, "hatch": hatch, "zorder": 0}
        ax.fill_between(
            orders,
            0,
            1,
            where=where.tolist(),
            transform=ax.get_xaxis_transform(),
            label=literal(f"breaks {name}"),
            **shading,
        )
    if formula:
        # The other items stay at the solver's policy, as they do along the curve.
        profit = result.profit - policy.profit + formula.items[at].profit
        ax.plot(
            marks[1], profit, "o", ms=12, mfc="none", mew=1.5, color=ACCENT, label=f"closed form: {number(marks[1], 5)}"
        )
    ax.plot(marks[0], result.profit, "x", ms=8, mew=2, color="black", label=f"solver: {number(marks[0], 5)}")
    ax.set_xlim(low, high)
    thousands(ax.yaxis)
    thousands(ax.xaxis)
    legend_below(ax, 2)
    return ax


def plot_costs(result: Result, ax: "Axes | None" = None, *, item: str | None = None) -> Axes:
    """Each cost per unit time, for the named item or else for all together."""
    policies = result.items if item is None else [result.item(item)]
    totals: dict[str, float] = defaultdict(float)
    for policy in policies:
        for key, amount in policy.breakdown.items():
            totals[key] += amount
    revenue, profit = totals.pop("revenue"), sum(policy.profit for policy in policies)
    whose = f" of all {len(policies):,} items" if len(policies) > 1 else ""
    unit = literal(result.scenario.units.label("money/time"))
    ax = prepared(ax, f"Costs{whose}: revenue {money(revenue)}, profit {money(profit)}", f"cost ({unit})", "")
    costs = sorted(totals.items(), key=lambda pair: pair[1])
    bars = ax.barh(
        [literal(label(key)) for key, _ in costs], [amount for _, amount in costs], color=MID, edgecolor=DARK
    )
    ax.bar_label(bars, [money(amount) for _, amount in costs], padding=3, fontsize=9)
    ax.margins(x=0.15)
    thousands(ax.xaxis)
    return ax
