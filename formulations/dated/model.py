"""The mixed-integer linear program of a dated plan. `choices.py` says what a schedule s and a lot l are; t is a date.

Alike houses are counted by one integer, so that the search never tries the same plan with two houses swapped.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from ...data import Scenario
from ...data.farm import CalendarSource, farm_of
from ...data.feedback.progress import working
from ..ledger import Block, Expression
from .choices import Choices
from .figures import Lines


@working("Building the plan's model")
def build_plan_model(scenario: Scenario, calendar: CalendarSource) -> Block:
    """An ordinary `ConcreteModel` of a dated plan, which maximises `model.profit`. Add to it, and pass it to `plan`.

    `model.placed`, `model.bought`, `model.harvested` and `model.sold` are indexed by an item's name and a date's
    number, from 0. See :doc:`/docs/plan`.

    >>> import pyomo.environ as pyo
    >>> from growing_eoq.data import load
    >>> from growing_eoq.formulations import build_plan_model
    >>> from growing_eoq.solvers import plan
    >>> model = build_plan_model(load("hens"), {"time": range(0, 70, 7)})
    >>> model.one_flock = pyo.Constraint(expr=sum(model.placed.values()) <= 1)
    >>> len(plan(model).placements)
    1
    """
    choices = Choices(farm_of(scenario, calendar))
    m = pyo.ConcreteModel(name="growing_eoq_plan")
    m.choices = choices
    m.item_dates = pyo.Set(initialize=[(i, t) for i in choices.farm.items for t in range(len(choices.times))], dimen=2)
    _add_decisions(m, choices)
    _add_totals(m, choices)
    _add_flock_sizes(m, choices)
    (_add_shared_houses if choices.farm.rules.mixed_ages else _add_houses)(m, choices)
    _add_sales(m, choices)
    _add_profit(m, choices)
    return m


def is_plan_model(given: object) -> bool:
    return isinstance(getattr(given, "choices", None), Choices)


def _add_decisions(m: Block, choices: Choices) -> None:
    schedules, items = choices.schedules, choices.farm.items
    m.flocks = pyo.Var(
        range(len(schedules)),
        domain=pyo.NonNegativeIntegers,
        bounds=lambda _, s: (0, len(schedules[s].houses)),
        doc="[s]: the flocks that are raised on schedule s",
    )
    m.animals = pyo.Var(
        [(s, part.date) for s, schedule in enumerate(schedules) for part in schedule.parts],
        domain=lambda _, s, t: (
            pyo.NonNegativeIntegers if items[schedules[s].item].item.whole_animals else pyo.NonNegativeReals
        ),
        doc="[s, t]: the animals bought for those flocks, to be harvested on date t",
    )
    m.sale = pyo.Var(
        [(number, t) for number, lot in enumerate(choices.lots) for t in lot.dates],
        domain=pyo.NonNegativeReals,
        doc="[l, t]: the weight from lot l that is sold on date t",
    )
    m.sold = pyo.Var(m.item_dates, domain=pyo.NonNegativeReals, doc="[item, t]: all the weight sold on date t")


def _add_totals(m: Block, choices: Choices) -> None:
    """For a user's own constraints."""
    placed, bought, harvested = (defaultdict[tuple[str, int], list[Expression]](list) for _ in range(3))
    for s, schedule in enumerate(choices.schedules):
        if not schedule.standing:
            placed[schedule.item, schedule.placed].append(m.flocks[s])
            bought[schedule.item, schedule.placed] += [m.animals[s, part.date] for part in schedule.parts]
        for part in schedule.parts:
            harvested[schedule.item, part.date].append(part.good_weight * m.animals[s, part.date])
    for name, terms, meaning in (
        ("placed", placed, "the flocks placed"),
        ("bought", bought, "the animals bought"),
        ("harvested", harvested, "the good weight harvested"),
    ):
        sums = {key: sum(terms[key]) for key in m.item_dates}
        m.add_component(name, pyo.Expression(m.item_dates, initialize=sums, doc=f"[item, t]: {meaning} on date t"))


def _add_flock_sizes(m: Block, choices: Choices) -> None:
    m.flock_at_most = pyo.Constraint(pyo.Any, doc="[s]: animals need a flock, and stay within its price tier")
    m.flock_at_least = pyo.Constraint(pyo.Any, doc="[s]: a flock reaches its price tier, or has its given size")
    for s, schedule in enumerate(choices.schedules):
        animals = sum(m.animals[s, part.date] for part in schedule.parts)
        m.flock_at_most[s] = animals <= schedule.most * m.flocks[s]
        if schedule.fewest:
            m.flock_at_least[s] = animals >= schedule.fewest * m.flocks[s]

    m.standing_flock = pyo.Constraint(pyo.Any, doc="[n]: a flock that is already growing follows one schedule")
    for n, flock in enumerate(choices.farm.flocks):
        m.standing_flock[n] = (
            sum(m.flocks[s] for s, each in enumerate(choices.schedules) if each.standing is flock) == 1
        )


def _load(m: Block, choices: Choices, s: int, t: int) -> Expression:
    """What a schedule's animals take of the capacity on a date, before that date's harvest."""
    schedule = choices.schedules[s]
    return choices.room(schedule, t) * sum(m.animals[s, part.date] for part in schedule.parts if part.date >= t)


def _add_houses(m: Block, choices: Choices) -> None:
    m.flock_fits_house = pyo.Constraint(pyo.Any, doc="[s, t]: a flock is within capacity just before each harvest")
    m.enough_houses = pyo.Constraint(pyo.Any, doc="[house, t]: no more flocks than there are houses like this one")
    occupants = defaultdict(list)
    for s, schedule in enumerate(choices.schedules):
        house = schedule.houses[0]
        for part in schedule.parts if house.capacity < math.inf else ():
            m.flock_fits_house[s, part.date] = _load(m, choices, s, part.date) <= house.capacity * m.flocks[s]
        for t in schedule.occupies:
            occupants[house.name, t].append(m.flocks[s])
    count = {houses[0].name: len(houses) for houses in choices.kinds_of_house}
    for (name, t), flocks in occupants.items():
        m.enough_houses[name, t] = sum(flocks) <= count[name]


def _add_shared_houses(m: Block, choices: Choices) -> None:
    m.flocks_fit_house = pyo.Constraint(pyo.Any, doc="[house, t]: all its flocks together are within capacity")
    m.one_flock_a_date = pyo.Constraint(pyo.Any, doc="[house, t]: a house takes one flock on a date")
    loads, arrivals = defaultdict(list), defaultdict(list)
    for s, schedule in enumerate(choices.schedules):
        (house,) = schedule.houses
        for t in range(schedule.placed, schedule.parts[-1].date + 1) if house.capacity < math.inf else ():
            loads[house, t].append(_load(m, choices, s, t))
        if not schedule.standing:
            arrivals[house, schedule.placed].append(m.flocks[s])
    for (house, t), terms in loads.items():
        if not pyo.is_constant(load := sum(terms)):  # animals that weigh nothing yet take no room
            m.flocks_fit_house[house.name, t] = load <= house.capacity
    for (house, t), flocks in arrivals.items():
        m.one_flock_a_date[house.name, t] = sum(flocks) <= 1


def _add_sales(m: Block, choices: Choices) -> None:
    m.sales_within_lot = pyo.Constraint(pyo.Any, doc="[l]: no more is sold than was harvested; the rest is discarded")
    m.sale_needs_flock = pyo.Constraint(
        pyo.Any, doc="[l, t]: a sale is at most demand × flocks harvested; this only tightens the linear relaxation"
    )
    supply, flocks, sales = defaultdict(list), defaultdict(list), defaultdict(list)
    for s, schedule in enumerate(choices.schedules):
        for part in schedule.parts:
            supply[part.lot].append(part.good_weight * m.animals[s, part.date])
            flocks[part.lot].append(m.flocks[s])
    for number, lot in enumerate(choices.lots):
        in_store, demand = choices.stock.get(number, 0), choices.farm.items[lot.item].demand
        m.sales_within_lot[number] = sum(m.sale[number, t] for t in lot.dates) <= in_store + sum(supply[number])
        for t in lot.dates:
            sales[lot.item, t].append(m.sale[number, t])
            if demand[t] < math.inf and not in_store:
                m.sale_needs_flock[number, t] = m.sale[number, t] <= demand[t] * sum(flocks[number])

    m.sales_add_up = pyo.Constraint(pyo.Any, doc="[item, t]: what is sold comes from the lots")
    m.within_demand = pyo.Constraint(pyo.Any, doc="[item, t]: no more is sold than the demand")
    m.meets_contract = pyo.Constraint(pyo.Any, doc="[item, t]: no less is sold than the contract")
    for name, t in m.item_dates:
        dated = choices.farm.items[name]
        m.sales_add_up[name, t] = m.sold[name, t] == sum(sales[name, t])
        if dated.demand[t] < math.inf:
            m.within_demand[name, t] = m.sold[name, t] <= dated.demand[t]
        if dated.contract[t]:
            m.meets_contract[name, t] = m.sold[name, t] >= dated.contract[t]


def _add_profit(m: Block, choices: Choices) -> None:
    terms: dict[str, list[Expression]] = {}
    for money, quantity in _payments(m, choices):
        for name, amount in money.items():
            terms.setdefault(name, []).extend([amount * quantity] if amount else [])
    m.line = pyo.Expression(
        list(terms),
        initialize={name: sum(each) for name, each in terms.items()},
        doc="[name]: the revenue, or one cost, over the whole calendar",
    )
    costs = sum(line for name, line in m.line.items() if name != "revenue")
    m.profit = pyo.Expression(expr=m.line["revenue"] - costs, doc="the revenue less the costs")
    m.objective = pyo.Objective(expr=m.profit, sense=pyo.maximize)


def _payments(m: Block, choices: Choices) -> Iterable[tuple[Lines, Any]]:
    """Each amount of money, with what it is paid on."""
    for figures in choices.figures.values():
        yield figures.per_time, choices.times[-1]
    for s, schedule in enumerate(choices.schedules):
        yield schedule.per_flock, m.flocks[s]
        for part in schedule.parts:
            yield {**part.money, "purchasing": schedule.price_of_one}, m.animals[s, part.date]
    for (number, t), sale in m.sale.items():
        yield choices.sale(choices.lots[number], t), sale
