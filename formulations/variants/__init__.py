"""The statement of each variant, in a file with the name of its keys' file. Each redefines named parts of the model.

state(b, item)               its change to the model
timing(b, item, when)        optional, for the time value of money: its costs that do not fall evenly
stock_timing(b, when)        optional, likewise: its stock that is not held evenly
good_stock_at(b, time)       optional, likewise: good stock, if that does not fall in a straight line
    limit_under_interest(b)      optional, likewise: a constraint without which interest leaves no optimum
"""

from importlib import import_module
from types import ModuleType

from ...data import Item
from ...data.items.item import variants_of


def statements(item: Item) -> list[ModuleType]:
    """The files of the variants that the item asks for, in the order of application."""
    return [import_module(f".{name}", __name__) for name in variants_of(item)]
