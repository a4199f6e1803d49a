"""A sensitivity study and a growth fit, in words and tables."""

import json
from typing import Any

from ..studies import CurveFit, Fit, Sensitivity, SweepPoint
from ..studies.fitting import parameter_unit
from .document import Document, Grid, Heading, Paragraph
from .wording import money, number, percent


def describe_sensitivity(study: Sensitivity) -> Document:
    def cell(point: SweepPoint, field: str) -> str:
        return percent(getattr(point, field)) if point.profit is not None else point.status

    parts: Document = []
    changes = [f"{point.at:+.0%}" for point in next(iter(study.sweeps.values()), ())]
    for title, field in (("Order quantity", "order_change"), ("Profit", "profit_change")):
        rows = [[key, *(cell(point, field) for point in points)] for key, points in study.sweeps.items()]
        parts.append(Grid([f"{title}, if an input moves", *changes], rows, "l" + "r" * len(changes)))
    for key, points in study.sweeps.items():
        unsolved = [point for point in points if point.message]
        if point := min(unsolved, key=lambda point: abs(point.at), default=None):
            parts.append(Paragraph(f"{key} {point.at:+.0%}: {point.message}"))
    rows = [
        [f"{point.at:.0%}", number(point.order_quantity), money(point.profit)]
        if point.order_quantity is not None and point.profit is not None
        else [f"{point.at:.0%}", point.status, ""]
        for point in study.defects
    ]
    profit = f"profit, {study.base.scenario.units.label('money/time')}"
    parts.append(Grid(["Mean defect fraction", "order quantity", profit], rows, "lrr"))
    rows = [
        [key, "–" if value is None else f"{round(value, 4) + 0.0:+.4f}"] for key, value in study.elasticities.items()
    ]
    parts.append(Grid(["Elasticity", "% of profit per % of the input"], rows, "lr"))
    if any(point.status == "feasible" for points in study.sweeps.values() for point in points):
        parts.append(Paragraph("Some solves stopped at the time limit; --json gives each one's status.", "warning"))
    return parts


def describe_fit(fit: Fit) -> Document:
    data = fit.weighings
    weight, age = data.weight_unit or "weight", data.age_unit or "age"
    ranking = [
        [kind, number(curve.rmse, 4), "–" if curve.aicc is None else f"{curve.aicc:,.1f}"]
        for kind, curve in fit.curves.items()
    ]
    estimates = [
        [kind, key, _listed(value, 6), _listed(curve.standard_errors[key], 2), parameter_unit(kind, key, weight, age)]
        for kind, curve in fit.curves.items()
        for key, value in curve.parameters.items()
    ]
    return [
        Heading(f"{len(data.ages):,} weighings at {len(set(data.ages)):,} ages: the {fit.best} curve fits best", 1),
        Grid(["Curve", f"RMSE, {weight}", "AICc (lower is better)"], ranking, "lrr"),
        Grid(["Curve", "parameter", "estimate", "standard error", "unit"], estimates, "llrrl"),
    ]


def _listed(value: Any, digits: int) -> str:
    values = value if isinstance(value, list) else [value]
    return "; ".join("–" if each is None else number(each, digits) for each in values)


def growth_block(curve: CurveFit) -> str:
    """The `[item.growth]` table of a fitted curve, as TOML."""
    lines = ["[item.growth]", *(f"{key} = {json.dumps(value)}" for key, value in curve.growth.items())]
    if (start := curve.parameters.get("newborn_weight")) is not None:
        lines.append(f"# The model starts this curve at the item's newborn_weight. The fit starts at {start:.5g}.")
    return "\n".join(lines)
