"""What a solve returns, and what it raises when there is nothing to return."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..data import InputError, Scenario
from ..data.errors import suggestion
from ..data.feedback.display import ShownAsTables
from ..data.units.conversion import Dimension
from .findings import Finding, warnings_of

_ALWAYS = ("order_quantity", "cycle_time", "growth_time", "screening_time", "slaughter_weight")
_OPTIONAL = ("backorder", "emissions")


@dataclass(frozen=True)
class ItemResult:
    """One item's policy, in the scenario's units. Money is per unit time.

    The fields are those of the JSON in :doc:`/docs/commands`. `breakdown` has "revenue" and then each cost, and
    `quantities` the decisions and quantities that have no field of their own.

    Of several items, one with no store may be best left empty. `is_empty` is then true, the order is 0, the cycle is
    infinite, and the profit is minus its costs per unit time.
    """

    name: str
    order_quantity: float
    cycle_time: float
    growth_time: float
    screening_time: float
    slaughter_weight: float
    profit: float
    breakdown: Mapping[str, float]  # "revenue", then each cost as a positive number
    backorder: float | None = None
    emissions: float | None = None
    quantities: Mapping[str, float] = field(default_factory=dict)  # the other decisions and quantities, by name
    key_figures: Mapping[str, float] = field(default_factory=dict)  # per animal, per weight sold, and the peak stock
    dimensions: Mapping[str, Dimension] = field(default_factory=dict, repr=False, compare=False)  # where known
    is_empty: bool = False

    @classmethod
    def of(cls, quantities: Mapping[str, float], **given: Any) -> "ItemResult":
        """With those of the `quantities` that have a field of their own put there."""
        own: dict[str, Any] = {key: value for key, value in quantities.items() if key in _OPTIONAL}
        others = {key: value for key, value in quantities.items() if key not in own and key not in given}
        return cls(**given, **own, quantities=others)

    def numbers(self) -> dict[str, float]:
        """Every decision and quantity by name, with the profit last."""
        named = {key: value for key in (*_ALWAYS, *_OPTIONAL) if (value := getattr(self, key)) is not None}
        return {**named, **self.quantities, "profit": self.profit}

    @property
    def turnover(self) -> float:
        """The larger of revenue and cost: the size of the numbers that profit is the difference of."""
        revenue = self.breakdown.get("revenue", 0.0)
        return max(abs(revenue), abs(revenue - self.profit))


@dataclass(frozen=True)
class SharedResult:
    """What belongs to no one item: the shared decisions and other `quantities`, and the `costs` per unit time.

    The result's profit is the sum of the items' profits, less these costs.
    """

    quantities: Mapping[str, float]
    costs: Mapping[str, float]
    dimensions: Mapping[str, Dimension] = field(default_factory=dict, repr=False, compare=False)  # where known


@dataclass(frozen=True)
class ConstraintResult:
    """A constraint at a policy. A broken one has a negative slack.

    `shadow_price` is the profit gained per unit of loosening, and None in a model with integer decisions.
    """

    binding: bool
    slack: float
    shadow_price: float | None  # profit gained per unit of loosening; None in integer models
    slack_unit: str = ""
    shadow_price_unit: str = ""


@dataclass(frozen=True)
class Result(ShownAsTables):
    """A policy. With one item, its numbers can be read here directly: `result.order_quantity`.

    `status` is "optimal"; or "feasible", if the search stopped early, with its `gap` if one is known; or,
    from the closed form alone, "bound", when the scenario has constraints that it did not look at. It is
    "unprofitable" if a farm that sells at harvest had better stay empty; the numbers are then those of full houses,
    which are no optimum, so `optimality` is None.

    `items` has an `ItemResult` for each item, and `constraints` a `ConstraintResult` for each name. `objective` is the
    objective's value, if that is not the profit. A policy that was given, and not found, has the status "evaluated".
    `shared` is None unless the items have decisions or costs in common.

    `warnings` are sentences. `findings` has the same as values, each with its `kind`, its `item` and the scenario's
    `keys` that it is about, and also says why an optimum is not proved global.
    """

    status: Literal["optimal", "feasible", "bound", "evaluated", "unprofitable"]
    solver: str
    optimality: Literal["global", "local"] | None
    profit: float
    items: tuple[ItemResult, ...]
    constraints: Mapping[str, ConstraintResult]
    warnings: tuple[str, ...]
    scenario: Scenario = field(repr=False)
    gap: float | None = None
    objective: float | None = None  # its value, if it is not the profit
    proof: str | None = None  # what a solver's "global" or "unprofitable" rests on, in words
    shared: SharedResult | None = None
    findings: tuple[Finding, ...] = field(default=(), repr=False, compare=False)

    def item(self, name: str | None = None) -> ItemResult:
        """The policy of the item with that name, or of the only item."""
        for item in self.items:
            if item.name == name or (name is None and len(self.items) == 1):
                return item
        hint = suggestion(name or "", (item.name for item in self.items))
        raise InputError(f"name one of the items, as in result.item({self.items[0].name!r}); {hint}")

    @property
    def order_quantity(self) -> float:
        return self.item().order_quantity

    @property
    def cycle_time(self) -> float:
        return self.item().cycle_time

    @property
    def growth_time(self) -> float:
        return self.item().growth_time

    @property
    def screening_time(self) -> float:
        return self.item().screening_time

    @property
    def slaughter_weight(self) -> float:
        return self.item().slaughter_weight

    @property
    def backorder(self) -> float | None:
        return self.item().backorder

    @property
    def emissions(self) -> float | None:
        return self.item().emissions

    @property
    def quantities(self) -> Mapping[str, float]:
        return self.item().quantities

    @property
    def key_figures(self) -> Mapping[str, float]:
        return self.item().key_figures

    @property
    def breakdown(self) -> Mapping[str, float]:
        return self.item().breakdown


def with_findings(result: Result, findings: Iterable[Finding]) -> Result:
    """With these in place of its own, and their sentences as its warnings."""
    findings = tuple(findings)
    if findings == result.findings:
        return result
    return replace(result, findings=findings, warnings=warnings_of(findings, result.scenario))


def shared_cost(result: Result) -> float:
    """Per unit time: what the profit is below the sum of the items' profits."""
    return sum(result.shared.costs.values()) if result.shared else 0.0


class NoSolution(Exception):
    """There is no policy to give. If infeasible, `conflict` names constraints that cannot all hold.

    It is raised in place of a result, and a `Comparison` holds it as a value. `status` is "infeasible", "unbounded" or
    "failed", and `message` says why.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.solvers import NoSolution, solve
    >>> try:
    ...     solve(load("broilers-logistic").replace(screening_rate="1 g/min"))
    ... except NoSolution as verdict:
    ...     print(verdict.status, verdict.conflict)
    infeasible ['screening_keeps_up']
    """

    def __init__(
        self, status: Literal["infeasible", "unbounded", "failed"], message: str, conflict: Iterable[str] = ()
    ) -> None:
        self.status, self.message, self.conflict = status, message, list(conflict)
        super().__init__(status, message, self.conflict)

    def __str__(self) -> str:
        return f"{self.status}: {self.message}"
