"""The gallery's small pictures. Each function draws one solved example, and topics.py says which gets which."""

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from growing_eoq.data import load
from growing_eoq.reports import plot_plan
from growing_eoq.reports.figures.style import ACCENT, DARK, GREY, MID, PALE, thousands
from growing_eoq.reports.wording import label
from growing_eoq.solvers import Result, closed_form, plan, solve
from growing_eoq.solvers.evaluation import given_policy
from growing_eoq.solvers.views.trajectories import growth_of, inventory_of

SIZE = (4.2, 2.8)
LOOK = {"font.size": 9.5, "legend.fontsize": 9, "axes.spines.top": False, "axes.spines.right": False}
PAPER = {"color": "#999999", "linestyle": "--", "label": "the paper's example"}
THIS = {"color": DARK, "label": "this example"}
BEST = {"color": ACCENT, "marker": "o", "linestyle": "", "zorder": 3, "clip_on": False}
ORDER = "order (animals)"


def save_thumbnail(picture: Callable[[Result, Axes], None], result: Result, path: Path) -> None:
    with rc_context(LOOK):
        figure = Figure(figsize=SIZE, layout="constrained")
        ax = figure.add_subplot()
        picture(result, ax)
        if ax.get_legend_handles_labels()[1]:
            figure.legend(loc="outside upper center", ncols=3, frameon=False, columnspacing=1, handlelength=1.5)
        figure.savefig(path, dpi=170)


@cache
def _paper() -> Result:
    return solve(load("broilers-logistic"))


def _at_orders(result: Result, orders: Iterable[float]) -> list[Result]:
    return [given_policy(result.scenario, float(order), {})[0] for order in orders]


def _axes(ax: Axes, x_label: str, y_label: str) -> None:
    ax.set(xlabel=x_label, ylabel=y_label)
    thousands(ax.xaxis)
    thousands(ax.yaxis)


def _per_time(result: Result) -> str:
    return result.scenario.units.label("money/time")


def _stock_path(result: Result, cycles: int) -> tuple[np.ndarray, np.ndarray]:
    """In days from the first slaughter, and in kg."""
    batch, units = inventory_of(result, 0), result.scenario.units
    times = np.concatenate([batch.times + count * result.cycle_time for count in range(cycles)])
    return times * units.days, np.tile(batch.stock, cycles) / units.convert("1 kg", "weight")


def stock(result: Result, ax: Axes) -> None:
    ax.plot(*_stock_path(_paper(), 2), **PAPER)
    ax.plot(*_stock_path(result, 2), **THIS)
    ax.axhline(0, color="black", lw=0.6)
    _axes(ax, "time (days)", "meat in stock (kg)")


def flock_and_stock(result: Result, ax: Axes) -> None:
    batch, units = inventory_of(result, 0), result.scenario.units
    for count in range(2):
        days = (batch.ages + count * result.cycle_time) * units.days
        kg = batch.flock / units.convert("1 kg", "weight")
        ax.plot(days, kg, "--", color=ACCENT, label=None if count else "live birds")
    days, kg = _stock_path(result, 2)
    ax.plot(days + result.growth_time * units.days, kg, color=DARK, label="meat in stock")
    ax.set_ylim(0, None)
    _axes(ax, "time (days)", "weight (kg)")


def growth_alone(result: Result, ax: Axes) -> None:
    _growth_curve(result, ax, {"color": DARK})
    ax.set_ylim(0, None)
    _axes(ax, "time since purchase (days)", f"weight of one animal ({result.scenario.units.weight})")


def growth(result: Result, ax: Axes) -> None:
    _growth_curve(_paper(), ax, PAPER | {"label": "logistic"})
    _growth_curve(result, ax, THIS)
    ax.set_ylim(0, None)
    _axes(ax, "age (days)", f"weight of one bird ({result.scenario.units.weight})")


def _growth_curve(result: Result, ax: Axes, look: dict[str, str]) -> None:
    curve = growth_of(result, 0)
    ax.plot(curve.ages * result.scenario.units.days, curve.weights, marker="o", markevery=[-1], **look)


def _signed_lines(result: Result) -> dict[str, float]:
    return {key: amount if key == "revenue" else -amount for key, amount in result.breakdown.items()}


def _bars(ax: Axes, lines: dict[str, float], title: str) -> None:
    """The last line is the total. The amounts stand in a column on the right, clear of the bars."""
    places, amounts = -np.arange(len(lines)), list(lines.values())
    ax.barh(places, amounts, 0.7, color=[*(MID if amount > 0 else ACCENT for amount in amounts[:-1]), DARK])
    ax.set_yticks(places, [label(key) for key in lines])
    column = ax.secondary_yaxis("right")
    column.set_yticks(places, [f"{amount:+,.2f}".replace("-", "−") for amount in amounts])
    for side in (ax, column):
        side.tick_params(axis="y", length=0)
        side.spines[:].set_visible(False)
    ax.axvline(0, color="black", lw=0.6)
    ax.use_sticky_edges = False
    margin = 0.6 + max(4 - len(lines), 0) / 2  # so that a few bars are no thicker than four
    ax.set(xticks=[], ylim=(places[-1] - margin, margin))
    ax.figure.suptitle(title, fontsize=9.5)


def budget_change(result: Result, ax: Axes) -> None:
    here, there = _signed_lines(result), _signed_lines(_paper())
    changes = {key: here.get(key, 0) - there.get(key, 0) for key in there | here}
    lines = {key: change for key, change in changes.items() if abs(change) >= 0.005}
    title = f"Effect on profit, against the paper's example ({_per_time(result)})"
    _bars(ax, lines | {"in all": result.profit - _paper().profit}, title)


def budget(result: Result, ax: Axes) -> None:
    animals = result.order_quantity / result.cycle_time
    lines = {key: amount / animals for key, amount in _signed_lines(result).items() if amount}
    _bars(ax, lines | {"profit": result.profit / animals}, f"For each animal bought ({result.scenario.units.currency})")


def costs_by_item(result: Result, ax: Axes) -> None:
    keys = list({key: None for item in result.items for key in item.breakdown if key != "revenue"})
    left = np.zeros(len(keys))
    for item, colour in zip(result.items, (DARK, MID), strict=True):
        costs = [item.breakdown.get(key, 0) for key in keys]
        ax.barh([label(key) for key in keys], costs, left=left, color=colour, label=item.name)
        left += costs
    ax.invert_yaxis()
    ax.set_xlabel(f"cost ({_per_time(result)})")
    thousands(ax.xaxis)


def setup_and_holding(result: Result, ax: Axes) -> None:
    orders = result.order_quantity * np.geomspace(0.25, 2.5, 40)
    policies = _at_orders(result, orders)
    ax.plot(orders, [each.breakdown["setup"] for each in policies], "--", color=MID, label="setup")
    ax.plot(orders, [each.breakdown["holding"] for each in policies], "-.", color=GREY, label="holding")
    ax.plot(orders, [-each.profit for each in policies], color=DARK, label="total")
    ax.plot(result.order_quantity, -result.profit, **BEST)
    _axes(ax, "order", f"cost ({_per_time(result)})")


def profit_with_barn(result: Result, ax: Axes) -> None:
    orders = np.linspace(70, 230, 40)
    ax.plot(orders, [each.profit for each in _at_orders(result, orders)], color=DARK)
    ax.axvspan(result.order_quantity, orders[-1], color=PALE, lw=0, label="too many for the barn")
    ax.plot(result.order_quantity, result.profit, label="best order", **BEST)
    _axes(ax, ORDER, f"profit ({_per_time(result)})")


def whole_orders(result: Result, ax: Axes) -> None:
    whole = result.order_quantity + np.arange(-4, 4)
    orders = np.linspace(whole[0], whole[-1], 30)
    ax.plot(orders, [each.profit for each in _at_orders(_paper(), orders)], **PAPER | {"label": "any order"})
    ax.plot(whole, [each.profit for each in _at_orders(result, whole)], "o", color=DARK, label="whole orders")
    ax.plot(result.order_quantity, result.profit, label="the best", **BEST)
    _axes(ax, ORDER, f"profit ({_per_time(result)})")


def profit_by_weight(result: Result, ax: Axes) -> None:
    weights = np.geomspace(result.scenario.item.weight_range[0], 3000, 30)
    profits = [closed_form(result.scenario.replace(slaughter_weight=float(each))).profit for each in weights]
    ax.plot(weights, profits, color=DARK)
    ax.plot(result.slaughter_weight, result.profit, label="best weight", **BEST)
    _axes(ax, f"slaughter weight ({result.scenario.units.weight})", f"profit ({_per_time(result)})")


def screening_times(result: Result, ax: Axes) -> None:
    orders = np.linspace(1, 250, 25)
    for farm, look in ((_paper(), PAPER), (result, THIS)):
        ax.plot(orders, [each.screening_time * farm.scenario.units.days for each in _at_orders(farm, orders)], **look)
    _axes(ax, ORDER, "time to screen a batch (days)")


def price_steps(result: Result, ax: Axes) -> None:
    def price(policy: Result) -> float:
        return policy.breakdown["purchasing"] * policy.cycle_time / policy.order_quantity

    breaks = np.array(result.scenario.item.discounts.from_quantity)
    orders = np.sort([*np.linspace(20, 400, 30), *breaks, *(breaks - 0.01)])
    ax.plot(orders, [price(each) for each in _at_orders(result, orders)], color=DARK)
    ax.plot(result.order_quantity, price(result), label="best order", **BEST)
    ax.set_ylim(0, None)
    _axes(ax, ORDER, f"mean price of a chick ({result.scenario.units.currency})")


def emissions(result: Result, ax: Axes) -> None:
    uncapped = solve(result.scenario.replace(constraints={}))
    orders = np.linspace(120, 300, 30)
    ax.plot(orders, [each.emissions for each in _at_orders(uncapped, orders)], color=DARK)
    ax.axhline(result.emissions + result.constraints["cap"].slack, color=GREY, ls=":", label="the cap")
    ax.plot(uncapped.order_quantity, uncapped.emissions, label="best without it", **BEST | {"fillstyle": "none"})
    ax.plot(result.order_quantity, result.emissions, label="best with it", **BEST)
    _axes(ax, ORDER, f"emissions per {result.scenario.units.time}")


def houses(result: Result, ax: Axes) -> None:
    item, days = result.scenario.item, result.scenario.units.days
    growing, setup = result.growth_time * days, item.setup_time * days
    batches = np.arange(3 * int(item.houses))
    names, arrivals = [f"house {each % item.houses + 1:.0f}" for each in batches], batches * result.cycle_time * days
    ax.barh(names, growing, 0.6, arrivals, color=DARK, label="a batch grows")
    ax.barh(names, setup, 0.6, arrivals + growing, color=MID, label="the house is made ready")
    ax.invert_yaxis()
    ax.set_xlabel("time (days)")


def dated_sales(result: Result, ax: Axes) -> None:
    plot_plan(plan(result.scenario, "holiday-peak.csv"), ax, of="sales")
    ax.get_legend().remove()
    ax.set_title("", loc="left")


def order_dates(result: Result, ax: Axes) -> None:
    end = 3 * max(item.cycle_time for item in result.items)
    for item in result.items:
        times = np.arange(0, 1.001 * end, item.cycle_time)
        ax.plot(times, [item.name] * len(times), "o", color=DARK)
    ax.vlines(np.arange(0, 1.001 * end, result.shared.quantities["base_cycle"]), -0.5, 2.5, color=PALE, zorder=0)
    ax.invert_yaxis()
    ax.set_xlabel(f"when each item is ordered ({result.scenario.units.time}s)")


def shared_floor(result: Result, ax: Axes) -> None:
    wanted = [item.order_quantity for item in solve(result.scenario.replace(constraints={})).items]
    best = [item.order_quantity for item in result.items]
    space = [item.attributes["floor_space"] for item in result.scenario.items]
    floor = np.dot(space, best) + result.constraints["floor"].slack
    ax.fill([0, floor / space[0], 0], [0, 0, floor / space[1]], color=PALE, label="fits the floor")
    ax.plot(*wanted, label="best alone", **BEST | {"fillstyle": "none"})
    ax.plot(*best, label="best together", **BEST)
    ax.margins(0)
    _axes(ax, *(f"order of {item.name}s" for item in result.items))
