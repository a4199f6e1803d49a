"""A result's stock and growth through time, as the accounts tell them, for a figure."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
import pyomo.environ as pyo

from ...data import Item, Scenario
from ...data.extensions.extension import Extension, errors_located
from ...data.scenarios.scenario import changed_by_hand
from ..accounts.cycle import Cycle
from ..accounts.entries import FloatArray, Numbers
from ..accounts.growth import growth_path
from ..accounts.item_accounts import ItemAccounts, lacking_accounts
from ..accounts.limits import Limits
from ..accounts.policies import Policies
from ..checks.best import best_policy
from ..checks.gaps import DECISION_TOLERANCE
from ..checks.pricing import price_policy
from ..result import ItemResult, Result

POINTS_ON_A_CURVE = 40
MAX_STRETCHES = 50
COLLINEAR_TOLERANCE = 1e-12  # of the area of the plot: three points that span less are on one line, but for rounding


class PolicyAccounts(NamedTuple):
    """The accounts of one item's policy."""

    accounts: ItemAccounts
    cycle: Cycle  # always with the result's own order, weight and times
    is_own: bool  # False if the rest is the base model's, since the accounts lack the user's change


class GrowthPath(NamedTuple):
    """One animal's weight, up to slaughter."""

    ages: FloatArray
    weights: FloatArray
    is_own: bool

    def ends_at(self, policy: ItemResult) -> bool:
        end = (self.ages[-1], self.weights[-1])
        return bool(np.allclose(end, (policy.growth_time, policy.slaughter_weight), rtol=DECISION_TOLERANCE, atol=0))


class Inventory(NamedTuple):
    """One batch: the live weight at each age, and then the stock less any backlog at each time since slaughter."""

    ages: FloatArray
    flock: FloatArray
    times: FloatArray  # a jump is two points at one time
    stock: FloatArray
    runs_short: bool
    is_own: bool


def accounts_of(result: Result, at: int) -> PolicyAccounts:
    """An item's own accounts if they give the result's every number, and else the base model's."""
    scenario = result.scenario
    policy = result.items[at]
    if (extensions := _whole_accounts(scenario, at)) is not None:
        accounts = ItemAccounts(scenario.items[at], extensions)
        cycle, misfits = price_policy(accounts, policy)
        if not misfits:
            return PolicyAccounts(accounts, cycle, True)
    accounts = bundled_accounts(scenario, at)
    return PolicyAccounts(accounts, _stretched_to(policy, accounts), False)


def _whole_accounts(scenario: Scenario, at: int) -> tuple[Extension, ...] | None:
    """The extensions with which the accounts describe all of an item's model; None if there are no such."""
    item = scenario.items[at]
    extensions = scenario.extensions
    if changed_by_hand(scenario):
        return None
    if not lacking_accounts(item, extensions):
        return extensions
    return None if any(each.extend for each in extensions) else _curve_alone(scenario, item)


def _stretched_to(policy: ItemResult, accounts: ItemAccounts) -> Cycle:
    """The base model's cycle at the policy's decisions and times. Its demand is what makes the stock last that long."""
    numbers = policy.numbers()
    names = (*accounts.decisions, "slaughter_weight", "growth_time", "screening_time")
    known = {name: numbers[name] for name in names if name in numbers}
    cycle = accounts.cycle(**known)
    for _ in range(MAX_STRETCHES):  # one is enough, unless stock also leaves by other ways than sales
        if not abs(float(cycle.cycle_time) / policy.cycle_time - 1) > DECISION_TOLERANCE:
            break
        cycle = accounts.cycle(**known, demand=cycle.demand * cycle.cycle_time / policy.cycle_time)
    return cycle


@np.errstate(all="ignore")
def inventory_of(result: Result, at: int) -> Inventory:
    policy = result.items[at]
    ages, weights, _ = growth_of(result, at)
    with errors_located(result.scenario.extensions):
        priced = accounts_of(result, at)
        if priced.is_own:  # a free weight may sit on the upper side of a step, later than the curve first reaches it
            ages, weights = np.append(ages, policy.growth_time), np.append(weights, weights[-1])
        else:
            ages = ages * policy.growth_time / (ages[-1] or 1)
            weights = weights * policy.slaughter_weight / weights[-1]
        runs_short = any(each.at(each.end) > 0 for each in priced.cycle.shortages())
        flock = priced.cycle.alive_at(ages) * weights
        return Inventory(ages, flock, *_stock_path(priced.cycle), runs_short, priced.is_own)


@np.errstate(all="ignore")
def growth_of(subject: Scenario | Result, at: int) -> GrowthPath:
    """Up to the solved weight, or for a scenario the heaviest allowed. A change by hand may have replaced the curve."""
    scenario = subject.scenario if isinstance(subject, Result) else subject
    item = scenario.items[at]
    whole = _whole_accounts(scenario, at)
    up_to = subject.items[at].slaughter_weight if isinstance(subject, Result) else item.weight_range[1]
    with errors_located(scenario.extensions):
        is_own = accounts_of(subject, at).is_own if isinstance(subject, Result) else whole is not None
        extensions = whole if is_own and whole is not None else _curve_alone(scenario, item)
        ages, weights = growth_path(item, up_to, 400 if item.growth.kind in Item.curves else 60, extensions)
    reached = np.isfinite(ages)
    return GrowthPath(ages[reached], weights[reached], is_own)


def bundled_accounts(scenario: Scenario, at: int) -> ItemAccounts:
    """An item's accounts without what extensions change in the model. A user's growth curve stays."""
    item = scenario.items[at]
    curves = [each for each in scenario.extensions if each.curve == item.growth.kind and not each.extend]
    return ItemAccounts(item, curves if curves and not lacking_accounts(item, curves) else _curve_alone(scenario, item))


def alone(scenario: Scenario, accounts: ItemAccounts) -> Policies:
    """One item, without the others and without the scenario's constraints."""
    lone = scenario.model_copy(update={"items": (accounts.item,), "constraints": {}})
    return Policies(Limits(lone, [accounts]), [accounts.cycle(order_quantity=1.0)])


def best_alone(scenario: Scenario, accounts: ItemAccounts) -> Cycle | None:
    """That item's best policy by the accounts, if it has one."""
    return best_policy(alone(scenario, accounts), 0, ()).cycle


def _curve_alone(scenario: Scenario, item: Item) -> tuple[Extension, ...]:
    """The user's curve, if the item has one, without the rest of its extension, and read from its statement."""
    extension = next((each for each in scenario.extensions if each.curve == item.growth.kind), None)
    if extension is None:
        return ()
    weight = cast(Callable[[Cycle, float], float], extension.weight)

    class Parts:
        CURVE = item.growth.kind

        class Accounts(Cycle):
            def weight_at(self, age: Numbers) -> Numbers:
                weights: Numbers = np.vectorize(lambda each: pyo.value(weight(self, float(each))), otypes=[float])(age)
                return weights

    Parts.weight = staticmethod(weight)  # type: ignore[attr-defined]
    return (Extension(Parts, extension.file),)


def _stock_path(cycle: Cycle) -> tuple[FloatArray, FloatArray]:
    if not np.any(cycle.selling_time) and not cycle.shortages():  # all is sold at harvest
        return np.zeros(1), np.zeros(1)
    parts = [(1, each) for each in cycle.stock().values()] + [(-1, each) for each in cycle.shortages()]
    events = sorted({0.0, *(float(time) for _, each in parts for time in (each.start, each.end))})
    times, levels = [0.0], [0.0]
    for start, end in pairwise(events):
        span = np.linspace(start, end, POINTS_ON_A_CURVE)
        present = [(sign, each) for sign, each in parts if each.start <= start and end <= each.end]
        times += span.tolist()
        levels += (sum(sign * each.at(span) for sign, each in present) + np.zeros_like(span)).tolist()
    levels[0] = levels[-1]  # each cycle starts from what the one before it left
    corners = np.array(list(_corners(times, levels)))
    return corners[:, 0], corners[:, 1]


def _corners(times: list[float], levels: list[float]) -> Iterator[tuple[float, float]]:
    """The points without those that lie on a straight line."""
    width, height = times[-1] or 1, max(map(abs, levels)) or 1
    kept = (times[0], levels[0])
    yield kept
    for (t, level), (next_t, next_level) in pairwise(list(zip(times, levels, strict=True))[1:]):
        turn = (t - kept[0]) * (next_level - level) - (next_t - t) * (level - kept[1])
        if abs(turn) > COLLINEAR_TOLERANCE * width * height:
            kept = (t, level)
            yield kept
    yield times[-1], levels[-1]
