"""What to tell the user about inputs that are legal but look wrong, or that leave no policy."""

from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import pairwise

from ..data import Gompertz, Item, Logistic, Scenario, SplitLinear, Uniform, Units
from .result import ItemResult, NoSolution

MAX_WARNINGS = 20
LONG_YEARS = 10


def advise(scenario: Scenario, policies: Sequence[ItemResult]) -> tuple[str, ...]:
    """The warnings for a solved scenario."""
    found = [
        f"{policy.name}: {warning}" if len(policies) > 1 else warning
        for item, policy in zip(scenario.items, policies, strict=True)
        for warnings in (_unit_slips(item, policy, scenario.units), _oddities(item, policy))
        for warning in warnings
    ]
    hidden = len(found) - MAX_WARNINGS
    return (*found[:MAX_WARNINGS], *([f"and {hidden:,} more warnings"] if hidden > 0 else []))


def _unit_slips(item: Item, policy: ItemResult, units: Units) -> Iterator[str]:
    growth = item.growth
    growth_days, cycle_days = policy.growth_time * units.days, policy.cycle_time * units.days
    rate = "growth.rates" if isinstance(growth, SplitLinear) else "growth.rate"
    check_rate = f'check the unit of {rate}: a bare number is per {units.time}, and a value may say "/day"'
    if growth_days > 365 * LONG_YEARS:
        yield f"the animals take {growth_days / 365:,.0f} years to grow; {check_rate}"
    elif 0 < growth_days < 1 and policy.slaughter_weight > 1.5 * item.newborn_weight:
        yield f"the animals grow up in {growth_days * 24:.2g} hours; {check_rate}"
    elif cycle_days > 365 * LONG_YEARS:
        yield f"a cycle lasts {cycle_days / 365:,.0f} years; check the units of demand, holding_cost and setup_time"
    if policy.order_quantity < 1:
        yield f"the order is {policy.order_quantity:.2g} of one animal; check the units of demand and the weights"
    if isinstance(growth, Logistic | Gompertz) and not 0.2 < item.newborn_weight / (growth.lightest or 1e-300) < 5:
        yield (
            f"the curve starts at {growth.lightest:.4g} {units.weight} but newborn_weight is "
            f"{item.newborn_weight:g}; check their units and growth.integration_constant"
        )
    if isinstance(growth, SplitLinear) and growth.break_times:
        gains = pairwise((item.newborn_weight, *growth.break_weights))
        spans = zip(growth.rates, gains, pairwise((0, *growth.break_times)), strict=False)
        if any(not 0.5 < rate * (t1 - t0) / (w1 - w0) < 2 for rate, (w0, w1), (t0, t1) in spans):
            yield "growth.break_times are far from what the rates imply; check their units, or leave them out"


def _oddities(item: Item, policy: ItemResult) -> Iterator[str]:
    if item.salvage_price > item.selling_price:
        yield "salvage_price is above selling_price, so poor stock earns more than good; check both"
    if policy.profit < 0 < item.selling_price:
        yield "the best policy makes a loss; check the prices and costs, and their units"
    limit = 1 - item.demand / item.screening_rate
    if isinstance(item.defect_fraction, Uniform) and item.defect_range[1] > limit:
        yield (
            f"the mean defect fraction passes x_res = {limit:.4g}, but its upper end {item.defect_range[1]:g} does "
            "not: the worst batches will run short during screening; raise screening_rate"
        )
    if item.defect_variance and not isinstance(item.defect_fraction, Uniform):
        yield "defect_variance changes nothing unless defect_fraction is given as { uniform = [low, high] }"


def screening_too_slow(name: str, item: Item, units: Units) -> NoSolution:
    """The verdict when Eq. 36 fails. `name` is the constraint's, with its item's prefix."""
    demand, rate, defects = item.demand, item.screening_rate, item.mean_defect_fraction
    unit = units.label("weight/time")
    return NoSolution(
        "infeasible",
        f"{name} cannot hold: screening passes {figure(rate * (1 - defects))} {unit} of good stock, and demand is "
        f"{figure(demand)}. screening_rate must be at least {figure(demand / (1 - defects), round_up=True)} {unit}.",
        [name],
    )


def no_shortest_cycle(item: str) -> NoSolution:
    return NoSolution(
        "unbounded",
        f"{item}: with no setup cost and no growth time, every shorter cycle is better, so none is best. "
        "Give it a setup_cost or a setup_time, or a lower limit on order_quantity.",
    )


def figure(number: float, round_up: bool | None = None) -> str:
    """Six digits or the whole part. A needed value is rounded to its safe side, so that typing it in works."""
    number = float(f"{number:.11g}")
    if round_up is not None and number:
        last_place = Decimal(1).scaleb(min(Decimal(repr(number)).adjusted() - 5, 0))
        if abs(number) < 1e15:
            number = float(Decimal(repr(number)).quantize(last_place, ROUND_CEILING if round_up else ROUND_FLOOR))
    return f"{number:,.0f}" if 1e5 <= abs(number) < 1e15 else f"{number + 0.0:,.6g}"
