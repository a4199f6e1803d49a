"""Draws docs/pictures/stock.png, the annotated sketch on the model's page. Its sizes are chosen to be legible."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from growing_eoq.reports.figures.style import ACCENT, DARK, GREY, MID

PICTURE = Path(__file__).parent.parent / "pictures" / "stock.png"

# Times are in cycles, with 0 at the first slaughter. Weights are shares of a batch's weight.
GROWTH, SETUP, SCREENING, POOR = 0.45, 0.14, 0.3, 0.2


def flock(age: np.ndarray) -> np.ndarray:
    weight = 1 / (1 + 30 * np.exp(-3.2 * age / GROWTH))
    return weight / weight[-1]


def draw_batch(ax: Axes, slaughter: float) -> None:
    age = np.linspace(0, GROWTH, 60)
    ax.fill_between(slaughter - GROWTH + age, flock(age), color=ACCENT, alpha=0.15, lw=0)
    ax.plot(slaughter - GROWTH + age, flock(age), "--", color=ACCENT)
    time = np.array([0, SCREENING, SCREENING, 1])
    good = (1 - POOR) * (1 - time)
    stock = good + np.array([POOR, POOR, 0, 0])
    ax.fill_between(slaughter + time, good, color=MID, alpha=0.35, lw=0)
    ax.fill_between(slaughter + time, good, stock, facecolor="none", edgecolor=GREY, hatch="///", lw=0)
    ax.plot(slaughter + time, stock, color=DARK, lw=2)


def label(ax: Axes, text: str, point: tuple[float, float], place: tuple[float, float]) -> None:
    ax.annotate(text, point, place, ha="center", va="center", arrowprops={"arrowstyle": "->", "color": GREY})


def span(ax: Axes, text: str, start: float, end: float, height: float) -> None:
    arrow = {"arrowstyle": "<->", "color": GREY, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (start, height), (end, height), arrowprops=arrow)
    ax.text((start + end) / 2, height - 0.03, text, ha="center", va="top")


def main() -> None:
    figure = Figure(figsize=(7.5, 4.8), layout="constrained")
    ax = figure.subplots()
    for slaughter in (0, 1):
        draw_batch(ax, slaughter)
        ax.plot([slaughter, slaughter], [-0.27, 1], ":", color=GREY, lw=1)

    label(ax, "$y$ newborns\narrive", (-GROWTH, 0.08), (-0.43, 0.52))
    label(ax, "slaughter:\n$W = y w_1$", (0, 1), (-0.25, 1.12))
    label(ax, "poor stock, $xW$, is sold\nwhen screening ends", (SCREENING, 0.68), (0.45, 1.1))
    label(ax, "the next\nbatch grows", (0.83, 0.5), (0.66, 0.76))
    ax.text(0.25, 0.2, "good stock,\nsold at the rate $D$", ha="center", va="center", color=DARK)
    ax.text(-0.12, 0.14, "feed area\n$yA$", ha="center", va="center", color=ACCENT)

    span(ax, "growth $t_1$", -GROWTH, 0, -0.06)
    span(ax, "screening $t_2$", 0, SCREENING, -0.06)
    span(ax, "setup $t_s$", 1 - GROWTH - SETUP, 1 - GROWTH, -0.06)
    span(ax, "growth $t_1$", 1 - GROWTH, 1, -0.06)
    span(ax, "cycle $T$", 0, 1, -0.24)

    ax.set(xlim=(-0.6, 1.5), ylim=(-0.36, 1.22), xticks=[], yticks=[], ylabel="total weight")
    ax.text(1.5, -0.04, "time", ha="right", va="top")
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines["bottom"].set_position("zero")
    ax.spines["left"].set_bounds(0, 1.22)
    figure.savefig(PICTURE, dpi=130)


if __name__ == "__main__":
    main()
