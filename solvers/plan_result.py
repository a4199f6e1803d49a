"""A dated plan, as `plan` returns it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..data.farm import Farm
from ..data.feedback.display import ShownAsTables
from ..data.scenarios.calendar import Date


class Placement(NamedTuple):
    date: Date
    house: str
    item: str
    animals: float  # bought
    flock: int  # the flocks that are already growing have the first numbers, from 1


class Harvest(NamedTuple):
    date: Date
    house: str
    item: str
    animals: float  # the survivors that leave
    weight: float  # the live weight of one
    good_weight: float  # of them all
    flock: int


class Sale(NamedTuple):
    date: Date
    item: str
    weight: float
    harvested: Date
    animal_weight: float  # a live weight that sets its price


class DateTotals(NamedTuple):
    """One item on one date. All are weights."""

    date: Date
    item: str
    demand: float | None  # None is no limit
    contract: float
    live_weight: float  # before the date's harvest
    harvested: float
    discarded: float
    sold: float
    unmet_demand: float | None
    stock: float  # after the date's sales


@dataclass(frozen=True)
class Plan(ShownAsTables):
    """What to buy, harvest and sell on each date. The fields are in :doc:`/docs/plan`.

    `status` is "optimal", or "feasible" if the search stopped early; then `gap` is the share of `profit` that
    a better plan might add. It is "failed" if the solver's plan breaks the model's own constraints.
    `check` says how the plan was checked, and `faults` what that found.
    """

    status: Literal["optimal", "feasible", "failed"]
    profit: float
    gap: float | None
    solver: str
    placements: tuple[Placement, ...]
    harvests: tuple[Harvest, ...]
    sales: tuple[Sale, ...] = field(repr=False)
    dates: tuple[DateTotals, ...] = field(repr=False)
    breakdown: dict[str, float]
    farm: Farm = field(repr=False)
    warnings: tuple[str, ...] = ()
    check: str = ""
    faults: tuple[str, ...] = ()

    @property
    def agrees(self) -> bool:
        """Whether the plan was checked, and passed."""
        return bool(self.check) and not self.faults
