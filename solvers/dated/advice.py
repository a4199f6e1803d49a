"""What to tell the user about a plan's inputs that are legal but look wrong, or that change nothing."""

import math
from collections.abc import Iterator, Sequence

from ...data.farm import DatedItem, Farm
from ...data.fields import basis_of
from ...data.items.item import VARIANTS, keeps_stock, variants_of
from ...data.scenarios.calendar import date_text
from ...formulations.dated.choices import Choices
from ..plan_result import Harvest

NOTABLE_OVERSHOOT = 1.3  # of a fixed slaughter weight; weekly dates take a hen up to about a quarter past it
UNLIKELY_PACE = 10  # a faster one is probably a percentage


def advise_on_plan(choices: Choices, harvests: Sequence[Harvest]) -> Iterator[str]:
    farm = choices.farm
    yield from farm.calendar.warnings
    for name, dated in farm.items.items():
        for warning in (*_about_growth(choices, dated), *_overshoot(dated, harvests), *_about_sales(farm, dated)):
            yield f"{name}: {warning}" if len(farm.items) > 1 else warning
    if farm.rules.shelf_life and all(not keeps_stock(each.item) for each in farm.items.values()):
        yield 'plan.shelf_life is not used, since all is sold at harvest; for a store, set sales = "from_store"'
    has_a_limit = any(house.capacity < math.inf for house in farm.houses.values())
    if farm.rules.mixed_ages and has_a_limit and not all(each.item.setup_time for each in farm.items.values()):
        yield (
            "with plan.mixed_ages, a new flock shares the capacity with those harvested on its date, "
            "so a plan without it may earn more"
        )


def _about_growth(choices: Choices, dated: DatedItem) -> Iterator[str]:
    item, units = dated.item, choices.farm.scenario.units
    yield from item.growth.warnings(item.newborn_weight, units)
    if (pace := max(dated.growth_pace)) > UNLIKELY_PACE:
        yield f"a growth_pace of {pace:g} is {pace:g} times the usual; for a percentage, write {pace:g}%"
    ages_at_harvest = [
        choices.age(dated.name, each.placed, None, each.parts[0].date)
        for each in choices.schedules
        if each.item == dated.name and not each.standing
    ]
    if ages_at_harvest:
        yield from item.growth.warnings_of_start(item.newborn_weight, min(ages_at_harvest), units)
    else:
        yield (
            f"no flock of {dated.name} that is placed on one date is at its slaughter_weight on another; "
            "add dates, or widen the range"
        )


def _overshoot(dated: DatedItem, harvests: Sequence[Harvest]) -> Iterator[str]:
    lightest, heaviest = dated.item.weight_range
    for each in harvests:
        if each.item == dated.name and lightest == heaviest and each.weight > NOTABLE_OVERSHOOT * heaviest:
            yield (
                f"the flock harvested on {date_text(each.date)} weighs {each.weight:.4g} an animal, far above its "
                f"slaughter_weight of {heaviest:g}; add dates, or give a range"
            )
            return


def _about_sales(farm: Farm, dated: DatedItem) -> Iterator[str]:
    for variant in variants_of(dated.item):
        if hasattr(VARIANTS[variant], "warnings"):
            yield from (text for _, text in VARIANTS[variant].warnings(dated.item))
    if basis_of(dated.item.demand):
        weight = farm.scenario.units.weight
        yield f"the scenario's demand in animals is not used; the calendar's demand and contract are in {weight}"
    elif dated.item.demand is not None and math.inf in dated.demand:
        yield "with a column contract, the scenario's demand is not used; to limit the sales, add a column demand"
