"""The `[item]` table: the paper's keys, those of every variant, and the user's own attributes."""

import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from ..fields import FrozenDict, Quantity, Short, Table
from ..variants import (
    backorders,
    capacity,
    carbon,
    carcass_yield,
    costs,
    defect_variance,
    demand_in_head,
    demand_uncertainty,
    deterioration,
    discounts,
    feed,
    holding_rate,
    houses,
    inspection_errors,
    mortality,
    no_screening,
    price_by_weight,
    price_per_animal,
    sales,
    screening_learning,
    slaughter_weight,
    sold_by_the_head,
    time_value,
    trade_credit,
    whole_animals,
)
from .names import BASE_COSTS, RESERVED_MODEL_NAMES, check_attribute_name, python_name
from .paper_keys import STAND_INS, PaperKeys
from .plan_keys import is_for_a_plan
from .schema import dotted_keys

_Attribute = Annotated[float, Quantity("", "the user's own number", signed=True)]


# This is the list of variants. They are applied from the bottom up, so the time value sees all the others' money.
# Above it stand the two that turn head into weight, wherever the others have used the price or the demand.
class Item(
    demand_in_head.Keys,
    sold_by_the_head.Keys,
    time_value.Keys,
    sales.Keys,
    trade_credit.Keys,
    demand_uncertainty.Keys,
    deterioration.Keys,
    screening_learning.Keys,
    inspection_errors.Keys,
    holding_rate.Keys,
    capacity.Keys,
    houses.Keys,
    costs.Keys,
    price_by_weight.Keys,
    feed.Keys,
    carcass_yield.Keys,
    no_screening.Keys,
    price_per_animal.Keys,
    carbon.Keys,
    discounts.Keys,
    mortality.Keys,
    backorders.Keys,
    defect_variance.Keys,
    whole_animals.Keys,
    slaughter_weight.Keys,
    PaperKeys,
):
    """One kind of animal, with its prices, costs and growth."""

    attributes: Annotated[dict[str, _Attribute], Short, AfterValidator(FrozenDict)] = Field(default_factory=FrozenDict)

    # The keys that extensions add, in the subclass that is made for them.
    _declared_inputs: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _allow_gaps(cls, given: Any) -> Any:
        """A key of the paper is missing, unless a variant stands in for it."""
        if not isinstance(given, dict) or all(given.get(key) is not None for key in STAND_INS):
            return given
        given = {key: value for key, value in given.items() if value is not None or key not in STAND_INS}
        if is_for_a_plan.get():
            given = {"demand": None} | given  # a calendar can give it; `require_inputs` guards the steady model
        for variant in VARIANTS.values():
            rule = getattr(variant, "may_leave_out", None)
            if rule(given) if rule else any(given.get(key) is not None for key in variant.Keys.model_fields):
                given = dict.fromkeys(getattr(variant, "STANDS_IN_FOR", ())) | given
        return given

    @field_validator("attributes")
    @classmethod
    def _usable_names(cls, attributes: dict[str, float]) -> dict[str, float]:
        for name in attributes:
            check_attribute_name(name, RESERVED_NAMES)
        return attributes

    @model_validator(mode="after")
    def _goes_together(self) -> Self:
        errors = [
            InitErrorDetails(type=PydanticCustomError("item", "{text}", {"text": text}), loc=(key,), input=None)
            for key, text in _faults(self)
        ]
        if errors:
            raise ValidationError.from_exception_data("Item", errors)
        return self

    def reported_names(self) -> set[str]:
        """The names that the money and the quantities in this item's results may have."""
        added = (name for variant in variants_of(self) for name in getattr(VARIANTS[variant], "NAMES", ()))
        return {"revenue", "profit", *BASE_COSTS, *added}


def _listed_variants() -> dict[str, ModuleType]:
    modules = (keys.__module__ for keys in reversed(Item.__bases__) if keys is not PaperKeys)
    return {module.rpartition(".")[2]: sys.modules[module] for module in modules}


VARIANTS = _listed_variants()  # each one's file of keys, by its name, in the order of application
_TESTS = [(name, getattr(each, "used", None), tuple(each.Keys.model_fields)) for name, each in VARIANTS.items()]
_WITHOUT_STORE = [variant for variant in VARIANTS.values() if getattr(variant, "REMOVES_STORE", False)]

# Only the first release's names are kept from attributes and items. A later name gives way to the user's.
_FIRST = [variant for variant in VARIANTS.values() if getattr(variant, "RESERVED", False)]
_FIRST_TABLES: list[type[Table]] = [PaperKeys, *(variant.Keys for variant in _FIRST)]
_LATER_KEYS = {"growth.duration", "growth.starts_at"}
_LATER_KEYS |= {key for variant in _FIRST for key in getattr(variant, "LATER_KEYS", ())}
RESERVED_KEYS = frozenset(["attributes", *(key for table in _FIRST_TABLES for key in dotted_keys(table))]) - _LATER_KEYS
RESERVED_NAMES = frozenset(
    [*map(python_name, RESERVED_KEYS), *RESERVED_MODEL_NAMES]
    + [name for variant in _FIRST for name in getattr(variant, "NAMES", ())]
)
# An extension's input may have one of these names, which are newer than extensions. That variant is then off.
KEYS_THAT_GIVE_WAY = ("capacity", "price_by_weight", "sales")


def declared_keys(item: Item) -> tuple[str, ...]:
    """The keys of this item that come from an extension's INPUTS."""
    return type(item)._declared_inputs


def variants_of(item: Item) -> list[str]:
    """The variants that an item asks for, in the order of application."""
    given, declared, found = item.__dict__, declared_keys(item), []
    for name, used, keys in _TESTS:
        if declared and any(key in declared for key in keys):
            continue
        if used:
            found += [name] if used(item) else []
            continue
        for key in keys:
            if given[key] is not None and given[key] is not False:
                found.append(name)
                break
    return found


def keeps_stock(item: Item) -> bool:
    """Whether the item has the paper's store. Without one, its order does not set its cycle, and it needs no demand."""
    return not any(variant.used(item) for variant in _WITHOUT_STORE)


def switch_of(variant: str) -> str:
    """What a message calls a variant: the key that turns it on."""
    return str(next(iter(VARIANTS[variant].Keys.model_fields), variant.replace("_", " ")))


def switch_for(name: str) -> str | None:
    """The key that gives an item this decision or quantity, if a variant adds it."""
    return next((switch_of(key) for key, variant in VARIANTS.items() if name in getattr(variant, "NAMES", ())), None)


def _faults(item: Item) -> Iterator[tuple[str, str]]:
    chosen = variants_of(item)
    if not item.holding_cost and not any("holding_cost" in getattr(VARIANTS[n], "STANDS_IN_FOR", ()) for n in chosen):
        yield "holding_cost", "must be above zero, not 0"
    for name in chosen:
        variant = VARIANTS[name]
        for other, reason in getattr(variant, "EXCLUDES", {}).items():
            if other in chosen:
                yield switch_of(name), f"does not combine with {switch_of(other)}: {reason}; remove one of the two"
        if hasattr(variant, "faults"):
            yield from variant.faults(item)
