"""`simulate`: a policy through many cycles of chance. The paper's constraints hold only in the mean."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..data import InputError, Scenario
from ..data.extensions.extension import Extension, errors_located
from ..data.feedback.display import ShownAsTables
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import require_scenario, shared_parts
from ..solvers import Cycle, ItemResult, Result, solve
from ..solvers.accounts.entries import FloatArray, Numbers
from ..solvers.accounts.item_accounts import ItemAccounts, doubts_about_accounts, lacking_accounts
from ..solvers.checks.pricing import price_policy
from ..solvers.evaluation import PerItem, given_policy
from ..solvers.result import shared_cost
from .ranges import Ends, VariedItem, varied_items

CYCLES = 100_000
MIN_CYCLES = 100  # with fewer, the normal interval is too narrow
MAX_CYCLES, MAX_CYCLES_OF_ALL_ITEMS = 10_000_000, 200_000_000
CYCLES_AT_A_TIME = 10_000
Z_95 = 1.959963984540054
BINS = 60
# Of the largest value, so that rounding error is not drawn as a spread. The half centres a bar on that value.
NARROWEST_BIN = 1 / (1e6 + 0.5)
SIMULATED_LIMIT_TOLERANCE = 1e-9  # of the batch; a limit that just binds is not broken
NO_WAIT_TOLERANCE = 1e-6  # relative; a planned cycle this near the shortest is the shortest, to a solver's accuracy
CONSTANT_TOLERANCE = 1e-13  # relative; cycles whose profits or lengths are this near differ only by rounding

_QUANTILES = {"min": 0, "p5": 0.05, "median": 0.5, "p95": 0.95, "max": 1}
_NO_CHANCE = (
    "nothing here is left to chance; give an input a range, as in --vary selling_price=LOW..HIGH, "
    "or give defect_fraction as { uniform = [low, high] }"
)


class Histogram(NamedTuple):
    counts: FloatArray
    edges: FloatArray


@dataclass(frozen=True)
class ItemSimulation:
    """One item's cycles. Profits are per unit time, but for `cycle_profit`.

    An item that is left empty has no cycles. Its profit is as planned, and each number of `cycle_profit` is NaN.
    """

    name: str
    profit: float  # in the long run: all the cycles' profit over all their time
    confidence_interval: tuple[float, float]  # 95%
    model_profit: float
    cycle_profit: Mapping[str, float]  # of one cycle: mean, std_dev, min, p5, median, p95, max
    share_short: float  # of cycles in which stock runs out before the next batch can be ready
    share_screening_behind: float
    cycle_profits: Histogram = field(repr=False, compare=False)
    spare_stock: Histogram = field(repr=False, compare=False)  # below zero in the cycles that run short
    share_losing: float = 0.0  # of cycles that make a loss
    varied: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)  # each drawn input's ends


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
    vary: Mapping[str, Ends] | None = None,
    time_limit: float | None = None,
) -> Simulation:
    r"""Run the best policy, or the given order, through many cycles, with all that is uncertain drawn afresh.

    The long-run profit is E[a cycle's profit] / E[its length], by the renewal-reward theorem (Eq. 11).
    `vary` gives a range for any input, as in `{"selling_price": (2.2, 2.9), "survival": ("90 %", "98 %")}`. Each
    batch draws its own value evenly from it. The policy is chosen beforehand, for the scenario's own values.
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
    varied = varied_items(scenario, vary or {})
    if order_quantity is None:
        policy, broken = solve(scenario, time_limit=time_limit), tuple[str, ...]()
    else:
        policy, broken = given_policy(scenario, order_quantity, {})
    streams = np.random.default_rng(seed).spawn(len(scenario.items))
    items, warnings = [], list(policy.warnings)
    with errors_located(scenario.extensions), np.errstate(all="ignore"):
        warnings += doubts_about_accounts(scenario.items, scenario.extensions)
        for item, drawn, own, rng in zip(scenario.items, varied, policy.items, streams, strict=True):
            if own.is_empty:
                items.append(_without_cycles(own))
                warnings += [f"{own.name}: with no batch, nothing is drawn for {key}" for key in drawn.ranges]
                continue
            plan = _planned(ItemAccounts(item, scenario.extensions), own)
            batches = _Batches(plan, drawn, scenario.extensions)
            items.append(_summary(own, _run(batches, cycles, rng), drawn.ranges))
            doubts = [*plan.doubts_about_draws(), *batches.ranges_without_effect()]
            warnings += [f"{own.name}: " * (len(streams) > 1) + text for text in doubts]
    profit = sum(each.profit for each in items) - shared_cost(policy)
    if shared_parts(scenario):
        warnings.append("each item is simulated by itself, and the shared costs are charged as planned")
    half_width = math.hypot(*(each.confidence_interval[1] - each.profit for each in items))  # the items are independent
    if not vary and not any(each.cycle_profit["std_dev"] > 0 for each in items):
        warnings.append(_NO_CHANCE)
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


class _Batches:
    """The real batches of one item: the planned decisions, with inputs that may differ from the plan's."""

    def __init__(self, plan: Cycle, varied: VariedItem, extensions: Sequence[Extension]) -> None:
        self.plan, self._varied, self._extensions = plan, varied, extensions
        self._decisions = ItemAccounts(varied.item, extensions).decisions
        for name in self._decisions.keys() - plan.decisions().keys():
            raise InputError(f"a varied input adds the decision {name}; give the scenario a value of it to plan with")
        self._decided = {name: getattr(plan, name) for name in self._decisions}

    def draw(self, rng: np.random.Generator, count: int) -> Cycle:
        accounts = ItemAccounts(self._varied.item, self._extensions, self._varied.draw(rng, count))
        planned = accounts.cycle(**self._decided)
        for message, where in planned.impossible_inputs().items() if self._varied.ranges else ():
            if np.any(where):
                raise InputError(f"the ranges do not go together: {message}")
        return self._carried_out(accounts, planned.draws(rng, count))

    def _carried_out(self, accounts: ItemAccounts, draws: Mapping[str, Numbers]) -> Cycle:
        """A decision that is limited by the batch gives way to it, such as a backlog that a poor batch cannot fill."""
        cycle = accounts.cycle(**{**self._decided, **draws})
        for name, allowed in self._decisions.items():
            if not allowed.share_of:
                continue
            planned, whole = self._decided[name], getattr(cycle, allowed.share_of)
            # A cycle that was planned with no wait has none: it ends when its own batch is ready, early or late.
            least_planned = allowed.low * getattr(self.plan, allowed.share_of)
            if planned < least_planned * (1 + NO_WAIT_TOLERANCE):
                planned = allowed.low * whole
            vars(cycle)[name] = np.clip(planned, allowed.low * whole, allowed.high * whole)
        return cycle

    def ranges_without_effect(self) -> Iterator[str]:
        """A warning for each input whose two ends give the same cycle."""
        for key, ends in self._varied.ranges.items():
            cycle = self._carried_out(ItemAccounts(self._varied.item, self._extensions, {key: np.array(ends)}), {})
            if not any(np.ptp(each) for each in (cycle.profit, cycle.cycle_time, cycle.spare_stock)):
                yield f"{key} makes no difference to a batch that is already planned; sensitivity plans again for it"


class _Cycles(NamedTuple):
    """One value for each cycle."""

    earned: FloatArray
    lasted: FloatArray
    spare_stock: FloatArray
    screening_behind: FloatArray


def _run(batches: _Batches, cycles: int, rng: np.random.Generator) -> _Cycles:
    def chunks() -> Iterator[list[FloatArray]]:
        for start in range(0, cycles, CYCLES_AT_A_TIME):
            count = min(CYCLES_AT_A_TIME, cycles - start)
            cycle = batches.draw(rng, count)
            rejected, bearable = cycle.limits().get("screening_keeps_up", (0, 1))
            spare = cycle.spare_stock + SIMULATED_LIMIT_TOLERANCE * batches.plan.accepted
            found = (
                cycle.profit * cycle.earning_time,
                cycle.earning_time,
                spare,
                rejected > bearable + SIMULATED_LIMIT_TOLERANCE,
            )
            yield [np.broadcast_to(each, count) for each in found]

    return _Cycles(*map(np.concatenate, zip(*chunks(), strict=True)))


def _varies(values: FloatArray) -> bool:
    return bool(np.ptp(values) > CONSTANT_TOLERANCE * np.abs(values).max())


def _summary(policy: ItemResult, run: _Cycles, ranges: Mapping[str, tuple[float, float]]) -> ItemSimulation:
    if not np.isfinite(run.earned).all():
        raise InputError(f"{policy.name}: the accounts are undefined for some of the drawn cycles; narrow the ranges")
    profit = float(run.earned.sum() / run.lasted.sum())
    # A ratio's standard error, by the delta method
    error = np.std(run.earned - profit * run.lasted, ddof=1) / (run.lasted.mean() * math.sqrt(len(run.earned)))
    half_width = float(Z_95 * error) if _varies(run.earned) or _varies(run.lasted) else 0.0
    quantiles = np.quantile(run.earned, list(_QUANTILES.values())).tolist()
    spread = {"mean": float(run.earned.mean()), "std_dev": float(np.std(run.earned, ddof=1) * _varies(run.earned))}
    return ItemSimulation(
        name=policy.name,
        profit=profit,
        confidence_interval=(float(profit - half_width), float(profit + half_width)),
        model_profit=policy.profit,
        cycle_profit=spread | dict(zip(_QUANTILES, quantiles, strict=True)),
        share_short=float(np.mean(run.spare_stock < 0)),
        share_screening_behind=float(run.screening_behind.mean()),
        cycle_profits=_histogram(run.earned),
        spare_stock=_histogram(run.spare_stock),
        share_losing=float(np.mean(run.earned < 0)),
        varied=ranges,
    )


def _without_cycles(policy: ItemResult) -> ItemSimulation:
    no_bars = Histogram(np.zeros(0), np.zeros(1))
    return ItemSimulation(
        name=policy.name,
        profit=policy.profit,
        confidence_interval=(policy.profit, policy.profit),
        model_profit=policy.profit,
        cycle_profit=dict.fromkeys(("mean", "std_dev", *_QUANTILES), math.nan),
        share_short=0.0,
        share_screening_behind=0.0,
        cycle_profits=no_bars,
        spare_stock=no_bars,
    )


def _histogram(values: FloatArray) -> Histogram:
    """With an edge at zero, so that no bar holds both a shortage and a surplus, or a loss and a gain."""
    low, high = values.min(), values.max()
    width = max((high - low) / BINS, NARROWEST_BIN * abs(high)) or 1.0
    edges = width * np.arange(np.floor(low / width) - 1, np.floor(high / width) + 3)
    return Histogram(*np.histogram(values, edges))
