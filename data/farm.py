"""The inputs of a dated plan: a scenario and a calendar put together, with every default filled in."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from .errors import InputError, quoted, suggestion
from .fields import Charge, basis_of
from .items.item import Item, keeps_stock, switch_of, variants_of
from .items.plan_keys import PlanKeys
from .scenarios.calendar import Calendar, calendar_of
from .scenarios.scenario import Scenario, require_scenario
from .variants import in_a_plan
from .variants.capacity import IN_WEIGHT

MAX_HOUSES = 1000
MAX_PLANNED_ITEMS = 100
SAME_MOMENT = 1e-11  # of the calendar's length: seven days, counted in years, is not always the same float
WEIGHT_DIGITS = 11  # weights that agree to these are the same: one that is due on a limit must not just miss it

CalendarSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Sequence[Any]] | Calendar


class House(NamedTuple):
    name: str
    capacity: float  # infinite if there is no limit
    by_weight: bool  # or else it counts animals
    items: tuple[str, ...]  # those that it takes


class Flock(NamedTuple):
    """One that is already growing on the first date."""

    house: str
    item: str
    animals: float
    age: float


class DatedItem(NamedTuple):
    """An item, with its figures for each date."""

    name: str
    item: Item
    demand: tuple[float, ...]
    contract: tuple[float, ...]
    selling_price: tuple[float, ...]
    purchase_price: tuple[float, ...]
    setup_cost: tuple[float, ...]
    growth_pace: tuple[float, ...]
    longest_wait: float  # between harvest and sale
    stock: float


@dataclass(frozen=True)
class Farm:
    scenario: Scenario
    calendar: Calendar
    rules: PlanKeys
    items: dict[str, DatedItem]
    houses: dict[str, House]
    flocks: tuple[Flock, ...]

    @property
    def moment(self) -> float:
        """Times that differ by less are the same."""
        return SAME_MOMENT * self.calendar.times[-1]


def rounded_weight(weight: float, item: Item) -> float:
    """A weight on a limit of the range, or on the edge of a price band, becomes that very number.

    A limit that was given in another unit has more digits than are kept, so rounding alone would miss it.
    """
    edges = item.price_by_weight.from_weight if item.price_by_weight else ()
    for limit in (*item.weight_range, *edges):
        if math.isclose(weight, limit, rel_tol=10.0**-WEIGHT_DIGITS):
            return float(limit)
    return float(f"{weight:.{WEIGHT_DIGITS}g}")


def farm_of(scenario: Scenario, source: CalendarSource) -> Farm:
    scenario = require_scenario(scenario)
    if faults := list(_meaningless(scenario)):
        raise InputError(*faults)
    calendar, rules = _calendar(source, scenario), scenario.plan or PlanKeys()
    stock = _stock(rules, scenario.item_names)
    items = {
        name: _dated(name, item, calendar, rules, stock.get(name, 0.0))
        for name, item in zip(scenario.item_names, scenario.items, strict=True)
    }
    if faults := [fault for each in items.values() for fault in _date_faults(each, calendar)]:
        raise InputError(*faults)
    houses = {house.name: house for house in _houses(items, rules)}
    return Farm(scenario, calendar, rules, items, houses, _flocks(items, houses, rules))


def _meaningless(scenario: Scenario) -> Iterator[str]:
    if len(scenario.items) > MAX_PLANNED_ITEMS:
        yield f"item: a plan has at most {MAX_PLANNED_ITEMS} items, not {len(scenario.items):,}"
        return
    instead = "remove it, and add what you need to the model from build_plan_model"
    for name in scenario.constraints:
        yield f"constraints.{name}: applies to a repeating cycle, so a plan cannot use it; {instead}"
    if scenario.joint_replenishment:
        yield f"joint_replenishment: applies to a repeating cycle, so a plan cannot use it; {instead}"
    for extension in scenario.extensions:
        yield f"{extension.name}: an extension applies to a repeating cycle, so a plan cannot use it; {instead}"
    for name, item in zip(scenario.item_names, scenario.items, strict=True):
        table = "item" if len(scenario.items) == 1 else f"item.{name}"
        for variant in variants_of(item):
            if variant not in in_a_plan.TAKEN:
                reason = in_a_plan.REFUSED.get(variant, "there is no repeating cycle for it to apply to")
                yield f"{table}.{switch_of(variant)}: has no meaning in a plan, where {reason}; remove it"
        if item.growth.may_have_steps:
            yield f"{table}.growth.break_times: a curve with steps does not give a weight for each date; leave them out"


def _calendar(source: CalendarSource, scenario: Scenario) -> Calendar:
    if isinstance(source, Calendar):
        return source
    if isinstance(source, Mapping):
        return calendar_of(source, scenario)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a calendar is the path of a table or a dict of columns, not {type(source).__name__}")
    from .tables.calendars import read_calendar  # only now, since the readers of spreadsheets are slow to import

    return read_calendar(source, scenario)[0]


def _stock(rules: PlanKeys, names: list[str]) -> dict[str, float]:
    if not isinstance(rules.stock, dict):
        if rules.stock and len(names) > 1:
            raise InputError(f"plan.stock: say which item it is, like {{ {names[0]} = {rules.stock:g} }}")
        return {names[0]: rules.stock}
    for name in rules.stock.keys() - set(names):
        raise InputError(f"plan.stock: unknown item {quoted(name)}; {suggestion(name, names)}")
    return rules.stock


def _dated(name: str, item: Item, calendar: Calendar, rules: PlanKeys, stock: float) -> DatedItem:
    def column(key: str, default: float) -> tuple[float, ...]:
        cells = calendar.columns.get((name, key), [None] * len(calendar.dates))
        return tuple(float(default) if cell is None else cell for cell in cells)

    demand = column("demand", math.inf)
    if item.demand is not None and not {(name, "demand"), (name, "contract")} & calendar.columns.keys():
        if basis_of(item.demand):
            raise InputError("demand: a plan sells by weight; give it as a weight per time, or as a calendar's column")
        steps = [later - earlier for earlier, later in pairwise(calendar.times)]
        demand = tuple(item.demand * step for step in (*steps, steps[-1]))
    shelf_life = math.inf if rules.shelf_life is None else rules.shelf_life
    return DatedItem(
        name=name,
        item=item,
        demand=demand,
        contract=column("contract", 0),
        selling_price=column("selling_price", item.selling_price),
        purchase_price=column("purchase_price", item.purchase_price),
        setup_cost=column("setup_cost", item.setup_cost or 0),
        growth_pace=column("growth_pace", 1),
        longest_wait=0.0 if not keeps_stock(item) else shelf_life,
        stock=stock,
    )


def _date_faults(dated: DatedItem, calendar: Calendar) -> Iterator[str]:
    usual = dated.item.purchase_price
    for row, most, least, price in zip(calendar.rows, dated.demand, dated.contract, dated.purchase_price, strict=True):
        if least > most:
            yield f"calendar, row {row}: the contract ({least:g}) is above the demand ({most:g}), which includes it"
        if price != usual:
            on_the_date = Charge(price, usual.basis, usual.per) if isinstance(usual, Charge) else price
            priced = dated.item.model_copy(update={"purchase_price": on_the_date})
            for fault in in_a_plan.purchase_price_faults(priced):
                yield f"calendar, row {row}: {fault}; the tiers keep their prices on every date"


def _houses(items: dict[str, DatedItem], rules: PlanKeys) -> Iterator[House]:
    """The named houses; or else each item's own, called 1, 2, ..., with several items "hen 1"."""
    if rules.houses is not None:
        if not rules.houses:
            raise InputError('plan.houses: name at least one, like { north = "1800 animals" }')
        for name, capacity in rules.houses.items():
            yield House(name, float(capacity), basis_of(capacity) == IN_WEIGHT, tuple(items))
        return
    if sum(each.item.houses or 1 for each in items.values()) > MAX_HOUSES:
        raise InputError(f"houses: a plan has at most {MAX_HOUSES:,}; plan the farm in parts")
    for name, item, *_ in items.values():
        for number in range(1, int(item.houses or 1) + 1):
            called = f"{name} {number}" if len(items) > 1 else str(number)
            yield House(called, float(item.capacity or math.inf), basis_of(item.capacity) == IN_WEIGHT, (name,))


def _flocks(items: dict[str, DatedItem], houses: dict[str, House], rules: PlanKeys) -> tuple[Flock, ...]:
    flocks: list[Flock] = []
    for number, given in enumerate(rules.flocks, 1):
        place = f"plan.flocks (value {number})"
        house = houses.get(given.house) or houses.get(f"{given.item} {given.house}")
        if house is None:
            raise InputError(f"{place}: unknown house {quoted(given.house)}; {suggestion(given.house, houses)}")
        item = given.item or (house.items[0] if len(house.items) == 1 else None)
        if item is None or item not in house.items:
            raise InputError(f"{place}: needs an item that its house takes; {suggestion(item or '', house.items)}")
        if not rules.mixed_ages and any(each.house == house.name for each in flocks):
            raise InputError(f"{place}: house {house.name} has a flock already; choose another, or set plan.mixed_ages")
        if items[item].item.whole_animals and given.animals % 1:
            raise InputError(f"{place}: with whole_animals, animals must be a whole number, not {given.animals:g}")
        flocks.append(Flock(house.name, item, given.animals, given.age))
    return tuple(flocks)
