"""What to tell the user about a plan's inputs that are legal but look wrong, or that change nothing."""

from collections.abc import Iterator

from ...data.farm import DatedItem, Farm
from ...data.fields import basis_of
from ...data.item import VARIANTS, variants_of
from ...formulations.dated.choices import Choices


def advise_on_plan(choices: Choices) -> Iterator[str]:
    farm = choices.farm
    yield from farm.calendar.warnings
    for name, dated in farm.items.items():
        for warning in (*_about_growth(choices, dated), *_about_sales(farm, dated)):
            yield f"{name}: {warning}" if len(farm.items) > 1 else warning
    if farm.rules.shelf_life and all(each.item.sales == "at_harvest" for each in farm.items.values()):
        yield 'plan.shelf_life is not used, since all is sold at harvest; for a store, set sales = "from_store"'


def _about_growth(choices: Choices, dated: DatedItem) -> Iterator[str]:
    item, units = dated.item, choices.farm.scenario.units
    yield from item.growth.warnings(item.newborn_weight, units)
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


def _about_sales(farm: Farm, dated: DatedItem) -> Iterator[str]:
    for variant in variants_of(dated.item):
        if hasattr(VARIANTS[variant], "warnings"):
            yield from VARIANTS[variant].warnings(dated.item)
    if basis_of(dated.item.demand):
        weight = farm.scenario.units.weight
        yield f"the scenario's demand in animals is not used; the calendar's demand and contract are in {weight}"
