"""What a scenario is: its schema, its units, and how it is read."""

from .curves.gompertz import Gompertz
from .curves.linear import Linear
from .curves.logistic import Logistic
from .curves.split_linear import SplitLinear
from .errors import InputError
from .fields import Input, Units
from .items.item import Item
from .items.paper_keys import Uniform
from .scenarios.files import example_text, examples, load, loads
from .scenarios.scenario import Scenario
from .variants.carbon import Carbon
from .variants.discounts import Discounts
from .variants.mortality import Mortality
from .variants.slaughter_weight import WeightRange

__all__ = [
    "Carbon",
    "Discounts",
    "Gompertz",
    "Input",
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
