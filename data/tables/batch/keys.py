"""The keys of a scenario, as a table's heading may spell them."""

from typing import NamedTuple

from ... import Item, Scenario
from ...errors import nearest
from ...fields import Quantity
from ...items.inputs import describe, inputs, item_keys
from ...items.item import RESERVED_KEYS, declared_keys
from ...items.schema import open_tables, plain_keys, quantities, subtables
from ...items.synonyms import Meaning, keys_named_within, meaning, possible_keys, spelling
from ...variants.joint_replenishment import SETUP_COST, SETUP_COST_KEY

NEAR_MISS = 0.8  # "demnd" is 0.91 like "demand", "holding" is a part of a key, and "farm" is neither


class Target(NamedTuple):
    """What a column sets."""

    key: str
    owner: str | None = None  # an item's name, or None for every item

    def __str__(self) -> str:
        return f"{self.owner}.{self.key}" if self.owner else self.key

    @property
    def spelt_out(self) -> str:
        """As `Scenario.replace` takes it, even where an attribute has the key's name."""
        return self.key if self.key.startswith("constraints.") or self.key == SETUP_COST_KEY else f"item.{self}"


class ScenarioKeys:
    """A key of format 1 can always be set. A later one can if the scenario has it, so that it takes no one's column."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._kind = scenario, type(scenario.items[0])
        self._holders = {key: item for item in reversed(scenario.items) for key in inputs(item)}
        own = {key.partition(".")[2]: key for key in self._holders if key.partition(".")[0] in open_tables(self._kind)}
        attributes = {name: key for name, key in own.items() if key.startswith("attributes.")}
        first = [key for key in item_keys() if key in RESERVED_KEYS and key != "name"]
        declared = [key for key in item_keys(self._kind) if key not in item_keys()]  # by extensions
        declared += declared_keys(scenario.items[0])  # even those with the name of a later key
        self._first = _spelt(attributes | {key: key for key in (*first, *attributes.values())})
        self.known = _spelt(own | {key: key for key in (*self._holders, *declared)}) | self._first
        later = [key for key in item_keys() if key not in RESERVED_KEYS and spelling(key) not in self.known]
        self._dormant = _spelt({key: key for key in later})
        self.owners = {spelling(item.name): item.name for item in scenario.items if item.name}

    def _splits(self, name: str) -> list[tuple[str | None, str]]:
        """The ways to read a name as a key of every item, or as an item's name and then a key."""
        gaps = [at for at, character in enumerate(name[:400]) if character in "._- "]
        owned = [
            (self.owners[spelling(name[:at])], name[at + 1 :]) for at in gaps if spelling(name[:at]) in self.owners
        ]
        return [(None, name[5:] if spelling(name).startswith("item_") else name), *owned]

    def exact(self, name: str, dormant_too: bool = False) -> Target | None:
        if name.startswith("constraints."):
            stated = {spelling(each): each for each in self.scenario.constraints}
            label = name.removeprefix("constraints.")
            return Target(f"constraints.{stated.get(spelling(label), label)}")
        if self.scenario.joint_replenishment and spelling(name) == spelling(SETUP_COST_KEY):
            return Target(SETUP_COST_KEY)
        for keys in (self._first, self.known, self._dormant if dormant_too else {}):
            for owner, rest in self._splits(name):
                if spelling(rest) in keys:
                    return Target(keys[spelling(rest)], owner)
        is_open = dormant_too and name.partition(".")[0] in open_tables(self._kind) and "." in name
        return Target(name) if is_open else None

    def usual(self, stem: str) -> tuple[Target, Meaning] | None:
        """The key that a usual name or a symbol stands for, whether the scenario has it or not."""
        for owner, rest in self._splits(stem):
            if (found := meaning(rest) or self._by_own_symbol(rest)) and found.key in item_keys(self._kind):
                return Target(found.key, owner), found
        return None

    def _by_own_symbol(self, symbol: str) -> Meaning | None:
        """The symbols of a curve, a variant or an extension count where the scenario has them."""
        keys = [key for key, item in self._holders.items() if describe(item, key).symbol == symbol]
        return Meaning(keys[0], is_symbol=True) if symbol and len(keys) == 1 else None

    def expected(self, name: str) -> bool:
        return name == "name" or self._guess(name) is not None

    def measured(self, name: str) -> bool:
        target = self._guess(name)
        return target is not None and self.takes(target) is float

    def _guess(self, name: str) -> Target | None:
        found = self.usual(name) or (self.usual(name.upper()) if name in ("d", "k") else None)
        return self.exact(name) or (found[0] if found and self.has(found[0]) else None)

    def has(self, target: Target) -> bool:
        """Whether the scenario gives the key a value already."""
        return target.key in self._holders or target.key in ("growth.kind", SETUP_COST_KEY)

    def takes(self, target: Target) -> type:
        """`bool` for a switch, `str` for a word or a constraint, and otherwise `float`."""
        return str if target.key.startswith("constraints.") else plain_keys(self._kind).get(target.key, float)

    def quantity(self, target: Target) -> Quantity | None:
        """The symbol and dimension of a numeric key. None for a table, or where the items' dimensions differ."""
        if target.key == SETUP_COST_KEY:
            return SETUP_COST
        if target.key in self._holders:
            items = [item for item in self.scenario.items if target.owner in (None, item.name)]
            found = {describe(item, target.key) for item in items if target.key in inputs(item)}
            return found.pop() if len(found) == 1 else None
        name, _, inner = target.key.partition(".")
        tables = subtables(self._kind, name) if inner else [self._kind]
        return next(filter(None, (quantities(table).get(inner or name) for table in tables)), None)

    def is_near_miss(self, name: str) -> bool:
        """Whether a name is much like a key of format 1, or is a part of one."""
        spelt = spelling(self._splits(name)[-1][1] if "." in name else name)
        is_part = any(key.startswith(f"{spelt}_") or key.endswith(f".{spelt}") for key in self._first.values())
        return is_part or nearest(spelt, self._first, NEAR_MISS) is not None

    def is_misaddressed(self, name: str) -> bool:
        """Whether a name is a key of an item that is not there, or of a table that has no such key."""
        head, dot, tail = name.partition(".")
        is_table = head in ("units", "constraint") or (head in Item.model_fields and head in RESERVED_KEYS)
        return bool(dot) and (is_table or spelling(tail) in self._first)

    def possible(self, stem: str, loosely: bool = False) -> list[str]:
        """The keys that a heading may have been meant for. `loosely`, a key's name may be a part of the heading."""
        owner, rest = self._splits(stem)[-1]
        keys = list(dict.fromkeys(self.known.values()))
        found = possible_keys(rest, keys) or [self.known[name] for name in possible_keys(rest, self.known)]
        found = found or (keys_named_within(rest, self._holders) if loosely else [])
        return [str(Target(key, owner)) for key in dict.fromkeys(found)]


def _spelt(keys: dict[str, str]) -> dict[str, str]:
    return {spelling(name): key for name, key in keys.items()}
