"""Slips in a user's class `Accounts`. Those that cannot run are refused, and the others are described."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from types import CodeType
from typing import Any

from ...data import InputError
from ...data.errors import nearest
from ...data.extensions.user_errors import at_line_of, blame, code_of, require_arguments
from ...data.items.inputs import built_in_names
from .cycle import Cycle
from .entries import Payment, Range, Stock

MISSPELT_MEMBER_LIKENESS = 0.75  # on difflib's scale of 0 to 1: about one wrong letter in a name of four

# For each method that returns a dict: the key that it must have, and how one of its entries is written.
_TABLES = {
    "decisions": ("order_quantity", "Range(low, high)"),
    "limits": (None, "(left, right)"),
    "money": ("revenue", "[Payment(amount, start, end)]"),
    "stock": (None, "Stock(start, end, level)"),
}


def _users_members(kind: type) -> Iterator[tuple[type, str, Any, Any]]:
    """Each member that a user wrote, innermost first: its class, its name, itself, and what it overrides or None."""
    package = f"{__package__}."
    bundled = [each for each in kind.__mro__[1:] if each.__module__.startswith(package)]
    for layer in reversed(kind.__mro__[1:-1]):
        for name, member in vars(layer).items() if layer not in bundled else ():
            if not name.startswith("_"):
                yield layer, name, member, next((vars(each)[name] for each in bundled if name in vars(each)), None)


def is_users_member(kind: type, name: str) -> bool:
    return any(each == name for _, each, _, _ in _users_members(kind))


def _is_property(member: Any) -> bool:
    return isinstance(member, property | cached_property)


def _getter(member: Any) -> Any:
    return member.fget if isinstance(member, property) else member.func


def refuse_wrong_forms(kind: type, inputs: Mapping[str, Any]) -> None:
    """A method for a property, a property for a method, or the wrong arguments."""
    for _, name, member, overridden in _users_members(kind):
        is_a_number = _is_property(overridden) or (overridden is None and name in inputs)
        if inspect.isfunction(member) and is_a_number:
            raise blame(member, f"Accounts.{name} must be a property; put @property on the line above it")
        if inspect.isfunction(overridden) and _is_property(member):
            raise blame(member, f"Accounts.{name} must be a method; remove its @property")
        if inspect.isfunction(overridden) and inspect.isfunction(member):
            require_arguments(member, name, *inspect.signature(overridden).parameters)
        elif inspect.isfunction(overridden) and not callable(getattr(kind, name)):
            raise InputError(f"Accounts.{name} must be a method; write def {name}(self): and return the value")
        elif _is_property(member):
            require_arguments(_getter(member), name, "self")


def refuse_wrong_values(cycle: Cycle, only: str | None = None) -> None:
    """Try each of the user's members on a cycle, for a forgotten `return` or `super()`."""
    for _, name, member, overridden in _users_members(type(cycle)):
        is_needed = overridden is not None or name in cycle.inputs
        if not is_needed or only not in (None, name) or (value := _tried(member, cycle)) is NotImplemented:
            continue
        if value is None:
            raise blame(member, f"Accounts.{name} returns nothing; end it with return")
        if name in _TABLES and (fault := _table_fault(name, value)):
            raise blame(member, f"Accounts.{name} {fault}")


def _tried(member: Any, cycle: Cycle) -> Any:
    """Its value, with 1 for each argument; NotImplemented if it has none here. A real use will report any error."""
    with suppress(Exception):
        if _is_property(member):
            return _getter(member)(cycle)
        if inspect.isfunction(member):
            return member(cycle, *[1.0] * (len(inspect.signature(member).parameters) - 1))
    return NotImplemented


def _table_fault(name: str, table: Any) -> str | None:
    needed, entry = _TABLES[name]
    example = f'super().{name}() | {{"its_name": {entry}}}'
    if not isinstance(table, Mapping):
        return f"must return a dict, as in {example}"
    if needed and needed not in table:
        return f"has no {needed}; keep the built-in entries, as in {example}"
    return next((f"must give {key} as {entry}" for key, each in table.items() if not _fits(name, each)), None)


def _fits(name: str, entry: Any) -> bool:
    if name == "money":
        return isinstance(entry, list | tuple) and all(isinstance(each, Payment) for each in entry)
    if name == "limits":
        return isinstance(entry, list | tuple) and len(entry) == 2
    return isinstance(entry, Stock if name == "stock" else Range)


def misspelt_members(cycle: Cycle) -> Iterator[str]:
    """A sentence for each member that overrides nothing and is never used, but is very like one that it could."""
    for name, member in _idle_members(cycle):
        if name not in built_in_names() and (meant := _meant_for(name, cycle)):
            yield at_line_of(member, f"Accounts.{name} overrides nothing, and is not used; did you mean {meant}?")


def _meant_for(name: str, cycle: Cycle) -> str | None:
    own = {each for _, each, _, overridden in _users_members(type(cycle)) if overridden is None}
    known = [each for each in dir(cycle) if each not in own and not each.startswith("_")]
    return nearest(name, known, MISSPELT_MEMBER_LIKENESS)


def likely_causes(cycle: Cycle) -> Iterator[str]:
    """What may be meant, but may also be why the accounts differ from the model."""
    for name, member in _idle_members(cycle):
        if inspect.isfunction(member) and not _meant_for(name, cycle):
            yield at_line_of(member, f"Accounts.{name} overrides nothing, and is not used")
    for layer, name, member, _ in _users_members(type(cycle)):
        if name in _TABLES and isinstance(table := _tried(member, cycle), Mapping):
            inherited = getattr(super(layer, cycle), name)()
            if lost := [key for key in inherited if key not in table]:
                yield at_line_of(member, f"Accounts.{name} leaves out {', '.join(lost)}; start from super().{name}()")


def _idle_members(cycle: Cycle) -> Iterator[tuple[str, Any]]:
    members = list(_users_members(type(cycle)))
    codes = [code_of(each) for layer in {layer for layer, *_ in members} for each in vars(layer).values()]
    used = {name for code in codes if code for name in _names_in(code)}
    for _, name, member, overridden in members:
        if overridden is None and name not in used and name not in {key.replace(".", "_") for key in cycle.inputs}:
            yield name, member


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
