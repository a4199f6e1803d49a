"""What to tell the user about inputs that are legal but look wrong, or that leave no policy."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from ..data import Item, Scenario, Units
from ..data.fields import basis_of
from ..data.items.item import VARIANTS, keeps_stock, variants_of
from ..data.items.plan_keys import ignored_by_a_cycle
from ..data.variants.costs import PER_TIME
from .findings import Finding, Kind
from .result import ItemResult, NoSolution, Result, with_findings

MAX_WARNINGS = 20
LONG_YEARS = 10
IDLE_CYCLE_RATIO = 2  # a cycle of over a year is odd if a house could raise more batches than this in it
LARGEST_PLAIN_FIGURE = 1e15  # from here on a float's last whole digits are rounding, so it is shown with an exponent
SMALLEST_WHOLE_FIGURE = 1e5  # from here on the whole part has the six digits that a message shows


def advise(scenario: Scenario, policies: Sequence[ItemResult], waiting: Collection[int] = ()) -> list[Finding]:
    """The findings about a solved scenario. An item that is empty, or is `waiting`, has no real policy to judge."""
    found = ignored_plan_keys(scenario)
    for at, (item, policy) in enumerate(zip(scenario.items, policies, strict=True)):
        if not policy.is_empty and at not in waiting:
            found += [*_unit_slips(item, policy, scenario.units), *_oddities(item, policy)]
    kinds = {item.growth.kind for item in scenario.items} if scenario.extensions else set()
    found += [
        Finding.of(Kind.UNUSED_CURVE, keys=["growth.kind"], extension=each.name, curve=each.curve)
        for each in scenario.extensions
        if each.curve and each.curve not in kinds
    ]
    if len(found) > MAX_WARNINGS:
        return [*found[:MAX_WARNINGS], Finding.of(Kind.MORE, count=len(found) - MAX_WARNINGS)]
    return found


def ignored_plan_keys(scenario: Scenario) -> list[Finding]:
    cures = ignored_by_a_cycle(scenario.plan) if scenario.plan else {}
    return [Finding.of(Kind.IGNORED_PLAN_KEY, keys=[f"plan.{key}"], cure=cure) for key, cure in cures.items()]


def _unit_slips(item: Item, policy: ItemResult, units: Units) -> Iterator[Finding]:
    name, growth = policy.name, item.growth
    growth_days, cycle_days = policy.growth_time * units.days, policy.cycle_time * units.days
    if growth_days > 365 * LONG_YEARS:
        yield Finding.of(Kind.SLOW_GROWTH, name, [growth.rate_key], years=growth_days / 365)
    elif 0 < growth_days < 1 and policy.slaughter_weight > 1.5 * item.newborn_weight:
        yield Finding.of(Kind.FAST_GROWTH, name, [growth.rate_key], hours=growth_days * 24)
    elif cycle_days > 365 * LONG_YEARS:
        yield Finding.of(
            Kind.CYCLE_OF_MANY_YEARS, name, ["demand", "holding_cost", "setup_time"], years=cycle_days / 365
        )
    elif growth_days and cycle_days > max(365, IDLE_CYCLE_RATIO * (growth_days + item.setup_time * units.days)):
        kind, key = (Kind.LONG_IN_STORE, "holding_cost") if keeps_stock(item) else (Kind.IDLE_HOUSES, "demand")
        yield Finding.of(kind, name, [key], years=cycle_days / 365, growth_days=growth_days)
    if policy.order_quantity < 1:
        yield Finding.of(Kind.LESS_THAN_ONE_ANIMAL, name, ["demand", "slaughter_weight"], order=policy.order_quantity)
    for text in growth.warnings(item.newborn_weight, units):
        yield Finding.of(Kind.DOUBTFUL_INPUT, name, [growth.warnings_key], text=text)
    for text in growth.warnings_of_start(item.newborn_weight, policy.growth_time, units):
        yield Finding.of(Kind.DOUBTFUL_INPUT, name, [growth.start_warnings_key], text=text)


def _oddities(item: Item, policy: ItemResult) -> Iterator[Finding]:
    name = policy.name
    if (item.salvage_price or 0) > policy.quantities.get("selling_price_per_weight", item.selling_price):
        yield Finding.of(Kind.SALVAGE_ABOVE_PRICE, name, ["salvage_price", "selling_price"])
    if policy.profit < 0 < item.selling_price:
        if not keeps_stock(item) and policy.profit + standing_costs(item) > 0:
            yield Finding.of(Kind.STANDING_COSTS_NOT_MET, name, ["costs"])
        else:
            yield Finding.of(Kind.LOSS, name, ["selling_price"])
    stored_for = 0.0 if not keeps_stock(item) else policy.quantities.get("demand_in_weight", item.demand or 0.0)
    limit, worst = 1 - stored_for / (item.screening_rate or math.inf), item.defect_range[1]
    if item.mean_defect_fraction < worst and worst > limit:
        keys = ["screening_rate", "defect_fraction"]
        yield Finding.of(Kind.WORST_BATCHES_RUN_SHORT, name, keys, limit=limit, worst=worst)
    for variant in variants_of(item):
        if hasattr(VARIANTS[variant], "warnings"):
            for key, text in VARIANTS[variant].warnings(item):
                yield Finding.of(Kind.DOUBTFUL_INPUT, name, [key], text=text)


def standing_costs(item: Item) -> float:
    """The named costs per unit time, such as rent, which an empty farm pays too."""
    return sum(price for price in (item.costs or {}).values() if basis_of(price) == PER_TIME)


def as_unprofitable(result: Result) -> Result:
    """The result, if all its items had better stay empty. It is then a budget, and claims no optimum."""
    findings = [Finding.of(Kind.BUDGET_OF_FULL_HOUSES, each.name) for each in result.items if not each.is_empty]
    findings += [each for each in result.findings if each.kind is not Kind.LOSS]
    if result.status == "optimal":
        names = ", ".join(each.name for each in result.items)
        proof = result.proof and f"{names}: best left empty, by this proof: {result.proof}"
        findings += [Finding.of(Kind.EMPTY_WITHOUT_PROOF)] if result.optimality == "local" else []
        result = replace(result, status="unprofitable", optimality=None, proof=proof)
    unpriced = {name: replace(each, shadow_price=None) for name, each in result.constraints.items()}
    return with_findings(replace(result, constraints=unpriced), findings)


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


def percentage(share: float, digits: int = 2) -> str:
    """To so many significant digits, and never with an exponent."""
    return f"{Decimal(f'{100 * share:.{digits}g}'):,f}%"


def figure(number: float, round_up: bool | None = None) -> str:
    """Six digits or the whole part. A needed value is rounded to its safe side, so that typing it in works."""
    number = float(f"{number:.11g}")
    if round_up is not None and number:
        last_place = Decimal(1).scaleb(min(Decimal(repr(number)).adjusted() - 5, 0))
        if abs(number) < LARGEST_PLAIN_FIGURE:
            number = float(Decimal(repr(number)).quantize(last_place, ROUND_CEILING if round_up else ROUND_FLOOR))
    return f"{number:,.0f}" if SMALLEST_WHOLE_FIGURE <= abs(number) < LARGEST_PLAIN_FIGURE else f"{number + 0.0:,.6g}"
