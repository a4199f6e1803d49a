"""`sensitivity`: the paper's Figs. 6–8 for any scenario, and the profit's elasticities."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, NamedTuple

from ..data import InputError, Item, Scenario, Uniform
from ..data.display import ShownAsTables
from ..data.progress import Task, working
from ..data.rereading import rereads_extensions
from ..data.scenario import require_scenario
from ..data.synonyms import hint
from ..formulations import build_model, item_blocks
from ..formulations.inputs import component_of
from ..formulations.ledger import Block
from ..solvers import NoSolution, Result, solve
from ..solvers.stacked import solve_stacked, stack_size
from .elasticities import ScaledParams, by_differences, elasticities
from .parameters import (
    ALL_PURCHASE_PRICES,
    COUNTS_LEFT_OUT,
    SensitivityParameter,
    add_limit_factors,
    counts_of,
    item_parameters,
    scaled,
    whole_steps,
)

PAPER_INPUTS = (
    *("feeding_cost", "setup_cost", "holding_cost", "defect_fraction"),
    *("demand", "growth.rate", "slaughter_weight"),
)
CHANGES = (-0.5, -0.25, -0.1, 0.1, 0.25, 0.5)
DEFECT_FRACTIONS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)

# Unless keys are given, a study also takes this many limits, and this many other inputs of a large elasticity.
MAX_LIMITS = 10
MAX_OTHERS = 5
LARGE_ELASTICITY = 0.1


@dataclass(frozen=True)
class ItemPoint:
    """One item's part of a re-solve."""

    order_quantity: float
    profit: float
    order_change: float
    profit_change: float | None


@dataclass(frozen=True)
class SweepPoint:
    """One re-solve. Without a policy it has a `message` and no numbers. Changes are shares of the base value."""

    at: float  # the input's change, or in `defects` the mean defect fraction itself
    status: str
    order_quantity: float | None = None  # summed over the items; `items` has each apart
    profit: float | None = None
    order_change: float | None = None
    profit_change: float | None = None  # over the size of the base profit, so that up is better even in a loss
    message: str | None = None
    items: Mapping[str, ItemPoint] = field(default_factory=dict, hash=False)
    step: int | None = None  # how many more or fewer, for an input that is a whole number


@dataclass(frozen=True)
class Sensitivity(ShownAsTables):
    """How the best policy moves with each input.

    `base` is the scenario's own result. `sweeps` has a `SweepPoint` for each change of each input, and `defects` one
    for each mean defect fraction. `elasticities` are in percent of profit per percent of each input.
    """

    base: Result
    sweeps: Mapping[str, tuple[SweepPoint, ...]]  # Figs. 7 and 8, by input
    defects: tuple[SweepPoint, ...]  # Fig. 6
    elasticities: Mapping[str, float | None]  # % of profit per % of each input; None if profit is zero
    relaxed: tuple[str, ...] = ()  # the elasticities that treat whole numbers as fractions, because a limit binds


class _Change(NamedTuple):
    inputs: dict[int, dict[str, Any]]  # the new values of each item, by its place
    limits: dict[str, float]  # the factor on each limit that moves


@rereads_extensions
def sensitivity(
    scenario: Scenario,
    keys: Sequence[str] | None = None,
    changes: Sequence[float] = CHANGES,
    *,
    time_limit: float | None = None,
) -> Sensitivity:
    r"""Solve again with each input in `keys` changed by each share in `changes`.

    `demand` moves in every item at once, `duck.demand` in one, and `constraints.barn` is that constraint's limit.
    A whole input, such as `houses`, moves by the nearest whole numbers, and always by one.
    The default keys are the paper's seven, the prices, the whole inputs, the limits, those that extensions
    declare, and any other with a large elasticity. `time_limit` is for each solve.
    Raises NoSolution if the scenario itself has none.

    The elasticity of an input :math:`\theta` comes from the Lagrangian :math:`L` at the optimum, not from those steps:

    .. math:: \varepsilon = \frac{\theta}{|\text{TPU}^*|} \frac{\partial L}{\partial \theta}

    See :doc:`/docs/figures`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.studies import sensitivity
    >>> study = sensitivity(load("broilers-logistic"), ["setup_cost"], [-0.5, 0.5])
    >>> [round(point.profit_change, 3) for point in study.sweeps["setup_cost"]]
    [0.076, -0.058]
    >>> round(study.elasticities["setup_cost"], 4)
    -0.1296
    """
    scenario = require_scenario(scenario)
    model = build_model(scenario)
    blocks = list(item_blocks(model).values())
    parameters = [item_parameters(item, block) for item, block in zip(scenario.items, blocks, strict=True)]
    base = solve(model, time_limit=time_limit)
    limits = add_limit_factors(model)
    moved = _keys_that_move(scenario, parameters, keys or ())
    counts = _counts_that_move(scenario, blocks, keys or ())
    known = [*moved, *counts, *limits]
    for key in set(keys or ()).difference(known):
        meant = f"did you mean constraints.{key}?" if f"constraints.{key}" in limits else ""
        raise InputError(f"{key}: not an input that can be varied here; {meant or hint(key, known)}")
    params = {**_scaled_params(blocks, moved), **{key: [(factor, 1)] for key, factor in limits.items()}}

    def changed(key: str, factor: float) -> _Change:
        if key in limits:
            return _Change({}, {key: factor})
        return _Change({at: scaled(scenario.items[at], parameter, factor) for at, parameter in moved[key].items()}, {})

    def with_defects(mean: float) -> _Change:
        return _Change({at: _defects(scenario.items[at], mean) for at in moved["defect_fraction"]}, {})

    def profits_at(factors: list[tuple[str, float]]) -> list[float | None]:
        with working("Solving again for the elasticities", len(factors)) as task:
            found = _answers(scenario, (changed(*each) for each in factors), time_limit, task)
            return [each.profit if isinstance(each, Result) else None for each in found]

    if base.status == "unprofitable":  # a budget of full houses is no optimum, so the envelope theorem does not apply
        elasticity_of, relaxed = by_differences(list(params), profits_at, base.profit), tuple[str, ...]()
    else:
        elasticity_of, relaxed = elasticities(model, params, base.profit, time_limit)
    keys = [key for key in dict.fromkeys(keys or _usual_keys(scenario, elasticity_of, limits)) if key not in counts]
    changes = sorted(changes)
    fractions = DEFECT_FRACTIONS if "defect_fraction" in moved else ()
    planned = chain((changed(key, 1 + at) for key in keys for at in changes), map(with_defects, fractions))
    with working("Solving again", len(keys) * len(changes) + len(fractions)) as task:
        answers = _answers(scenario, planned, time_limit, task)
        sweeps = {key: tuple(_point(at, base, next(answers)) for at in changes) for key in keys}
        defects = tuple(_point(mean, base, next(answers)) for mean in fractions)
    sweeps |= {key: _sweep_of_count(base, own, changes, time_limit) for key, own in counts.items()}
    return Sensitivity(base, sweeps, defects, elasticity_of, relaxed)


def _keys_that_move(
    scenario: Scenario, parameters: list[dict[str, SensitivityParameter]], asked: Sequence[str]
) -> dict[str, dict[int, SensitivityParameter]]:
    """For each key, its parameter in each item that it moves. A key for one item alone is there only if asked for."""
    moved: dict[str, dict[int, SensitivityParameter]] = defaultdict(dict)
    for at, (name, own) in enumerate(zip(scenario.item_names, parameters, strict=True)):
        for key, parameter in own.items():
            moved[key][at] = parameter
            if f"{name}.{key}" in asked:
                moved[f"{name}.{key}"][at] = parameter
    if moved.get(ALL_PURCHASE_PRICES) == moved.get("purchase_price"):
        moved.pop(ALL_PURCHASE_PRICES, None)
    return dict(moved)


class _Count(NamedTuple):
    key: str  # within an item
    values: dict[int, float]  # by the place of each item in which it moves


def _counts_that_move(scenario: Scenario, blocks: list[Block], asked: Sequence[str]) -> dict[str, _Count]:
    """The whole inputs that were asked for; or, if no key was, those that the items give, and a farm's houses."""
    counts: dict[str, _Count] = {}
    for at, (name, item, block) in enumerate(zip(scenario.item_names, scenario.items, blocks, strict=True)):
        left_out = COUNTS_LEFT_OUT if asked or item.sales == "at_harvest" else {}
        for key, value in (left_out | counts_of(item, block)).items():
            for called in [each for each in (key, f"{name}.{key}") if each in asked] if asked else [key]:
                counts.setdefault(called, _Count(key, {})).values[at] = value
    return counts


def _sweep_of_count(
    base: Result, count: _Count, changes: Sequence[float], time_limit: float | None
) -> tuple[SweepPoint, ...]:
    """Every item takes the same step. As a share, that is of their mean count."""
    scenario, mean = base.scenario, sum(count.values.values()) / len(count.values)
    fewest = min(count.values, key=count.values.__getitem__)
    steps = whole_steps(scenario.items[fewest], count.key, count.values[fewest], changes)
    planned = (_Change({at: {count.key: old + step} for at, old in count.values.items()}, {}) for step in steps)
    with working(f"Solving again for {count.key}", len(steps)) as task:
        answers = _answers(scenario, planned, time_limit, task)
        return tuple(replace(_point(step / (mean or 1), base, next(answers)), step=step) for step in steps)


def _scaled_params(blocks: list[Block], moved: dict[str, dict[int, SensitivityParameter]]) -> ScaledParams:
    return {
        key: [
            (param, power)
            for at, parameter in parameters.items()
            for name, power in parameter.items()
            for param in component_of(blocks[at], name).values()
        ]
        for key, parameters in moved.items()
    }


def _usual_keys(scenario: Scenario, elasticity_of: Mapping[str, float | None], limits: Mapping[str, Any]) -> list[str]:
    """`elasticity_of` has every key, the largest first."""
    ranked = [key for key in elasticity_of if not (key == "purchase_price" and ALL_PURCHASE_PRICES in elasticity_of)]
    prices = [key for key in ranked if key.endswith(("_price", ".price")) or key == ALL_PURCHASE_PRICES]
    declared = [key for extension in scenario.extensions for key in extension.inputs]
    declared += [f"growth.{key}" for extension in scenario.extensions for key in extension.curve_inputs]
    chosen = [key for key in dict.fromkeys([*PAPER_INPUTS, *prices, *declared]) if key in ranked]
    if "growth.duration" in ranked and all(item.growth.rate_key == "growth.duration" for item in scenario.items):
        chosen = ["growth.duration" if key == "growth.rate" else key for key in chosen]
        ranked.remove("growth.rate")  # the same change over again
    large = [key for key in ranked if key not in chosen and abs(elasticity_of[key] or 0) >= LARGE_ELASTICITY]
    others = [key for key in large if key not in limits][:MAX_OTHERS]
    return [*chosen, *others, *[key for key in ranked if key in limits][:MAX_LIMITS]]


def _replaced(scenario: Scenario, changes: dict[int, dict[str, Any]]) -> Scenario:
    several = len(scenario.items) > 1
    return scenario.replace(
        {
            f"item.{scenario.items[at].name}.{key}" if several else f"item.{key}": value
            for at, values in changes.items()
            for key, value in values.items()
        }
    )


def _defects(item: Item, mean: float) -> dict[str, Any]:
    return {"defect_fraction": {"uniform": [0, 2 * mean]} if isinstance(item.defect_fraction, Uniform) else mean}


def _answers(
    scenario: Scenario, planned: Iterator[_Change], time_limit: float | None, task: Task
) -> Iterator[Result | NoSolution | InputError]:
    """The outcome of each change: from a stack where that settles it, and else from a solve of its own."""
    while chunk := list(islice(planned, stack_size(scenario))):
        made: list[Any] = [_caught(_replaced, scenario, each.inputs) if each.inputs else scenario for each in chunk]
        valid = {at: each for at, each in enumerate(made) if isinstance(each, Scenario)}
        limits, seconds = [chunk[at].limits for at in valid], time_limit and time_limit * len(valid)
        found = solve_stacked([*valid.values()], add_limit_factors, limits, seconds, with_constraints=False)
        stacked = dict(zip(valid, found, strict=True))
        task.done += sum(map(bool, stacked.values()))
        for at, change in enumerate(chunk):
            if answer := stacked.get(at):
                yield answer
            else:
                yield _caught(_solved_alone, valid[at], change.limits, time_limit) if at in valid else made[at]
                task.done += 1


def _caught(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except (InputError, NoSolution) as error:
        return error.with_traceback(None)


def _solved_alone(scenario: Scenario, limits: Mapping[str, float], time_limit: float | None) -> Result:
    if not limits:
        return solve(scenario, time_limit=time_limit, prove=False)
    model = build_model(scenario)
    for key, factor in add_limit_factors(model).items():
        factor.value = limits.get(key, 1)
    return solve(model, time_limit=time_limit, prove=False)


def _point(at: float, base: Result, result: Result | NoSolution | InputError) -> SweepPoint:
    if isinstance(result, InputError):
        return SweepPoint(at, "invalid", message="; ".join(result.faults))
    if isinstance(result, NoSolution):
        return SweepPoint(at, result.status, message=result.message)
    items = {
        new.name: _beside(new.order_quantity, new.profit, old.order_quantity, old.profit)
        for new, old in zip(result.items, base.items, strict=True)
    }
    order, base_order = (sum(item.order_quantity for item in each.items) for each in (result, base))
    return SweepPoint(at, result.status, **vars(_beside(order, result.profit, base_order, base.profit)), items=items)


def _beside(order: float, profit: float, base_order: float, base_profit: float) -> ItemPoint:
    profit_change = (profit - base_profit) / abs(base_profit) if base_profit else None
    return ItemPoint(order, profit, order / base_order - 1, profit_change)
