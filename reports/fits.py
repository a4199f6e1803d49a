"""A growth fit, in words, tables and JSON."""

import json
from typing import Any

from ..studies import CurveFit, Fit
from ..studies.fitting import parameter_unit
from .document import Document, Grid, Heading
from .formats.text import render_text
from .wording import number


def describe_fit(fit: Fit, group: str = "") -> Document:
    data = fit.weighings
    weight, age = data.weight_unit or "weight", data.age_unit or "age"
    ranking = [
        [_name(curve), number(curve.rmse, 4), "–" if curve.aicc is None else f"{curve.aicc:,.1f}"]
        for curve in fit.curves.values()
    ]
    estimates = [
        [kind, key, _listed(value, 6), _listed(curve.standard_errors[key], 2), parameter_unit(kind, key, weight, age)]
        for kind, curve in fit.curves.items()
        for key, value in curve.parameters.items()
        if curve.growth is not None
    ]
    title = f"{len(data.ages):,} weighings at {len(set(data.ages)):,} ages: the {fit.best} curve fits best"
    return [
        Heading(f"Group {group}: {title}", 2) if group else Heading(title, 1),
        Grid(["Curve", f"RMSE, {weight}", "AICc (lower is better)"], ranking, "lrr"),
        Grid(["Curve", "parameter", "estimate", "standard error", "unit"], estimates, "llrrl"),
    ]


def describe_groups(fit: Fit) -> Document:
    """One line for each group, and one for all together, to compare them by."""
    weight = fit.weighings.weight_unit or "weight"

    def line(name: str, each: Fit) -> list[str]:
        best = each.curves[each.best]
        asymptote = _listed(best.parameters.get("asymptote"), 6)
        return [name, f"{len(each.weighings.ages):,}", each.best, number(best.rmse, 4), asymptote]

    rows = [*(line(name, each) for name, each in fit.groups.items()), line("(all together)", fit)]
    return [
        Heading(f"{len(fit.weighings.ages):,} weighings in {len(fit.groups):,} group{'s' * (len(fit.groups) > 1)}", 1),
        Grid(["Group", "weighings", "best curve", f"RMSE, {weight}", f"asymptote, {weight}"], rows, "lrlrr"),
    ]


def _name(curve: CurveFit) -> str:
    return f"{curve.kind} (on a bound)" if curve.growth is None else curve.kind


def _listed(value: Any, digits: int) -> str:
    values = value if isinstance(value, list) else [value]
    return "; ".join("–" if each is None else number(each, digits) for each in values)


def growth_block(curve: CurveFit) -> str:
    """The `[item.growth]` table of a fitted curve, as TOML."""
    if curve.growth is None:
        return f"# The {curve.kind} fit ended on a bound, so the weighings do not determine it. Use another curve."
    lines = ["[item.growth]", *(f"{key} = {json.dumps(value)}" for key, value in curve.growth.items())]
    if (start := curve.parameters.get("newborn_weight")) is not None:
        lines.append(f"# The model starts this curve at the item's newborn_weight. The fit starts at {start:.5g}.")
    else:  # not by default: a fitted sigmoid often starts above the newborn's weight, which would add days of growth
        lines.append('# For stock bought part-grown, add: starts_at = "newborn_weight"')
    return "\n".join(lines)


def fit_record(fit: Fit) -> dict[str, Any]:
    record: dict[str, Any] = {
        "best": fit.best,
        "curves": {kind: curve_record(curve) for kind, curve in fit.curves.items()},
        "units": {"age": fit.weighings.age_unit, "weight": fit.weighings.weight_unit},
        "weighings": len(fit.weighings.ages),
        "warnings": fit.warnings,
        "outlying_rows": fit.outlying_rows,
    }
    if fit.reading:
        record["reading"] = fit.reading.to_dict()
    if fit.groups:
        record["groups"] = {name: fit_record(each) for name, each in fit.groups.items()}
    return record


def curve_record(curve: CurveFit) -> dict[str, Any]:
    quality = {"rmse": curve.rmse, "aicc": curve.aicc, "standard_errors": curve.standard_errors}
    return dict(curve.parameters) | quality | {"growth": curve.growth}


def fit_text(fit: Fit) -> str:
    parts = [render_text(describe_groups(fit))] if fit.groups else []
    for name, each in (fit.groups or {"": fit}).items():
        parts += [render_text(describe_fit(each, name)), growth_block(each.curves[each.best])]
    return "\n\n".join(parts)
