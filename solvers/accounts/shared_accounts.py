"""The accounts of what the items share: decisions, costs and constraints that see every item's cycle."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from ...data import InputError, Scenario
from ...data.extensions.user_errors import blame
from ..result import Result, SharedResult
from .cycle import Cycle
from .empty import in_the_limit
from .entries import Numbers, Range
from .item_accounts import ItemAccounts
from .policies import Policies, Residual

# A plan keeps the shared decisions on its first item's cycle, under names that no attribute can have.
SHARED_PREFIX = "shared "


class AllItems:
    """The accounts of the decisions, costs and constraints that several items share.

    An extension's `SharedAccounts` is a subclass of this. `items` holds each item's `Cycle` by name. Each shared
    decision is an attribute, and is also in `decided` under its name in the result. It may be a NumPy array.
    See :doc:`/docs/shared`.
    """

    scenario: Scenario
    items: Mapping[str, Cycle]
    decided: Mapping[str, Numbers]

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Numbers: ...

    def decisions(self) -> dict[str, Range]:
        """The range of each shared decision, by its name in the result."""
        return {}

    def costs(self) -> dict[str, Numbers]:
        """Each shared cost per unit time, and not per cycle, since the items' cycles may differ."""
        return {}

    def limits(self) -> dict[str, tuple[Numbers, Numbers]]:
        """Each inequality as (left, right), for left ≤ right."""
        return {}

    def equations(self) -> dict[str, tuple[Numbers, Numbers]]:
        """Each equation as (left, right)."""
        return {}

    def shared_input(self, name: str) -> Numbers:
        """An input that has one value for all the items."""
        return next(iter(self.items.values())).inputs[name]

    def rough_decisions(self) -> dict[str, float]:
        """Starting values for the search, given each item's own best cycle. A range with no upper end needs one."""
        return {}

    def _by_formula(self, accounts: Sequence[ItemAccounts]) -> tuple[list[Cycle], dict[str, float]] | None:
        """The best cycles and shared decisions without `[constraints]`, where a bundled formula gives them."""
        return None


class SharedLayers:
    """A scenario's shared accounts, put together from its bundled part and its extensions'."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        users = [each for each in scenario.extensions if each.shared_accounts]
        for each in users:
            if not (isinstance(each.shared_accounts, type) and issubclass(each.shared_accounts, AllItems)):
                raise InputError(f"{each.name}: SharedAccounts must be a subclass of growing_eoq.solvers.AllItems")
        layers: list[Any] = [each.shared_accounts for each in users]
        if scenario.joint_replenishment:
            layers.insert(0, import_module(".variants.joint_replenishment", __package__).SharedAccounts)
        self.is_all_bundled = not users
        self._kind = type("AllItems", (*reversed(layers), AllItems), {})

    def at(self, plan: Policies) -> AllItems:
        """The accounts of a plan's cycles and shared decisions."""
        kept = vars(plan[0]).items()
        decided = {key.removeprefix(SHARED_PREFIX): value for key, value in kept if key.startswith(SHARED_PREFIX)}
        items = {name: plan[at] for at, name in enumerate(self.scenario.item_names)}
        accounts: AllItems = self._kind()
        vars(accounts).update(decided, scenario=self.scenario, items=items, decided=decided)
        return accounts


def with_decisions(plan: Policies, decided: Mapping[str, float]) -> Policies:
    """The plan with these shared decisions."""
    first = copy(plan[0])
    vars(first).update({SHARED_PREFIX + name: np.float64(value) for name, value in decided.items()})
    return Policies(plan.limits, [first, *(plan[at] for at in range(1, len(plan.cycles)))])


def entries_of(accounts: AllItems, method: str) -> Mapping[str, Any]:
    """What one of the methods that give a dict returns. A user's slip in its form is refused by name."""
    member = getattr(type(accounts), method)
    entries = member(accounts) if callable(member) else None
    form = {"decisions": "Range(low, high)", "costs": "cost_per_unit_time"}.get(method, "(left, right)")
    if not isinstance(entries, Mapping) or not all(_has_form(method, each) for each in entries.values()):
        example = f'super().{method}() | {{"its_name": {form}}}'
        raise blame(member, f"SharedAccounts.{method} must be a method that returns a dict, as in {example}")
    return entries


def _has_form(method: str, entry: Any) -> bool:
    if method == "decisions":
        return isinstance(entry, Range) and entry.low <= entry.high
    if method == "costs":
        return isinstance(entry, int | float | np.number | np.ndarray)
    return isinstance(entry, tuple | list) and len(entry) == 2


def shared_residuals(accounts: AllItems) -> list[Residual]:
    return [
        Residual(name, left - right, np.abs(left) + np.abs(right), equality=method == "equations")
        for method in ("limits", "equations")
        for name, (left, right) in entries_of(accounts, method).items()
    ]


def with_shared(result: Result, plan: Policies) -> Result:
    """The items' result, with the plan's shared decisions, and less its shared costs."""
    accounts = SharedLayers(result.scenario).at(plan)
    costs = {name: float(in_the_limit(amount)) for name, amount in entries_of(accounts, "costs").items()}
    decided = {name: float(value) for name, value in accounts.decided.items()}
    shared = SharedResult(decided, costs) if decided or costs else None
    return replace(result, profit=result.profit - sum(costs.values()), shared=shared)
