"""Which way a best order may be rounded for print, found by evaluating the policy on either side of it."""

import math
import time
from typing import Literal, TypeAlias

from ..data import InputError
from ..data.feedback.deadline import deadline, seconds_left
from ..data.scenarios.rereading import extensions_as_read
from ..data.scenarios.scenario import changed_by_hand
from ..formulations import build_model, item_blocks
from .completion import PolicyCompleter, leave_empty
from .result import Result
from .shared_decisions import shared_variables

Rounding: TypeAlias = Literal["nearest", "down", "up", "none"]

ORDER_DIGITS = 5  # the fewest significant digits to which an order is printed
EXACT_DIGITS = 10  # rounding to this many stays well within the tolerance of a constraint
SECONDS_FOR_A_SIDE = 5  # a side that takes longer to evaluate counts as unsafe
# Of turnover. Rounding moves an order by at most 1e-4 of itself, so a greater loss than this is a jump in price.
ROUNDING_LOSS_TOLERANCE = 2e-4


def rounded_order(order: float, digits: int, rounding: Rounding) -> float:
    """To so many significant digits, but with all of its whole part."""
    exact = float(f"{order:.{EXACT_DIGITS}g}")  # so that 99.99999999999 is 100 whichever way it is rounded
    if rounding == "none" or not 0 < order < math.inf:
        return exact
    places = max(digits - 1 - math.floor(math.log10(exact)), 0)
    nearest = round(exact, places)
    if rounding == "down" and nearest > exact:
        return round(nearest - 10.0**-places, places)
    if rounding == "up" and nearest < exact:
        return round(nearest + 10.0**-places, places)
    return nearest


def safe_roundings(result: Result) -> list[Rounding]:
    """For each item, the rounding of its order that breaks no limit and loses no discount; "none" if both sides do."""
    nearest: list[Rounding] = ["nearest"] * len(result.items)
    if result.status not in ("optimal", "feasible", "unprofitable") or changed_by_hand(result.scenario):
        return nearest
    if all(_is_round(item.order_quantity) for item in result.items):
        return nearest
    if seconds_left() <= 0:  # neither side is known to be safe
        return ["none"] * len(result.items)
    try:
        with extensions_as_read():  # the model that was solved, whatever has been edited since
            model = build_model(result.scenario)
        if result.shared and result.scenario.joint_replenishment:
            for name, variable in shared_variables(model).items():
                if variable.is_integer():
                    variable.fix(result.shared.quantities[name])
        for block, item in zip(item_blocks(model).values(), result.items, strict=True):
            if item.is_empty:
                leave_empty(block)
        completer = PolicyCompleter(model)
        return [_safe_rounding(completer, result, at) for at in range(len(result.items))]
    except InputError:  # an extension that has stopped working since the solve must not hide its result
        return nearest


def _is_round(order: float) -> bool:
    return rounded_order(order, ORDER_DIGITS, "down") == rounded_order(order, ORDER_DIGITS, "up")


def _safe_rounding(completer: PolicyCompleter, result: Result, at: int) -> Rounding:
    order = result.items[at].order_quantity
    if _is_round(order):
        return "nearest"
    down = _is_safe(completer, result, at, rounded_order(order, ORDER_DIGITS, "down"))
    up = _is_safe(completer, result, at, rounded_order(order, ORDER_DIGITS, "up"))
    if down == up:
        return "nearest" if down else "none"
    return "down" if down else "up"


def _is_safe(completer: PolicyCompleter, result: Result, at: int, order: float) -> bool:
    """Whether one item may have this order while the others keep theirs. Other decisions adapt, as in `evaluate`."""
    model = completer.translated.model
    orders = [item.order_quantity for item in result.items]
    orders[at] = order
    variables = [block.order_quantity for block in item_blocks(model).values()]
    decided = dict(zip(map(id, variables), orders, strict=True))
    if result.scenario.joint_replenishment:  # no order can move alone, so the others follow, at the same multiples
        decided = {id(variables[at]): order}
    held = completer.holding(decided)
    found = completer.complete(held, deadline=min(time.monotonic() + SECONDS_FOR_A_SIDE, deadline()))
    if found is None or found.broken:
        return False
    loss = result.profit - completer.value(model.profit, found.x)
    return loss <= ROUNDING_LOSS_TOLERANCE * result.items[at].turnover
