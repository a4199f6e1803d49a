"""Sets of figures, saved to a file or kept for the HTML report."""

import io
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ...data import Item
from ...data.feedback.deadline import OutOfTime, require_time
from ...data.feedback.progress import working
from ...data.items.item import keeps_stock
from ...formulations.ledger import Block
from ...solvers import ItemResult, Result
from ...studies import Sensitivity, SensitivityGrid, Simulation
from ..files import replacing
from ..formulation import MAX_ITEMS_PRINTED
from .findings import plot_defects, plot_sensitivity, plot_tornado
from .grids import plot_grid
from .lettering import choose_fonts
from .money import draw_profit, plot_costs
from .simulations import plot_simulation
from .stock import plot_growth, plot_inventory
from .style import SIZE

SUFFIXES = (".png", ".svg", ".pdf")
MAX_DECISIONS_DRAWN = 11
NO_TIME_TO_DRAW = "The time limit left no time for this figure"


class Panel(NamedTuple):
    draw: Callable[[Any], object]  # on the axes that it is given
    caption: str = ""
    height: float = SIZE[1]


class Drawing(NamedTuple):
    content: bytes
    lacking_letters: str  # those that show as boxes
    panels_left_out: int  # for lack of time


def _items_drawn(result: Result) -> list[tuple[Item, ItemResult]]:
    """The first few that are in use."""
    pairs = zip(result.scenario.items, result.items, strict=True)
    return [(given, item) for given, item in pairs if not item.is_empty][:MAX_ITEMS_PRINTED]


def result_panels(model: Block, result: Result) -> list[Panel]:
    panels = []
    for given, item in _items_drawn(result):
        panels += [
            Panel(
                partial(plot_inventory, result, item=item.name),
                "Each batch grows for t₁ and is sold at harvest; there is a harvest every T."
                if not keeps_stock(given)
                else "Each batch grows for t₁, is screened for t₂ and lasts T.",
            ),
            Panel(
                partial(draw_profit, model, result, item=item.name),
                "Shaded orders are infeasible; each edge names its constraint.",
            ),
        ]
    panels += [
        Panel(
            partial(draw_profit, model, result, item=item.name),
            "The cross is the profit with this item left empty. The curve is what a batch of it would earn instead.",
        )
        for item in result.items[:MAX_ITEMS_PRINTED]
        if item.is_empty
    ]
    if any(item.growth_time and not item.is_empty for item in result.items):
        panels.append(Panel(partial(plot_growth, result), "The weight of one animal, up to slaughter."))
    return [*panels, Panel(partial(plot_costs, result), "Where the revenue goes.")]


def simulation_panels(run: Simulation) -> list[Panel]:
    panels = []
    for given, item in _items_drawn(run.policy):
        panels.append(Panel(partial(plot_simulation, run, of="profit", item=item.name)))
        if keeps_stock(given):
            panels.append(Panel(partial(plot_simulation, run, of="stock", item=item.name)))
    return panels or [Panel(partial(plot_costs, run.policy))]  # with every item empty, the costs are all there is


def sensitivity_panels(study: Sensitivity) -> list[Panel]:
    defects = Panel(partial(plot_defects, study), "The order found at each mean defect fraction.")
    tall = max(SIZE[1], 1.5 + 0.3 * len(study.sweeps))  # room for a bar, or a line of the legend, for each input
    orders = [
        partial(plot_sensitivity, study, of="order_quantity", item=item.name)
        for item in study.base.items[:MAX_ITEMS_PRINTED]
    ]
    return [
        Panel(partial(plot_tornado, study), "The change in the profit when one input moves.", tall),
        *([defects] if study.defects else []),
        *(Panel(draw, "The order, solved again for each change.", tall) for draw in orders),
        Panel(partial(plot_sensitivity, study, of="profit"), "The profit, solved again for each change.", tall),
    ]


def grid_panels(grid: SensitivityGrid) -> list[Panel]:
    names = ["profit", *(each.name for each in grid.decisions[:MAX_DECISIONS_DRAWN])]
    return [Panel(partial(plot_grid, grid, of=name)) for name in names]


@working("Drawing")
def drawn(panels: Sequence[Panel], kind: str) -> Drawing:
    """The panels, two to a row, as a file of that kind. No pyplot, so no window."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    spacing = ConstrainedLayoutEngine(h_pad=0.12, w_pad=0.12)
    columns = min(len(panels), 2)
    rows = [panels[start : start + columns] for start in range(0, len(panels), columns)]
    heights = [max(panel.height for panel in row) for row in rows]
    figure = Figure(figsize=(SIZE[0] * columns, sum(heights)))
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        # Each in a figure of its own, so that one panel's long labels do not squeeze its neighbours.
        places = figure.subfigures(len(rows), columns, squeeze=False, height_ratios=heights)
        were_drawn = [_draw_in_time(panel, place) for panel, place in zip(panels, places.flat, strict=False)]
        lacking = choose_fonts(figure)
        left_to_the_viewer = kind == "svg" and bool(lacking)  # which has fonts of its own
        with rc_context({"svg.fonttype": "none"} if left_to_the_viewer else {}):
            spacing.execute(figure)  # as the figure's own engine, it would draw everything twice
            figure.savefig(file, format=kind, dpi=110)
    return Drawing(file.getvalue(), "" if left_to_the_viewer else lacking, were_drawn.count(False))


def _draw_in_time(panel: Panel, place: Any) -> bool:
    try:
        require_time()
        panel.draw(place.add_subplot())
    except OutOfTime:
        place.clear()
        place.text(0.5, 0.5, f"{NO_TIME_TO_DRAW}.", ha="center")
        return False
    return True


def save_panels(panels: Sequence[Panel], path: Path) -> list[str]:
    """Returns any warnings."""
    content, lacking, left_out = drawn(panels, path.suffix[1:].lower())
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    warning = f"no font here has the letters {lacking[:20]}, so {path.name} shows boxes; install one, or plot to .svg"
    no_time = f"the time limit left no time for {left_out} of the {len(panels)} figures in {path.name}; raise it"
    return [warning] * bool(lacking) + [no_time] * bool(left_out)
