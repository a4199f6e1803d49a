"""`evaluate`: the profit and feasibility of a policy that the user chose."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..data import InputError, Scenario, WeightRange
from ..data.errors import quoted, suggestion
from ..data.fields import Quantity, measured_in
from ..formulations import build_model, item_blocks
from ..formulations.ledger import limit_name, public_name
from .nlp.ipopt import Settings
from .nlp.search import search
from .nlp.translate import Translation
from .nlp.trees import interpret
from .optimise import solve
from .readout import constraint_results, item_results, row_names
from .result import NoSolution, Result

PerItem: TypeAlias = float | str | Mapping[str, float | str]

_DIMENSIONS = {"order_quantity": "animal", "slaughter_weight": "weight/animal", "backorder": "weight"}


@dataclass(frozen=True)
class Evaluation:
    """A chosen policy beside the best one. `broken` names the constraints that it does not meet."""

    policy: Result
    broken: tuple[str, ...]
    best: Result | None  # None if the scenario has no solution

    @property
    def feasible(self) -> bool:
        return not self.broken

    @property
    def profit(self) -> float:
        return self.policy.profit

    @property
    def forgone(self) -> float | None:
        """The profit per unit time that the best policy would add; None unless this one is feasible."""
        return max(self.best.profit - self.profit, 0.0) if self.best and self.feasible else None


class Assessor:
    """Assesses policies for one scenario, reading its model once."""

    def __init__(self, scenario: Scenario) -> None:
        self.model = build_model(scenario)
        self.blocks = item_blocks(self.model)
        self.translation = Translation(self.model, name_of=limit_name)
        self.problem = self.translation.problem()
        self.column = {id(variable): j for j, variable in enumerate(self.translation.variables)}
        self.definitions = np.array([name is None for name in row_names(self.translation)], bool)

    @np.errstate(all="ignore")
    def assess(
        self, decisions: Mapping[str, Mapping[str, float]], within_limits: bool = True
    ) -> tuple[Result, tuple[str, ...]]:
        """The policy with these decisions, by item, and what it breaks. The others are chosen at their best.

        That best is sought among the policies that break nothing, if `within_limits` and there is one.
        """
        held, fractional = replace(self.problem, integer=self.problem.integer.copy()), []
        for name, chosen in decisions.items():
            for key, value in chosen.items():
                variable = getattr(self.blocks[name], key)
                j = self.column[id(variable)]
                if held.integer[j] and value != round(value):
                    fractional.append(public_name(variable).replace(key, "whole_animals"))
                held.integer[j] = False
                held = held.within(np.array([j]), value, value)
        outcome = search(held, Settings()) if within_limits else None
        if outcome is None or not outcome.solved:
            outcome = search(held.keeping(self.definitions), Settings())
        if not outcome.solved:
            raise InputError("these decisions describe no policy; a backorder cannot exceed a batch's good weight")
        x = outcome.x.copy()
        for j, argument in self.translation.arguments.items():
            x[j] = max(held.lower[j], interpret(argument.tree, {"x": x}))
        items = item_results(self.model, self.translation, x)
        constraints, warnings = constraint_results(self.model, self.translation, self.problem, x, None)
        profit = sum(item.profit for item in items)
        policy = Result("evaluated", "given", None, profit, items, constraints, tuple(warnings), self.model.scenario)
        return policy, (*(name for name, limit in constraints.items() if limit.slack < 0), *fractional)


def evaluate(
    scenario: Scenario,
    order_quantity: PerItem,
    *,
    slaughter_weight: PerItem | None = None,
    backorder: PerItem | None = None,
) -> Evaluation:
    """What ordering `order_quantity` earns, which constraints it breaks, and what it forgoes.

    With several items, give a value for each by name. Decisions that are left out take their best values.
    """
    decisions: dict[str, dict[str, float]] = {name: {} for name in scenario.item_names}
    for key, given in zip(_DIMENSIONS, (order_quantity, slaughter_weight, backorder), strict=True):
        for name, value in _by_item(scenario, key, given).items():
            decisions[name][key] = _checked(scenario, name, key, value)
    if missing := [name for name, chosen in decisions.items() if "order_quantity" not in chosen]:
        raise InputError(f"order_quantity: missing for {', '.join(missing[:5])}; give one for each item")
    policy, broken = Assessor(scenario).assess(decisions)
    try:
        best = solve(scenario)
    except NoSolution:
        best = None
    return Evaluation(policy, broken, best)


def _by_item(scenario: Scenario, key: str, given: PerItem | None) -> Mapping[str, float | str]:
    names = scenario.item_names
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        if len(names) > 1:
            raise InputError(f"{key}: there are several items; give it by name, as in {names[0]}=100")
        return {names[0]: given}
    for name in given.keys() - set(names):
        raise InputError(f"{key}: unknown item {quoted(name)}; {suggestion(name, names)}")
    return given


def _checked(scenario: Scenario, name: str, key: str, value: float | str) -> float:
    item = scenario.items[scenario.item_names.index(name)]
    try:
        with measured_in(scenario.units):
            number = Quantity("", key, _DIMENSIONS[key], positive=key != "backorder").read(value)
        if key == "backorder" and item.backorder_cost is None:
            raise ValueError("is no decision here; give the item a backorder_cost")
        if key == "slaughter_weight":
            lightest, heaviest = item.weight_range
            if not isinstance(item.slaughter_weight, WeightRange):
                raise ValueError("is no decision here; change the scenario's slaughter_weight instead")
            if not lightest <= number <= heaviest:
                raise ValueError(f"must be between {lightest:g} and {heaviest:g}, not {number:g}")
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    return number
