"""The best policy by the accounts when the items share decisions: a formula, or a search of all decisions at once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ....data import InputError
from ...accounts.entries import FloatArray, Numbers, Range
from ...accounts.item_accounts import NotInAccounts
from ...accounts.limits import UserConstraint
from ...accounts.policies import Policies, Residual
from ...accounts.shared_accounts import SHARED_PREFIX, SharedLayers, entries_of, shared_residuals, with_decisions
from ..best import best_policy
from ..clock import in_time
from .multistart import Axis, LocalMaximum, PolicySearch, highest, rough_cycle

MAX_ITEMS_SEARCHED = 6
STARTING_SHARES = (0.5, 0.1, 0.9)  # of the range of a shared decision that has no rough value
ENDLESS_RANGE_FACTOR = 100  # a range with no end is searched within this factor of the decision's rough value


class SharedBest(NamedTuple):
    how: Literal["formula", "search"]
    status: Literal["optimal", "infeasible", "unbounded"]
    plan: Policies | None = None
    scale: float = 0.0  # as a search found it


class SharedSearch(PolicySearch):
    """Moves every item and every shared decision. `start` has a value for each, which sizes a range with no end."""

    def __init__(self, layers: SharedLayers, start: Policies, constraints: Sequence[UserConstraint]) -> None:
        self.layers = layers
        accounts = layers.at(start)
        axes = [
            Axis(0, SHARED_PREFIX + name, _finite(values, float(accounts.decided[name])))
            for name, values in entries_of(accounts, "decisions").items()
        ]
        super().__init__(start, range(len(start.cycles)), constraints, more_axes=axes)

    def assess_plan(self, plan: Policies) -> tuple[Numbers, list[Residual]]:
        profit, residuals = plan.lagrangian(self.items, self.constraints, {})
        accounts = self.layers.at(plan)
        return profit - sum(entries_of(accounts, "costs").values()), residuals + shared_residuals(accounts)

    def maximum_near(self, start: Policies) -> LocalMaximum | None:
        point = self.point_of(start)
        return self.local_maximum(point, self.box_around(point))

    def plan_at(self, point: FloatArray) -> Policies:
        return Policies(self.plan.limits, list(self.cycles(point).values()))


def _finite(values: Range, rough: float) -> Range:
    if np.isfinite(values.high):
        return values
    return values._replace(low=values.low or rough / ENDLESS_RANGE_FACTOR, high=rough * ENDLESS_RANGE_FACTOR)


def best_shared(layers: SharedLayers, blank: Policies, constraints: Sequence[UserConstraint]) -> SharedBest:
    """Within the built-in limits and `constraints`. Raises NotInAccounts if that needs too large a search."""
    own = [best_policy(blank, at, ()) for at in in_time(range(len(blank.cycles)))]
    if impossible := [best for best in own if best.status == "infeasible"]:
        return SharedBest(impossible[0].how, "infeasible")
    if layers.is_all_bundled and not constraints and (exact := layers.at(blank)._by_formula(blank.limits.accounts)):
        cycles, decided = exact
        return SharedBest("formula", "optimal", with_decisions(Policies(blank.limits, cycles), decided))
    if len(own) > MAX_ITEMS_SEARCHED:
        raise NotInAccounts(f"no formula applies, and they search at most {MAX_ITEMS_SEARCHED} items at once")

    rough = [rough_cycle(each) for each in blank.limits.accounts]
    apart = Policies(blank.limits, [best.cycle or cycle for best, cycle in zip(own, rough, strict=True)])
    plans = [apart]
    if losing := apart.empty_among(range(len(own))):  # what the items share may need these, or make them pay
        plans.append(Policies(blank.limits, [rough[at] if at in losing else apart[at] for at in range(len(own))]))
    maxima = [each for plan in plans if (each := _searched_from(layers, plan, constraints))]
    if not maxima:
        return SharedBest("search", "infeasible")
    search, found = max(maxima, key=lambda each: each[1].objective)
    if search.looks_unbounded(found):
        return SharedBest("search", "unbounded")
    return SharedBest("search", "optimal", search.plan_at(found.point), found.scale)


def _searched_from(
    layers: SharedLayers, apart: Policies, constraints: Sequence[UserConstraint]
) -> tuple[SharedSearch, LocalMaximum] | None:
    starts = [with_decisions(apart, decided) for decided in _starting_decisions(layers, apart)]
    search = SharedSearch(layers, starts[0], constraints)
    found = highest([search.maximum_near(start) for start in starts])
    return (search, found) if found else None


def _starting_decisions(layers: SharedLayers, apart: Policies) -> Iterator[Mapping[str, float]]:
    accounts = layers.at(apart)
    rough = accounts.rough_decisions()
    others = {name: values for name, values in entries_of(accounts, "decisions").items() if name not in rough}
    for name, values in others.items():
        if not np.isfinite(values.high - values.low):
            raise InputError(f"SharedAccounts.decisions: {name} needs finite ends, since a search must cover its range")
    for share in STARTING_SHARES if others else STARTING_SHARES[:1]:
        yield rough | {name: values.low + share * (values.high - values.low) for name, values in others.items()}
