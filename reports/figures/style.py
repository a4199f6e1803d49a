"""What the figures have in common."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from ...solvers import Result

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"

SIZE = (7.5, 4.6)
MAX_CURVES = 8
DARK, MID, PALE, ACCENT, GREY = "#123b5e", "#6f9fc4", "#e3e8ec", "#b35900", "#555555"

_COLOURS = (DARK, ACCENT, "#2e7d5b", "#7b4b94", "#555555", "#3f88c5", "#a11d33")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^vDPX<>"


def line_style(number: int, markers: bool = False) -> dict[str, Any]:
    style = {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}
    return style | ({"marker": _MARKERS[number % len(_MARKERS)], "fillstyle": "none"} if markers else {})


def literal(text: str, longest: int = 60) -> str:
    """A user's text, kept from being read as mathematics, or hidden from a legend by a leading underscore."""
    short = text if len(text) <= longest else f"{text[: longest - 1]}…"
    return " " * short.startswith("_") + short.replace("$", r"\$")


def verdict_line(result: Result) -> str:
    """A last line for the title of a figure, if no batch is worth raising."""
    if result.status != "unprofitable":
        return ""
    if result.items[0].is_empty:
        return "\nUnprofitable: it is best to leave every item empty"
    return "\nUnprofitable: shown with full houses, but where no batch pays, stay empty"


def prepared(ax: "Axes | None", title: str, x_label: str, y_label: str) -> Axes:
    """Labelled axes. The caller passes users' text through `literal`."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=SIZE, layout="constrained")[1]
    ax.set_title(title, loc="left", fontsize=11)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def left_empty(ax: "Axes | None", title: str, names: Sequence[str]) -> Axes:
    """In place of a figure about items that are all left empty."""
    ax = prepared(ax, title, "", "")
    ax.set_axis_off()
    ax.text(0.5, 0.5, f"{literal(', '.join(names))}: leave empty.", ha="center", transform=ax.transAxes)
    return ax


def thousands(axis: Any) -> None:
    """Tick labels in full, with no offset or power of ten in the corner."""
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))


def legend_below(ax: Axes, columns: int | None = None) -> None:
    """By default, in as many columns as fit."""
    widest = max((len(line) for name in ax.get_legend_handles_labels()[1] for line in name.split("\n")), default=0)
    columns = columns or min(max(100 // (widest + 8), 1), 4)
    # The gap is in font sizes, so that it clears the axis label however tall the axes are.
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4, ncols=columns, frameon=False, fontsize=9)
