"""The cross-check, and the paper's Table 3, in words and tables."""

import math
from collections.abc import Mapping

from ..data.scenarios.scenario import shared_parts
from ..solvers import Comparison, NoSolution, Result
from ..solvers.checks.gaps import gap, relative_gaps, within_tolerance
from ..solvers.checks.users_formula import FormulaCheck, whole_gap
from ..studies.audit import DECIMALS, TABLE_3, Printed, cost_of_the_slip
from .document import Document, Grid, Heading, Paragraph
from .policy import MAX_ITEMS_IN_FULL
from .wording import MAX_ROWS_SHOWN, label, listed, money, number

_PASSED = {
    "formula": "The solver and the closed form agree.",
    "search": "The solver and a search of the accounts agree. A search can miss a narrow peak, so this is no proof.",
    "bound": "The accounts find this policy feasible and rightly priced, and no neighbour better. "
    "They do not show that it is the best.",
}
_FAILED = {"formula": "closed form", "search": "search of the accounts", "bound": "accounts", "none": "accounts"}


def describe_comparison(comparison: Comparison) -> Document:
    solved, reference, draft = comparison.solver, comparison.reference, comparison.draft
    parts: Document = []
    if isinstance(solved, Result) and reference is not None:
        parts += _side_by_side(solved, reference, comparison)
    elif not (draft and isinstance(solved, Result)):
        parts.append(Paragraph(f"Solver: {_said(solved)}"))
        if reference or (comparison.check != "none" and isinstance(comparison.closed_form, NoSolution)):
            parts.append(Paragraph(f"Accounts: {_said(reference or comparison.closed_form)}"))
    if draft and isinstance(solved, Result):
        parts += _beside_draft(solved, draft)
    return [*parts, *map(Paragraph, comparison.notes), *_cost(comparison), *_verdict(comparison)]


def _said(answer: Result | NoSolution) -> str:
    return str(answer) if isinstance(answer, NoSolution) else f"a profit of {money(answer.profit)}."


def _side_by_side(solved: Result, reference: Result, comparison: Comparison) -> Document:
    route = reference.solver + ", clipped" * bool(comparison.broken and reference.solver == "closed form")
    header = ["solver", "a better policy" if comparison.check == "bound" else route, "relative gap"]
    parts: Document = []
    for ours, theirs in list(zip(solved.items, reference.items, strict=True))[:MAX_ITEMS_IN_FULL]:
        mine, known, gaps = ours.numbers(), theirs.numbers(), relative_gaps([ours], [theirs])
        rows = [[label(key), _cell(mine[key]), _cell(known[key]), f"{gaps[key]:.1e}"] for key in gaps]
        parts.append(Grid([ours.name if len(solved.items) > 1 else "", *header], rows, "lrrr"))
    if len(solved.items) > MAX_ITEMS_IN_FULL:
        parts.append(Paragraph(f"All {len(solved.items):,} items were compared; --json gives them all."))
    if solved.shared and reference.shared:
        mine = {**solved.shared.quantities, **solved.shared.costs, "profit": solved.profit}
        known = {**reference.shared.quantities, **reference.shared.costs, "profit": reference.profit}
        parts.append(_of_the_whole(solved, header, mine, known))
    return parts


def _cell(value: float) -> str:
    return "left empty" if value == math.inf else number(value, 10)  # only an empty item's cycle has no end


def _of_the_whole(solved: Result, header: list[str], ours: Mapping[str, float], theirs: Mapping[str, float]) -> Grid:
    rows = [
        [label(key), number(ours[key], 10), number(value, 10), f"{whole_gap(solved, key, ours[key], value):.1e}"]
        for key, value in theirs.items()
        if key in ours
    ]
    return Grid(["all items", *header], rows[:MAX_ROWS_SHOWN], "lrrr")


def _beside_draft(solved: Result, draft: FormulaCheck) -> Document:
    header = ["solver" + ", unconstrained" * bool(solved.scenario.constraints), draft.extension, "relative gap"]
    is_shared = bool(shared_parts(solved.scenario))
    parts: Document = [_of_the_whole(solved, header, draft.solver[0], draft.formula[0])] if is_shared else []
    by_item = [] if is_shared else list(zip(solved.items, draft.solver, draft.formula, strict=True))
    for policy, ours, theirs in by_item[:MAX_ITEMS_IN_FULL]:
        rows = [
            [label(key), number(ours[key], 10), number(value, 10), f"{gap(policy, key, ours[key], value):.1e}"]
            for key, value in theirs.items()
        ]
        parts.append(Grid([policy.name if len(solved.items) > 1 else "", *header], rows, "lrrr"))
    wrong = [key for key, each in draft.relative_gap.items() if not within_tolerance({key: each})]
    said = f"differs from the solver in {', '.join(wrong)}" if wrong else "matches the solver"
    return [*parts, Paragraph(f"The closed form of {draft.extension} {said}.")]


def _cost(comparison: Comparison) -> Document:
    if not comparison.broken:
        return []
    text = f"The best policy without your constraints breaks {listed(comparison.broken, 20)}."
    if isinstance(comparison.solver, Result) and comparison.agrees and comparison.cost_of_constraints is not None:
        per_time = comparison.solver.scenario.units.label("money/time")
        text += f" Meeting them costs {money(comparison.cost_of_constraints)} {per_time}."
    return [Paragraph(text)]


def _verdict(comparison: Comparison) -> Document:
    check = f"Check: {comparison.check}."
    if comparison.agrees is None and comparison.check != "none":
        text = f"{check} The solver's policy is feasible and rightly priced, but not the best. It did not claim to be."
        return [Paragraph(text, "warning")]
    if comparison.agrees is None:
        return [Paragraph(f"{check} The solver's answer has NOT been cross-checked.", "warning")]
    if not comparison.agrees:
        text = f"{check} The solver and the {_FAILED[comparison.check]} DISAGREE. Trust neither until you know why."
        return [Paragraph(text, "warning")]
    if isinstance(comparison.solver, NoSolution) and comparison.check == "search":
        return [Paragraph(f"{check} A search of the accounts found no best policy either.")]
    return [Paragraph(f"{check} {_PASSED[comparison.check]}")]


def describe_table_3(comparisons: Mapping[str, Comparison]) -> Document:
    units = ("year", "year", "year", "animals", "ZAR/year")
    parts: Document = [Heading("Table 3 of Sebatjane and Adetunji (2019)", 1)]
    differing = []
    for name, comparison in comparisons.items():
        solved, formula = comparison.solver, comparison.closed_form
        if comparison.agrees is None or not (isinstance(solved, Result) and isinstance(formula, Result)):
            return [*parts, *describe_comparison(comparison)]
        rows = []
        for key, unit, printed, decimals in zip(Printed._fields, units, TABLE_3[name], DECIMALS, strict=True):
            ours, theirs = getattr(solved, key), getattr(formula, key)
            if differs := round(ours, int(decimals)) != printed:
                differing.append((printed, ours))
            apart = f"{comparison.relative_gap[key]:.0e}"
            shown = [f"{printed:,.{decimals}f}", number(ours, 8), number(theirs, 8), apart, "*" * differs]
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
