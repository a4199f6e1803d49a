"""`compare`: the solver's answer beside the closed form's, each found without the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..data import Item, Scenario, SplitLinear, WeightRange
from ..data.inputs import inputs
from ..data.scenario import require_scenario
from .analytic.growth import Array
from .analytic.solution import closed_form_at
from .analytic.steps import run_steps
from .evaluation import Assessor
from .optimise import solve
from .result import ItemResult, NoSolution, Result

DECISION_TOLERANCE = 1e-7
PROFIT_TOLERANCE = 1e-9  # of turnover: profit is a difference, and may be near zero
TIE = 1e-13  # of turnover: two discrete choices this close cannot be told apart in floating point
WEIGHTS_SCANNED = 2001
COMPARED = ("order_quantity", "cycle_time", "growth_time", "screening_time", "backorder", "emissions", "profit")


@dataclass(frozen=True)
class Comparison:
    """Both answers, or both verdicts that there is none.

    If the closed form's policy breaks some of the user's constraints, they are named in `broken`. It is then
    only an upper bound, and `agrees` means that the solver stays below it.
    """

    name: str
    agrees: bool
    solver: Result | NoSolution
    closed_form: Result | NoSolution
    relative_gap: Mapping[str, float] = field(default_factory=dict)  # the largest over the items
    broken: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def cost_of_constraints(self) -> float | None:
        """The profit per unit time that the broken constraints take away."""
        if self.broken and isinstance(self.solver, Result) and isinstance(self.closed_form, Result):
            return self.closed_form.profit - self.solver.profit
        return None


def compare(scenario: Scenario, *, solver: str = "auto", time_limit: float | None = None) -> Comparison:
    """Solve both ways and compare decisions, times and profit. Agreement in profit alone proves little."""
    require_scenario(scenario)
    solved: Result | NoSolution
    try:
        solved = solve(scenario, solver=solver, time_limit=time_limit)
    except NoSolution as verdict:
        solved = verdict
    return cross_check(scenario, solved)


def closed_form_beside(scenario: Scenario, solved: Result | NoSolution) -> Result:
    """The closed form that a solver's answer is held against: at the solver's weights, where they are free."""
    policies = solved.items if isinstance(solved, Result) else (None,) * len(scenario.items)
    weights = [_weight(item, policy) for item, policy in zip(scenario.items, policies, strict=True)]
    return closed_form_at(scenario, weights)


def cross_check(scenario: Scenario, solved: Result | NoSolution) -> Comparison:
    """Hold a solver's answer against the closed form."""
    try:
        formula = closed_form_beside(scenario, solved)
    except NoSolution as verdict:
        # With constraints, a cycle that would shrink to nothing may be held up.
        unchecked = verdict.status == "unbounded" and bool(scenario.constraints) and solved.status != "failed"
        notes = ("Without its constraints this scenario has no best policy, so nothing is checked.",) * unchecked
        return Comparison(scenario.name, unchecked or solved.status == verdict.status, solved, verdict, notes=notes)

    free = [item for item in scenario.items if isinstance(item.slaughter_weight, WeightRange)]
    notes = ("A free slaughter weight has no closed form: it is taken from the solver.",) * bool(free)
    broken = _broken_by(formula) if scenario.constraints else ()
    if scenario.constraints and not broken:
        formula = replace(formula, status="optimal", optimality="global", warnings=formula.warnings[1:])
    if free and not broken:
        formula = replace(formula, optimality="local")
    if isinstance(solved, NoSolution):
        return Comparison(scenario.name, solved.status == "infeasible" and bool(broken), solved, formula, broken=broken)

    gaps, turnover = relative_gaps(solved.items, formula.items), sum(item.turnover for item in formula.items)
    agrees = below_bound(solved.profit, formula) if broken else within_tolerance(gaps)
    if not agrees and not broken and _tied(scenario, solved, formula, gaps):
        agrees, notes = True, (*notes, "Two different orders earn the same profit; each route chose one.")
    if free and not scenario.constraints:
        scanned = sum(_best_scanned(item) for item in scenario.items)
        better = scanned > solved.profit + PROFIT_TOLERANCE * turnover
        found = (
            "A weight among {:,} tried by formula earns more." if better else "None of {:,} other weights earns more."
        )
        agrees, notes = agrees and not better, (*notes, found.format(WEIGHTS_SCANNED))
    return Comparison(scenario.name, bool(agrees), solved, formula, gaps, broken, notes)


def relative_gaps(solved: Sequence[ItemResult], formula: Sequence[ItemResult]) -> dict[str, float]:
    gaps: dict[str, float] = {}
    for ours, theirs in zip(solved, formula, strict=True):
        # A growth time may be zero, and then only its share of the cycle means anything.
        floors = {"growth_time": 1e-6 * theirs.cycle_time, "profit": theirs.turnover}
        for key in COMPARED:
            a, b = getattr(ours, key), getattr(theirs, key)
            if a is not None and b is not None:
                gap = 0.0 if a == b else float(abs(a - b) / max(abs(a), abs(b), floors.get(key, 0)))
                gaps[key] = max(gaps.get(key, 0), gap if gap == gap else 1.0)  # NaN agrees with nothing
    return gaps


def below_bound(profit: float, formula: Result) -> bool:
    """All that can be asked of a constrained profit."""
    return profit <= formula.profit + PROFIT_TOLERANCE * sum(item.turnover for item in formula.items)


def within_tolerance(gaps: Mapping[str, float]) -> bool:
    return all(gap <= (PROFIT_TOLERANCE if key == "profit" else DECISION_TOLERANCE) for key, gap in gaps.items())


def _tied(scenario: Scenario, solved: Result, formula: Result, gaps: Mapping[str, float]) -> bool:
    """Whether the only differences are between neighbouring counts, or price tiers, of equal profit."""

    def tier(item: Item, policy: ItemResult) -> int:
        return sum(policy.order_quantity >= start for start in item.discounts.from_quantity) if item.discounts else 0

    return gaps["profit"] <= TIE and all(
        within_tolerance(relative_gaps([ours], [theirs]))
        or (item.whole_animals and abs(ours.order_quantity - theirs.order_quantity) == 1)
        or tier(item, ours) != tier(item, theirs)
        for item, ours, theirs in zip(scenario.items, solved.items, formula.items, strict=True)
    )


def _broken_by(formula: Result) -> tuple[str, ...]:
    decisions = {}
    for item, policy in zip(formula.scenario.items, formula.items, strict=True):
        decisions[policy.name] = {"order_quantity": policy.order_quantity}
        if isinstance(item.slaughter_weight, WeightRange):
            decisions[policy.name]["slaughter_weight"] = policy.slaughter_weight
    return Assessor(formula.scenario).assess(decisions, within_limits=False)[1]


def _sides_of_breaks(item: Item) -> list[float]:
    """Each break in a free weight's range, and the next number above it, which lies in the next region."""
    lightest, heaviest = item.weight_range
    breaks = item.growth.break_weights if isinstance(item.growth, SplitLinear) else ()
    inside = [
        edge for edge in breaks if lightest <= edge <= heaviest and isinstance(item.slaughter_weight, WeightRange)
    ]
    return [side for edge in inside for side in (edge, float(np.nextafter(edge, np.inf)))]


def _profits(item: Item, weights: Sequence[float]) -> Array:
    steps, _ = run_steps(item, inputs(item) | {"slaughter_weight": np.array(weights)})
    return np.nan_to_num(steps.profit, nan=-np.inf)


def _weight(item: Item, policy: ItemResult | None) -> float:
    """The weight at which the closed form is taken: the input, or else the solver's, on a step's better side."""
    if policy is None or not isinstance(item.slaughter_weight, WeightRange):
        return item.weight_range[0]
    sides = [side for side in _sides_of_breaks(item) if abs(side / policy.slaughter_weight - 1) < 1e-10]
    return sides[_profits(item, sides).argmax()] if sides else policy.slaughter_weight


def _best_scanned(item: Item) -> float:
    return float(_profits(item, [*np.linspace(*item.weight_range, WEIGHTS_SCANNED), *_sides_of_breaks(item)]).max())
