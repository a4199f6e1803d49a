"""Profit against the order quantity, and the cost breakdown."""

from collections import defaultdict
from itertools import groupby, pairwise

import numpy as np

from ...formulations.ledger import Block
from ...solvers import Result, solve
from ...solvers.views.profit_profile import Profile, ProfitPoint, profile
from ..wording import label, listed, money, number
from .lettering import lettered
from .style import (
    ACCENT,
    DARK,
    GREY,
    MID,
    PALE,
    Axes,
    left_empty,
    legend_below,
    literal,
    prepared,
    thousands,
    verdict_line,
)
from .subjects import Subject, as_model, as_result

MAX_EDGES_NAMED = 8
MAX_BARS = 16
LEAST_PROFIT_SPAN = 0.05  # of the profit: the axis covers this much, so that a flat curve looks flat
AXIS_CHARACTERS = 60  # about as many as fit along an axis


def plot_profit(subject: Subject, ax: "Axes | None" = None, *, item: str | None = None) -> Axes:
    """Solve a scenario, a model or a result's scenario, and draw its profit against one item's order.

    Infeasible orders are shaded, and each edge of the shade has the name of the constraint that sets it.

    The solver's optimum and the closed form's are both marked.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_profit
    >>> plot_profit(load("barn-limit")).figure.savefig("profit.png")
    """
    model = as_model(subject)
    return draw_profit(model, solve(model), ax, item)


@lettered
def draw_profit(model: Block, result: Result, ax: "Axes | None", item: str | None) -> Axes:
    """`model` must stand at `result`."""
    policy, units = result.item(item), result.scenario.units
    curve = profile(model, result, policy.name)
    held = ", other decisions held" * curve.others_held + ", shared counts held" * curve.shared_counts_held
    ax = prepared(
        ax,
        f"Profit{held}: {literal(policy.name, 45)}{verdict_line(result)}",
        "order quantity (animals)",
        f"{'total ' * (len(result.items) > 1)}profit ({literal(units.label('money/time'))})",
    )
    orders, profits = _line(curve)
    ax.plot(orders, profits, color=DARK)
    _widen_to_least_span(ax, result.profit)
    _shade_infeasible(ax, curve.points)
    if mark := curve.closed_form:
        there = next(each for each in curve.points if each.order == mark.order)
        whose = f" of {literal(mark.formula_of, 30)}" if mark.formula_of else ", unconstrained" * bool(there.broken)
        name = f"closed form{whose}: {number(mark.order, 5)}"
        height = there.profit if mark.profit is None else mark.profit
        ax.plot(mark.order, height, "o", ms=12, mfc="none", mew=1.5, color=ACCENT, label=name)
    best = policy.order_quantity
    choice = "leave empty" if policy.is_empty else number(best, 5)
    ax.plot(best, result.profit, "x", ms=8, mew=2, color="black", label=f"solver: {choice}", clip_on=False)
    ax.set_xlim(curve.points[0].order, curve.points[-1].order)
    thousands(ax.yaxis)
    thousands(ax.xaxis)
    _space_ticks(ax)
    legend_below(ax)
    return ax


def _widen_to_least_span(ax: Axes, profit: float) -> None:
    """Left to itself, the axis would stretch a difference of a few cents over its whole height."""
    low, high = ax.get_ylim()
    least = LEAST_PROFIT_SPAN * abs(profit)
    if high - low < least:
        middle = (low + high) / 2
        ax.update_datalim([(0, middle - least / 2), (0, middle + least / 2)], updatex=False)
        ax.autoscale(axis="y")


def _space_ticks(ax: Axes) -> None:
    """No more ticks along the x axis than its longest number leaves room for."""
    longest = len(f"{max(map(abs, ax.get_xlim())):,.0f}")
    ax.locator_params(axis="x", nbins=max(min(AXIS_CHARACTERS // (longest + 4), 8), 2))


def _line(curve: Profile) -> tuple[list[float], list[float]]:
    """With a gap at each jump, so that it is not drawn as a slope."""
    orders, profits = [], []
    for order, profit, _ in curve.points:
        if order in curve.jumps:
            orders.append(np.nan)
            profits.append(np.nan)
        orders.append(order if np.isfinite(profit) else np.nan)
        profits.append(profit)
    return orders, profits


def _shade_infeasible(ax: Axes, points: list[ProfitPoint]) -> None:
    stretches = [list(stretch) for is_broken, stretch in groupby(points, lambda each: bool(each.broken)) if is_broken]
    for count, stretch in enumerate(stretches):
        name = "infeasible" if count == 0 else None
        ax.axvspan(stretch[0].order, stretch[-1].order, color=PALE, lw=0, zorder=0, label=name)
    edges = [(left, right) for left, right in pairwise(points) if bool(left.broken) != bool(right.broken)]
    for left, right in edges[:MAX_EDGES_NAMED]:
        _name_edge(ax, left if left.broken else right, bool(left.broken), points)


def _name_edge(ax: Axes, edge: ProfitPoint, shaded_on_the_left: bool, points: list[ProfitPoint]) -> None:
    """The name stands in the shade if there is room, so that two close edges do not collide, and clear of the curve."""
    across = (edge.order - points[0].order) / (points[-1].order - points[0].order)
    on_the_left = across > 0.96 or (shaded_on_the_left and across > 0.04)
    at_the_top = edge.profit < np.mean(ax.get_ylim())
    ax.axvline(edge.order, color=GREY, lw=0.8, zorder=1)
    ax.annotate(
        literal(listed(edge.broken, 2), 45),
        (edge.order, 0.98 if at_the_top else 0.02),
        (-3 if on_the_left else 3, 0),
        ax.get_xaxis_transform(),
        "offset points",
        rotation=90,
        ha="right" if on_the_left else "left",
        va="top" if at_the_top else "bottom",
        fontsize=9,
    )


@lettered
def plot_costs(result: Subject, ax: "Axes | None" = None, *, item: str | None = None) -> Axes:
    """Each cost per unit time, for the named item or else for all together.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_costs
    >>> from growing_eoq.solvers import solve
    >>> plot_costs(solve(load("broilers-logistic"))).figure.savefig("costs.png")
    """
    result = as_result(result)
    policies = result.items if item is None else [result.item(item)]
    totals: dict[str, float] = defaultdict(float)
    for policy in policies:
        for key, amount in policy.breakdown.items():
            totals[key] += amount
    revenue, profit = totals.pop("revenue"), sum(policy.profit for policy in policies)
    for key, amount in result.shared.costs.items() if result.shared and item is None else ():
        totals[f"{key} (shared)"] = amount
        profit -= amount
    if all(policy.is_empty for policy in policies) and not any(totals.values()):
        return left_empty(ax, "Costs: none", [policy.name for policy in policies])
    whose = f" of {len(policies):,} items" if len(policies) > 1 else f" of {literal(item, 20)}" if item else ""
    unit = literal(result.scenario.units.label("money/time"))
    balance = f"revenue {money(revenue)}, profit {money(profit)}".replace("-", "−")
    ax = prepared(ax, f"Costs{whose}: {balance}{verdict_line(result)}", f"cost ({unit})", "")
    costs = sorted(((label(key), amount) for key, amount in totals.items() if amount), key=lambda pair: -abs(pair[1]))
    if len(costs) > MAX_BARS:
        small = costs[MAX_BARS - 1 :]
        costs[MAX_BARS - 1 :] = [(f"{len(small)} smaller costs", sum(amount for _, amount in small))]
    places = -np.arange(len(costs))
    bars = ax.barh(places, [amount for _, amount in costs], color=MID, edgecolor=DARK)
    ax.bar_label(bars, [money(amount).replace("-", "−") for _, amount in costs], padding=3, fontsize=9)
    ax.set_yticks(places, [literal(name, 30) for name, _ in costs])
    longest = max((len(money(amount)) for _, amount in costs), default=0)
    ax.margins(x=max(0.15, 1.3 * longest / AXIS_CHARACTERS))  # room for the label beside the longest bar
    thousands(ax.xaxis)
    _space_ticks(ax)
    return ax
