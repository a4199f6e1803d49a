"""The building blocks of the schema: frozen tables, names, and numbers with a dimension."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, StrictStr, field_validator
from pydantic_core import core_schema

from .errors import quoted
from .units.conversion import (
    DAYS_IN,
    TIME_UNITS,
    WEIGHT_UNITS,
    Dimension,
    conversion_factor,
    dimension_of,
    has_no_thousandths,
    split_value,
    unit_name,
)
from .units.currencies import goes_with_decimal_point
from .units.typed import readings

LARGEST, SMALLEST = 1e30, 1e-30
MAX_NAME_LENGTH = 200
MAX_LIST_LENGTH = 100

_NEEDS_BASIS = (
    'needs a unit that says what it is charged on: "{:g} /animal", or /kg, /cycle, /year or /animal/day; '
    'or "/animal bought", or "% of sales"'
)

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
        number, unit = split_in(self, text)
        if not unit:
            return number
        factor = conversion_factor(unit, Dimension.parse(dimension), self.currency, self.weight, self.time)
        return float(f"{number * factor:.15g}")  # 0.55 kg is 550 g, not 550.0000000000001

    @property
    def days(self) -> float:
        """The number of days in the time unit."""
        return float(f"{DAYS_IN[self.time]:.15g}")  # rounded as every conversion is


def writes_points(units: Units) -> bool:
    """Whether those who use these units write a decimal point, so that a comma can only group thousands."""
    return units.weight in ("lb", "oz") or goes_with_decimal_point(units.currency)


def split_in(units: Units, text: str) -> tuple[float, str]:
    """The number and the unit of a typed value. "1,500" is 1500 where its unit, or these units, leave no doubt."""
    if "," not in text:
        return split_value(text)
    return split_value(text, writes_points(units) or has_no_thousandths(readings(text)[1]))


_units: ContextVar[Units | None] = ContextVar("units", default=None)


@contextmanager
def measured_in(units: Units) -> Iterator[None]:
    """Convert the values that are validated inside this block to `units`."""
    token = _units.set(units)
    try:
        yield
    finally:
        _units.reset(token)


class Charge(float):
    """A price that remembers what its unit said it is charged on, such as "money/animal"."""

    basis: str
    per: str  # that unit in the scenario's own, without the currency: "/animal/day"

    def __new__(cls, number: float, basis: str, per: str) -> "Charge":
        charge = super().__new__(cls, number)
        charge.basis, charge.per = basis, per
        return charge

    def __reduce__(self) -> tuple[Any, ...]:
        return Charge, (float(self), self.basis, self.per)

    def __eq__(self, other: object) -> bool:
        return float(self) == other if not isinstance(other, Charge) else self.written() == other.written()

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__

    def written(self) -> str:
        """As a scenario file would have it."""
        return f"{float(self)!r} {self.per}"


def _with_its_unit(value: float) -> float | str:
    return value.written() if isinstance(value, Charge) else value


def basis_of(value: object) -> str | None:
    """The dimension that a value's own unit chose; None for a value in its key's usual one."""
    return value.basis if isinstance(value, Charge) else None


@dataclass(frozen=True)
class Quantity:
    """Annotates a float with its symbol, meaning, dimension and range, and makes it accept a unit."""

    symbol: str
    meaning: str
    dimension: str = "1"
    _: KW_ONLY
    positive: bool = False
    signed: bool = False
    below: float | None = None
    at_most: float | None = None
    above: float | None = None
    at_least: float | None = None
    whole: bool = False
    bases: tuple[str, ...] = ()  # other dimensions that a value's unit may choose
    needs_basis: bool = False  # and it must choose one

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> core_schema.CoreSchema:
        if not self.bases:
            return core_schema.no_info_plain_validator_function(self.read)
        keeping_unit = core_schema.plain_serializer_function_ser_schema(_with_its_unit)
        return core_schema.no_info_plain_validator_function(self.read, serialization=keeping_unit)

    def read(self, value: object) -> float:
        """The value as a checked float in the scenario's units."""
        number: float
        if type(value) is float:  # first, since nearly every value is one
            number = value
        elif isinstance(value, str):
            units = _units.get()
            if units is None:
                raise ValueError("a value with a unit needs [units]: give this table to Scenario as a dict")
            number = self._with_unit(value, units)
        elif isinstance(value, Charge) and value.basis in self.bases:
            number = value
        elif isinstance(value, float | Real | Decimal) and not isinstance(value, bool):
            number = float(value) if not isinstance(value, int) or abs(value) < 1e300 else math.inf
        else:
            raise ValueError(f"must be a number, not {quoted(value)}")
        if self.needs_basis and not isinstance(number, Charge):
            raise ValueError(_NEEDS_BASIS.format(number))
        self.check(number)
        return number

    def _with_unit(self, text: str, units: Units) -> float:
        if "money/animal" in self.bases and "/" not in text:
            text = re.sub(r" (each|ea\.?|apiece)$", " /animal", text)
        number, unit = split_in(units, text) if self.bases else (0.0, "")
        if re.search(r"/|\^|\bper\b", unit, re.IGNORECASE):
            stated = dimension_of(unit, units.currency)
            if "animal/time" not in self.bases:
                stated = stated._replace(money=1)  # the currency may be left out
            for basis in self.bases:
                if Dimension.parse(basis) == stated:
                    per = basis.removeprefix("money").replace("weight", units.weight).replace("time", units.time)
                    return Charge(units.convert(text, basis), basis, per or "/cycle")
        return number if self.needs_basis else units.convert(text, self.dimension)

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
        if self.below is not None and number >= self.below:
            raise ValueError(f"must be below {self.below:g}, not {number:g}{_percent_hint(number)}")
        if self.at_most is not None and number > self.at_most:
            raise ValueError(f"must be at most {self.at_most:g}, not {number:g}{_percent_hint(number)}")
        if self.above is not None and number <= self.above:
            raise ValueError(f"must be above {self.above:g}, not {number:g}")
        if self.at_least is not None and number < self.at_least:
            raise ValueError(f"must be at least {self.at_least:g}, not {number:g}")
        if self.whole and number % 1:
            raise ValueError(f"must be a whole number, not {number:g}")


def _percent_hint(number: float) -> str:
    return f'; for a percentage write "{number:g} %"' if 1 < number < 100 else ""


@dataclass(frozen=True)
class Input(Quantity):
    """An input that an extension declares: `Input("k", "toll for each lorry", "money", default=40)`.

    The arguments are its symbol, its meaning and its dimension. Write the dimension with money, weight, time and
    animal, as in "money/weight/time", or as "1" for a pure number.

    A negative value is refused unless `signed` is true, and zero is refused if `positive` is. `above`, `at_least`,
    `below` and `at_most` set further bounds, and `whole` allows only whole numbers. A `default` may carry a unit,
    like "3 t/year"; a bare number is in the scenario's units. An input with no default must be given a value.

    See :doc:`/docs/extension-reference`.
    """

    _: KW_ONLY
    default: float | str | None = None

    def __post_init__(self) -> None:
        word = "(money|weight|time|animal)"
        if not re.fullmatch(rf"(1|{word})([*/]{word})*", str(self.dimension)):
            raise ValueError(f'write a dimension like "money/weight/time" or "1", not {quoted(self.dimension)}')
        if not re.fullmatch(r"\S{1,8}", str(self.symbol)):
            raise ValueError(f"a symbol has 1 to 8 characters and no spaces, unlike {quoted(self.symbol)}")


def _check_rising(values: tuple[float, ...]) -> tuple[float, ...]:
    for earlier, later in pairwise(values):
        if later <= earlier:
            raise ValueError(f"must rise, with no repeats, but {later:g} follows {earlier:g}")
    return values


def _check_length(values: Sized) -> Sized:
    if len(values) > MAX_LIST_LENGTH:
        raise ValueError(f"may have at most {MAX_LIST_LENGTH} values")
    return values


Rising = AfterValidator(_check_rising)
Short = AfterValidator(_check_length)
