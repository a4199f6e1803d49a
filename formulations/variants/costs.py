"""`costs`: each of the user's own costs is its price times what its unit says it is charged on."""

from collections.abc import Iterator

from ...data import Item
from ...data.fields import basis_of
from ...data.items.item import RESERVED_NAMES
from ...data.items.names import is_plain_name
from ...data.variants.costs import (
    OF_SALES,
    PER_ANIMAL,
    PER_ANIMAL_BOUGHT,
    PER_ANIMAL_TIME,
    PER_CYCLE,
    PER_TIME,
    PER_WEIGHT,
)
from ..extend import add_cost
from ..inputs import component_of, is_free_name
from ..ledger import Block, Expression
from ..when import When
from .price_by_weight import price_received


def _per_time(b: Block, item: Item, name: str, basis: str | None) -> Expression:
    price = component_of(b, f"costs.{name}")
    if basis == OF_SALES:
        sales = price_received(b, item) * b.weight_sold + b.salvage_price * b.weight_slaughtered * b.share_rejected
        return price * sales
    return {
        PER_ANIMAL_BOUGHT: price * b.animals_bought,
        PER_ANIMAL: price * b.animals_slaughtered,
        PER_WEIGHT: price * b.weight_slaughtered,
        PER_CYCLE: price / b.cycle_time,
        PER_TIME: price,
        PER_ANIMAL_TIME: price * b.animals_fed * b.growth_time,
    }[str(basis)]


def state(b: Block, item: Item) -> None:
    for name, price in (item.costs or {}).items():
        is_free = is_plain_name(name) and is_free_name(b, name) and name not in {*RESERVED_NAMES, *item.attributes}
        component = name if is_free else f"{name} (cost)"
        add_cost(b, component, _per_time(b, item, name, basis_of(price)))
        b.ledger.labels[component] = name


def timing(b: Block, item: Item, when: When) -> Iterator[Expression]:
    for name, price in (item.costs or {}).items():
        basis = basis_of(price)
        if basis in (PER_ANIMAL, PER_WEIGHT, OF_SALES):
            yield _per_time(b, item, name, basis) * when.at(0)
        elif basis in (PER_CYCLE, PER_ANIMAL_BOUGHT):
            yield _per_time(b, item, name, basis) * when.at(-b.growth_time)
        elif basis == PER_ANIMAL_TIME:
            yield _per_time(b, item, name, basis) * when.between(-b.growth_time, 0)
        elif item.sales == "at_harvest":  # with no store, a cycle runs from one arrival to the next
            yield _per_time(b, item, name, basis) * when.between(-b.growth_time, b.cycle_time - b.growth_time)
