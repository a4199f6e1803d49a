"""`sensitivity`: the paper's Figs. 6–8 for any scenario, and exact profit elasticities."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..data import InputError, Item, Scenario, Uniform
from ..data.errors import suggestion
from ..data.inputs import inputs
from ..data.names import python_name
from ..formulations import build_model, item_blocks
from ..formulations.ledger import Block
from ..solvers import NoSolution, Result, solve
from ..solvers.marginals import profit_slopes

PAPER_INPUTS = (
    *("feeding_cost", "setup_cost", "holding_cost", "defect_fraction"),
    *("demand", "growth.rate", "slaughter_weight"),
)
CHANGES = (-0.5, -0.25, -0.1, 0.1, 0.25, 0.5)
DEFECT_FRACTIONS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)


@dataclass(frozen=True)
class SweepPoint:
    """One re-solve. Without a policy it has a `message` and no numbers. Changes are shares of the base value."""

    at: float  # the input's change, or in `defects` the mean defect fraction itself
    status: str
    order_quantity: float | None = None  # summed over the items
    profit: float | None = None
    order_change: float | None = None
    profit_change: float | None = None  # over the size of the base profit, so that up is better even in a loss
    message: str | None = None


@dataclass(frozen=True)
class Sensitivity:
    base: Result
    sweeps: Mapping[str, tuple[SweepPoint, ...]]  # Figs. 7 and 8, by input
    defects: tuple[SweepPoint, ...]  # Fig. 6
    elasticities: Mapping[str, float | None]  # % of profit per % of each input; None if profit is zero


def sensitivity(
    scenario: Scenario,
    keys: Sequence[str] | None = None,
    changes: Sequence[float] = CHANGES,
    *,
    time_limit: float | None = None,
) -> Sensitivity:
    """Solve again with each input in `keys` changed by each share in `changes`, in every item at once.

    The default keys are the paper's seven. `time_limit` is for each solve. Raises NoSolution if the
    scenario itself has none.
    """
    available = list(dict.fromkeys(key for item in scenario.items for key in _levers(item)))
    for key in set(keys or ()) - set(available):
        raise InputError(f"{key}: not an input that can be varied here; {suggestion(key, available)}")
    model = build_model(scenario)
    base = solve(model, time_limit=time_limit)

    def point(at: float, changed: list[dict[str, Any]]) -> SweepPoint:
        several = len(changed) > 1
        flat = {
            f"{item.name}.{key}" if several else key: value
            for item, values in zip(scenario.items, changed, strict=True)
            for key, value in values.items()
        }
        try:
            result = solve(scenario.replace(flat), time_limit=time_limit)
        except InputError as error:
            return SweepPoint(at, "invalid", message="; ".join(error.faults))
        except NoSolution as verdict:
            return SweepPoint(at, verdict.status, message=verdict.message)
        profit_change = (result.profit - base.profit) / abs(base.profit) if base.profit else None
        return SweepPoint(
            at, result.status, _order(result), result.profit, _order(result) / _order(base) - 1, profit_change
        )

    sweeps = {
        key: tuple(point(at, [_scaled(item, key, 1 + at) for item in scenario.items]) for at in sorted(changes))
        for key in keys or [key for key in PAPER_INPUTS if key in available]
    }
    defects = tuple(point(mean, [_defects(item, mean) for item in scenario.items]) for mean in DEFECT_FRACTIONS)
    return Sensitivity(base, sweeps, defects, _elasticities(model, base))


def _order(result: Result) -> float:
    return sum(item.order_quantity for item in result.items)


def _levers(item: Item) -> dict[str, dict[str, int]]:
    """For each input that can be varied, the keys that move with it and the power by which they do."""
    given = inputs(item)
    levers = {
        key: {key: 1} for key in given if isinstance(given[key], float) and not key.startswith("slaughter_weight.")
    }
    if "growth.rates" in given:  # growing faster reaches each break sooner
        levers["growth.rate"] = {"growth.rates": 1} | (
            {"growth.break_times": -1} if "growth.break_times" in given else {}
        )
    if isinstance(item.defect_fraction, Uniform):
        levers["defect_fraction"]["defect_fraction.uniform"] = 1
    return levers


def _scaled(item: Item, lever: str, factor: float) -> dict[str, Any]:
    given, changed = inputs(item), {}
    for key, power in _levers(item).get(lever, {}).items():
        by = factor**power if factor > 0 else factor
        changed[key] = [each * by for each in given[key]] if isinstance(given[key], tuple) else given[key] * by
    return changed


def _defects(item: Item, mean: float) -> dict[str, Any]:
    return {"defect_fraction": {"uniform": [0, 2 * mean]} if isinstance(item.defect_fraction, Uniform) else mean}


def _elasticities(model: Block, base: Result) -> dict[str, float | None]:
    slopes = {id(param): slope for param, slope in profit_slopes(model)}
    gain: dict[str, float] = defaultdict(float)
    for block, item in zip(item_blocks(model).values(), base.scenario.items, strict=True):
        for lever, keys in _levers(item).items():
            for key, power in keys.items():
                params = block.component(python_name(key)).values()
                gain[lever] += power * sum(param.value * slopes[id(param)] for param in params)
    ranked = sorted(gain.items(), key=lambda pair: -abs(pair[1]))
    return {lever: amount / abs(base.profit) + 0.0 if base.profit else None for lever, amount in ranked}
