"""A simulation, in words, tables and JSON."""

from dataclasses import fields
from itertools import compress
from typing import Any

from ..data import Scenario
from ..data.items.inputs import describe, inputs
from ..data.items.item import keeps_stock
from ..studies import ItemSimulation, Simulation
from .document import Document, Grid, Heading, Paragraph
from .policy import empty_items
from .wording import MAX_ROWS_SHOWN, listed, money, number

SIMULATED_PROFIT_TOLERANCE = 1e-9  # of the turnover; without chance the interval has no width, but rounding remains

_SPREAD = {"mean": "mean", "std_dev": "standard deviation", "p5": "5% earn under", "p95": "5% earn over"}
MAX_ITEMS_SIDE_BY_SIDE = 6


def describe_simulation(simulation: Simulation) -> Document:
    policy, (low, high) = simulation.policy, simulation.confidence_interval
    units = policy.scenario.units
    which = "the given order" if policy.status == "evaluated" else "the best policy"
    which += "" if policy.status == "evaluated" or policy.optimality == "global" else " found"
    if policy.status == "unprofitable":
        which = "the best policy" if policy.items[0].is_empty else "full houses, which lose money as planned"
    parts: Document = [
        Heading(policy.scenario.name, 1),
        Paragraph(f"{simulation.cycles:,} cycles of {which}, with seed {simulation.seed}."),
        *map(Paragraph, empty_items(policy)),
        *_ranges(simulation),
        Paragraph(
            f"Long-run profit: {money(simulation.profit)} {units.label('money/time')} "
            f"(95% confidence: {money(low)} to {money(high)}).",
            "lead",
        ),
        Paragraph(f"The model gives {money(simulation.model_profit)}, which {_against(simulation)}."),
    ]
    if simulation.broken:
        parts.append(Paragraph(f"Even in the mean, this policy breaks {', '.join(simulation.broken[:20])}.", "warning"))
    return [*parts, *_cycles(simulation)]


def _cycles(simulation: Simulation) -> Document:
    """The table of the items that are in use."""
    policy, units = simulation.policy, simulation.policy.scenario.units
    in_use = [not each.is_empty for each in policy.items]
    items = list(compress(simulation.items, in_use))
    if not items:
        return []
    parts: Document = []
    rows = [["order quantity", *(number(each.order_quantity) for each in compress(policy.items, in_use))]]
    rows += [["stock runs out before the next batch is ready", *(_share(each.share_short) for each in items)]]
    rows += [["screening falls behind demand", *(_share(each.share_screening_behind) for each in items)]]
    rows += [
        [f"a cycle's profit in {units.currency}: {words}", *(money(each.cycle_profit[key]) for each in items)]
        for key, words in _SPREAD.items()
    ]
    if len(items) <= MAX_ITEMS_SIDE_BY_SIDE:
        rows.append(["a cycle makes a loss", *(_share(each.share_losing) for each in items)])
        if all(not keeps_stock(item) for item in compress(policy.scenario.items, in_use)):
            del rows[1:3]  # there is no store to run short
        names = [each.name for each in items] if len(policy.items) > 1 else [""]
        parts.append(Grid(["In each cycle", *names], rows, "l" + "r" * len(items)))
    else:
        lines = [[each.name, *(row[at] for row in rows[:5])] for at, each in enumerate(items[:MAX_ROWS_SHOWN], 1)]
        parts.append(Grid(["Item", "order", "short", "screening behind", "cycle's profit", "std dev"], lines, "lrrrrr"))
        parts += [Paragraph(f"And {len(items) - len(lines):,} more; --json gives them all.")] * (
            len(items) > len(lines)
        )
    if any(each.share_short or each.share_screening_behind for each in items):
        parts.append(Paragraph("The profit leaves out what those shortages cost."))
    return parts


def _ranges(simulation: Simulation) -> Document:
    scenario, items = simulation.policy.scenario, simulation.items
    ranges = [
        f"{f'{each.name}.' * (len(items) > 1)}{key} from {number(low)} to {number(high)}{_unit(scenario, at, key)}"
        for at, each in enumerate(items)
        for key, (low, high) in each.varied.items()
    ]
    if not ranges:
        return []
    lines = [
        f"Each batch draws {listed(ranges, MAX_ITEMS_SIDE_BY_SIDE)}.",
        "The policy is for the scenario's own values.",
    ]
    pairs = zip(scenario.items, simulation.policy.items, strict=True)
    if any(not (keeps_stock(item) or own.is_empty) for item, own in pairs):
        lines.append("A batch is sold when it reaches its weight, so a slower one keeps its house for longer.")
    return [Paragraph(line) for line in lines]


def _unit(scenario: Scenario, at: int, key: str) -> str:
    """After a space. Nothing for a share, or for an input that only the range has added."""
    item = scenario.items[at]
    return f" {scenario.units.label(describe(item, key).dimension)}".rstrip() if key in inputs(item) else ""


def _against(simulation: Simulation) -> str:
    (low, high), model = simulation.confidence_interval, simulation.model_profit
    rounding = SIMULATED_PROFIT_TOLERANCE * sum(each.turnover for each in simulation.policy.items)
    if low - rounding <= model <= high + rounding:
        return "lies within that"
    return f"is {money(abs(model - simulation.profit))} {'more' if model > high else 'less'}"


def _share(share: float) -> str:
    return "never" if share == 0 else f"{100 * share:.3g}% of cycles"


def simulation_record(simulation: Simulation, policy: dict[str, Any]) -> dict[str, Any]:
    """`policy` is the record of its policy."""
    items = [
        {each.name: getattr(item, each.name) for each in fields(ItemSimulation) if each.repr}
        for item in simulation.items
    ]
    return vars(simulation) | {"policy": policy, "items": items}
