"""The field's own words for each key, the paper's symbols, and hints that never lead to a wrong key."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from .item import VARIANTS

# Each of these names can mean nothing else. A variant lists the names of its own keys.
_USUAL_NAMES = {
    "demand": "demand rate, rate of demand, customer demand, market demand, expected demand",
    "setup_cost": "ordering cost, order cost, cost per order, reorder cost, fixed order cost, fixed ordering cost, "
    "cost of ordering, cost to order, replenishment cost, set up cost, cost per setup, fixed setup cost",
    "holding_cost": "carrying cost, storage cost, inventory holding cost, inventory carrying cost, stockholding cost, "
    "stock holding cost, unit holding cost, cost of holding",
    "feeding_cost": "feed cost, cost of feeding, unit feeding cost",
    "purchase_price": "purchasing price, purchasing cost, purchase cost, buying price, buy price, cost price, "
    "unit purchase price, unit purchase cost, unit purchasing cost",
    "selling_price": "sale price, sales price, sell price, unit selling price, unit sale price",
    "salvage_price": "salvage value, scrap value, scrap price, reject price, price of poor quality",
    "screening_cost": "inspection cost, grading cost, sorting cost, unit screening cost, cost of screening",
    "screening_rate": "inspection rate, grading rate, sorting rate, screening speed, inspection speed",
    "setup_time": "set up time, downtime, down time, turnaround time, cleanout time, clean out time, changeover time",
    "newborn_weight": "birth weight, hatch weight, hatching weight, initial weight, starting weight, start weight, "
    "chick weight, day old weight, placement weight, new born weight",
    "slaughter_weight": "target weight, final weight, market weight, harvest weight, finishing weight, kill weight, "
    "finish weight, weight at slaughter",
    "defect_fraction": "defect rate, defective rate, defective fraction, fraction defective, percent defective, "
    "defect percentage, percentage defective, proportion defective, reject rate, rejection rate, defect share, "
    "imperfect fraction, poor quality fraction, poorer quality fraction",
    "growth.asymptote": "mature weight, adult weight, asymptotic weight, weight at maturity",
    "growth.integration_constant": "constant of integration",
    "growth.kind": "growth curve, growth function, growth model",
    "order_quantity": "order size, lot size, batch size, order qty, eoq, economic order quantity",
    "cycle_time": "cycle length, order interval, time between orders",
    "growth_time": "growth period, growing period, growing time, slaughter age, age at slaughter",
    "screening_time": "inspection time, screening period",
    "profit": "total profit, expected profit",
}
# The paper's, and so case matters: S and H are other things in other books.
_SYMBOLS = {
    "demand": "D",
    "setup_cost": "K",
    "holding_cost": "h",
    "feeding_cost": "c",
    "purchase_price": "p",
    "selling_price": "s",
    "salvage_price": "v",
    "screening_cost": "z",
    "screening_rate": "r",
    "setup_time": "t_s ts",
    "newborn_weight": "w_0 w0",
    "slaughter_weight": "w_1 w1",
    "defect_fraction": "x E[x]",
    "growth.asymptote": "α alpha",
    "growth.integration_constant": "β beta",
    "order_quantity": "y",
    "cycle_time": "T",
    "growth_time": "t_1 t1",
    "screening_time": "t_2 t2",
}
# These may mean one of the keys, or something else.
_VAGUE_NAMES = {
    "price, unit price, market price": "selling_price purchase_price",
    "unit cost, chick cost, chick price, animal cost, animal price": "purchase_price",
    "fixed cost, batch cost": "setup_cost",
    "inventory cost, warehouse cost": "holding_cost",
    "feed price": "feeding_cost",
    "retail price, wholesale price": "selling_price",
    "discount price, discounted price": "salvage_price",
    "sales, sales volume, usage, consumption": "demand",
    "weight, live weight, body weight, sale weight": "slaughter_weight newborn_weight",
    "defects, defective, defectives, rejects, condemnations, downgrades, cull rate": "defect_fraction",
    "adg, daily gain, average daily gain, lambda, λ, gamma, γ": "growth.rate",
    "d": "demand",
    "k": "setup_cost",
    "h": "holding_cost",
    "s": "selling_price setup_cost",
    "q": "order_quantity",
    "t": "cycle_time",
}
_PERIODS = {"annual": "year", "yearly": "year", "monthly": "month", "weekly": "week", "daily": "day", "hourly": "hour"}


class Meaning(NamedTuple):
    key: str
    period: str = ""  # "year" for "annual demand"
    is_symbol: bool = False


def spelling(name: str) -> str:
    """A name without what does not matter in it: case, and the kind of gap between words."""
    return re.sub(r"[.\s_-]", "_", name.lower())


def _of_variants(hook: str) -> list[tuple[str, str]]:
    """Each name that a variant lists, with its key."""
    listed = (entry for variant in VARIANTS.values() for entry in getattr(variant, hook, {}).items())
    return [(spelling(name), key) for key, names in listed for name in names]


_BY_NAME = {spelling(name): key for key, names in _USUAL_NAMES.items() for name in (key, *names.split(", "))}
_BY_NAME |= dict(_of_variants("SYNONYMS"))
_BY_SYMBOL = {symbol: key for key, symbols in _SYMBOLS.items() for symbol in symbols.split()}
_VAGUE = [
    *(
        (spelling(name), key)
        for names, keys in _VAGUE_NAMES.items()
        for name in names.split(", ")
        for key in keys.split()
    ),
    *_of_variants("VAGUE_NAMES"),
]


def _may_mean(spelt: str) -> list[str]:
    first, _, rest = spelt.partition("_")
    return [key for name, key in _VAGUE if name == (rest if first in _PERIODS else spelt)]


def competing_keys(name: str) -> list[str]:
    """The keys that make a usual name doubtful in a scenario that has them: "feed cost" may then be feed's price."""
    return _may_mean(spelling(name).replace("costs", "cost")) if len(name) > 1 else []


def meaning(name: str) -> Meaning | None:
    """The key or quantity that a usual name or one of the paper's symbols stands for, if that is certain."""
    name = unicodedata.normalize("NFKC", name.strip())
    if key := _BY_SYMBOL.get(name) or (len(name) > 1 and _BY_SYMBOL.get(name.lower())):
        return Meaning(key, is_symbol=True)
    spelt = spelling(name).replace("costs", "cost")
    first, _, rest = spelt.partition("_")
    period, spelt = (_PERIODS[first], rest) if first in _PERIODS else ("", spelt)
    key = _BY_NAME.get(spelt) or _BY_NAME.get(re.sub("_per_(order|setup)$", "", spelt))
    return Meaning(key, period) if key else None


def possible_keys(name: str, known: Iterable[str]) -> list[str]:
    """The known keys that an unknown name was meant to be: by its meaning, as a slip, or as a part of them."""
    own = {spelling(key): key for key in known}
    spelt = spelling(name)[:100]
    if (certain := meaning(name)) and spelling(certain.key) in own:
        return [own[spelling(certain.key)]]
    usual = {word: own[spelling(key)] for word, key in _BY_NAME.items() if spelling(key) in own}
    tables = {key.partition(".")[0] for key in own.values() if "." in key}
    parts = [key for word, key in own.items() if key not in tables and _is_part(spelt, word)]
    parts.sort(key=lambda key: (not key.startswith(spelt), not key.endswith(f".{spelt}")))
    for found in (
        [own[spelt]] if spelt in own else [],
        [own[spelling(key)] for key in _may_mean(spelt) if spelling(key) in own],
        [key for word, key in own.items() if is_slip(spelt, word)],
        parts + [key for word, key in usual.items() if not certain and is_slip(spelt, word)],
    ):
        if found:
            return list(dict.fromkeys(found))
    return []


def keys_named_within(name: str, known: Iterable[str]) -> list[str]:
    """The known keys whose name stands inside a longer one, as in "last year's demand"."""
    own = {spelling(key): key for key in known}
    names = own | {word: own[spelling(key)] for word, key in _BY_NAME.items() if spelling(key) in own}
    padded = f"_{re.sub(r'[^a-z]+', '_', name.lower())}_"
    return list(dict.fromkeys(key for word, key in names.items() if f"_{word}_" in padded))


def hint(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown key. Mere likeness earns no guess: "handling" is not "holding"."""
    keys = list(known)
    if found := possible_keys(name, keys):
        return f"did you mean {either(found)}?"
    return f"choose from {', '.join(keys[:30])}{', ...' if len(keys) > 30 else ''}"


def either(keys: list[str]) -> str:
    return " or ".join([", ".join(keys[:-1]), keys[-1]] if len(keys) > 1 else keys)


def is_slip(typed: str, meant: str) -> bool:
    """Whether each word is the one meant, give or take a letter. The gaps between words may be missing."""
    words, meant_words = typed.split("_"), meant.split("_")
    if len(words) != len(meant_words):
        words, meant_words = ["".join(words)], ["".join(meant_words)]
    return all(map(_is_slip_of_a_word, words, meant_words))


def _is_slip_of_a_word(typed: str, meant: str) -> bool:
    if typed == meant or min(len(typed), len(meant)) < 3:
        return typed == meant
    same = next((at for at, (one, other) in enumerate(zip(typed, meant, strict=False)) if one != other), None)
    if same is None:
        return abs(len(typed) - len(meant)) == 1
    typed, meant = typed[same:], meant[same:]
    swapped = typed[1::-1] + typed[2:] == meant
    replaced = same > 0 and typed[1:] == meant[1:]  # another first letter makes another word: seeding, feeding
    return swapped or replaced or typed[1:] == meant or typed == meant[1:]


def _is_part(typed: str, meant: str) -> bool:
    """Whether the words are some of the key's own, or their beginnings: "holding", "sell price"."""
    remaining = iter(meant.split("_"))
    return len(typed) > 2 and all(
        any(word == each or (len(word) > 2 and each.startswith(word)) for each in remaining)
        for word in typed.split("_")
    )
