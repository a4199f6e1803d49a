"""What chance does to a cycle: its profit, and the stock that is left when the next batch can be ready."""

from typing import Literal

import numpy as np

from ...data import InputError
from ...studies import Simulation
from ..wording import money
from .style import ACCENT, DARK, MID, Axes, left_empty, legend_below, literal, prepared, thousands, verdict_line
from .subjects import Subject, as_simulation


def plot_simulation(
    simulation: Simulation | Subject,
    ax: "Axes | None" = None,
    *,
    of: Literal["profit", "stock"] = "profit",
    item: str | None = None,
) -> Axes:
    """The spread of a cycle's profit; or of its spare stock, which is below zero in the cycles that run short.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import plot_simulation
    >>> from growing_eoq.studies import simulate
    >>> plot_simulation(simulate(load("broilers-logistic")), of="stock").figure.savefig("simulation.png")
    """
    if of not in ("profit", "stock"):
        raise InputError(f"of: must be profit or stock, not {of!r}")
    simulation = as_simulation(simulation)
    policy, units = simulation.policy.item(item), simulation.policy.scenario.units
    own = simulation.items[simulation.policy.items.index(policy)]
    counts, edges = own.cycle_profits if of == "profit" else own.spare_stock
    title, label = {
        "profit": ("A cycle's profit", f"profit of one cycle ({literal(units.currency)})"),
        "stock": ("Stock to spare", f"stock left when the next batch can be ready ({units.weight})"),
    }[of]
    if policy.is_empty:
        return left_empty(ax, title, [policy.name])
    title += f": {literal(policy.name)}{verdict_line(simulation.policy)}"
    ax = prepared(ax, title, label, "share of cycles (%)")
    shares, below = 100 * counts / simulation.cycles, edges[1:] <= 0
    words = ("makes a loss", "makes a profit") if of == "profit" else ("runs short", "lasts")
    for where, name, look in (
        (below, words[0], {"color": "white", "hatch": "////", "ec": ACCENT}),
        (~below, words[1], {"color": MID, "ec": MID}),
    ):
        if counts[where].any():
            name += f": {shares[where].sum():.3g}% of cycles"
            ax.bar(edges[:-1][where], shares[where], np.diff(edges)[where], align="edge", label=name, lw=0.5, **look)  # type: ignore[arg-type]
    if of == "profit":
        ax.axvline(own.cycle_profit["mean"], color=DARK, label=f"mean: {money(own.cycle_profit['mean'])}")
    ax.locator_params(axis="x", nbins=6)
    thousands(ax.xaxis)
    legend_below(ax, 3)
    return ax
