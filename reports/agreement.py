"""The cross-check, and the paper's Table 3, in words and tables."""

from collections.abc import Mapping

from ..solvers import Comparison, NoSolution, Result
from ..solvers.crosscheck import COMPARED, relative_gaps
from ..studies.audit import DECIMALS, TABLE_3, Printed, cost_of_the_slip
from .document import Document, Grid, Heading, Paragraph
from .policy import MAX_ITEMS_IN_FULL
from .wording import label, money, number


def describe_comparison(comparison: Comparison) -> Document:
    solved, formula = comparison.solver, comparison.closed_form
    parts: Document = []
    if isinstance(solved, Result) and isinstance(formula, Result):
        header = ["solver", "closed form, unconstrained" if comparison.broken else "closed form", "relative gap"]
        for ours, theirs in list(zip(solved.items, formula.items, strict=True))[:MAX_ITEMS_IN_FULL]:
            gaps = relative_gaps([ours], [theirs])
            rows = [
                [label(key), number(getattr(ours, key), 10), number(getattr(theirs, key), 10), f"{gaps[key]:.1e}"]
                for key in COMPARED
                if key in gaps
            ]
            parts.append(Grid([ours.name if len(solved.items) > 1 else "", *header], rows, "lrrr"))
        if len(solved.items) > MAX_ITEMS_IN_FULL:
            parts.append(Paragraph(f"All {len(solved.items):,} items were compared; --json gives them all."))
    else:
        for route, answer in (("Solver", solved), ("Closed form", formula)):
            said = str(answer) if isinstance(answer, NoSolution) else f"a profit of {money(answer.profit)}."
            parts.append(Paragraph(f"{route}: {said}"))
    return [*parts, *map(Paragraph, comparison.notes), *_verdict(comparison)]


def _verdict(comparison: Comparison) -> Document:
    if not comparison.agrees:
        return [Paragraph("The solver and the closed form DISAGREE. Trust neither until you know why.", "warning")]
    if not comparison.broken:
        unchecked = isinstance(comparison.closed_form, NoSolution) and comparison.notes
        return [] if unchecked else [Paragraph("The solver and the closed form agree.")]
    broken = ", ".join(comparison.broken[:20])
    text = f"The closed form ignores your constraints and breaks {broken}, so it is an upper bound."
    if isinstance(comparison.solver, Result) and comparison.cost_of_constraints is not None:
        per_time = comparison.solver.scenario.units.label("money/time")
        text += f" Meeting them costs {money(comparison.cost_of_constraints)} {per_time}."
    return [Paragraph(f"{text} That is no disagreement.")]


def describe_table_3(comparisons: Mapping[str, Comparison]) -> Document:
    units = ("year", "year", "year", "animals", "ZAR/year")
    parts: Document = [Heading("Table 3 of Sebatjane and Adetunji (2019)", 1)]
    differing = []
    for name, comparison in comparisons.items():
        solved, formula = comparison.solver, comparison.closed_form
        if not (isinstance(solved, Result) and isinstance(formula, Result)):
            return [*parts, *describe_comparison(comparison)]
        rows = []
        for key, unit, printed, decimals in zip(Printed._fields, units, TABLE_3[name], DECIMALS, strict=True):
            ours, theirs = getattr(solved, key), getattr(formula, key)
            if differs := round(ours, int(decimals)) != printed:
                differing.append((printed, ours))
            gap = f"{comparison.relative_gap[key]:.0e}"
            shown = [f"{printed:,.{decimals}f}", number(ours, 8), number(theirs, 8), gap, "*" * differs]
            rows.append([f"{label(key)}, {unit}", *shown])
        parts.append(Grid([name, "printed", "solver", "closed form", "gap", ""], rows, "lrrrrl"))
    agree = all(comparison.agrees for comparison in comparisons.values())
    parts.append(Paragraph(f"The solver and the closed form {'agree' if agree else 'DISAGREE'}."))
    for printed, ours in differing:
        slipped = ours - cost_of_the_slip()
        if round(slipped, 2) == printed:
            parts.append(
                Paragraph(
                    f"* The paper prints {money(printed)}, but its Eq. 25 gives {money(ours)}. Put w1' in place of "
                    f"(w1' - w0) in that equation's third term and the profit is {money(slipped)}, to the cent. "
                    "We follow the equation."
                )
            )
    return parts
