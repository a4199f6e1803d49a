"""What to tell the user about inputs that are legal but look wrong, or that leave no policy."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from ..data import Item, Scenario, Units
from ..data.fields import basis_of
from ..data.items.item import VARIANTS, keeps_stock, variants_of
from ..data.variants.costs import PER_TIME
from .result import ItemResult, NoSolution, Result

MAX_WARNINGS = 20
LONG_YEARS = 10
IDLE_CYCLE_RATIO = 2  # a cycle of over a year is odd if a house could raise more batches than this in it
LARGEST_PLAIN_FIGURE = 1e15  # from here on a float's last whole digits are rounding, so it is shown with an exponent
SMALLEST_WHOLE_FIGURE = 1e5  # from here on the whole part has the six digits that a message shows

_MAKES_A_LOSS = "the best policy makes a loss; check the prices and costs, and their units"
_MISSES_STANDING_COSTS = "each batch pays, but not enough for the costs per unit time; an empty farm would lose more"
_NOT_PROVED = "that no batch pays rests on a local search, with no proof"
_STAY_EMPTY = "no batch pays for itself, so it is best to stay empty"
BUDGET_ONLY = "; these figures are for full houses"


def advise(scenario: Scenario, policies: Sequence[ItemResult]) -> tuple[str, ...]:
    """The warnings for a solved scenario."""
    found = [
        f"{policy.name}: {warning}" if len(policies) > 1 else warning
        for item, policy in zip(scenario.items, policies, strict=True)
        if not policy.is_empty
        for warnings in (_unit_slips(item, policy, scenario.units), _oddities(item, policy))
        for warning in warnings
    ]
    kinds = {item.growth.kind for item in scenario.items} if scenario.extensions else set()
    found += [
        f'no item uses the curve of {each.name}; set growth.kind = "{each.curve}"'
        for each in scenario.extensions
        if each.curve and each.curve not in kinds
    ]
    if len(found) > MAX_WARNINGS:
        return (*found[:MAX_WARNINGS], f"and {len(found) - MAX_WARNINGS:,} more warnings")
    return tuple(found)


def _unit_slips(item: Item, policy: ItemResult, units: Units) -> Iterator[str]:
    growth = item.growth
    growth_days, cycle_days = policy.growth_time * units.days, policy.cycle_time * units.days
    check_rate = f'check the unit of {growth.rate_key}: a bare number is per {units.time}, and a value may say "/day"'
    if growth_days > 365 * LONG_YEARS:
        yield f"the animals take {growth_days / 365:,.0f} years to grow; {check_rate}"
    elif 0 < growth_days < 1 and policy.slaughter_weight > 1.5 * item.newborn_weight:
        yield f"the animals grow up in {growth_days * 24:.2g} hours; {check_rate}"
    elif cycle_days > 365 * LONG_YEARS:
        yield f"a cycle lasts {cycle_days / 365:,.0f} years; check the units of demand, holding_cost and setup_time"
    elif growth_days and cycle_days > max(365, IDLE_CYCLE_RATIO * (growth_days + item.setup_time * units.days)):
        yield (
            f"a cycle lasts {cycle_days / 365:.1f} years, though a batch grows in {growth_days:,.0f} days; "
            + _why_so_long(item)
        )
    if policy.order_quantity < 1:
        yield f"the order is {policy.order_quantity:.2g} of one animal; check the units of demand and the weights"
    yield from growth.warnings(item.newborn_weight, units)
    yield from growth.warnings_of_start(item.newborn_weight, policy.growth_time, units)


def _why_so_long(item: Item) -> str:
    if not keeps_stock(item):
        return "the houses stand empty for most of it. Check demand and your constraints"
    return 'the meat waits in store. Check holding_cost; with no store, set sales = "at_harvest" and a capacity'


def _oddities(item: Item, policy: ItemResult) -> Iterator[str]:
    if (item.salvage_price or 0) > policy.quantities.get("selling_price_per_weight", item.selling_price):
        yield "salvage_price is above selling_price, so poor stock earns more than good; check both"
    if policy.profit < 0 < item.selling_price:
        pays = not keeps_stock(item) and policy.profit + standing_costs(item) > 0
        yield _MISSES_STANDING_COSTS if pays else _MAKES_A_LOSS
    stored_for = 0.0 if not keeps_stock(item) else policy.quantities.get("demand_in_weight", item.demand or 0.0)
    limit = 1 - stored_for / (item.screening_rate or math.inf)
    if item.mean_defect_fraction < item.defect_range[1] and item.defect_range[1] > limit:
        yield (
            f"the mean defect fraction passes x_res = {limit:.4g}, but its upper end {item.defect_range[1]:g} does "
            "not: the worst batches will run short during screening; raise screening_rate"
        )
    for name in variants_of(item):
        if hasattr(VARIANTS[name], "warnings"):
            yield from VARIANTS[name].warnings(item)


def standing_costs(item: Item) -> float:
    """The named costs per unit time, such as rent, which an empty farm pays too."""
    return sum(price for price in (item.costs or {}).values() if basis_of(price) == PER_TIME)


def as_unprofitable(result: Result, names: Sequence[str]) -> Result:
    """The result, if these items of it had better stay empty. It is then a budget, and claims no optimum."""
    if not names:
        return result
    prefixes = [f"{name}: " if len(result.items) > 1 else "" for name in names]
    replaced = {prefix + _MAKES_A_LOSS for prefix in prefixes}
    verdicts = [prefix + _STAY_EMPTY + BUDGET_ONLY for prefix in prefixes if not result.items[0].is_empty]
    others = [each for each in result.warnings if each not in replaced]
    if result.status == "optimal":
        proof = result.proof and f"{', '.join(names)}: best left empty, by this proof: {result.proof}"
        others += [_NOT_PROVED] if result.optimality == "local" else []
        result = replace(result, status="unprofitable", optimality=None, proof=proof)
    return replace(
        result,
        warnings=(*verdicts, *others),
        constraints={name: replace(each, shadow_price=None) for name, each in result.constraints.items()},
    )


def left_empty(item: str, pays_alone: bool, limits: Sequence[str]) -> str:
    if not pays_alone:
        return f"{item}: it is left empty, since no batch pays for itself"
    if not limits:
        return f"{item}: it is left empty, since its batches would cost the other items more than they earn"
    earn = "earns" if len(limits) == 1 else "earn"
    return f"{item}: it is left empty, since {' and '.join(limits)} {earn} more from the other items"


def waits_without_end(item: str) -> str:
    return (
        f"{item}: a constraint asks for a batch, but every longer wait between batches earns more, so no cycle is "
        "best. Limit its cycle_time, or remove that constraint to let it be left empty"
    )


def endless_harvest(item: str, is_the_order: bool) -> NoSolution:
    """The verdict for a farm that sells at harvest, whose order, or else whose cycle, grows without limit."""
    if is_the_order:
        cause = 'every larger batch earns more. Give it a capacity, like "1800 animals"'
    else:
        cause = "it is best left empty, since no batch pays. For the budget of full houses, give it a capacity"
    return NoSolution("unbounded", f"{item}: {cause}.")


def ways_to_ease(conflict: Sequence[str]) -> list[str]:
    """A sentence for each variant that could help to meet one of these constraints."""
    names = {name.rpartition(".")[2] for name in conflict}
    return [way for each in VARIANTS.values() for name, way in getattr(each, "EASES", {}).items() if name in names]


def screening_too_slow(name: str, item: Item, units: Units, share_rejected: float | None = None) -> NoSolution:
    """The verdict when Eq. 36 fails. `name` is the constraint's, with its item's prefix."""
    demand, rate = item.demand or 0.0, item.screening_rate or math.inf
    defects = item.mean_defect_fraction if share_rejected is None else float(share_rejected)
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
        if abs(number) < LARGEST_PLAIN_FIGURE:
            number = float(Decimal(repr(number)).quantize(last_place, ROUND_CEILING if round_up else ROUND_FLOOR))
    return f"{number:,.0f}" if SMALLEST_WHOLE_FIGURE <= abs(number) < LARGEST_PLAIN_FIGURE else f"{number + 0.0:,.6g}"
