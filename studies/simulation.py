"""`simulate`: a policy through many cycles of chance. The paper's constraints hold only in the mean."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..data import InputError, Scenario
from ..data.display import ShownAsTables
from ..data.extensions import errors_located
from ..data.rereading import rereads_extensions
from ..data.scenario import require_scenario
from ..solvers import Cycle, ItemResult, Result, solve
from ..solvers.analytic.accounts import ItemAccounts, doubts_about_accounts, lacking_accounts
from ..solvers.analytic.entries import FloatArray
from ..solvers.checks.pricing import price_policy
from ..solvers.evaluation import PerItem, given_policy

CYCLES = 100_000
MIN_CYCLES = 100  # with fewer, the normal interval is too narrow
MAX_CYCLES, MAX_CYCLES_OF_ALL_ITEMS = 10_000_000, 200_000_000
CYCLES_AT_A_TIME = 10_000
Z_95 = 1.959963984540054
BINS = 60
NARROWEST_BIN = 1e-6  # of the largest value, so that rounding error is not drawn as a spread
SIMULATED_LIMIT_TOLERANCE = 1e-9  # of the batch; a limit that just binds is not broken
CONSTANT_PROFIT_TOLERANCE = 1e-13  # relative; cycles whose profits are this near differ only by rounding


class Histogram(NamedTuple):
    counts: FloatArray
    edges: FloatArray


@dataclass(frozen=True)
class ItemSimulation:
    """One item's cycles. Profits are per unit time, but for `cycle_profit`."""

    name: str
    profit: float  # in the long run: all the cycles' profit over all their time
    confidence_interval: tuple[float, float]  # 95%
    model_profit: float
    cycle_profit: Mapping[str, float]  # of one cycle: mean, std_dev, min, p5, median, p95, max
    share_short: float  # of cycles in which stock runs out before the next batch can be ready
    share_screening_behind: float
    cycle_profits: Histogram = field(repr=False, compare=False)
    spare_stock: Histogram = field(repr=False, compare=False)  # below zero in the cycles that run short


@dataclass(frozen=True)
class Simulation(ShownAsTables):
    """A policy's long-run profit and its risks. Shortages are counted, and not priced.

    `items` has an `ItemSimulation` for each item. The fields are described in :doc:`/docs/simulation`.
    """

    policy: Result
    cycles: int
    seed: int
    profit: float
    confidence_interval: tuple[float, float]
    model_profit: float
    items: tuple[ItemSimulation, ...]
    broken: tuple[str, ...]  # the constraints that a given policy breaks even in the mean
    warnings: tuple[str, ...]


@rereads_extensions
def simulate(
    scenario: Scenario,
    order_quantity: PerItem | None = None,
    *,
    cycles: int = CYCLES,
    seed: int = 0,
    time_limit: float | None = None,
) -> Simulation:
    r"""Run the best policy, or the given order, through many cycles, with all that is uncertain drawn afresh.

    The long-run profit is E[a cycle's profit] / E[its length], by the renewal-reward theorem (Eq. 11).
    Raises NoSolution if no order is given and the scenario has no best one.

    From :math:`N` cycles with the profits :math:`P_k` and the lengths :math:`T_k`, that is estimated as

    .. math:: \frac{P_1 + \dots + P_N}{T_1 + \dots + T_N}.

    See :doc:`/docs/simulation`. Here the best cycle is the shortest allowed, and half the batches run out early:

    >>> from growing_eoq.data import load
    >>> from growing_eoq.studies import simulate
    >>> run = simulate(load("broilers-logistic").replace(setup_cost=100))
    >>> round(run.items[0].share_short, 1)
    0.5
    """
    scenario = require_scenario(scenario)
    _check(scenario, cycles, seed)
    if order_quantity is None:
        policy, broken = solve(scenario, time_limit=time_limit), tuple[str, ...]()
    else:
        policy, broken = given_policy(scenario, order_quantity, {})
    streams = np.random.default_rng(seed).spawn(len(scenario.items))
    items, warnings = [], list(policy.warnings)
    with errors_located(scenario.extensions), np.errstate(all="ignore"):
        warnings += doubts_about_accounts(scenario.items, scenario.extensions)
        for item, own, rng in zip(scenario.items, policy.items, streams, strict=True):
            accounts = ItemAccounts(item, scenario.extensions)
            plan = _planned(accounts, own)
            items.append(_summary(own, _run(accounts, plan, cycles, rng)))
            warnings += [f"{own.name}: " * (len(streams) > 1) + text for text in plan.doubts_about_draws()]
    profit = sum(each.profit for each in items)
    half_width = math.hypot(*(each.confidence_interval[1] - each.profit for each in items))  # the items are independent
    if not any(each.cycle_profit["std_dev"] for each in items):
        warnings.append("nothing here is left to chance; give defect_fraction as { uniform = [low, high] }")
    interval = (profit - half_width, profit + half_width)
    return Simulation(policy, cycles, seed, profit, interval, policy.profit, tuple(items), broken, tuple(warnings[:40]))


def _check(scenario: Scenario, cycles: Any, seed: Any) -> None:
    most = min(MAX_CYCLES, MAX_CYCLES_OF_ALL_ITEMS // len(scenario.items))
    if not (isinstance(cycles, int | np.integer) and MIN_CYCLES <= cycles <= most):
        raise InputError(f"cycles: must be a whole number from {MIN_CYCLES} to {most:,}, not {cycles}")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"seed: must be a whole number, zero or more, not {seed}")
    for item in scenario.items:
        if cause := lacking_accounts(item, scenario.extensions):
            raise InputError(f"simulate prices each cycle by the accounts, and {cause}; add one")


def _planned(accounts: ItemAccounts, policy: ItemResult) -> Cycle:
    plan, misfits = price_policy(accounts, policy)
    misfits = [text for text in misfits if "whole number" not in text]  # `broken` says that
    if misfits:
        raise InputError(f"the accounts do not match the model: {misfits[0]}; run compare")
    return plan


class _Cycles(NamedTuple):
    """One value for each cycle."""

    earned: FloatArray
    lasted: FloatArray
    spare_stock: FloatArray
    screening_behind: FloatArray


def _run(accounts: ItemAccounts, plan: Cycle, cycles: int, rng: np.random.Generator) -> _Cycles:
    def chunks() -> Iterator[list[FloatArray]]:
        decided = {name: getattr(plan, name) for name in accounts.decisions}
        for start in range(0, cycles, CYCLES_AT_A_TIME):
            count = min(CYCLES_AT_A_TIME, cycles - start)
            cycle = accounts.cycle(**decided | plan.draws(rng, count))
            for name, values in accounts.decisions.items():
                if values.share_of:  # a poor batch may be too small for the planned amount
                    vars(cycle)[name] = np.minimum(decided[name], values.high * getattr(cycle, values.share_of))
            rejected, bearable = cycle.limits().get("screening_keeps_up", (0, 1))
            spare = cycle.spare_stock + SIMULATED_LIMIT_TOLERANCE * plan.accepted
            found = (
                cycle.profit * cycle.earning_time,
                cycle.earning_time,
                spare,
                rejected > bearable + SIMULATED_LIMIT_TOLERANCE,
            )
            yield [np.broadcast_to(each, count) for each in found]

    return _Cycles(*map(np.concatenate, zip(*chunks(), strict=True)))


def _summary(policy: ItemResult, run: _Cycles) -> ItemSimulation:
    if not np.isfinite(run.earned).all():
        raise InputError(f"{policy.name}: the accounts are undefined for some of the drawn cycles; narrow the ranges")
    profit = float(run.earned.sum() / run.lasted.sum())
    varies = np.ptp(run.earned) > CONSTANT_PROFIT_TOLERANCE * np.abs(run.earned).max()
    # A ratio's standard error, by the delta method
    error = np.std(run.earned - profit * run.lasted, ddof=1) / (run.lasted.mean() * math.sqrt(len(run.earned)))
    half_width = float(Z_95 * error) * varies
    quantiles = np.quantile(run.earned, [0, 0.05, 0.5, 0.95, 1]).tolist()
    spread = {"mean": float(run.earned.mean()), "std_dev": float(np.std(run.earned, ddof=1) * varies)}
    return ItemSimulation(
        name=policy.name,
        profit=profit,
        confidence_interval=(float(profit - half_width), float(profit + half_width)),
        model_profit=policy.profit,
        cycle_profit=spread | dict(zip(("min", "p5", "median", "p95", "max"), quantiles, strict=True)),
        share_short=float(np.mean(run.spare_stock < 0)),
        share_screening_behind=float(run.screening_behind.mean()),
        cycle_profits=_histogram(run.earned),
        spare_stock=_histogram(run.spare_stock),
    )


def _histogram(values: FloatArray) -> Histogram:
    """With an edge at zero, so that no bar holds both a shortage and a surplus, or a loss and a gain."""
    low, high = values.min(), values.max()
    width = max((high - low) / BINS, NARROWEST_BIN * abs(high)) or 1.0
    edges = width * np.arange(np.floor(low / width) - 1, np.floor(high / width) + 3)
    return Histogram(*np.histogram(values, edges))
