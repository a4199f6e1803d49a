"""The building blocks of the schema: frozen tables, names, and numbers with a dimension."""

import math
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, StrictStr, field_validator
from pydantic_core import core_schema

from .errors import quoted
from .units import TIME_UNITS, WEIGHT_UNITS, Dimension, conversion_factor, split_value, unit_name

LARGEST, SMALLEST = 1e30, 1e-30
MAX_NAME_LENGTH = 200
MAX_LIST_LENGTH = 100

Value = TypeVar("Value")


class Table(BaseModel):
    """One table of a scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class FrozenDict(dict[str, Value]):
    """A dict that cannot be changed after it has been validated."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a scenario is frozen; derive a changed copy with scenario.replace(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def _check_name(text: str) -> str:
    if not text.strip() or len(text) > MAX_NAME_LENGTH:
        raise ValueError(f"must have 1 to {MAX_NAME_LENGTH} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError("must be one line without control characters")
    return text.strip()


Name = Annotated[StrictStr, AfterValidator(_check_name)]


class Units(Table):
    """What a scenario's bare numbers, and all its results, are measured in."""

    weight: StrictStr
    time: StrictStr
    currency: Name

    @field_validator("weight")
    @classmethod
    def _weight(cls, text: str) -> str:
        return unit_name(text, WEIGHT_UNITS)

    @field_validator("time")
    @classmethod
    def _time(cls, text: str) -> str:
        return unit_name(text, TIME_UNITS)

    def label(self, dimension: str | Dimension) -> str:
        """The unit of a dimension: "money/time" gives "ZAR/year"."""
        parsed = Dimension.parse(dimension) if isinstance(dimension, str) else dimension
        return parsed.label(self.currency, self.weight, self.time)

    def convert(self, text: str, dimension: str) -> float:
        """A value such as "42 g/day" as a number in these units; ValueError if it has another dimension."""
        number, unit = split_value(text)
        if not unit:
            return number
        factor = conversion_factor(unit, Dimension.parse(dimension), self.currency, self.weight, self.time)
        return float(f"{number * factor:.15g}")  # 0.55 kg is 550 g, not 550.0000000000001

    @property
    def days(self) -> float:
        """The number of days in the time unit."""
        return conversion_factor(self.time, Dimension(time=1), self.currency, self.weight, "day")


_units: ContextVar[Units | None] = ContextVar("units", default=None)


@contextmanager
def measured_in(units: Units) -> Iterator[None]:
    """Convert the values that are validated inside this block to `units`."""
    token = _units.set(units)
    try:
        yield
    finally:
        _units.reset(token)


@dataclass(frozen=True)
class Quantity:
    """Annotates a float with its symbol, meaning, dimension and range, and makes it accept a unit."""

    symbol: str
    meaning: str
    dimension: str = "1"
    positive: bool = False
    signed: bool = False
    below: float | None = None
    at_most: float | None = None

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def read(self, value: object) -> float:
        """The value as a checked float in the scenario's units."""
        if isinstance(value, str):
            units = _units.get()
            if units is None:
                raise ValueError("a value with a unit needs [units]: give this table to Scenario as a dict")
            number = units.convert(value, self.dimension)
        elif isinstance(value, float | Real | Decimal) and not isinstance(value, bool):
            number = float(value) if not isinstance(value, int) or abs(value) < 1e300 else math.inf
        else:
            raise ValueError(f"must be a number, not {quoted(value)}")
        self.check(number)
        return number

    def check(self, number: float) -> None:
        """Raise ValueError if the number is out of range."""
        if not math.isfinite(number):
            raise ValueError(f"must be a finite number, not {number}")
        if self.positive and number <= 0:
            raise ValueError(f"must be above zero, not {number:g}")
        if number < 0 and not self.signed:
            raise ValueError(f"must be zero or more, not {number:g}")
        if number and not SMALLEST <= abs(number) <= LARGEST:
            raise ValueError(f"{number:g} is outside the range {SMALLEST:g} to {LARGEST:g}; use other units")
        percent = f'; for a percentage write "{number:g} %"' if 1 < number < 100 else ""
        if self.below is not None and number >= self.below:
            raise ValueError(f"must be below {self.below:g}, not {number:g}{percent}")
        if self.at_most is not None and number > self.at_most:
            raise ValueError(f"must be at most {self.at_most:g}, not {number:g}{percent}")


def _check_rising(values: tuple[float, ...]) -> tuple[float, ...]:
    for earlier, later in pairwise(values):
        if later <= earlier:
            raise ValueError(f"must rise, with no repeats, but {later:g} follows {earlier:g}")
    return values


def _check_length(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) > MAX_LIST_LENGTH:
        raise ValueError(f"may have at most {MAX_LIST_LENGTH} values")
    return values


Rising = AfterValidator(_check_rising)
Short = AfterValidator(_check_length)
