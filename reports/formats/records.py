"""Results as JSON: full precision, and never NaN."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from ...data import Units
from ...solvers import Comparison, Evaluation, ItemResult, NoSolution, Plan, Result
from ...studies import CurveFit, Derivation, Fit, Sensitivity, SensitivityGrid, Simulation
from ..advice import finding_record
from ..budgets import budget
from ..derivation import derivation_record
from ..fits import curve_record, fit_record
from ..plans import plan_record
from ..simulations import simulation_record

_Study = Sensitivity | SensitivityGrid | Simulation | Fit | CurveFit | Derivation
Reportable = Result | NoSolution | Comparison | Evaluation | Plan | _Study


def to_dict(answer: Reportable) -> dict[str, Any]:
    """What the commands print with `--json`, as plain dicts and lists.

    The keys are in :doc:`/docs/commands`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import to_dict
    >>> from growing_eoq.solvers import solve
    >>> to_dict(solve(load("broilers-logistic")))["status"]
    'optimal'
    """
    record: dict[str, Any] = _plain(_record(answer))
    return record


def to_json(answer: Reportable) -> str:
    """What the commands print with `--json`."""
    return _indented(_record(answer), margin="")


def _indented(value: Any, margin: str) -> str:
    """The same text as `dumps` gives. The json module indents slowly, which tells with thousands of items."""
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else "null"
    inner = margin + "  "
    if isinstance(value, dict | Mapping):
        lines = [
            f"{inner}{_quoted(key)}{each!r}"  # most lines, and quicker without a call
            if type(each) is float and math.isfinite(each)
            else f"{inner}{_quoted(key)}{_indented(each, inner)}"
            for key, each in value.items()
        ]
        opening, closing = "{}"
    elif isinstance(value, list | tuple):
        lines = [inner + _indented(each, inner) for each in value]
        opening, closing = "[]"
    else:
        return json.dumps(value)
    body = ",\n".join(lines)
    return f"{opening}\n{body}\n{margin}{closing}" if lines else opening + closing


@lru_cache(maxsize=1024, typed=True)
def _quoted(key: object) -> str:
    """With its colon. Every item has the same keys."""
    return f"{json.dumps(str(key))}: "


def dumps(value: Any, indent: int | None = 2) -> str:
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _record(answer: Reportable) -> dict[str, Any]:
    match answer:
        case Result():
            optional: dict[str, Any] = {"gap": answer.gap} if answer.status == "feasible" else {}
            optional |= {} if answer.objective is None else {"objective": answer.objective}
            if answer.shared:
                optional["shared"] = _fields(answer.shared, "quantities", "costs")
            items = [_item(item, answer.scenario.units) for item in answer.items]
            constraints = {name: vars(limit) for name, limit in answer.constraints.items()}
            heading = _fields(answer, "status", "solver", "optimality", "profit")
            findings = [finding_record(each, answer.scenario) for each in answer.findings]
            details = {"items": items, "constraints": constraints, "warnings": answer.warnings}
            details |= {} if answer.proof is None else {"proof": answer.proof}
            return heading | optional | details | {"findings": findings}
        case NoSolution():
            return _fields(answer, "status", "conflict", "message")
        case Comparison():
            routes = {"solver": _record(answer.solver), "closed_form": _record(answer.closed_form)}
            return (
                _fields(answer, "name", "agrees")
                | routes
                | _fields(answer, "relative_gap", "broken", "cost_of_constraints", "notes", "check")
                | {"reference": answer.reference and _record(answer.reference)}
                | ({"draft": vars(answer.draft) | {"agrees": answer.draft.agrees}} if answer.draft else {})
            )
        case Derivation():
            return derivation_record(answer)
        case Evaluation():
            policy = _record(answer.policy)
            of_the_policy = ("shared", "items", "constraints", "warnings", "findings")
            shared = {key: policy[key] for key in of_the_policy if key in policy}
            best = {"best": answer.best and _record(answer.best)}
            return _fields(answer, "feasible", "profit", "forgone", "broken") | shared | best
        case Sensitivity():
            sweeps = {key: [asdict(point) for point in points] for key, points in answer.sweeps.items()}
            defects = [asdict(point) for point in answer.defects]
            return {
                "base": _record(answer.base),
                "sweeps": sweeps,
                "defects": defects,
                "elasticities": answer.elasticities,
            } | ({"relaxed": answer.relaxed} if answer.relaxed else {})
        case SensitivityGrid():
            return {"base": _record(answer.base), "inputs": answer.keys, "points": answer.rows()}
        case Simulation():
            return simulation_record(answer, _record(answer.policy))
        case Plan():
            return plan_record(answer)
        case Fit():
            return fit_record(answer)
        case CurveFit():
            return curve_record(answer)


def _item(item: ItemResult, units: Units) -> dict[str, Any]:
    own = {"name": item.name, "breakdown": item.breakdown} | (
        {"key_figures": item.key_figures} if item.key_figures else {}
    )
    record = {"name": item.name} | item.numbers() | own
    # An extension's quantity of either name comes first.
    record.setdefault("budget", budget(item, units))
    record.setdefault("is_empty", item.is_empty)
    return record


def _fields(answer: object, *names: str) -> dict[str, Any]:
    return {name: getattr(answer, name) for name in names}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value
