"""An item's accounts put together from its curve, its variants and the user's extensions."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from importlib import import_module
from typing import cast

import numpy as np

from ...data import InputError, Item
from ...data.curves import CURVES
from ...data.extensions.extension import Extension
from ...data.items.input_arrays import input_arrays
from ...data.items.inputs import inputs, require_inputs
from ...data.items.item import keeps_stock, switch_of, variants_of
from ...data.items.names import RESERVED_MODEL_NAMES, python_name
from ...data.items.paper_keys import STAND_INS
from .cycle import Cycle, total
from .empty import EmptyCycle, in_the_limit, is_empty, stand_in
from .entries import VANISHING_ORDER, Numbers, Range
from .users_accounts import is_users_member, misspelt_members, refuse_wrong_forms, refuse_wrong_values

# The model's names for what the accounts keep per cycle
_PER_TIME: dict[str, Callable[[Cycle], Numbers]] = {
    "animals_bought": lambda cycle: cycle.order_quantity,
    "animals_fed": lambda cycle: cycle.mouths,
    "animals_slaughtered": lambda cycle: cycle.survivors,
    "weight_slaughtered": lambda cycle: cycle.slaughtered,
    "weight_accepted": lambda cycle: cycle.accepted,
    "weight_sold": lambda cycle: cycle.demand * cycle.cycle_time,
    "good_stock": lambda cycle: cycle.stock()["good"].held(1.0).amount,
    "average_stock": lambda cycle: total(cycle.while_held(1.0)),
}


class NotInAccounts(Exception):
    """The Pyomo model has something that the accounts do not. The message says what."""


class ItemAccounts:
    """Prices policies for one item. `given` replaces some of its inputs, with arrays for instance."""

    def __init__(
        self, item: Item, extensions: Sequence[Extension] = (), given: Mapping[str, Numbers] | None = None
    ) -> None:
        require_inputs(item)
        self.item = item
        self.extensions = extensions
        self.inputs = {**inputs(item), **(given or {})}
        self.kind, self._members = _composed(item, extensions)
        named = {python_name(key): value for key, value in reversed(self.inputs.items())}  # an attribute gives way
        self._named = {name: value for name, value in (STAND_INS | named).items() if name not in self._members}
        has_users_accounts = any(each.accounts for each in extensions) and not given
        if has_users_accounts:
            refuse_wrong_forms(self.kind, named)
            refuse_wrong_values(self.cycle(), only="decisions")
        self.decisions: dict[str, Range] = self.cycle().decisions()
        for name, values in self.decisions.items() if extensions else ():
            _check_range(name, values)
        if has_users_accounts:
            with np.errstate(all="ignore"):
                refuse_wrong_values(self.trial_cycle())

    def trial_cycle(self) -> Cycle:
        """The accounts of some policy, on which to try a user's code."""
        middles = {name: np.float64(each.low + each.high) / 2 for name, each in self.decisions.items()}
        return self.cycle(**middles | {"order_quantity": np.float64(1)})

    def cycle(self, **decided: Numbers) -> Cycle:
        """The accounts of a policy. Nothing is computed until it is asked for."""
        cycle: Cycle = self.kind()
        cycle.__dict__.update(self._named, item=self.item, inputs=self.inputs, **decided)
        return cycle

    def lowest(self, **decided: Numbers) -> Cycle:
        """The accounts of a policy in which each decision that is not given is at the lower end of its range."""
        cycle = self.cycle(**decided)
        for name, values in sorted(self.decisions.items(), key=lambda pair: bool(pair[1].share_of)):
            if name not in decided:
                vars(cycle)[name] = np.float64(values.low) * (getattr(cycle, values.share_of) if values.share_of else 1)
        return cycle

    def empty(self, **decided: Numbers) -> Cycle:
        """The accounts of the item left empty. The decisions are those of its `stand_in`."""
        policy = self.lowest(**decided | {"order_quantity": np.float64(VANISHING_ORDER)})
        decided |= {name: getattr(policy, name) for name in self.decisions}
        decided.pop("cycle_time", None)
        cycle: Cycle = self._empty_kind()
        vars(cycle).update(self._named, item=self.item, inputs=self.inputs, _stand_in=policy, **decided)
        return cycle

    @cached_property
    def _empty_kind(self) -> type[Cycle]:
        return type("Cycle", (EmptyCycle, self.kind), {})

    @property
    def keeps_stock(self) -> bool:
        """If not, the order does not set the cycle."""
        return keeps_stock(self.item)

    @property
    def solved_by_formula(self) -> bool:
        blank = self.cycle()
        return blank.has_formula and self.decisions.keys() <= set(blank.formula_decides)

    def variants_in_formula(self) -> list[str]:
        """The keys of the variants that change Eq. 38."""
        terms = {"formula_setup", "formula_stock_price", "formula_stock_share", "formula_slope"}
        changing = {layer.__module__.rpartition(".")[2] for layer in self.kind.__mro__ if terms & vars(layer).keys()}
        return [switch_of(name) for name in variants_of(self.item) if name in changing]

    @np.errstate(all="ignore")
    def has_users_own(self, name: str) -> bool:
        """Whether the user has given them an input, decision, member or line of money of this name."""
        is_given = name in self.item.attributes or name in self.inputs or name in self.decisions
        return is_given or is_users_member(self.kind, name) or name in self.trial_cycle().totals

    def is_input(self, name: str) -> bool:
        """Whether a name in a constraint stands for the same number under every policy."""
        return name in self.item.attributes or (name in self._named and name not in self.decisions)


def stacked_accounts(items: Sequence[Item], extensions: Sequence[Extension] = ()) -> ItemAccounts:
    """The accounts of items that differ only in their numbers, with an array for each input that differs."""
    accounts = ItemAccounts(items[0], extensions, input_arrays(items))
    if extensions or len(accounts.decisions) > 1:  # a range may then come from the item, and not from its inputs
        own = [ItemAccounts(item, extensions).decisions for item in items]
        accounts.decisions = {name: _stacked_range([each[name] for each in own]) for name in accounts.decisions}
    return accounts


def _stacked_range(ranges: Sequence[Range]) -> Range:
    """One range with an array for each end."""
    low, high = np.array([(each.low, each.high) for each in ranges], float).T
    most = max(len(each.pieces) for each in ranges)  # a range with fewer pieces repeats its last
    by_piece = zip(*(each.pieces + each.pieces[-1:] * (most - len(each.pieces)) for each in ranges), strict=True)
    pieces = tuple(tuple(np.array(piece, float).T) for piece in by_piece)
    return ranges[0]._replace(low=low, high=high, pieces=pieces)


def _check_range(name: str, values: object) -> None:
    if not isinstance(values, Range) or not values.low <= values.high:
        raise InputError(f"Accounts.decisions: {name} must be a Range(low, high), with low at most high")
    if name != "order_quantity" and not np.isfinite(values.high - values.low):
        raise InputError(f"Accounts.decisions: {name} needs finite ends, since a search must cover its range")


def quantity(cycle: Cycle, name: str) -> Numbers:
    """The value of an input, decision or quantity, by its name on the Pyomo model."""
    if not is_empty(cycle) or name in cycle.inputs:
        return _quantity(cycle, name)
    return stand_in(cycle).cycle_time if name == "cycle_time" else in_the_limit(_quantity(cycle, name))


def _quantity(cycle: Cycle, name: str) -> Numbers:
    if name in cycle.inputs and hasattr(type(cycle), name) and not is_users_member(type(cycle), name):
        return cycle.inputs[name]  # the accounts keep it in another unit than it was given in
    # A line of the user's may be called like something that the accounts use for themselves.
    if name not in RESERVED_MODEL_NAMES and name not in cycle.inputs and "order_quantity" in vars(cycle):  # noqa: SIM102
        if name in cycle.totals:
            return cycle.totals[name] / cycle.cycle_time
    if name in vars(cycle) or (hasattr(type(cycle), name) and not callable(getattr(type(cycle), name))):
        return cast(Numbers, getattr(cycle, name))
    if name in _PER_TIME:
        return _PER_TIME[name](cycle) / cycle.cycle_time
    if name == "price_paid" and np.all(cycle.price_of_one(1.0)):
        return cycle.bill / (cycle.order_quantity * cycle.price_of_one(1.0))
    if name == "peak_stock":
        return sum(each.at(0.0) for each in cycle.stock().values())
    if "order_quantity" in vars(cycle) and name in cycle.totals:
        return cycle.totals[name] / cycle.cycle_time
    raise NotInAccounts(f"they have no {name}")


def lacking_accounts(item: Item, extensions: Sequence[Extension]) -> str | None:
    """Why the accounts do not describe this item, if they do not."""
    for extension in extensions:
        if extension.extend and extension.accounts is None:
            return f"{extension.name} changes the model, and has no class Accounts"
        if extension.extend_shared and extension.shared_accounts is None:
            return f"{extension.name} changes the whole model, and has no class SharedAccounts"
        if extension.curve == item.growth.kind and "weight_at" not in _own_members(extension.accounts):
            return f"{extension.name} has a growth curve, and no class Accounts with weight_at"
    return None


def doubts_about_accounts(items: Sequence[Item], extensions: Sequence[Extension]) -> list[str]:
    """A sentence for each part of a user's accounts that is passed over."""
    with_accounts = [each for each in extensions if each.accounts]
    doubts = [
        f"{each.name}: its Accounts are not used, since it has no extend(block)"
        for each in with_accounts
        if not each.extend and not each.curve
    ]
    for item in items if with_accounts else ():
        doubts += misspelt_members(ItemAccounts(item, extensions).cycle())
    return list(dict.fromkeys(doubts))


def _own_members(accounts: object) -> set[str]:
    classes = accounts.__mro__ if isinstance(accounts, type) else ()
    return {name for each in classes if each not in Cycle.__mro__ for name in vars(each)}


def _composed(item: Item, extensions: Sequence[Extension]) -> tuple[type[Cycle], frozenset[str]]:
    """The class, and the names that it computes."""
    curve, variants = item.growth.kind, tuple(variants_of(item))
    layers: list[type] = []
    for extension in extensions:
        if extension.accounts is None or not (extension.extend or extension.curve == curve):
            continue
        if not (isinstance(extension.accounts, type) and issubclass(extension.accounts, Cycle)):
            raise InputError(f"{extension.name}: Accounts must be a subclass of growing_eoq.solvers.Cycle")
        for name in {*_layered(curve, variants, (), False)[1], "item", "inputs"} & extension.inputs.keys():
            raise InputError(f"{extension.name}: the accounts have a {name} of their own; rename that input")
        layers.append(extension.accounts)
    return _layered(curve, variants, tuple(layers), any(extension.extend for extension in extensions))


@lru_cache(maxsize=512)  # a file that is run again makes new classes, so it never meets its old entry
def _layered(
    curve: str, variants: tuple[str, ...], users: tuple[type, ...], is_model_changed: bool
) -> tuple[type[Cycle], frozenset[str]]:
    files = [f"curves.{curve}"] if curve in CURVES else []
    files += [f"variants.{name}" for name in variants]
    layers = [*(import_module(f".{file}", __package__).Accounts for file in files), *users]
    # The formula knows nothing of a user's changes, but a curve changes only numbers that it takes.
    own = {"has_formula": False} if is_model_changed else {}
    kind = type("Cycle", (*reversed(layers), Cycle), own)
    return kind, frozenset(dir(kind))
