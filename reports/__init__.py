"""Results as text, JSON, spreadsheets, figures, LaTeX and HTML.

Each figure but `plot_fit`, `plot_grid` and `plot_plan` takes a scenario, a model or a result,
and solves or studies it if need be.

Each figure takes Matplotlib axes as `ax`, or makes its own, and returns them. With several items, name one with `item`.
"""

from .figures.findings import plot_defects, plot_sensitivity, plot_tornado
from .figures.fits import plot_fit
from .figures.grids import plot_grid
from .figures.money import plot_costs, plot_profit
from .figures.plans import plot_plan
from .figures.simulations import plot_simulation
from .figures.stock import plot_growth, plot_inventory
from .formats.records import to_dict
from .formats.sheets import save_batch
from .plan_files import save_plan
from .publish import explain, html_report, to_html, to_latex, to_text

__all__ = [
    "explain",
    "html_report",
    "plot_costs",
    "plot_defects",
    "plot_fit",
    "plot_grid",
    "plot_growth",
    "plot_inventory",
    "plot_plan",
    "plot_profit",
    "plot_sensitivity",
    "plot_simulation",
    "plot_tornado",
    "save_batch",
    "save_plan",
    "to_dict",
    "to_html",
    "to_latex",
    "to_text",
]
