"""A whole scenario: units, one or more items, and the user's own constraints."""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt, StrictStr, ValidationError, field_validator

from ..constraints.translation import read_limit
from ..errors import InputError, quoted
from ..extensions.extension import Extension, item_class, read_extension, with_extension
from ..extensions.keys import drop_defaults, mark_outdated, refuse_outdated
from ..extensions.user_errors import warn_caller
from ..fields import Charge, FrozenDict, Name, Table, Units, measured_in
from ..items.inputs import built_in_names
from ..items.item import RESERVED_KEYS, Item
from ..items.names import PAPER_CONSTRAINTS, python_name
from ..items.plan_keys import PlanKeys, for_a_plan, is_for_a_plan
from ..items.schema import open_tables
from ..variants.joint_replenishment import JointReplenishment, clashes
from .changes import apply_changes, item_tables
from .faults import faults

FORMAT = 1
MAX_ITEMS = 20_000
MAX_CONSTRAINTS = 1000
USE_EXTEND = "put the change in a function, and pass scenario.extend(function)"

_kind_of_item: ContextVar[type[Item]] = ContextVar("kind_of_item", default=Item)


def _with_extensions_keys(given: Any) -> Any:
    kind = _kind_of_item.get()
    if type(given) is kind or (kind is Item and not isinstance(given, Item)):
        return given
    return kind.model_validate(_plain(given) if isinstance(given, Item) else given)


class Scenario(Table):
    """A frozen, validated scenario. It takes the keys of a scenario file, and raises InputError.

    `item` is a dict, an Item, or a list of them. Every number is stored in the scenario's `units`.

    `items` has every item, and `constraints` the text of each constraint by name. The keys are in
    :doc:`/docs/scenario-file`.

    Its tables, such as `Item`, `Units` and `Logistic`, can be built on their own. Then they take bare numbers, and
    raise pydantic's `ValidationError`; for values with units, pass dicts here.

    >>> from growing_eoq.data import Scenario, load
    >>> item = load("broilers-logistic").to_dict()["item"] | {"demand": "2 t/year"}
    >>> Scenario(units={"weight": "g", "time": "year", "currency": "ZAR"}, item=item).item.demand
    2000000.0
    """

    format: StrictInt = FORMAT
    name: Name = "scenario"
    units: Units
    items: tuple[Annotated[Item, BeforeValidator(_with_extensions_keys)], ...] = Field(alias="item")
    constraints: Annotated[dict[Name, StrictStr], AfterValidator(FrozenDict)] = Field(default_factory=FrozenDict)
    plan: PlanKeys | None = None
    joint_replenishment: JointReplenishment | None = None

    _extensions: tuple[Extension, ...] = ()
    _changed_by_hand: bool = False

    # Extensions come by position alone, so that no key of a file can name code to run.
    def __init__(self, extensions: Iterable[Any] = (), /, **document: Any) -> None:
        if isinstance(extensions, Mapping | str) or not isinstance(extensions, Iterable):
            raise InputError("give a scenario's tables by keyword, as in Scenario(**tables), and extensions as a list")
        added = tuple(map(read_extension, extensions))
        kind = item_class(added)
        if "items" in document and "item" not in document:
            document["item"] = document.pop("items")
        given = document.get("item")
        entries = list(given) if isinstance(given, list | tuple) else [given]
        if not 1 <= len(entries) <= MAX_ITEMS:
            raise InputError(f"item: a scenario has 1 to {MAX_ITEMS:,} items, not {len(entries):,}")
        if given is not None:
            document["item"] = entries
        if is_for_a_plan.get() and document.get("plan") is None:
            document["plan"] = {}
        units = _units_or_stand_in(document.get("units"))
        found = [*_naming_faults(entries), *_constraint_faults(document.get("constraints"), entries, units, added)]
        token = _kind_of_item.set(kind)
        try:
            with measured_in(units), for_a_plan(document.get("plan") is not None):
                super().__init__(**document)
        except ValidationError as error:
            found = faults(error, Scenario, kind, _labels(entries)) + found
        finally:
            _kind_of_item.reset(token)
        if found := found or list(_sharing_faults(self, added)):
            raise InputError(*found)
        self._extensions = added

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, not {number}; upgrade growing-eoq")
        return number

    @property
    def item(self) -> Item:
        """The item of a scenario that has just one."""
        if len(self.items) > 1:
            raise InputError(f"this scenario has {len(self.items)} items; choose one of scenario.items")
        return self.items[0]

    @property
    def item_names(self) -> list[str]:
        """The name of each item. A lone item without one takes the scenario's."""
        return [item.name or self.name for item in self.items]

    def to_dict(self) -> dict[str, Any]:
        """The scenario as the tables of a file, with every number in its own units."""
        items = [_plain(item) for item in self.items]
        return _plain(self, skip="items") | {"item": items if len(items) > 1 else items[0]}

    def replace(self, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> "Scenario":
        """A validated copy with some keys changed: `replace({"growth.rate": 35}, demand="2 t/year")`.

        A bare key changes every item and `duck.demand` only that one. None removes an optional key.

        >>> from growing_eoq.data import load
        >>> load("broilers-logistic").replace({"growth.rate": 35}, demand="2 t/year").item.demand
        2000000.0
        """
        document = apply_changes(_as_given(self), {**(changes or {}), **keys}, type(self.items[0]))
        return self._derived(self.extensions, document)

    def extend(self, extension: Any, changes: Mapping[str, Any] | None = None, /, **keys: Any) -> "Scenario":
        """A copy with an extension added to every item, and then some keys changed, as by `replace`.

        The extension is the path of a Python file, a function `extend(block)`, or a module or class with the
        names that such a file has: `scenario.extend("haulage.py", toll=40)`. If the scenario has it already, it is
        not added twice. A file is read again by each function that solves the scenario.

        See :doc:`/docs/extending`.

        >>> from growing_eoq.data import load
        >>> from growing_eoq.formulations import add_cost
        >>> from growing_eoq.solvers import solve
        >>> def haulage(block):
        ...     add_cost(block, "haulage", 500 / block.cycle_time)
        >>> round(solve(load("broilers-logistic").extend(haulage)).order_quantity, 2)
        185.57
        """
        extensions = with_extension(self.extensions, read_extension(extension))
        return self._derived(extensions, _tables_for(self, extensions, {**(changes or {}), **keys}))

    @property
    def extensions(self) -> tuple[Extension, ...]:
        """What `extend` has added. `to_dict` leaves them out: a file never names code."""
        return self._private["_extensions"]  # type: ignore[no-any-return]

    @property
    def _private(self) -> dict[str, Any]:
        return self.__pydantic_private__ or {}  # read directly, since pydantic's own way is slow

    def _derived(self, extensions: tuple[Extension, ...], document: dict[str, Any]) -> "Scenario":
        if changed_by_hand(self):
            _warn_of_change_left_out()
        return Scenario(extensions, **document)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and (vars(self), self.extensions) == (vars(other), other.extensions)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __reduce_ex__(self, protocol: Any) -> Any:
        # The class of an item with an extension's keys is made on demand, so pickle cannot name it.
        if type(self.items[0]) is Item:
            return super().__reduce_ex__(protocol)
        return _rebuilt, (self.extensions, _as_given(self), changed_by_hand(self))

    def __deepcopy__(self, memo: Any = None) -> "Scenario":
        return self.__copy__()  # nothing in it can change


def _rebuilt(extensions: tuple[Extension, ...], document: dict[str, Any], by_hand: bool) -> Scenario:
    scenario = Scenario(extensions, **document)
    return marked_as_changed(scenario) if by_hand else scenario


def _as_given(scenario: Scenario) -> dict[str, Any]:
    """The scenario's tables, without the values that its extensions' defaults have filled in."""
    document = scenario.to_dict()
    if scenario.extensions:
        for item, table in zip(scenario.items, item_tables(document), strict=True):
            drop_defaults(item, table)
    return document


def _tables_for(scenario: Scenario, extensions: tuple[Extension, ...], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario's tables with these changes, for other versions of its extensions and perhaps one more."""
    document = _as_given(scenario)
    for old, new in zip(scenario.extensions, extensions, strict=False):
        for table in item_tables(document):
            mark_outdated(table, old.declared, new.declared, new.file)
    document = apply_changes(document, changes, item_class(extensions))
    for table in item_tables(document) if scenario.extensions else ():
        refuse_outdated(table)
    return document


def with_extensions(scenario: Scenario, extensions: tuple[Extension, ...]) -> Scenario:
    """The scenario with other versions of its extensions."""
    if item_class(extensions) is not type(scenario.items[0]) or any(_sharing_faults(scenario, extensions)):
        return scenario._derived(extensions, _tables_for(scenario, extensions, {}))
    copy = scenario.__copy__()
    copy._extensions = extensions
    return copy


def shared_parts(scenario: Scenario) -> list[str]:
    """The name of each key or extension that adds a decision, a cost or a constraint to the whole model."""
    bundled = ["joint_replenishment"] if scenario.joint_replenishment else []
    return bundled + [each.name for each in scenario.extensions if each.extend_shared]


def _sharing_faults(scenario: Scenario, extensions: tuple[Extension, ...]) -> Iterator[str]:
    if scenario.joint_replenishment:
        yield from clashes(scenario.items)
    for each in extensions:
        if each.extend_shared and len(scenario.items) == 1:
            yield f"{each.name}: extend_shared needs two or more items; with one, state it in extend(block)"


def marked_as_changed(scenario: Scenario) -> Scenario:
    """The scenario of a model that has been changed by hand, and is therefore no longer all of it."""
    marked = scenario.__copy__()
    marked._changed_by_hand = True
    return marked


def changed_by_hand(scenario: Scenario) -> bool:
    return bool(scenario._private["_changed_by_hand"])


def require_scenario(given: object) -> Scenario:
    """The scenario to work on; a path or a model is refused.

    That of a model changed by hand gets a warning, and from then on stands for itself, without the change.
    """
    if hasattr(given, "component_objects"):
        raise InputError(f"this takes a Scenario, not a Pyomo model; {USE_EXTEND}")
    if not isinstance(given, Scenario):
        raise InputError(f"expected a Scenario, not {type(given).__name__}; read one with load(path)")
    if not changed_by_hand(given):
        return given
    _warn_of_change_left_out()
    unmarked = given.__copy__()
    unmarked._changed_by_hand = False
    return unmarked


def _warn_of_change_left_out() -> None:
    warn_caller(
        f"this scenario belongs to a model that was changed by hand, and the change is left out; "
        f"to keep it, {USE_EXTEND}"
    )


def _plain(table: Table, skip: str = "") -> dict[str, Any]:
    return {key: _written(value) for key, value in table.__dict__.items() if value is not None and key != skip}


def _written(value: Any) -> Any:
    if type(value) in (float, bool, str):
        return value
    if isinstance(value, dict):
        return {key: _written(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_written, value))
    return value.written() if isinstance(value, Charge) else _plain(value) if isinstance(value, Table) else value


def _units_or_stand_in(given: Any) -> Units:
    """With faulty units, the other values are still checked, so that all faults are reported at once."""
    try:
        return Units.model_validate(given)
    except ValidationError:
        currency = given.get("currency") if isinstance(given, dict) else None
        return Units.model_construct(weight="g", time="year", currency=str(currency or "money"))


def _field(entry: Any, key: str) -> Any:
    return entry.get(key) if isinstance(entry, dict) else getattr(entry, key, None)


def _name(entry: Any) -> str:
    name = _field(entry, "name")
    return name.strip() if isinstance(name, str) else ""


def _labels(entries: list[Any]) -> list[str]:
    if len(entries) == 1:
        return ["item"]
    names = [_name(entry) for entry in entries]
    counts = Counter(names)
    return [f"item.{name}" if name and counts[name] == 1 else f"item[{n}]" for n, name in enumerate(names, 1)]


def _naming_faults(entries: list[Any]) -> Iterator[str]:
    if len(entries) == 1:
        return
    seen = set()
    for number, name in enumerate(map(_name, entries), 1):
        if not name:
            yield f"item[{number}].name: missing; with several items, each needs a name"
        elif name in seen:
            yield f"item[{number}].name: {quoted(name)} is used twice; give each item its own name"
        elif ("." not in name and name in RESERVED_KEYS) or name in ("item", "units", "constraints"):
            yield f"item[{number}].name: {name} is a built-in name; choose another"
        seen.add(name)


def _known_names(entries: list[Any], extensions: tuple[Extension, ...]) -> frozenset[str] | None:
    """The built-in names, with the user's attributes and costs, each with and without its table's name."""
    if any(each.extend or each.extend_shared or each.weight for each in extensions):
        return None  # what names an extension adds is known only once its model is built
    tables = [(table, _field(entry, table)) for entry in entries for table in open_tables(Item)]
    own = [(table, str(name)) for table, names in tables if isinstance(names, dict) for name in names]
    if not own and not extensions:
        return built_in_names()
    declared = (each.inputs for each in extensions)
    return built_in_names().union(*declared, *((name, python_name(f"{table}.{name}")) for table, name in own))


def _constraint_faults(
    constraints: Any, entries: list[Any], units: Units, extensions: tuple[Extension, ...]
) -> Iterator[str]:
    if not isinstance(constraints, dict) or not constraints:
        return
    if len(constraints) > MAX_CONSTRAINTS:
        yield f"constraints: at most {MAX_CONSTRAINTS:,} are allowed; a bare name covers every item"
        return
    known, items = _known_names(entries, extensions), frozenset(map(_name, entries))
    for name, text in constraints.items():
        try:
            if str(name).strip() in PAPER_CONSTRAINTS:
                raise ValueError("this name belongs to one of the paper's constraints; choose another")
            if isinstance(text, str):
                read_limit(text, units, known, items)
        except ValueError as error:
            yield f"constraints.{name if str(name).isprintable() else quoted(name)}: {error}"


def constraint_trees(scenario: Scenario) -> dict[str, ast.Compare]:
    """Each constraint's checked tree, with its amounts in the scenario's units and its symbols under their names."""
    if not scenario.constraints:
        return {}
    entries = list(scenario.items)
    known, items = _known_names(entries, scenario.extensions), frozenset(map(_name, entries))
    return {name: read_limit(text, scenario.units, known, items) for name, text in scenario.constraints.items()}
