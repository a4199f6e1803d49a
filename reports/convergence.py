"""Ipopt's iterations, and the first-order conditions at their end."""

import pyomo.environ as pyo

from ..formulations import item_blocks
from ..formulations.ledger import Block
from ..solvers import Result
from ..solvers.checks.gaps import DECISION_TOLERANCE
from ..solvers.views.iterates import Trace
from .algebra import Algebra
from .document import Document, Grid, Heading, Math, Paragraph
from .formulation import MAX_LINES, constraint_name
from .maths import added, joined, numeral, symbol, times
from .wording import MAX_ROWS_SHOWN, number

DERIVATIVE_NOISE = 1e-12  # of the turnover: a derivative that moves the profit by less is rounding, and shown as 0

_KINKS = (
    "The solver states a root, logarithm, maximum or the like through a helper variable and constraints of its own. "
    "That term's slope then shows in their multipliers."
)


def describe_iterations(model: Block, run: Trace, formula: Result | None, at: int = 0) -> Document:
    """One item's iterates, closing in on the answer that the accounts give without the user's constraints."""
    target = formula.items[at] if formula else None
    blocks = item_blocks(model)
    name, block = list(blocks.items())[at]
    variables = (block.order_quantity, block.cycle_time, block.growth_time)
    points = [[point.get(id(each), each.value) for each in variables] for point in run.iterates]
    gaps = [abs(point[0] / target.order_quantity - 1) for point in points] if target else []
    rows = [
        [str(count), *(number(value, 10) for value in point), f"{gaps[count]:.1e}" if gaps else "–"]
        for count, point in enumerate(points)
    ]
    rows[-1][0] = "polished"
    if len(rows) > MAX_ROWS_SHOWN:
        rows = [*rows[: MAX_ROWS_SHOWN - 10], ["…"] * 5, *rows[-9:]]
    text = "Ipopt starts from the model's own values."
    if run.began_at_the_answer:
        text = "From the model's own values Ipopt ends elsewhere, so here it starts from the answer."
    text += " Newton steps on the binding constraints then polish its answer."
    if run.integers_held:
        text += " Whole numbers and choices between cases are held at their best values."
    if formula and target:
        policy = (target.order_quantity, target.cycle_time, target.growth_time)
        rows.append([formula.solver, *(number(value, 10) if value == value else "–" for value in policy), ""])
        if gaps[-1] > 100 * DECISION_TOLERANCE:
            text += " A gap remains, as it must if a constraint of yours binds: the last line is without them."
    header: list[str | Math] = ["Iteration", *map(symbol, ("y", "T", "t_1")), "gap in y"]
    heading = "Ipopt's iterations" + (f" for {name}" if len(blocks) > 1 else "")
    shown = 5 if gaps else 4
    return [Heading(heading), Paragraph(text), Grid(header[:shown], [row[:shown] for row in rows], "lrrrr"[:shown])]


def describe_conditions(model: Block, run: Trace, turnover: float) -> Document:
    """The multipliers, and for each variable its stationarity condition."""
    conditions, algebra = run.conditions[:MAX_ROWS_SHOWN], Algebra(model)
    balances: list[list[str | Math]] = []
    active_rows = set()
    for each in conditions:
        noise = DERIVATIVE_NOISE * turnover / abs(each.variable.value) if each.variable.value else 0
        products = {row: run.multipliers[row] * entry for row, entry in each.row_slopes.items() if run.multipliers[row]}
        derivative, total = (
            value if abs(value) > noise else 0 for value in (each.objective_slope, sum(products.values()))
        )
        significant = [row for row, product in products.items() if abs(product) > noise]
        active_rows.update(significant)
        terms = [times(_multiplier(row), _amount(each.row_slopes[row]), "×") for row in significant]
        balance = joined("=", [added(terms), _amount(total)]) if terms else _amount(total)
        rest = "a bound takes the rest" if each.on_bound else ""
        balances.append([algebra.symbol(each.variable), _amount(derivative), balance, rest])
    # The rows that the solver adds for its own use matter only if they enter a condition.
    stated = range(len(run.rows)) if len(conditions) == len(run.conditions) else ()
    shown = sorted({*stated[:MAX_LINES], *active_rows})
    multipliers: list[list[str | Math]] = [
        [
            _multiplier(row),
            "an edge or kink in " * (row >= len(run.rows)) + constraint_name(run.sources[row]),
            "0" if row in active_rows or run.rows[row].equality else number(run.slacks[row], 4),
            _amount(run.multipliers[row] if row in active_rows else 0),
        ]
        for row in shown
    ]
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    gain = "minus the objective" if objective.sense == pyo.minimize else "the objective"
    gain = "the profit" if gain == "the objective" and objective.expr is model.profit else gain
    return [
        Heading("First-order conditions"),
        Paragraph(
            "Write each constraint as g = left side − right side, with g ≤ 0 or g = 0, and give it a multiplier μ. "
            "At the optimum an inequality has μ ≥ 0, and μ = 0 if it has slack. For each variable, the slope "
            f"of {gain} equals the sum of μ × the slope of g, so no small feasible move gains anything."
        ),
        Grid(["Multiplier", "constraint", "slack", "value"], multipliers, "llrr"),
        Grid(["Variable", f"slope of {gain}", "sum of μ × slope of g", ""], balances, "lrll"),
        *[Paragraph(_KINKS)] * any(row >= len(run.rows) for row in shown),
        *[Paragraph(f"And {len(run.conditions) - len(conditions):,} more variables.")] * (not stated),
    ]


def _multiplier(row: int) -> Math:
    return symbol(f"μ_{row + 1}")


def _amount(value: float) -> Math:
    return numeral(value, separator=",")
