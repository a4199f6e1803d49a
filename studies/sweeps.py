"""`sensitivity`: the paper's Figs. 6–8 for any scenario, and the profit's elasticities."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, Literal, NamedTuple

from ..data import InputError, Item, Scenario, Uniform
from ..data.feedback.deadline import seconds_left, share_of_time_left
from ..data.feedback.display import ShownAsTables
from ..data.feedback.progress import Task, working
from ..data.items.inputs import describe
from ..data.items.item import keeps_stock
from ..data.items.synonyms import hint
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import require_scenario
from ..data.units.conversion import Dimension
from ..data.variants.joint_replenishment import SETUP_COST, SETUP_COST_KEY
from ..formulations import build_model, item_blocks
from ..formulations.inputs import component_of
from ..formulations.ledger import Block
from ..solvers import NoSolution, Result, solve
from ..solvers.findings import Kind
from ..solvers.pipeline import stack_size
from .decisions import Reported, decisions_of, numbers_of, unique_heading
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
from .variations import (
    SHARE_FOR_ONE_SOLVE,
    Answer,
    BasePolicy,
    NotReached,
    Variation,
    VariationSolver,
    optimality_in_a_row,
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

# Of the time that a command has left.
SHARE_FOR_THE_BASE = 0.7  # more than for a row, since without the base there is no study
SHARE_FOR_PREPARING = 0.05  # solving a stack takes several times as long as making its scenarios

NOT_REACHED = "not reached"  # the status of a point for which a command's time limit left no time


@dataclass(frozen=True)
class ItemPoint:
    """One item's part of a re-solve. A change is None if it is from zero."""

    order_quantity: float
    profit: float
    order_change: float | None
    profit_change: float | None


@dataclass(frozen=True)
class SweepPoint:
    """One re-solve. Without a policy it has a `message` and no numbers. Changes are shares of the base value.

    `status`, `optimality` and `proof` are this point's own, as in a `Result`, whatever those of the base are. But
    `optimality` is "local" if "unprofitable" is not proved, and None if every longer wait would earn more.
    """

    at: float  # the input's change, or in `defects` the mean defect fraction itself
    status: str
    order_quantity: float | None = None  # summed over the items; `items` has each apart
    profit: float | None = None
    order_change: float | None = None
    profit_change: float | None = None  # over the size of the base profit, so that up is better even in a loss
    message: str | None = None
    items: Mapping[str, ItemPoint] = field(default_factory=dict, hash=False)
    step: int | None = None  # how many more or fewer, for an input that is a whole number
    decisions: Mapping[str, float | None] = field(default_factory=dict, hash=False)  # named as a batch's columns are
    optimality: Literal["global", "local"] | None = None
    proof: str | None = None


class VariedInput(NamedTuple):
    """What a table says of an input. It has no `value` if it is a limit, or stands for several different numbers."""

    symbol: str | None = None
    value: float | None = None
    dimension: Dimension | None = None

    def value_at(self, change: float, step: int | None) -> float | None:
        if self.value is None:
            return None
        return self.value * (1 + change) if step is None else self.value + step


@dataclass(frozen=True)
class Sensitivity(ShownAsTables):
    """How the best policy moves with each input.

    `base` is the scenario's own result. `sweeps` has a `SweepPoint` for each change of each input, and `defects` one
    for each mean defect fraction. `elasticities` are in percent of profit per percent of each input.
    `decisions` and `inputs` give the symbols and dimensions that tables show.
    """

    base: Result
    sweeps: Mapping[str, tuple[SweepPoint, ...]]  # Figs. 7 and 8, by input
    defects: tuple[SweepPoint, ...]  # Fig. 6
    elasticities: Mapping[str, float | None]  # % of profit per % of each input; None if there is none
    relaxed: tuple[str, ...] = ()  # the elasticities that treat whole numbers as fractions, because a limit binds
    decisions: tuple[Reported, ...] = field(default=(), repr=False)
    inputs: Mapping[str, VariedInput] = field(default_factory=dict, repr=False)

    def rows(self) -> list[dict[str, Any]]:
        """The usual table: the base, and then each input at each change, against every decision and the profit."""
        base = point_of(0.0, self.base, self.base, self.decisions)
        return [
            with_outcome({"input": "base", "change": 0.0, "value": None}, base, self.decisions),
            *(
                with_outcome(
                    {"input": key, "change": point.at, "value": self._value(key, point)}, point, self.decisions
                )
                for key, points in self.sweeps.items()
                for point in points
            ),
        ]

    def _value(self, key: str, point: SweepPoint) -> float | None:
        return self.inputs.get(key, VariedInput()).value_at(point.at, point.step)


def with_outcome(changes: dict[str, Any], point: SweepPoint, decisions: Sequence[Reported]) -> dict[str, Any]:
    """A row of a table. A decision that an extension has named like another column is `NAME (result)`.

    The column `optimality` is newer than such decisions, so there it is the built-in one that gives way.
    """
    last = {"profit": point.profit, "profit_change": point.profit_change, "message": point.message}
    row = changes | {"status": point.status}
    for each in decisions:
        row[each.name + " (result)" * (each.name in row or each.name in last)] = point.decisions.get(each.name)
    return row | last | {unique_heading("optimality", " (result)", row): point.optimality}


class Change(NamedTuple):
    inputs: dict[int, dict[str, Any]]  # the new values of each item, by its place
    limits: dict[str, float]  # the factor on each limit that moves


@rereads_extensions
def sensitivity(
    scenario: Scenario,
    keys: Sequence[str] | None = None,
    changes: Sequence[float] = CHANGES,
    *,
    time_limit: float | None = None,
    prove: bool = False,
) -> Sensitivity:
    r"""Solve again with each input in `keys` changed by each share in `changes`.

    `demand` moves in every item at once, `duck.demand` in one, and `constraints.barn` is that constraint's limit.
    A whole input, such as `houses`, moves by the nearest whole numbers, and always by one.
    The default keys are the paper's seven, the prices, the whole inputs, the limits, those that extensions
    declare, and any other with a large elasticity. `time_limit` is for each solve.
    Raises NoSolution if the scenario itself has none.

    Each point has its own `optimality`. One that is not proved is also solved from the base policy, and keeps the
    better answer. With `prove`, its proof is searched for too, which can take a few seconds for each.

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
    study = Study(require_scenario(scenario), keys or (), time_limit, prove)
    scenario, base, counts = study.scenario, study.base, study.counts
    with share_of_time_left(SHARE_FOR_ONE_SOLVE):
        elasticity_of, relaxed = _elasticities(study)
    keys = [*dict.fromkeys(keys or _usual_keys(scenario, elasticity_of, study.limits))]
    keys, changes = [key for key in keys if key not in counts], sorted(changes)
    fractions = DEFECT_FRACTIONS if "defect_fraction" in study.moved else ()
    planned = chain((study.changed(key, at) for key in keys for at in changes), map(study.with_defects, fractions))
    with working("Solving again", len(keys) * len(changes) + len(fractions)) as task:
        answers = study.answers(planned, task)
        sweeps = {key: tuple(study.point(at, next(answers)) for at in changes) for key in keys}
        defects = tuple(study.point(mean, next(answers)) for mean in fractions)
    sweeps |= {key: _sweep_of_count(study, key, changes) for key in counts}
    varied = {key: study.described(key) for key in sweeps}
    return Sensitivity(base, sweeps, defects, elasticity_of, relaxed, study.decisions, varied)


class Study:
    """A scenario's own result, and the ways in which it can be changed and solved again."""

    def __init__(self, scenario: Scenario, asked: Sequence[str], time_limit: float | None, prove: bool) -> None:
        self.scenario, self.time_limit = scenario, time_limit
        self.model = build_model(scenario)
        self.blocks = list(item_blocks(self.model).values())
        parameters = [item_parameters(item, block) for item, block in zip(scenario.items, self.blocks, strict=True)]
        self.decisions = decisions_of(self.model)
        with share_of_time_left(SHARE_FOR_THE_BASE):
            self.base = solve(self.model, time_limit=time_limit)
        self._solver = VariationSolver(BasePolicy.of(self.model), time_limit, prove)
        self.limits = add_limit_factors(self.model)
        self.moved = _keys_that_move(scenario, parameters, asked)
        self.counts = _counts_that_move(scenario, self.blocks, asked)
        known = [*self.moved, *self.counts, *self.limits]
        for key in set(asked).difference(known):
            meant = f"did you mean constraints.{key}?" if f"constraints.{key}" in self.limits else ""
            raise InputError(f"{key}: not an input that can be varied here; {meant or hint(key, known)}")

    def changed(self, key: str, share: float) -> Change:
        if key in self.limits:
            return Change({}, {key: 1 + share})
        items = self.scenario.items
        return Change({at: scaled(items[at], parameter, 1 + share) for at, parameter in self.moved[key].items()}, {})

    def with_defects(self, mean: float) -> Change:
        return Change({at: _defects(self.scenario.items[at], mean) for at in self.moved["defect_fraction"]}, {})

    def steps(self, key: str, changes: Sequence[float]) -> dict[int, float]:
        """For a whole input, each step with its share of the items' mean count."""
        count = self.counts[key]
        fewest, mean = min(count.values, key=count.values.__getitem__), sum(count.values.values()) / len(count.values)
        steps = whole_steps(self.scenario.items[fewest], count.key, count.values[fewest], changes)
        return {step: step / (mean or 1) for step in steps}

    def stepped(self, key: str, step: int) -> Change:
        """Every item takes the same step."""
        count = self.counts[key]
        return Change({at: {count.key: old + step} for at, old in count.values.items()}, {})

    def described(self, key: str) -> VariedInput:
        if key == SETUP_COST_KEY and (joint := self.scenario.joint_replenishment):
            return VariedInput(SETUP_COST.symbol, joint.setup_cost, Dimension.parse(SETUP_COST.dimension))
        if key in self.limits:
            return VariedInput()
        unmoved = self.stepped(key, 0) if key in self.counts else self.changed(key, 0)
        found = set()
        for at, values in unmoved.inputs.items():
            item = self.scenario.items[at]
            own_key = next(iter(values))  # any others, such as a defect fraction's range, only follow it
            if not key.endswith(own_key) or isinstance(values[own_key], list):
                return VariedInput()
            quantity = describe(item, own_key)
            found.add(VariedInput(quantity.symbol or None, values[own_key], Dimension.parse(quantity.dimension)))
        return found.pop() if len(found) == 1 else VariedInput()

    def answers(self, planned: Iterator[Change], task: Task, may_prove: bool = True) -> Iterator[Answer]:
        solver = self._solver if may_prove else self._solver._replace(prove=False)
        while chunk := list(self._next_stack(planned)):
            solved = solver.answers([each for each in chunk if isinstance(each, Variation)])
            for each in chunk:
                yield next(solved) if isinstance(each, Variation) else each
                task.done += 1

    def _next_stack(self, planned: Iterator[Change]) -> Iterator[Variation | InputError | NotReached]:
        """A stack gives all of its answers or none, so under a time limit it is kept small enough to finish."""
        kept_for_solving = (1 - SHARE_FOR_PREPARING) * seconds_left()
        for change in islice(planned, stack_size(self.scenario)):
            yield self._variation(change)
            if 0 < seconds_left() < kept_for_solving:
                return

    def _variation(self, change: Change) -> Variation | InputError | NotReached:
        if seconds_left() <= 0:
            return NotReached()
        try:
            return Variation(_replaced(self.scenario, change.inputs) if change.inputs else self.scenario, change.limits)
        except InputError as error:
            return error.with_traceback(None)

    def point(self, at: float, answer: Answer) -> SweepPoint:
        return point_of(at, self.base, answer, self.decisions)


def _elasticities(study: Study) -> tuple[Mapping[str, float | None], tuple[str, ...]]:
    params = {**_scaled_params(study.blocks, study.moved), **{key: [(each, 1)] for key, each in study.limits.items()}}

    def profits_at(factors: list[tuple[str, float]]) -> list[float | None]:
        with working("Solving again for the elasticities", len(factors)) as task:
            found = study.answers((study.changed(key, factor - 1) for key, factor in factors), task, may_prove=False)
            return [each.profit if isinstance(each, Result) else None for each in found]

    # With a waiting item no policy is best, and the wait at which each solve stops would swamp a small difference.
    if seconds_left() <= 0 or any(each.kind is Kind.WAITING for each in study.base.findings):
        return dict.fromkeys(params), ()
    # A budget of full houses is no optimum, so the envelope theorem does not apply.
    if study.base.status == "unprofitable":
        return by_differences(list(params), profits_at, study.base.profit), ()
    return elasticities(study.model, params, study.base.profit, study.time_limit)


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
        left_out = COUNTS_LEFT_OUT if asked or not keeps_stock(item) else {}
        for key, value in (left_out | counts_of(item, block)).items():
            for called in [each for each in (key, f"{name}.{key}") if each in asked] if asked else [key]:
                counts.setdefault(called, _Count(key, {})).values[at] = value
    return counts


def _sweep_of_count(study: Study, key: str, changes: Sequence[float]) -> tuple[SweepPoint, ...]:
    shares = study.steps(key, changes)
    with working(f"Solving again for {study.counts[key].key}", len(shares)) as task:
        answers = study.answers((study.stepped(key, step) for step in shares), task)
        return tuple(replace(study.point(share, next(answers)), step=step) for step, share in shares.items())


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


def point_of(at: float, base: Result, result: Answer, decisions: Sequence[Reported]) -> SweepPoint:
    if isinstance(result, NotReached):
        return SweepPoint(
            at, NOT_REACHED, message="the time limit passed before this was solved. Raise the time limit."
        )
    if isinstance(result, InputError):
        return SweepPoint(at, "invalid", message="; ".join(result.faults))
    if isinstance(result, NoSolution):
        return SweepPoint(at, result.status, message=result.message)
    items = {
        new.name: _beside(new.order_quantity, new.profit, old.order_quantity, old.profit)
        for new, old in zip(result.items, base.items, strict=True)
    }
    order, base_order = (sum(item.order_quantity for item in each.items) for each in (result, base))
    totals, numbers = _beside(order, result.profit, base_order, base.profit), numbers_of(result)
    chosen = {each.name: each.value_in(numbers) for each in decisions}
    return SweepPoint(
        at,
        result.status,
        **vars(totals),
        items=items,
        decisions=chosen,
        optimality=optimality_in_a_row(result),
        proof=result.proof,
    )


def _beside(order: float, profit: float, base_order: float, base_profit: float) -> ItemPoint:
    profit_change = (profit - base_profit) / abs(base_profit) if base_profit else None
    order_change = order / base_order - 1 if base_order else None if order else 0.0
    return ItemPoint(order, profit, order_change, profit_change)
