"""Weighings with the growth curves fitted to them."""

from typing import Any

import numpy as np

from ...data import InputError
from ...studies import Fit
from .style import Axes, line_style, literal, prepared, thousands

MAX_GROUPS_NAMED = 12


def plot_fit(fit: Fit, ax: "Axes | None" = None) -> Axes:
    r"""The weighings and each fitted curve; or each group's weighings and its best curve.

    These weighings are made up:

    >>> from pathlib import Path
    >>> from growing_eoq.reports import plot_fit
    >>> from growing_eoq.studies import fit
    >>> _ = Path("birds.csv").write_text("age [day],weight [g]\n0,42\n7,190\n14,480\n21,930\n28,1500\n35,2140\n")
    >>> plot_fit(fit("birds.csv")).figure.savefig("fit.png")
    """
    if not isinstance(fit, Fit):
        raise InputError(f"plot_fit takes what fit(table) returns, not {type(fit).__name__}; or use plot_growth")
    data = fit.weighings
    age, weight = (unit or "unit not given" for unit in (data.age_unit, data.weight_unit))
    title = "The best growth curve of each group" if fit.groups else "Growth curves, best first"
    ax = prepared(ax, title, f"age ({age})", f"weight ({weight})")
    dots: dict[str, Any] = {
        "linestyle": "none",
        "ms": 4,
        "mfc": "none",
        "zorder": 1,
        "rasterized": len(data.ages) > 2000,
    }
    if fit.groups:
        for number, (name, group) in enumerate(fit.groups.items()):
            own, style = group.weighings, line_style(number, markers=True)
            ages = np.linspace(0, own.ages.max(), 400)
            ax.plot(own.ages, own.weights, marker=style["marker"], color=style["color"], **dots)
            label = f"{literal(name)}: {group.best}" if number < MAX_GROUPS_NAMED else None
            ax.plot(ages, group.curves[group.best].weight_at(ages), label=label, **line_style(number))
    else:
        ages = np.linspace(0, data.ages.max(), 400)
        for number, (kind, curve) in enumerate(fit.curves.items()):
            label = f"{kind}, RMSE {curve.rmse:.3g}{', on a bound' if curve.growth is None else ''}"
            ax.plot(ages, curve.weight_at(ages), label=label, **line_style(number))
        ax.plot(data.ages, data.weights, marker="o", color="#777777", label="weighings", **dots)
        if (outlying := np.isin(data.rows, fit.outlying_rows)).any():
            ax.plot(data.ages[outlying], data.weights[outlying], "kx", ms=8, label="in an outlying row")
    thousands(ax.yaxis)
    some = f"the first {MAX_GROUPS_NAMED} of {len(fit.groups)}" if len(fit.groups) > MAX_GROUPS_NAMED else None
    ax.legend(frameon=False, fontsize=9, title=some)
    return ax
