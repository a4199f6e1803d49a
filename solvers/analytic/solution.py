"""The closed form's two entry points: a result for one scenario, and the steps for arrays of inputs."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ...data import Gompertz, InputError, Item, Logistic, Scenario, SplitLinear, WeightRange
from ...data.errors import suggestion
from ...data.inputs import describe, inputs
from ...data.scenario import require_scenario
from ..advice import advise, no_shortest_cycle, screening_too_slow
from ..result import ConstraintResult, ItemResult, Result
from .cycle import Accounts
from .growth import Inputs
from .steps import ROUNDING, Steps, run_steps

BLOCK = 8192  # scenarios at a time: the intermediate arrays then stay in the processor's cache

_FREE_WEIGHT = "slaughter_weight: a free weight has no closed form; fix it, or use solve or compare"


def closed_form(scenario: Scenario) -> Result:
    """The optimum by formula. It does not look at `[constraints]`: with any, its status is "bound".

    Raises NoSolution if screening cannot keep up, and InputError for a free slaughter weight.
    """
    require_scenario(scenario)
    if any(isinstance(item.slaughter_weight, WeightRange) for item in scenario.items):
        raise InputError(_FREE_WEIGHT)
    return closed_form_at(scenario, [item.weight_range[0] for item in scenario.items])


def closed_form_at(scenario: Scenario, weights: list[float]) -> Result:
    """The optimum by formula when the items are slaughtered at these weights."""
    units, policies, constraints = scenario.units, [], {}
    for name, item, weight in zip(scenario.item_names, scenario.items, weights, strict=True):
        given = inputs(item) | {"slaughter_weight": weight}
        prefix = f"{name}." if len(scenario.items) > 1 else ""
        steps, books = run_steps(item, given)
        if not steps.feasible and steps.max_defect_fraction < given["defect_fraction"]:
            raise screening_too_slow(f"{prefix}screening_keeps_up", item, units)
        if not steps.feasible:
            raise no_shortest_cycle(name)
        policies.append(_policy(name, weight, steps, books))
        for limit, room, used, unit in (
            ("growth_fits_cycle", steps.cycle_time, steps.min_cycle_time, units.time),
            ("screening_keeps_up", steps.max_defect_fraction, given["defect_fraction"], ""),
        ):
            binding = bool(room - used <= 100 * ROUNDING * room)
            constraints[prefix + limit] = ConstraintResult(binding, 0.0 if binding else float(room - used), None, unit)
    warnings = advise(scenario, policies)
    if scenario.constraints:
        warnings = ("the closed form ignores [constraints], so its profit is an upper bound", *warnings)
    profit = sum(policy.profit for policy in policies)
    if scenario.constraints:
        return Result("bound", "closed form", None, profit, tuple(policies), constraints, warnings, scenario)
    return Result("optimal", "closed form", "global", profit, tuple(policies), constraints, warnings, scenario)


def _policy(name: str, weight: float, steps: Steps, books: Accounts) -> ItemResult:
    cycle_time = float(steps.cycle_time)
    return ItemResult(
        name=name,
        order_quantity=float(steps.order_quantity),
        cycle_time=cycle_time,
        growth_time=float(steps.growth_time),
        screening_time=float(books.screening_time),
        slaughter_weight=weight,
        profit=float(steps.profit),
        breakdown={key: float(amount) / cycle_time for key, amount in books.money.items()},
        backorder=None if books.backorder is None else float(books.backorder),
        emissions=None if books.emitted is None else float(books.emitted) / cycle_time,
    )


def eight_steps(scenario: Scenario, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> Steps:
    """The paper's algorithm for a one-item scenario, with any single-number inputs replaced by arrays.

    `eight_steps(scenario, {"growth.rate": rates}, demand=demands)`. Arrays broadcast, are in the scenario's
    units, and are validated. Like `closed_form`, this does not look at `[constraints]`.
    """
    item = scenario.item
    given = inputs(item)
    known = {"slaughter_weight", *(key for key, value in given.items() if isinstance(value, float))}
    for key, value in {**(changes or {}), **keys}.items():
        if key not in known:
            raise InputError(f"{key}: not a single-number input of this item; {suggestion(key, sorted(known))}")
        try:
            given[key] = values = np.asarray(value, dtype=float)
            for extreme in (values.min(), values.max()) if values.size else ():
                describe(item, key).check(float(extreme))
        except (TypeError, ValueError) as error:
            raise InputError(f"{key}: {error}") from None
    if "slaughter_weight" not in given:
        raise InputError(_FREE_WEIGHT)
    try:
        shape = np.broadcast_shapes(*(value.shape for value in given.values() if isinstance(value, np.ndarray)))
    except ValueError:
        raise InputError("the arrays have shapes that do not broadcast; give them one length") from None
    _check_relations(item, given)
    steps = _in_blocks(item, given, shape)
    if np.any(steps.growth_time < 0):
        raise InputError("slaughter_weight: some are below the curve's weight at age zero; raise them")
    return steps


def _in_blocks(item: Item, given: Inputs, shape: tuple[int, ...]) -> Steps:
    flat = {key: np.broadcast_to(each, shape).ravel() for key, each in given.items() if isinstance(each, np.ndarray)}
    size = math.prod(shape)
    columns = {each.name: np.empty(size, bool if each.name == "feasible" else float) for each in fields(Steps)}
    for start in range(0, size, BLOCK):
        span = slice(start, start + BLOCK)
        steps, _ = run_steps(item, {**given, **{key: values[span] for key, values in flat.items()}})
        for key, column in columns.items():
            column[span] = getattr(steps, key)
    return Steps(**{key: column.reshape(shape) if shape else column.item() for key, column in columns.items()})


def _check_relations(item: Item, given: Inputs) -> None:
    weight, newborn = given["slaughter_weight"], given["newborn_weight"]
    if np.any(weight < newborn):
        raise InputError("slaughter_weight: some are below newborn_weight; raise them")
    if isinstance(item.growth, Logistic | Gompertz) and np.any(weight >= given["growth.asymptote"]):
        raise InputError("slaughter_weight: some are not below growth.asymptote; lower them")
    if isinstance(item.growth, SplitLinear) and any(np.any(newborn >= edge) for edge in item.growth.break_weights[:1]):
        raise InputError("newborn_weight: some are not below the first of growth.break_weights; lower them")
    if item.discounts and np.any(given["purchase_price"] < item.discounts.prices[0]):
        raise InputError("purchase_price: some are below the first of discounts.prices; raise them")
