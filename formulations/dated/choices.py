"""All that a plan may choose from. Dates are counted from 0.

A *schedule* is one way to raise a flock: its kind of house, its item, its price tier, the date on which it is placed
and the dates on which its parts are harvested. A *lot* is the good weight of one harvest date that sells at one price.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, pairwise, product
from typing import NamedTuple

from ...data import InputError
from ...data.farm import DatedItem, Farm, Flock, House
from ...data.variants.in_a_plan import order_tiers, paid_while_growing
from .figures import Lines, SteadyFigures, net

MAX_VARIABLES = 300_000  # a model of this size takes about a minute to build, and a gigabyte
WHOLE_ANIMAL_SLACK = 1e-10  # relative; room for 999.9999999999 animals is room for 1,000
BREAK_EVEN = 1e-12  # of an animal's sales: a smaller margin is rounding


class Lot(NamedTuple):
    item: str
    harvested: int
    prices: tuple[float, ...]  # on each date on which it may be sold, from its harvest on

    @property
    def dates(self) -> range:
        return range(self.harvested, self.harvested + len(self.prices))


class Part(NamedTuple):
    """A harvest that a flock may have. The weights and the money are for one animal bought."""

    date: int
    weight: float
    good_weight: float
    money: Lines
    lot: int


class Schedule(NamedTuple):
    houses: tuple[House, ...]  # all alike, so that the model need only count them
    item: str
    placed: int  # 0 for a flock that is already growing
    standing: Flock | None
    parts: tuple[Part, ...]
    occupies: range  # the dates on which its house can take no other flock
    fewest: float  # animals in one flock
    most: float
    per_flock: Lines
    price_of_one: float


class Choices:
    def __init__(self, farm: Farm) -> None:
        self.farm, self.times = farm, farm.calendar.times
        self.figures = {name: SteadyFigures(farm.scenario, each.item) for name, each in farm.items.items()}
        steps = [later - earlier for earlier, later in pairwise(self.times)]
        self._aged_by = {
            name: [0.0, *accumulate(pace * step for pace, step in zip(each.growth_pace, steps, strict=False))]
            for name, each in farm.items.items()
        }
        self.lots: list[Lot] = []
        self.animal_weights: list[float] = []  # for each lot, one live weight that gets its prices
        self._lot_numbers: dict[Lot, int] = {}
        self._variables = 0
        self.is_sized_by_sales = False  # whether some flock has no limit but what could be sold
        self.stock = {
            self._lot(each, 0, each.item.weight_range[0]): each.stock for each in farm.items.values() if each.stock
        }
        self.kinds_of_house = _alike_houses(farm)
        self.schedules: list[Schedule] = []
        for schedule in (each for source in (self._standing(), self._new()) for each in source):
            self._count(1 + len(schedule.parts))
            self.schedules.append(schedule)

    def age(self, item: str, placed: int, standing: Flock | None, date: int) -> float:
        return self._aged_by[item][date] - self._aged_by[item][placed] + (standing.age if standing else 0)

    def live_weight(self, schedule: Schedule, date: int) -> float:
        """Of one animal bought, on a date. Only survivors count."""
        figures = self.figures[schedule.item]
        return figures.survival * figures.weight(self.age(schedule.item, schedule.placed, schedule.standing, date))

    def room(self, schedule: Schedule, date: int) -> float:
        """What one animal bought takes of its house's capacity."""
        return self.live_weight(schedule, date) if schedule.houses[0].by_weight else 1

    def sale(self, lot: Lot, date: int) -> Lines:
        """The money for one weight sold, with what its wait has cost."""
        figures, price = self.figures[lot.item], lot.prices[date - lot.harvested]
        wait = self.times[date] - self.times[lot.harvested]
        return {
            name: price * share + wait * figures.per_weight_and_time[name]
            for name, share in figures.per_money_of_sales.items()
        }

    def is_too_large_to_pay(self, schedule: Schedule) -> bool:
        """Whether its price tier's smallest flock costs more than all that it could sell would at the list price."""
        if schedule.standing or not schedule.fewest:
            return False
        dated, parts = self.farm.items[schedule.item], schedule.parts
        demands = [sum(dated.demand[date] for date in self.lots[part.lot].dates) for part in parts]
        sellable = sum(demand / part.good_weight + 1 for demand, part in zip(demands, parts, strict=True))  # rounded up
        rearing = [-net(part.money) for part in parts]
        cheapest = schedule.price_of_one + min(rearing)
        if sellable >= schedule.fewest or cheapest < 0:
            return False
        _, list_price = self.figures[dated.name].bill(dated.purchase_price[schedule.placed], 0)
        return schedule.per_flock["purchasing"] + schedule.fewest * cheapest > sellable * (list_price + max(rearing))

    def _count(self, variables: int) -> None:
        self._variables += variables
        if self._variables > MAX_VARIABLES:
            raise InputError(
                f"this plan needs over {MAX_VARIABLES:,} variables; use fewer dates, fewer plan.harvests, "
                "a narrower slaughter_weight or a plan.shelf_life"
            )

    def _lot(self, dated: DatedItem, date: int, weight: float) -> int:
        end = bisect_right(self.times, self.times[date] + dated.longest_wait + self.farm.moment)
        prices = tuple(self.figures[dated.name].price(weight, price) for price in dated.selling_price[date:end])
        lot = Lot(dated.name, date, prices)
        if lot not in self._lot_numbers:
            self._count(len(prices))
            self._lot_numbers[lot] = len(self.lots)
            self.lots.append(lot)
            self.animal_weights.append(weight)
        return self._lot_numbers[lot]

    def _parts(self, dated: DatedItem, placed: int, standing: Flock | None) -> Iterator[Part]:
        """A harvest on each date with a weight in the range; for one weight, on the first date that has reached it."""
        figures, (lightest, heaviest) = self.figures[dated.name], dated.item.weight_range
        paid = figures.animal(standing.age).money if standing else {}
        paid = {name: paid[name] for name in paid_while_growing(dated.item) if name in paid}
        for date in range(placed, len(self.times)):
            age = self.age(dated.name, placed, standing, date)
            weight = figures.weight(age)
            if lightest < heaviest < weight:
                return
            if weight >= lightest:
                good_weight, money = figures.animal(age)
                to_pay = {name: amount - paid.get(name, 0) for name, amount in money.items()}
                yield Part(date, weight, good_weight, to_pay, self._lot(dated, date, weight))
                if lightest == heaviest:
                    return

    def _harvests(self, dated: DatedItem, placed: int, standing: Flock | None) -> Iterator[tuple[Part, ...]]:
        parts = list(self._parts(dated, placed, standing))
        for count in range(1, int(self.farm.rules.harvests) + 1):
            yield from combinations(parts, count)

    def _ready_again(self, dated: DatedItem, parts: Sequence[Part]) -> int:
        return bisect_left(self.times, self.times[parts[-1].date] + dated.item.setup_time - self.farm.moment)

    def _harvest_cost(self, parts: Sequence[Part]) -> Lines:
        cost = self.farm.rules.harvest_cost
        return {"harvest_cost": cost * len(parts)} if cost else {}

    def _require_a_harvest(self, flock: Flock) -> None:
        if any(self._parts(self.farm.items[flock.item], 0, flock)):
            return
        weight, unit = self.figures[flock.item].weight, self.farm.scenario.units.weight
        first, last = (weight(self.age(flock.item, 0, flock, date)) for date in (0, len(self.times) - 1))
        raise InputError(
            f"plan.flocks: the flock in house {flock.house} is at its slaughter_weight on no date, since it grows "
            f"from {first:.4g} {unit} on the first to {last:.4g} on the last; "
            "check its age, widen the range, or add dates"
        )

    def _standing(self) -> Iterator[Schedule]:
        for flock in self.farm.flocks:
            dated, size = self.farm.items[flock.item], flock.animals
            houses = next(kind for kind in self.kinds_of_house if self.farm.houses[flock.house] in kind)
            self._require_a_harvest(flock)
            for parts in self._harvests(dated, 0, flock):
                occupies = range(self._ready_again(dated, parts))
                yield Schedule(houses, flock.item, 0, flock, parts, occupies, size, size, self._harvest_cost(parts), 0)

    def _new(self) -> Iterator[Schedule]:
        for dated, placed in product(self.farm.items.values(), range(len(self.times))):
            figures = self.figures[dated.name]
            kinds = [kind for kind in self.kinds_of_house if dated.name in kind[0].items]
            for parts in self._harvests(dated, placed, None):
                occupies = range(placed, max(placed + 1, self._ready_again(dated, parts)))
                for houses, (tier, sizes) in product(kinds, enumerate(order_tiers(dated.item))):
                    fixed_bill, price = figures.bill(dated.purchase_price[placed], tier)
                    money = {**figures.flock(dated.setup_cost[placed]), "purchasing": fixed_bill}
                    for name, amount in self._harvest_cost(parts).items():
                        money[name] = money.get(name, 0) + amount
                    schedule = Schedule(houses, dated.name, placed, None, parts, occupies, *sizes, money, price)
                    schedule = self._sized(schedule)
                    if schedule.fewest <= schedule.most:
                        yield schedule

    def _sized(self, schedule: Schedule) -> Schedule:
        fewest, is_whole = schedule.fewest, self.farm.items[schedule.item].item.whole_animals
        most = min(schedule.most, schedule.houses[0].capacity / self.room(schedule, schedule.parts[0].date))
        if most == math.inf:
            self.is_sized_by_sales = True
            most = max(fewest, sum(self._most_useful(schedule, part) for part in schedule.parts))
            most += len(schedule.parts) if is_whole else 0  # each part may be rounded up
        if most == math.inf:
            raise InputError(
                f"nothing limits the profit of {schedule.item}, since each further animal adds to it; "
                "give a capacity, or a column demand in the calendar"
            )
        if is_whole:
            fewest, most = math.ceil(fewest), math.floor(most * (1 + WHOLE_ANIMAL_SLACK))
        return schedule._replace(fewest=fewest, most=most)

    def _most_useful(self, schedule: Schedule, part: Part) -> float:
        """The animals that would meet every contract within reach, and all the demand that pays."""
        dated, lot = self.farm.items[schedule.item], self.lots[part.lot]
        cost = (schedule.price_of_one - net(part.money)) / part.good_weight
        if cost < 0:  # the salvage alone pays for the animal
            return math.inf
        pays = {date for date in lot.dates if net(self.sale(lot, date)) > cost * (1 + BREAK_EVEN)}
        wanted = sum(dated.demand[date] if date in pays else dated.contract[date] for date in lot.dates)
        return wanted / part.good_weight


def _alike_houses(farm: Farm) -> list[tuple[House, ...]]:
    """Houses in groups, such that the animals on one schedule can always be shared evenly among a group's houses."""
    thins_whole_animals = farm.rules.harvests > 1 and any(each.item.whole_animals for each in farm.items.values())
    if farm.rules.mixed_ages or thins_whole_animals:
        return [(house,) for house in farm.houses.values()]
    groups: dict[House, list[House]] = {}
    for house in farm.houses.values():
        groups.setdefault(house._replace(name=""), []).append(house)
    return [tuple(group) for group in groups.values()]
