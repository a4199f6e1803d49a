"""A result, a verdict that there is none, and a user's own policy, in words and tables."""

import math

from ..data.items.inputs import describe
from ..data.items.item import keeps_stock
from ..data.units.words import POUNDS_IN
from ..solvers import Evaluation, ItemResult, NoSolution, Result
from ..solvers.advice import percentage
from ..solvers.findings import WHY_UNPROVED, Kind
from ..solvers.pipeline.results.key_figures import DIMENSIONS as KEY_FIGURES
from ..solvers.rounding import EXACT_DIGITS, ORDER_DIGITS, Rounding, rounded_order, safe_roundings
from ..studies.decisions import numbers_of
from .advice import sentence, why_empty
from .budgets import describe_budgets
from .document import Document, Grid, Heading, Paragraph
from .wording import MAX_ROWS_SHOWN, duration, in_days, label, listed, money, number, rest

MAX_ITEMS_IN_FULL = 6

_SOLVERS = {
    "ipopt": "Ipopt",
    "enumeration": "enumeration with Ipopt",
    "milp": "Ipopt and a MILP over the counts",
    "scip": "SCIP",
    "closed form": "the closed form",
    "search": "a search of the accounts",
}
_UNPROFITABLE = "Unprofitable: where no batch pays, it is best to stay empty. This is the budget of full houses:"
_ALL_EMPTY = "Unprofitable: it is best to leave every item empty."
_VERDICTS = {
    "infeasible": "No policy meets every constraint.",
    "unbounded": "There is no best policy.",
    "failed": "The solver found no policy that it can vouch for.",
}


def describe_result(result: Result) -> Document:
    roundings = order_roundings(result)
    return [Heading(result.scenario.name, 1), *summary(result, roundings), *details(result, roundings)]


def order_roundings(result: Result) -> list[Rounding]:
    """How each order is printed. A user's own is shown as given. Finding out may build the model again."""
    if len(result.items) > MAX_ITEMS_IN_FULL:
        return ["nearest"] * len(result.items)
    return ["none"] * len(result.items) if result.status == "evaluated" else safe_roundings(result)


def _orders(result: Result, roundings: list[Rounding] | None, digits: int = ORDER_DIGITS) -> list[str]:
    return [
        number(rounded_order(item.order_quantity, digits, rounding), EXACT_DIGITS)
        for item, rounding in zip(result.items, roundings or order_roundings(result), strict=True)
    ]


def summary(result: Result, roundings: list[Rounding] | None = None) -> Document:
    units, several = result.scenario.units, len(result.items) > 1
    if len(result.items) > MAX_ITEMS_IN_FULL:
        return summary_around(empty_items(result), result)
    orders = [
        _leave_empty(item, result)
        if item.is_empty
        else f"{f'{item.name}: order' if several else 'Order'} {order} animals every "
        f"{duration(item.cycle_time, units)} and raise them to {number(item.slaughter_weight, 5)} {units.weight}."
        for item, order in zip(result.items, _orders(result, roundings), strict=True)
    ]
    return summary_around(orders, result)


def empty_items(result: Result) -> list[str]:
    """A sentence for each item to leave empty, or one for all if there are many."""
    empty = [item for item in result.items if item.is_empty]
    if len(empty) > MAX_ITEMS_IN_FULL:
        return [f"{listed([item.name for item in empty], MAX_ITEMS_IN_FULL)}: leave empty."]
    return [_leave_empty(item, result) for item in empty]


def _leave_empty(item: ItemResult, result: Result) -> str:
    """With the reason, unless it was the user's own choice."""
    why = next(filter(None, (why_empty(each) for each in result.findings if each.item == item.name)), None)
    return f"{item.name}: leave empty" + (f", since {why}." if why else ".")


def summary_around(orders: list[str], result: Result) -> Document:
    """The summary with these sentences about the orders. A table that shows the orders needs none."""
    units, lines = result.scenario.units, list(orders)
    if result.shared and result.scenario.joint_replenishment:
        lines.append(f"The items share a setup every {duration(result.shared.quantities['base_cycle'], units)}.")
    lines.append(f"Expected profit: {money(result.profit)} {units.label('money/time')}.")
    if result.objective is not None:
        lines.append(f"The objective, which is not the profit, is {number(result.objective)}.")
    if result.status == "unprofitable":
        lines.insert(0, _ALL_EMPTY if result.items[0].is_empty else _UNPROFITABLE)
    return [*(Paragraph(line, "lead") for line in lines), *map(Paragraph, _standing(result))]


def _standing(result: Result) -> list[str]:
    by = _SOLVERS.get(result.solver, result.solver)
    if result.status in ("evaluated", "unprofitable"):
        return []
    if result.status == "bound":
        return ["This is an upper bound: the closed form does not look at the scenario's constraints."]
    if any(each.kind is Kind.WAITING for each in result.findings):
        return ["This policy is feasible, but none is best: a longer wait between batches would earn more."]
    why = [f"{sentence(each, result.scenario)}." for each in result.findings if each.kind in WHY_UNPROVED]
    if result.status == "feasible":
        gap = "unknown" if result.gap is None else percentage(result.gap)
        return [f"Not proved optimal: the best that {by} found before it stopped. Gap: {gap}.", *why]
    if result.optimality == "global":
        return [f"This is the global optimum, found by {by}.", *([f"Proof: {result.proof}."] if result.proof else [])]
    return [f"This is a local optimum, found by {by}.", *why]


def details(result: Result, roundings: list[Rounding] | None = None) -> Document:
    tables = _side_by_side(result, roundings) if len(result.items) <= MAX_ITEMS_IN_FULL else _one_line_each(result)
    return [*tables, *_shared(result), *_constraints(result)]


def _side_by_side(result: Result, roundings: list[Rounding] | None) -> Document:
    units, items = result.scenario.units, result.items
    names = [item.name for item in items] if len(items) > 1 else [""]

    numbers = numbers_of(result)[: len(items)]

    def line(key: str, unit: str) -> list[str]:
        values = [each.get(key) for each in numbers]
        if key == "order_quantity":
            return [label(key), *_orders(result, roundings, ORDER_DIGITS + 1), unit]
        if unit == units.time != "day":
            unit += f" ({', '.join(in_days(value, units) for value in values if value is not None)})"
        return [label(key), *("–" if value is None else number(value) for value in values), unit]

    has_store = any(keeps_stock(item) for item in result.scenario.items)
    is_screened = any(item.screening_time for item in items)
    left_out = () if has_store else ("peak_stock",) if is_screened else ("peak_stock", "screening_time")
    keys = {key for each in numbers for key in each}.difference(left_out)
    policy = [line(key, unit) for key, unit in quantities(result).items() if key in keys]
    figures = [
        [
            label(key).replace("break even", "break-even"),
            *(_figure(item, key) for item in items),
            _price_unit(result) if key == "break_even_price" else units.label(dimension),
        ]
        for key, dimension in KEY_FIGURES.items()
        if key not in left_out and any(key in item.key_figures for item in items)
    ]
    figures += [] if has_store else _break_even_per_cwt(result)
    return [
        Grid(["Policy", *names, ""], policy, f"l{'r' * len(items)}l"),
        *([_per_time(result, names)] if has_store else []),  # a farm without one thinks in batches
        *describe_budgets(result),
        *([Grid(["Key figures", *names, ""], figures, f"l{'r' * len(items)}l")] if figures else []),
    ]


def _break_even_per_cwt(result: Result) -> list[list[str]]:
    """American budgets price by the hundredweight, in which a price per pound would lose its cents."""
    units, prices = result.scenario.units, [item.key_figures.get("break_even_price") for item in result.items]
    if _price_unit(result) != f"{units.currency}/lb" or not any(prices):
        return []
    per_cwt = ("–" if price is None else money(POUNDS_IN["cwt"] * price) for price in prices)
    return [["break-even price per 100 lb", *per_cwt, f"{units.currency}/cwt"]]


def _per_time(result: Result, names: list[str]) -> Grid:
    units, items = result.scenario.units, result.items
    entries = dict.fromkeys(key for item in items for key, amount in item.breakdown.items() if amount)
    books = [[label(key), *(_entry(item, key) for item in items)] for key in entries]
    books.append(["profit", *(money(item.profit) for item in items)])
    return Grid([f"Per {units.time}, in {units.currency}", *names], books, f"l{'r' * len(items)}")


def quantities(result: Result) -> dict[str, str]:
    """The name and unit of each decision and quantity that some item has."""
    units = result.scenario.units
    times = dict.fromkeys(("cycle_time", "growth_time", "screening_time"), units.time)
    found = {"order_quantity": "animals", **times, "slaughter_weight": units.weight}
    for item, numbers in zip(result.items, numbers_of(result), strict=False):
        for key in numbers:
            if key not in found and key != "profit":
                found[key] = units.label(item.dimensions[key]).replace("1/", "per ") if key in item.dimensions else ""
    return found


def _price_unit(result: Result) -> str:
    """The unit that the selling price was given in, or each item's in turn if they differ."""
    scenario = result.scenario
    units = [scenario.units.label(describe(item, "selling_price").dimension) for item in scenario.items]
    return ", ".join(units) if len(set(units)) > 1 else units[0]


def _figure(item: ItemResult, key: str) -> str:
    if key not in item.key_figures:
        return "–"
    return money(item.key_figures[key]) if KEY_FIGURES[key].startswith("money") else number(item.key_figures[key])


def _entry(item: ItemResult, key: str) -> str:
    return money(item.breakdown[key] * (1 if key == "revenue" else -1)) if key in item.breakdown else "–"


def _one_line_each(result: Result) -> Document:
    units = result.scenario.units
    rows = [
        [
            item.name,
            number(item.order_quantity),
            "left empty" if item.is_empty else in_days(item.cycle_time, units),
            money(item.profit),
        ]
        for item in result.items[:MAX_ROWS_SHOWN]
    ]
    header = ["Item", "order quantity", "cycle time", f"profit, {units.label('money/time')}"]
    return [Grid(header, rows, "lrrr"), *rest(len(result.items), "items")]


def _shared(result: Result) -> Document:
    """The shared decisions, and the costs that lead from the items' profits to the whole."""
    shared, units = result.shared, result.scenario.units
    if shared is None:
        return []
    rows = [
        [label(key), number(value), units.label(shared.dimensions[key]) if key in shared.dimensions else ""]
        for key, value in shared.quantities.items()
    ]
    books = [
        ["profit of the items", money(sum(item.profit for item in result.items))],
        *([label(key), money(-amount)] for key, amount in shared.costs.items()),
        ["profit", money(result.profit)],
    ]
    return [
        *[Grid(["Shared by the items", "", ""], rows[:MAX_ROWS_SHOWN], "lrl")] * bool(rows),
        *rest(len(rows), "shared quantities"),
        *[Grid([f"All items per {units.time}, in {units.currency}", ""], books, "lr")] * bool(shared.costs),
    ]


def _constraints(result: Result) -> Document:
    """Without the limits of an empty item, whose slack is infinite."""
    in_force = [(name, limit) for name, limit in result.constraints.items() if limit.slack != math.inf]
    if not in_force:
        return []
    ordered = sorted(in_force, key=lambda pair: (pair[1].slack >= 0, not pair[1].binding))
    rows = [
        [
            name,
            "BROKEN" if limit.slack < 0 else "binds" if limit.binding else "slack",
            f"{number(limit.slack, 4)} {limit.slack_unit}" if limit.slack else "0",
            "–"
            if limit.shadow_price is None
            else f"{number(limit.shadow_price, 5)} {limit.shadow_price_unit}"
            if limit.shadow_price
            else "0",
        ]
        for name, limit in ordered[:MAX_ROWS_SHOWN]
    ]
    shown = 4 if any(limit.shadow_price is not None for _, limit in ordered) else 3
    header = ["Constraint", "state", "slack", "shadow price"][:shown]
    return [Grid(header, [row[:shown] for row in rows], "l" * shown), *rest(len(ordered), "constraints")]


def describe_no_solution(verdict: NoSolution) -> Document:
    conflict = [Paragraph(f"In conflict: {listed(verdict.conflict)}.")] if verdict.conflict else []
    return [Paragraph(f"{_VERDICTS[verdict.status]} ({verdict.status})", "lead"), *conflict, Paragraph(verdict.message)]


def describe_evaluation(evaluation: Evaluation) -> Document:
    policy, best = evaluation.policy, evaluation.best
    per_time = policy.scenario.units.label("money/time")
    if evaluation.feasible:
        verdict = "This policy is feasible."
    else:
        verdict = f"This policy is NOT feasible, so that profit cannot be had. It breaks {listed(evaluation.broken)}."
    roundings = order_roundings(best) if best else []
    if best is None:
        beside = "The scenario has no best policy; solve says why."
    else:
        by_item = zip(best.items, _orders(best, roundings), strict=True)
        amounts = [order + f" ({item.name} left empty)" * item.is_empty for item, order in by_item]
        orders = listed(amounts, MAX_ITEMS_IN_FULL)
        which = "The best policy" if best.optimality == "global" or best.proof else "The best policy found"
        beside = f"{which} orders {orders} and earns {money(best.profit)} {per_time}"
        if best.status == "unprofitable" and best.items[0].is_empty:
            beside = f"{which} leaves every item empty and earns {money(best.profit)} {per_time}"
        elif best.status == "unprofitable":
            beside = f"{which} is to stay empty where no batch pays"
        beside += "." if evaluation.forgone is None else f", so this one forgoes {money(round(evaluation.forgone, 9))}."
    sentences = [verdict, *_misses(evaluation, roundings), beside]
    return [Heading(policy.scenario.name, 1), *summary(policy), *map(Paragraph, sentences), *details(policy)]


def _misses(evaluation: Evaluation, best_roundings: list[Rounding]) -> list[str]:
    """By how much each limit is broken, and whether that comes of rounding the best order."""
    policy, best = evaluation.policy, evaluation.best
    amounts = [
        f"{name} by {number(-limit.slack, 3)} {limit.slack_unit}".rstrip()
        for name, limit in policy.constraints.items()
        if -math.inf < limit.slack < 0
    ]
    if not amounts:
        return []
    sentences = [f"It misses {listed(amounts, MAX_ITEMS_IN_FULL)}."]
    if best and len(best.items) <= MAX_ITEMS_IN_FULL and _is_rounded_from(policy, best, best_roundings):
        orders = listed(_orders(best, best_roundings))
        sentences.append(f"It differs from the best order only by rounding: order {orders} instead.")
    return sentences


def _is_rounded_from(policy: Result, best: Result, roundings: list[Rounding]) -> bool:
    """Whether each order is the best one to the digits printed, and some order is not on its safe side."""
    unsafe = False
    for given, item, rounding in zip(policy.items, best.items, roundings, strict=True):
        order, exact = given.order_quantity, item.order_quantity
        if not rounded_order(exact, ORDER_DIGITS, "down") <= order <= rounded_order(exact, ORDER_DIGITS, "up"):
            return False
        unsafe |= (order > exact and rounding in ("down", "none")) or (order < exact and rounding in ("up", "none"))
    return unsafe
