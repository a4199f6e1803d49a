"""The values of a solved model as dated lists. The model counts alike houses, and here each flock gets one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...formulations.dated.choices import Choices, Schedule
from ...formulations.ledger import Block
from ..plan_result import DateTotals, Harvest, Placement, Sale

SOLVER_NOISE = 1e-9  # of the largest value of its kind: anything smaller is zero
DIGITS_KEPT = 12  # so that 1799.9999999999998 animals are 1,800


class RaisedFlock(NamedTuple):
    schedule: Schedule
    animals: float
    parts: list[float]  # the animals bought, for each of the schedule's harvests
    house: str = ""


def raised_flocks(model: Block) -> list[RaisedFlock]:
    """First those that are already growing, and then by date. Each takes the first house that is free.

    That always succeeds: flocks are intervals of time, and the model allows no more at once than there are houses.
    """
    choices: Choices = model.choices
    flocks = [flock for s in model.flocks for flock in _shared_evenly(model, s)]
    flocks.sort(key=lambda flock: (not flock.schedule.standing, flock.schedule.placed))
    free_from, housed = dict.fromkeys(choices.farm.houses, 0), []
    for flock in flocks:
        schedule = flock.schedule
        names = [schedule.standing.house] if schedule.standing else [house.name for house in schedule.houses]
        name = next((each for each in names if free_from[each] <= schedule.placed), names[0])
        free_from[name] = schedule.occupies.stop
        housed.append(flock._replace(house=name))
    return housed


def _shared_evenly(model: Block, s: int) -> Iterator[RaisedFlock]:
    schedule: Schedule = model.choices.schedules[s]
    count = round(model.flocks[s].value)
    totals = [model.animals[s, part.date].value for part in schedule.parts]
    if not sum(totals) and not any(schedule.per_flock.values()):
        return  # an empty flock that costs nothing
    for at in range(count):
        if model.choices.farm.items[schedule.item].item.whole_animals:
            parts = [float(total // count + (at < total % count)) for total in totals]
        else:
            parts = [total / count for total in totals]
        # On a price break, the last digit decides the price.
        yield RaisedFlock(schedule, min(max(_tidy(sum(parts)), schedule.fewest), schedule.most), parts)


def remove_noise(model: Block) -> None:
    """Round the integers, and set to zero what is only rounding."""
    for variables in (model.flocks, model.animals, model.sale, model.sold):
        noise = SOLVER_NOISE * max((each.value or 0 for each in variables.values()), default=0)
        for each in variables.values():
            value = each.value if (each.value or 0) > noise else 0.0
            each.set_value(round(value) if each.is_integer() else value, skip_validation=True)


def placements(choices: Choices, flocks: list[RaisedFlock]) -> tuple[Placement, ...]:
    dates = choices.farm.calendar.dates
    return tuple(
        Placement(dates[flock.schedule.placed], flock.house, flock.schedule.item, float(flock.animals), number)
        for number, flock in enumerate(flocks, 1)
        if not flock.schedule.standing
    )


def harvests(choices: Choices, flocks: list[RaisedFlock]) -> tuple[Harvest, ...]:
    found, dates = [], choices.farm.calendar.dates
    for number, (schedule, total, parts, house) in enumerate(flocks, 1):
        for part, bought in zip(schedule.parts, parts, strict=True):
            if bought or choices.farm.rules.harvest_cost or not total:
                survivors = _tidy(bought * choices.figures[schedule.item].survival)
                good_weight = _tidy(bought * part.good_weight)
                found.append(
                    Harvest(dates[part.date], house, schedule.item, survivors, part.weight, good_weight, number)
                )
    return tuple(sorted(found, key=lambda harvest: dates.index(harvest.date)))


def sales(model: Block) -> tuple[Sale, ...]:
    choices: Choices = model.choices
    dates, lots = choices.farm.calendar.dates, choices.lots
    made = sorted((t, number, sale.value) for (number, t), sale in model.sale.items() if sale.value)
    return tuple(
        Sale(dates[t], lots[number].item, _tidy(weight), dates[lots[number].harvested], choices.animal_weights[number])
        for t, number, weight in made
    )


def date_totals(model: Block, flocks: list[RaisedFlock]) -> Iterator[DateTotals]:
    choices: Choices = model.choices
    live, harvested, kept, stock = (defaultdict[tuple[str, int], float](float) for _ in range(4))
    for schedule, _, parts, _ in flocks:
        for part, bought in zip(schedule.parts, parts, strict=True):
            harvested[schedule.item, part.date] += bought * part.good_weight
            for t in range(schedule.placed, part.date + 1):
                live[schedule.item, t] += bought * choices.live_weight(schedule, t)
    for (number, sold_on), sale in model.sale.items():
        lot = choices.lots[number]
        kept[lot.item, lot.harvested] += sale.value
        for t in range(lot.harvested, sold_on) if sale.value else ():
            stock[lot.item, t] += sale.value
    for t, date in enumerate(choices.farm.calendar.dates):
        for name, dated in choices.farm.items.items():
            sold, demand = model.sold[name, t].value, dated.demand[t] if dated.demand[t] < math.inf else None
            yield DateTotals(
                date=date,
                item=name,
                demand=demand,
                contract=dated.contract[t],
                live_weight=_tidy(live[name, t]),
                harvested=_tidy(harvested[name, t]),
                discarded=_excess(harvested[name, t] + (dated.stock if t == 0 else 0), kept[name, t]),
                sold=_tidy(sold),
                unmet_demand=None if demand is None else _excess(demand, sold),
                stock=_tidy(stock[name, t]),
            )


def _tidy(value: float) -> float:
    return float(f"{value:.{DIGITS_KEPT}g}")


def _excess(whole: float, part: float) -> float:
    return _tidy(whole - part) if whole - part > SOLVER_NOISE * whole else 0.0
