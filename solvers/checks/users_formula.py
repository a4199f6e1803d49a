"""A user's own closed form, evaluated at the inputs and compared with the solver's answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NoReturn

from ...data import InputError, Item, Scenario
from ...data.errors import quoted
from ...data.extensions.extension import Extension
from ...data.extensions.user_errors import blame, require_arguments
from ...data.items.inputs import inputs
from ...data.items.names import python_name
from ...data.items.paper_keys import STAND_INS
from ...data.items.synonyms import hint
from ..result import ItemResult, Result
from .gaps import gap, within_tolerance
from .shared import turnover_of


@dataclass(frozen=True)
class FormulaCheck:
    """What an extension's `closed_form` gave for each item, beside the solver without `[constraints]`.

    A `shared_closed_form` has one entry for all the items.
    """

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
    return _numbers(function(_Inputs(STAND_INS | inputs(item))), function, "closed_form", known)


def check_shared_formula(extension: Extension, scenario: Scenario, solved: Result) -> FormulaCheck:
    function = extension.shared_closed_form
    assert function
    require_arguments(function, "shared_closed_form", "items")
    known = {
        f"{policy.name}.{key}": value
        for policy in solved.items
        for key, value in {**policy.breakdown, **policy.numbers()}.items()
    }
    known |= {**solved.shared.quantities, **solved.shared.costs} if solved.shared else {}
    known["profit"] = solved.profit
    items = zip(scenario.item_names, scenario.items, strict=True)
    returned = function({name: _Inputs(STAND_INS | inputs(item)) for name, item in items})
    given = _numbers(returned, function, "shared_closed_form", known)
    gaps = {key: whole_gap(solved, key, known[key], value) for key, value in given.items()}
    return FormulaCheck(extension.name, (given,), ({key: known[key] for key in given},), gaps)


def whole_gap(solved: Result, key: str, first: float, second: float) -> float:
    """The relative difference of two values of a number of the whole result. A profit may be near zero."""
    size = turnover_of(solved) if key.rpartition(".")[2] == "profit" else max(abs(first), abs(second))
    return 0.0 if first == second else abs(first - second) / size if size else math.inf


def _numbers(given: Any, function: Any, name: str, known: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(given, Mapping) or not given:
        order = next(key for key in known if key.endswith("order_quantity"))
        raise blame(function, f'{name} must return a dict like {{"{order}": ..., "profit": ...}}')
    for key, value in given.items():
        if key not in known:
            raise blame(function, f"{name} gives {quoted(key)}, which no result has; {hint(str(key), known)}")
        if not isinstance(value, Real) and getattr(value, "shape", None) != ():
            raise blame(function, f"{name} must give {key} as a real number, not {quoted(value)}")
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
