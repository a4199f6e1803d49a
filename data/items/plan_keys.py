"""The `[plan]` table: what only a dated plan needs to know."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, StrictBool, Tag

from ..fields import FrozenDict, Name, Quantity, Short, Table
from ..variants import capacity
from .schema import quantities

MAX_HARVESTS = 10

# The calendar of a plan can limit the sales, so its scenario needs no `demand`.
is_for_a_plan: ContextVar[bool] = ContextVar("is_for_a_plan", default=False)


@contextmanager
def for_a_plan(is_so: bool = True) -> Iterator[None]:
    """Read scenarios as if each had a `[plan]` table."""
    token = is_for_a_plan.set(is_so)
    try:
        yield
    finally:
        is_for_a_plan.reset(token)


def _number_as_name(given: Any) -> Any:
    return str(given) if type(given) is int else given


class StandingFlock(Table):
    """A flock that is already growing on the first date."""

    house: Annotated[Name, BeforeValidator(_number_as_name)]
    animals: Annotated[float, Quantity("", "animals that were placed", "animal", positive=True)]
    age: Annotated[float, Quantity("", "time since then, along the growth curve", "time")]
    item: Name | None = None


_Capacity = Annotated[float, quantities(capacity.Keys)["capacity"]]
_Stock = Annotated[float, Quantity("", "good weight in store on the first date", "weight")]
_StockByItem = Annotated[dict[Name, _Stock], Short, AfterValidator(FrozenDict)]
_OneOrEach = Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>")


class PlanKeys(Table):
    """The keys are in :doc:`/docs/plan`."""

    harvests: Annotated[
        float, Quantity("", "most parts in which a flock leaves", positive=True, whole=True, at_most=MAX_HARVESTS)
    ] = 1.0
    harvest_cost: Annotated[float, Quantity("", "cost of each part", "money")] = 0.0
    shelf_life: Annotated[float, Quantity("", "longest wait in store", "time")] | None = None
    stock: Annotated[Annotated[_Stock, Tag("<number>")] | Annotated[_StockByItem, Tag("<table>")], _OneOrEach] = 0.0
    flocks: Annotated[tuple[StandingFlock, ...], Short] = ()
    houses: Annotated[dict[Name, _Capacity], Short, AfterValidator(FrozenDict)] | None = None
    mixed_ages: StrictBool = False


# The keys that change the farm, each with what a repeating cycle takes in its place. `stock` and `flocks` only say how
# the farm stands on the first date, which has no bearing on a cycle that repeats for ever.
_FOR_A_CYCLE = {
    "houses": "give houses and capacity in [item]",
    "mixed_ages": "in [item], give as houses the number of flocks that grow at once, and as capacity the room for each",
    "harvests": "a cycle harvests each flock whole, and [item] has no key for thinning",
    "harvest_cost": "add it to setup_cost in [item]",
    "shelf_life": "if the meat is stored, limit cycle_time under [constraints]",
}


def ignored_by_a_cycle(plan: PlanKeys | None) -> dict[str, str]:
    """The keys that change the farm, but that only a dated plan reads, each with what to write instead."""
    unchanged = PlanKeys()
    return {key: cure for key, cure in _FOR_A_CYCLE.items() if plan and getattr(plan, key) != getattr(unchanged, key)}
