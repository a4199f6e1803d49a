"""What a scenario is: its schema, its units, and how it is read."""

from .errors import InputError
from .fields import Units
from .files import example_text, examples, load, loads
from .growth import Gompertz, Linear, Logistic, SplitLinear
from .item import Item
from .scenario import Scenario
from .variants import Carbon, Discounts, Mortality, Uniform, WeightRange

__all__ = [
    "Carbon",
    "Discounts",
    "Gompertz",
    "InputError",
    "Item",
    "Linear",
    "Logistic",
    "Mortality",
    "Scenario",
    "SplitLinear",
    "Uniform",
    "Units",
    "WeightRange",
    "example_text",
    "examples",
    "load",
    "loads",
]
