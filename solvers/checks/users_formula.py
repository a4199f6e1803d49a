"""A user's own closed form, evaluated at the inputs and compared with the solver's answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NoReturn

from ...data import InputError, Item, Scenario
from ...data.base import STAND_INS
from ...data.errors import quoted
from ...data.extensions import Extension
from ...data.inputs import inputs
from ...data.names import python_name
from ...data.synonyms import hint
from ...data.user_errors import blame, require_arguments
from ..result import ItemResult, Result
from .gaps import gap, within_tolerance


@dataclass(frozen=True)
class FormulaCheck:
    """What an extension's `closed_form` gave for each item, beside the solver without `[constraints]`."""

    extension: str
    formula: tuple[Mapping[str, float], ...]
    solver: tuple[Mapping[str, float], ...]
    relative_gap: Mapping[str, float]

    @property
    def agrees(self) -> bool:
        return within_tolerance(self.relative_gap)


class _Inputs(dict[str, Any]):
    """By key, as in `growth.rate`; the model's spelling, `growth_rate`, works too."""

    def __missing__(self, key: str) -> Any:
        spelt = {python_name(known): value for known, value in self.items()}
        return spelt[key] if key in spelt else self._refuse(key)

    def _refuse(self, key: str) -> NoReturn:
        raise InputError(f"this item has no input {quoted(key)}; {hint(str(key), self)}")


def check_formula(extension: Extension, scenario: Scenario, solved: Result) -> FormulaCheck:
    formula = []
    solver = []
    gaps: dict[str, float] = {}
    for item, policy in zip(scenario.items, solved.items, strict=True):
        known = {**policy.breakdown, **policy.numbers()}
        given = _run(extension, item, known)
        formula.append(given)
        solver.append({key: known[key] for key in given})
        for key, value in given.items():
            gaps[key] = max(gaps.get(key, 0), gap(policy, key, known[key], value))
    return FormulaCheck(extension.name, tuple(formula), tuple(solver), gaps)


def _run(extension: Extension, item: Item, known: Mapping[str, float]) -> dict[str, float]:
    function = extension.closed_form
    assert function
    require_arguments(function, "closed_form", "inputs")
    given = function(_Inputs(STAND_INS | inputs(item)))
    if not isinstance(given, Mapping) or not given:
        raise blame(function, 'closed_form must return a dict like {"order_quantity": ..., "profit": ...}')
    for key, value in given.items():
        if key not in known:
            raise blame(function, f"closed_form gives {quoted(key)}, which no result has; {hint(str(key), known)}")
        if not isinstance(value, Real) and getattr(value, "shape", None) != ():
            raise blame(function, f"closed_form must give {key} as a real number, not {quoted(value)}")
    return {key: float(value) for key, value in given.items()}


def as_result(checked: FormulaCheck, scenario: Scenario) -> Result:
    """With NaN for what the formula does not give."""
    needed = [each.name for each in fields(ItemResult) if each.type is float]
    policies = tuple(
        ItemResult.of(
            name=name,
            breakdown={},
            quantities={key: value for key, value in given.items() if key not in needed},
            **{key: given.get(key, math.nan) for key in needed},
        )
        for name, given in zip(scenario.item_names, checked.formula, strict=True)
    )
    profit = sum(policy.profit for policy in policies)
    return Result("evaluated", checked.extension, None, profit, policies, {}, (), scenario)
