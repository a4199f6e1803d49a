"""`evaluate`: the profit and feasibility of a policy that the user chose."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from ..data import InputError, Scenario
from ..data.errors import quoted, suggestion
from ..data.feedback.display import ShownAsTables
from ..data.fields import Quantity, measured_in
from ..data.items.item import switch_for
from ..data.items.synonyms import hint
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import require_scenario, shared_parts
from ..formulations import build_model, item_blocks
from ..formulations.ledger import USE, Block, notation, public_name
from .advice import standing_costs
from .completion import PolicyCompleter, leave_empty
from .engine import bounds_of, shadow_prices
from .findings import Finding, Kind
from .optimise import solve
from .pipeline.results.assembly import with_empty_items
from .pipeline.results.constraint_tables import constraint_tables
from .pipeline.results.readout import item_results, shared_result
from .pipeline.results.verification import inexact_parts
from .pipeline.translate.model import ModelPoint
from .refusals import refusals_as_input_errors
from .result import NoSolution, Result, with_findings
from .shared_decisions import GIVE_ONE_ORDER, multiples_of, shared_variables

PerItem: TypeAlias = float | str | Mapping[str, float | str]


@dataclass(frozen=True)
class Evaluation(ShownAsTables):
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
        """The profit per unit time that the best policy would add; None unless this one is feasible.

        If no batch pays, the best policy is to stay empty. With one item, what that earns is known only if there is no
        extension, since the result is then the budget of full houses.
        """
        if not (self.best and self.feasible):
            return None
        if self.best.status != "unprofitable" or self.best.items[0].is_empty:
            return max(self.best.profit - self.profit, 0.0)
        scenario = self.best.scenario
        return None if scenario.extensions else max(-standing_costs(scenario.item) - self.profit, 0.0)


def findings_of_both(evaluation: Evaluation) -> list[Finding]:
    """Those of the chosen policy and of the best one. The figures shown are the chosen one's, and so no budget."""
    of_the_best = [
        replace(each, kind=Kind.NO_BATCH_PAYS) if each.kind is Kind.BUDGET_OF_FULL_HOUSES else each
        for each in (evaluation.best.findings if evaluation.best else ())
    ]
    return list(dict.fromkeys([*evaluation.policy.findings, *of_the_best]))


@rereads_extensions
def evaluate(scenario: Scenario, order_quantity: PerItem, **decisions: PerItem | None) -> Evaluation:
    r"""What ordering `order_quantity` earns (Eq. 31), which constraints it breaks, and what it forgoes.

    Any other decision of the model can be given by name, such as `slaughter_weight` or `backorder`; those left
    out take their best values. With several items, give a dict with a value for each by name. If they
    share decisions, some of the orders may be left out too. An order of 0 leaves one of several items empty, if it
    has no store.

    In the paper's model, with :math:`R` the terms of Eq. 31 that have no :math:`T`, and :math:`H` as in `closed_form`:

    .. math:: T = \frac{yw_1(1-x)}{D}, \quad \text{TPU} = R - \frac{K}{T} - HT

    >>> from growing_eoq.data import load
    >>> from growing_eoq.solvers import evaluate
    >>> mine = evaluate(load("broilers-logistic"), 120)
    >>> mine.feasible, round(mine.profit, 2), round(mine.forgone, 2)
    (True, 34396.48, 245.25)
    """
    scenario = require_scenario(scenario)
    policy, broken = given_policy(scenario, order_quantity, decisions)
    try:
        best = solve(scenario)
    except NoSolution:
        best = None
    return Evaluation(policy, broken, best)


@refusals_as_input_errors()
def given_policy(
    scenario: Scenario, order_quantity: PerItem, decisions: Mapping[str, PerItem | None]
) -> tuple[Result, tuple[str, ...]]:
    """The policy, completed at its best, and the constraints that it breaks."""
    ordered = _by_item(scenario, "order_quantity", order_quantity)
    if scenario.joint_replenishment and len(ordered) + (decisions.get("base_cycle") is not None) > 1:
        return _with_cycles_in_step(scenario, ordered, decisions)
    model = build_model(scenario)
    chosen = [
        each
        for key, given in {"order_quantity": order_quantity, **decisions}.items()
        for each in _read_decisions(scenario, model, key, given)
    ]
    missing = [name for name in scenario.item_names if name not in ordered]
    if missing and not (chosen and shared_parts(scenario)):
        raise InputError(f"order_quantity: missing for {', '.join(missing[:5])}; give one for each item")
    blocks, decided = item_blocks(model), {id(variable): value for variable, value in chosen}
    empty = [name for name, block in blocks.items() if decided.get(id(block.order_quantity)) == 0]
    for name in empty:
        leave_empty(blocks[name])
    completer = PolicyCompleter(model)
    for variable, _value in chosen:
        if variable.fixed:
            raise InputError(f"{public_name(variable)}: an extension fixes it at {variable.value:g}; remove that")
    found = completer.complete(completer.holding(decided))
    if found is None:
        definitions = "for example, a backlog cannot exceed a batch's good weight"
        raise InputError(f"these decisions describe no policy, since the model's own equations fail: {definitions}")
    policy = with_empty_items(_evaluated(scenario, ModelPoint(completer.translated, found.x)), empty)
    broken = [name for name, limit in policy.constraints.items() if limit.slack < 0]
    fractional = [_integrality_name(variable) for variable, value in chosen if variable.is_integer() and value % 1]
    return policy, (*broken, *fractional)


def _with_cycles_in_step(
    scenario: Scenario, orders: Mapping[str, float | str], decisions: Mapping[str, PerItem | None]
) -> tuple[Result, tuple[str, ...]]:
    """Typed orders are rounded, so their cycles are never exact multiples. One is kept, and the others follow it."""
    if len(orders) < len(scenario.items) or decisions.keys() & {"base_cycle", "cycle_multiple"}:
        raise InputError(
            f"order_quantity: joint_replenishment ties the orders; give all and no more, or {GIVE_ONE_ORDER}"
        )
    apart, _ = given_policy(scenario.replace(joint_replenishment=None), orders, decisions)
    in_step = {**decisions, "cycle_multiple": multiples_of({item.name: item.cycle_time for item in apart.items})}
    policies = []
    for name, order in orders.items():  # at a limit, only one of them may be rounded to its safe side
        policies.append(given_policy(scenario, {name: order}, in_step))
        if not policies[-1][1]:
            return policies[-1]
    return policies[0]


@np.errstate(all="ignore")
def _evaluated(scenario: Scenario, point: ModelPoint) -> Result:
    if faults := inexact_parts(point):
        raise InputError(f"order_quantity: at this policy, {faults[0]}.")
    (items,) = item_results(point)
    (table,) = constraint_tables(point, shadow_prices(point.translated.problem, point.x, None))
    profit = float(point.value(point.translated.model.profit))
    result = Result("evaluated", "given", None, profit, items, table.results, (), scenario, shared=shared_result(point))
    return with_findings(result, table.findings)


def _integrality_name(variable: VarData) -> str:
    return public_name(variable).replace("order_quantity", "whole_animals")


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


def _read_decisions(scenario: Scenario, model: Block, key: str, given: PerItem | None) -> list[tuple[VarData, float]]:
    """The variables that `key` names, whether shared or an item's, each with its given value."""
    shared, blocks = shared_variables(model), item_blocks(model)
    if key in shared and isinstance(given, str | int | float):
        return [_read_decision(scenario, shared[key], key, given)]
    found = []
    for name, value in _by_item(scenario, key, given).items():
        variable = shared.get(f"{key}[{name}]", blocks[name].component(key))
        if variable is None or variable.ctype is not pyo.Var or variable.is_indexed():
            raise InputError(f"{key}: is no decision here; {_way_to_decide(blocks[name], key)}")
        found.append(_read_decision(scenario, variable, key, value))
    return found


def _read_decision(scenario: Scenario, variable: VarData, key: str, value: float | str) -> tuple[VarData, float]:
    """The variable, and the given value in the scenario's units."""
    is_order = key == "order_quantity"
    is_positive = is_order and variable.parent_block().component(USE) is None  # since it cannot be left empty
    dimension = notation(variable).dimension
    try:
        with measured_in(scenario.units):
            written = dimension.label("money", "weight", "time") if dimension else "1"
            number = Quantity("", key, written or "1", positive=is_positive, signed=not is_order).read(value)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    low, high = bounds_of(variable)
    if not is_order and not low <= number <= high:
        raise InputError(f"{key}: must be between {low:g} and {high:g}, not {number:g}")
    return variable, number


def _way_to_decide(block: Block, key: str) -> str:
    if key in block.ledger.inputs:
        return f"change the scenario's {key} instead"
    if switch := switch_for(key):
        return f"give the item a {switch}"
    return hint(key, [each.local_name for each in block.component_objects(pyo.Var) if not each.is_indexed()])
