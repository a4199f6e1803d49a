"""A dated plan carried out date by date, by the accounts and without Pyomo: its limits and its profit."""

import math
from collections import defaultdict
from dataclasses import dataclass

from ...data.farm import House
from ...data.scenarios.calendar import date_text
from ..accounts.flocks import FlockAccounts
from ..plan_result import Harvest, Placement, Plan, Sale

REPLAY_TOLERANCE = 1e-6  # relative; the feasibility tolerance of the MILP solvers


@dataclass
class _Flock:
    house: str
    item: str
    bought: float
    left: float  # of the animals bought
    ages: dict[int, float]  # by date
    harvest_dates: dict[int, float]
    paid_before: float = 0.0  # for each animal, before the calendar began
    harvests: int = 0


def _is_above(value: float, limit: float, size: float = 0.0) -> bool:
    return not value <= limit + REPLAY_TOLERANCE * max(abs(limit), size)


def _differ(one: float, other: float) -> bool:
    return not math.isclose(one, other, rel_tol=REPLAY_TOLERANCE)


class Replay:
    """Once made, it has the `profit`, and a sentence in `faults` for each limit that the plan breaks."""

    def __init__(self, plan: Plan) -> None:
        self.farm = farm = plan.farm
        self.dates, self.times = farm.calendar.dates, farm.calendar.times
        self.accounts = {name: FlockAccounts(each, self.times) for name, each in farm.items.items()}
        self.profit = -self.times[-1] * sum(each.cost_per_time for each in self.accounts.values())
        self.faults: list[str] = []
        self._today = 0
        self._flocks: dict[int, _Flock] = {}  # those in a house, by number
        self._ready_at = dict.fromkeys(farm.houses, -math.inf)
        # By item, harvest date and prices: the good weight that came in, and that has gone out
        self._stored, self._taken = (defaultdict[tuple[str, int, tuple[float, ...]], float](float) for _ in range(2))
        self._start()
        events: tuple[Placement | Harvest | Sale, ...] = (*plan.placements, *plan.harvests, *plan.sales)
        if strays := [each for each in events if not self._is_on_the_farm(each)]:
            self.faults += [f"the farm or its calendar has no place for {each}" for each in strays]
            return
        for today, date in enumerate(self.dates):
            self._today = today
            placements = [each for each in plan.placements if each.date == date]
            self._work(placements, [each for each in plan.harvests if each.date == date])
            self._sell([each for each in plan.sales if each.date == date])
        for number in self._flocks:
            self._fault(f"flock {number} has not all been harvested")

    def _fault(self, text: str) -> None:
        self.faults.append(f"{date_text(self.dates[self._today])}: {text}")

    def _is_on_the_farm(self, event: Placement | Harvest | Sale) -> bool:
        if isinstance(event, Sale):
            return (
                {event.date, event.harvested} <= set(self.dates) and event.item in self.accounts and event.weight >= 0
            )
        house = self.farm.houses.get(event.house)
        return event.date in self.dates and house is not None and event.item in house.items and event.animals >= 0

    def _start(self) -> None:
        for number, (house, item, animals, age) in enumerate(self.farm.flocks, 1):
            self._admit(number, house, item, animals, age)
            self._flocks[number].paid_before = self.accounts[item].paid_by(age)
        for name, dated in self.farm.items.items():
            self._stored[name, 0, self._prices(name, 0, dated.item.weight_range[0])] += dated.stock

    def _admit(self, number: int, house: str, item: str, animals: float, age: float) -> None:
        accounts, today = self.accounts[item], self._today
        ages = dict(enumerate(accounts.ages(today, age), today))
        self._flocks[number] = _Flock(house, item, animals, animals, ages, accounts.harvest_dates(today, age))

    def _work(self, placements: list[Placement], harvests: list[Harvest]) -> None:
        """A house of one age is emptied before it is filled. A flock that does not grow may then leave at once."""
        new = {each.flock for each in placements}
        before = [] if self.farm.rules.mixed_ages else [each for each in harvests if each.flock not in new]
        self._check_capacity()
        for harvest in before:
            self._harvest(harvest)
        for house in self.farm.houses:
            if sum(each.house == house for each in placements) > 1:
                self._fault(f"house {house} takes more than one flock")
        for placement in placements:
            self._place(placement)
        self._check_capacity()
        for harvest in harvests:
            if harvest not in before:
                self._harvest(harvest)

    def _place(self, placement: Placement) -> None:
        _, house, item, animals, number = placement
        if number in self._flocks:
            self._fault(f"flock {number} is placed twice")
        if not self.farm.rules.mixed_ages:
            if any(flock.house == house for flock in self._flocks.values()):
                self._fault(f"house {house} is not empty")
            elif self.times[self._today] < self._ready_at[house] - self.farm.moment:
                self._fault(f"house {house} has not had its setup_time")
        if self.farm.items[item].item.whole_animals and animals % 1:
            self._fault(f"flock {number} is not of whole animals")
        self._admit(number, house, item, animals, 0.0)
        self.profit -= self.accounts[item].placing_cost(self._today, animals)

    def _load(self, flock: _Flock, house: House) -> float:
        accounts = self.accounts[flock.item]
        return flock.left * (accounts.survival * accounts.weight(flock.ages[self._today]) if house.by_weight else 1)

    def _check_capacity(self) -> None:
        loads: dict[House, float] = defaultdict(float)
        for flock in self._flocks.values():
            house = self.farm.houses[flock.house]
            loads[house] += self._load(flock, house)
        for house, load in loads.items():
            if _is_above(load, house.capacity):
                self._fault(f"house {house.name} holds {load:.8g}, over its capacity of {house.capacity:g}")

    def _harvest(self, harvest: Harvest) -> None:
        number, flock = harvest.flock, self._flocks.get(harvest.flock)
        if flock is None or (flock.house, flock.item) != (harvest.house, harvest.item):
            if harvest.animals:
                self._fault(f"flock {number} is not in house {harvest.house}")
            self.profit -= self.farm.rules.harvest_cost
            return
        accounts, age = self.accounts[flock.item], flock.ages[self._today]
        bought, (good_weight, money) = harvest.animals / accounts.survival, accounts.harvest(age)
        flock.left, flock.harvests = flock.left - bought, flock.harvests + 1
        if self._today not in flock.harvest_dates:
            self._fault(f"flock {number} weighs {accounts.weight(age):.6g}, and is not due by its slaughter_weight")
        if _differ(harvest.weight, accounts.weight(age)) or _differ(harvest.good_weight, bought * good_weight):
            self._fault(f"flock {number} does not give the weight that the plan says")
        if flock.harvests > self.farm.rules.harvests:
            self._fault(f"flock {number} leaves in more parts than plan.harvests")
        if _is_above(-flock.left, 0, flock.bought):
            self._fault(f"flock {number} has fewer animals than are harvested")
        self.profit += bought * (money + flock.paid_before) - self.farm.rules.harvest_cost
        lot = (flock.item, self._today, self._prices(flock.item, self._today, harvest.weight))
        self._stored[lot] += bought * good_weight
        if not _is_above(flock.left, 0, flock.bought):
            del self._flocks[number]
            self._ready_at[flock.house] = self.times[self._today] + accounts.dated.item.setup_time

    def _prices(self, item: str, harvested: int, animal_weight: float) -> tuple[float, ...]:
        """On each date on which a harvest may be sold. Weight with the same prices need not be told apart."""
        latest = self.times[harvested] + self.farm.items[item].longest_wait + self.farm.moment
        return self.accounts[item].prices(animal_weight)[harvested : sum(time <= latest for time in self.times)]

    def _sell(self, sales: list[Sale]) -> None:
        for sale in sales:
            accounts, harvested = self.accounts[sale.item], self.dates.index(sale.harvested)
            prices = self._prices(sale.item, harvested, sale.animal_weight)
            if not 0 <= self._today - harvested < len(prices):
                self._fault(f"the harvest of {date_text(sale.harvested)} cannot be sold on this date")
                continue
            lot = (sale.item, harvested, prices)
            self._taken[lot] += sale.weight
            if _is_above(self._taken[lot], self._stored[lot], 1):
                self._fault(f"more is sold than the harvest of {date_text(sale.harvested)} gave at that price")
            holding = accounts.holding_cost * (self.times[self._today] - self.times[harvested])
            self.profit += sale.weight * (accounts.share_of_sales_kept * prices[self._today - harvested] - holding)
        for name, dated in self.farm.items.items():
            sold = sum(sale.weight for sale in sales if sale.item == name)
            if _is_above(sold, dated.demand[self._today]):
                self._fault(f"more of {name} is sold than the demand")
            if _is_above(dated.contract[self._today], sold):
                self._fault(f"less of {name} is sold than the contract")
