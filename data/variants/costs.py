"""`costs`: the user's own lines in the breakdown. Each one's unit says what it is charged on."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator

from ..fields import Charge, FrozenDict, Name, Quantity, Short, Table, Units, basis_of

PER_ANIMAL, PER_WEIGHT, PER_CYCLE = "money/animal", "money/weight", "money"
PER_TIME, PER_ANIMAL_TIME = "money/time", "money/animal/time"
PER_ANIMAL_BOUGHT, OF_SALES = "money/animal bought", "1 of sales"  # a dimension, and then what it applies to
_BOUGHT = ("bought", "purchased", "placed", "started", "stocked")


class _CostWithBasis(Quantity):
    """Reads the two bases that take words beyond a unit."""

    def _with_unit(self, text: str, units: Units) -> float:
        words = text.lower().split()
        if words[-2:] in (["of", "sales"], ["of", "revenue"]):
            share = units.convert(" ".join(words[:-2]), "1")
            Quantity("", "share of sales", below=1).check(share)
            return Charge(share, OF_SALES, "of sales")
        if words[-1:] and words[-1] in _BOUGHT:
            price = super()._with_unit(" ".join(text.split()[:-1]), units)
            if basis_of(price) != PER_ANIMAL:
                raise ValueError('"bought" goes with a cost per animal, like "2.50 /animal bought"')
            return Charge(price, PER_ANIMAL_BOUGHT, "/animal bought")
        return super()._with_unit(text, units)


_BASES = (PER_ANIMAL, PER_WEIGHT, PER_CYCLE, PER_TIME, PER_ANIMAL_TIME, PER_ANIMAL_BOUGHT, OF_SALES)
_Cost = Annotated[float, _CostWithBasis("", "the user's own cost", bases=_BASES, needs_basis=True)]


class Keys(Table):
    costs: Annotated[dict[Name, _Cost], Short, AfterValidator(FrozenDict)] | None = None


def faults(item: Any) -> Iterator[tuple[str, str]]:
    for name in item.costs:
        if "." in name:
            yield "costs", f"a cost's name cannot hold a dot; rename {name}"
        elif name in item.reported_names():
            yield f"costs.{name}", f"the results have a line called {name} already; choose another name"
