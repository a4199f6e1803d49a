"""Pyomo blocks on which a second component of one name does not displace the first.

Pyomo would drop the first, and with it a constraint. Here a built-in component that is newer than release 0.1.0 gives
way to the user's. Any other clash that an extension causes keeps both components, or is refused by name.

The guarding class is needed only while the model is built. What the user gets is a plain `ConcreteModel`.
"""

from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.component import Component

from ..data import InputError
from ..data.items.names import BASE_MODEL_NAMES, NAMES_OF_FIRST_RELEASE, NAMES_OF_SECOND_RELEASE
from ..data.items.paper_keys import STAND_INS
from .ledger import Block, is_the_users
from .pyomo_private import is_plain_assignment


@dataclass
class RunningExtension:
    """What one call of `extend(block)` has done to names."""

    name: str
    earlier: set[int]  # the ids of the components that were there before this extension
    warnings: list[str]
    borrowed: list[tuple[Block, str, str]] = field(default_factory=list)  # block, name, and its owner's name meanwhile
    replaced: list[tuple[str, Any]] = field(default_factory=list)  # name and old Expression, of each built-in one

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def return_names(self) -> None:
        """The newcomer had the name while its extension ran, since the extension's next lines refer to it."""
        for block, name, meanwhile in reversed(self.borrowed):
            if block.component(name) is not None:
                new_name = rename(block, name, _numbered(block, name))
                self.warn(
                    f"{name} was taken, so both are kept and the new one is called {new_name}; "
                    f'rename it, or to replace the old one call block.del_component("{name}") first'
                )
            rename(block, meanwhile, name)
        self.borrowed.clear()


running_extension: ContextVar[RunningExtension | None] = ContextVar("running_extension", default=None)


class _KeepsComponents(BlockData):  # type: ignore[misc]
    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__ and self.__dict__[name] is not value and not name.startswith("_"):
            _settle_clash(self, name, value)
        super().__setattr__(name, value)

    def add_component(self, name: str, val: Any) -> None:
        if name in self.__dict__ and _is_finished(self):
            give_way(self, name)
        super().add_component(name, val)


class ModelBeingBuilt(_KeepsComponents, pyo.ConcreteModel):  # type: ignore[misc]
    """The whole model, until `make_plain`."""


@declare_custom_block("ItemBlock")
class ItemBlockData(_KeepsComponents):
    """One item of several. The decorator defines `ItemBlock`, the indexed component that holds them."""


def item_block(names: list[str]) -> Block:
    return globals()["ItemBlock"](names)


def make_plain(model: Block) -> None:
    """Turn the finished model into a plain ConcreteModel, as Pyomo's own `create_instance` does."""
    model.__class__ = pyo.ConcreteModel
    if hasattr(model, "ledger"):  # it is the only item's block too, so its newer names must still give way
        quantities = model.component_map((pyo.Expression, pyo.Var))
        newer = {name: each for name, each in quantities.items() if _is_newer_built_in(model, name)}
        model.add_component = partial(_add_by_hand, model, newer)
        for name in newer.keys() & BASE_MODEL_NAMES:  # a variant's names are as old as any program that uses it
            newer[name].set_value = partial(_set_by_hand, model, name, newer[name])


def _set_by_hand(model: Block, name: str, built_in: Any, expr: Any) -> None:
    """A newer Expression's `set_value`, which Pyomo calls for `model.name = expr` and for `model.name.expr = expr`."""
    if is_plain_assignment() and built_in.local_name == name:
        if name not in NAMES_OF_SECOND_RELEASE and give_way(model, name):
            model.ledger.warnings.append(f"the model's new {_built_in_is_unchanged(name)}")
            return setattr(model, name, expr)
        model.ledger.warnings.append(f"{name} = ... redefines the built-in {name}; if that is meant, write {name}.expr")
    type(built_in).set_value(built_in, expr)


def _add_by_hand(model: Block, newer: dict[str, Any], name: str, val: Any) -> None:
    """A plain model's `add_component`. For `model.name = val`, Pyomo deletes the old component and then calls this."""
    old = newer.pop(name, None)
    if old is not None and old.parent_block() is None:
        BlockData.add_component(model, name, old)
        if old.ctype is val.ctype:  # it may have been meant as a replacement
            model.ledger.warnings.append(f"the model's new {_built_in_is_unchanged(name)}")
    give_way(model, name)
    BlockData.add_component(model, name, val)


def _built_in_is_unchanged(name: str) -> str:
    return f"{name} is its own, and the built-in one is unchanged; to redefine that one, write block.{name}.expr = ..."


def _is_finished(block: Block) -> bool:
    """Whether the bundled parts are all stated, so that what comes now is the user's."""
    return hasattr(block, "ledger") and bool(block.ledger.bundled)


def give_way(block: Block, name: str) -> bool:
    """Free the name if a built-in component has it that is newer than 0.1.0. That component works on as before."""
    if not _is_newer_built_in(block, name):
        return False
    block.ledger.follow(name, rename(block, name, _numbered(block, f"built_in_{name}")))
    return True


def _is_newer_built_in(block: Block, name: str) -> bool:
    ledger = block.ledger
    is_users = name in ledger.inputs or name in ledger.labels or (ledger.bundled and name not in ledger.bundled)
    return not is_users and name not in NAMES_OF_FIRST_RELEASE and block.component(name) is not None


def rename(block: Block, name: str, new_name: str) -> str:
    component = block.component(name)
    block.del_component(component)
    block.add_component(new_name, component)
    return new_name


def _numbered(block: Block, name: str) -> str:
    """The first of name, name_2, name_3 and so on that is free."""
    candidate, number = name, 1
    while hasattr(block, candidate):
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def _settle_clash(block: Block, name: str, value: Any) -> None:
    """Before `block.name = value`, where the block has that name already."""
    extension = running_extension.get()
    is_new_component = isinstance(value, Component) and value.parent_block() is None
    # Assigning a plain formula redefines a component, and for these names it always has.
    may_give_way = is_new_component or name not in NAMES_OF_SECOND_RELEASE
    if may_give_way and _is_finished(block) and give_way(block, name):
        if extension and (not is_new_component or value.ctype is pyo.Expression):
            extension.warn(f"its {_built_in_is_unchanged(name)}")
    elif extension and is_new_component:
        _keep_both(block, name, value, extension)


def _keep_both(block: Block, name: str, new: Any, extension: RunningExtension) -> None:
    old = block.component(name)
    if old is None and name not in (*STAND_INS, "ledger", "scenario"):
        delattr(block, name)  # a plain attribute of the user's
    elif old is not None and old.ctype is new.ctype is pyo.Expression and not is_the_users(old):
        extension.replaced.append((name, old))  # it is refused later, unless the extension also rewrites what uses it
        block.del_component(old)
    elif old is None or not _may_stand_together(old, new):
        raise InputError(still_in_use(name, old))
    elif old.ctype in (pyo.Objective, pyo.Suffix):
        if old.ctype is pyo.Objective and old.expr is not block.model().profit and id(old) in extension.earlier:
            extension.warn(f"it replaces the {name} that an earlier extension set")
        block.del_component(old)
    elif id(old) not in extension.earlier and _is_restated(old, new):
        block.del_component(old)  # as when a limit on all the items is stated once for each of them
    else:
        extension.borrowed.append((block, name, rename(block, name, _numbered(block, f"earlier_{name}"))))


def _may_stand_together(old: Any, new: Any) -> bool:
    if old.ctype is pyo.Objective:
        return new.ctype is pyo.Objective
    is_items = old.local_name == "item" and old.ctype is pyo.Block and not hasattr(old.parent_block(), "ledger")
    return old.ctype is pyo.Constraint or (is_the_users(old) and not is_items)


def _is_restated(old: Any, new: Any) -> bool:
    """Whether two single constraints say the same. The new one is not constructed yet, so it has only a rule."""
    if not all(each.ctype is pyo.Constraint and not each.is_indexed() for each in (old, new)):
        return False
    rule = new.rule
    return bool(len(old)) and rule is not None and rule.constant() and str(rule(None, None)) == str(old.expr)


def still_in_use(name: str, old: Any) -> str:
    """The refusal of a new component in place of `old`, which is None for a built-in name that is no component."""
    ways = {
        pyo.Expression: f", or redefine it with block.{name}.expr = ...",
        pyo.Param: f', or use block.{name}.value = ... or make_decision(block, "{name}")',
        pyo.Var: f", or change it with block.{name}.setub(...) or block.{name}.domain = ...",
    }
    way = ways.get(getattr(old, "ctype", None), "")
    return f"{name} is a built-in name, and the model would go on using the old one; choose another name{way}"
