"""The keys and growth curves that extensions declare: checked, and added to the table `Item`."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, create_model

from ..curves import CURVES, Growth
from ..errors import InputError, quoted
from ..fields import MAX_LIST_LENGTH, Input, Table
from ..items.item import KEYS_THAT_GIVE_WAY, RESERVED_NAMES, Item, declared_keys
from ..items.names import PAPER_CONSTRAINTS, RESERVED_FUNCTIONS, is_plain_name
from ..units.conversion import Dimension

_CLASS_LOCK = threading.Lock()


class Declared(NamedTuple):
    """What one extension adds to a scenario's keys."""

    inputs: tuple[tuple[str, Input], ...]
    curve: str | None
    curve_inputs: tuple[tuple[str, Input], ...]


def key_faults(inputs: Any, curve: Any, curve_inputs: Any) -> Iterator[str]:
    if curve is not None and (not is_plain_name(curve) or curve in CURVES):
        yield f"CURVE must be a new name like von_bertalanffy, not {quoted(curve)}"
    taken = {*Item.model_fields, *RESERVED_NAMES} - set(KEYS_THAT_GIVE_WAY)
    yield from _input_faults("INPUTS", inputs, Item, taken)
    yield from _input_faults("CURVE_INPUTS", curve_inputs, Growth, {"kind", "time"})


def _input_faults(part: str, declared: Any, table: type[Table], taken: set[str]) -> Iterator[str]:
    if not isinstance(declared, Mapping) or len(declared) > MAX_LIST_LENGTH:
        yield f'{part} must be a dict of at most {MAX_LIST_LENGTH} inputs, like {{"toll": Input("k", "toll", "money")}}'
        return
    for name, each in declared.items():
        if not is_plain_name(name):
            yield f"{part}: {quoted(name)} cannot be a key; name it like market_size"
        elif name in taken or name in (*RESERVED_FUNCTIONS, *PAPER_CONSTRAINTS) or hasattr(table, name):
            yield f"{part}: {name} is a built-in name; choose another"
        elif not isinstance(each, Input):
            yield f"{part}: {name} must be an Input(symbol, meaning, dimension), from growing_eoq.data"


def item_class_with(declarations: tuple[Declared, ...]) -> type[Item]:
    with _CLASS_LOCK:  # or two threads would each make a class, and their equal scenarios would compare unequal
        return _item_class_with(declarations)


@lru_cache(maxsize=64)  # the declarations are all that the class depends on, so it cannot go out of date
def _item_class_with(declarations: tuple[Declared, ...]) -> type[Item]:
    fields: dict[str, Any] = {}
    curves = dict(CURVES)
    for each in declarations:
        fields |= _fields(each.inputs)
        if each.curve:
            kind: Any = (Literal[each.curve], each.curve)
            curves[each.curve] = create_model("OwnCurve", __base__=_OwnGrowth, kind=kind, **_fields(each.curve_inputs))
    if not fields and curves == CURVES:
        return Item
    extended = create_model("Item", __base__=Item, **fields)
    extended.curves, extended._declared_inputs = curves, tuple(fields)
    return extended


class _OwnGrowth(Growth):
    usual_feed_basis = "weight"
    rate_key = "the keys of growth"


def _fields(declared: Sequence[tuple[str, Input]]) -> dict[str, Any]:
    """One with no default may be given later, by `replace` or by a batch's column. Building a model asks for it."""
    return {
        name: (Annotated[float, each] | None, Field(default=each.default, validate_default=True))
        for name, each in declared
    }


def drop_defaults(item: Item, table: dict[str, Any]) -> None:
    """Take from the item's table the values that only an extension's default gave, so that an edited default counts."""
    for key in set(declared_keys(item)) - item.model_fields_set:
        table.pop(key, None)
    if isinstance(item.growth, _OwnGrowth):
        for key in type(item.growth).model_fields.keys() - item.growth.model_fields_set - {"kind"}:
            table["growth"].pop(key, None)


@dataclass(frozen=True)
class _Outdated:
    """Stands for a value whose input has another dimension now, until a new value replaces it."""

    refusal: str


def mark_outdated(table: dict[str, Any], old: Declared, new: Declared, file: str) -> None:
    """An item's table holds bare numbers, so after such an edit "2 /day" would be read as 730 for each animal."""
    places = [("", table, old.inputs, new.inputs)]
    if old.curve and table["growth"].get("kind") == old.curve:
        places.append(("growth.", table["growth"], old.curve_inputs, new.curve_inputs))
    for prefix, values, before, after in places:
        dimensions = {name: each.dimension for name, each in before}
        for name, each in after:
            was = dimensions.get(name, each.dimension)
            if values.get(name) and Dimension.parse(was) != Dimension.parse(each.dimension):
                values[name] = _Outdated(
                    f"{prefix}{name} was given as {was}, but {file} now declares it as {each.dimension}; "
                    f'give it again, as in scenario.extend(path, {{"{prefix}{name}": ...}})'
                )


def refuse_outdated(table: Mapping[str, Any]) -> None:
    for value in table.values():
        if isinstance(value, _Outdated):
            raise InputError(value.refusal)
        if isinstance(value, Mapping):
            refuse_outdated(value)
