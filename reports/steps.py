"""The paper's eight steps, told with a scenario's numbers."""

import math

import numpy as np

from ..data import Scenario
from ..data.items.inputs import describe
from ..data.items.names import python_name
from ..solvers.accounts.cycle import Cycle
from ..solvers.accounts.empty import is_empty
from ..solvers.accounts.item_accounts import ItemAccounts
from ..solvers.accounts.steps import FORMULA_LIMIT_TOLERANCE, Candidate, run_steps
from ..solvers.checks.best import best_or_empty
from ..solvers.checks.searches.full_houses import is_unprofitable
from ..solvers.views.trajectories import alone, best_alone
from .document import Document, Formula, Grid, Math, Paragraph, Prose
from .maths import added, joined, negative, numeral, with_unit
from .wording import LARGEST_WRITTEN_IN_FULL, label, money, number
from .worked_formulas import WorkedFormulas

BEST_CANDIDATE_TOLERANCE = 1e-12  # relative; the table computes the best order again, with other rounding
READS_AS_THE_BREAK = 1e-6  # relative; an order this near to a price break would be printed as the break itself

_EQ_38 = "sqrt(2 * K / (h * D * (1 + 2 * D * x / (r * (1 - x) ** 2))))"
_HARRIS = "sqrt(2 * K / (h * D))"
_TERMS = "The profit is a constant, less $K_all$/$T$ for what is paid once a cycle, less $H_all$$T$ for the stock"
_SHORT_NAMES = {
    **{"D": "demand", "K": "setup_cost", "h": "holding_cost", "r": "screening_rate"},
    **{"w_1": "slaughter_weight", "t_s": "setup_time"},
}


@np.errstate(all="ignore")
def describe_steps(scenario: Scenario, accounts: ItemAccounts) -> Document:
    """The steps for one item, as far as they get. They know nothing of the scenario's constraints."""
    lightest, heaviest = accounts.item.weight_range
    has_store = accounts.keeps_stock
    if len(scenario.items) > 1 and not has_store:
        best = best_or_empty(alone(scenario, accounts), 0, ()).cycle
    else:
        best = None if accounts.solved_by_formula and has_store else best_alone(scenario, accounts)
    weight = lightest if best is None else float(best.slaughter_weight)
    steps = _Steps(scenario, accounts, weight)
    parts: Document = []
    if lightest < heaviest:
        how = "the lightest" if best is None or is_empty(best) else "the best that a search finds"
        parts.append(steps.formulas.said(f"No formula gives a free slaughter weight, so the steps take {how}: $w_1=$."))
    parts += steps.growth()
    parts += steps.screening() if has_store else steps.without_store(best)
    if steps.can_go_on and has_store:
        parts += steps.by_formula() if steps.one.has_formula else steps.by_search(best)
    return [*parts, Paragraph("Step 8. End.")]


class _Steps:
    def __init__(self, scenario: Scenario, accounts: ItemAccounts, weight: float) -> None:
        self.units = scenario.units
        self.accounts = accounts
        self.weight = weight
        self.run = run_steps(accounts, slaughter_weight=weight)
        self.one = self.cycle(1.0)  # the cycle of an order of one animal
        self.can_go_on = bool(self.run.steps.feasible or self.run.is_unbounded)
        self.is_whole = accounts.decisions["order_quantity"].whole
        self.tiers = accounts.decisions["order_quantity"].pieces
        # The formula's terms change from one stretch of orders to the next, most often with the price.
        self.stretches = [each for each in self.run.candidates if each.low < each.high]
        self.stretch = "price tier" if len(self.tiers) == len(self.stretches) else "stretch"
        self.terms_vary = len({float(each.free_cycle_time) for each in self.stretches}) > 1
        self.formulas = formulas = WorkedFormulas()
        for key, value in accounts.inputs.items():
            symbol, name = describe(accounts.item, key).symbol, python_name(key)
            for suffix, each in _entries(value):
                formulas.note(f"{name}{suffix}", each, f"{symbol}{suffix}")
        for name, key in _SHORT_NAMES.items():
            formulas.note(name, getattr(self.one, key))
        formulas.note("slaughter_weight", weight, "w_1")
        formulas.note("x", self.one.defect_fraction, "E[x]")

    def cycle(self, order: float) -> Cycle:
        return self.accounts.cycle(order_quantity=np.float64(order), slaughter_weight=self.weight)

    def growth(self) -> Document:
        formulas = self.formulas
        steps = self.run.steps
        time = self.units.time
        formulas.note("t_1", steps.growth_time)
        formulas.note("T_min", steps.min_cycle_time)
        source, formula = getattr(self.one, "growth_time_told", ("", None))
        source = source if formulas.gives(formula, "t_1") else "the age at which the curve reaches $w_1$"
        shortest, overlap = "t_1 + t_s", ""
        if not formulas.gives(shortest, "T_min"):
            formulas.note("n_h", (steps.growth_time + self.one.setup_time) / steps.min_cycle_time)
            shortest, overlap = "(t_1 + t_s) / n_h", ", with $n_h$ batches growing at once"
        return [
            formulas.said(f"Step 1. The growth time ({source}), and the shortest cycle (Eq. 33{overlap}):"),
            formulas.worked("t_1", formula, time),
            formulas.worked("T_min", shortest, time),
            formulas.said("Step 2. The animals do reach $w_1$, and $T_min$ is not negative, so go on."),
        ]

    def screening(self) -> Document:
        formulas = self.formulas
        if not self.can_go_on and self.run.steps.max_defect_fraction >= self.one.share_rejected:
            return [formulas.said("Steps 3 and 4. No order that lasts $T_min$ fits the capacity, so it is infeasible.")]
        if "screening_keeps_up" not in self.one.limits():
            said = [
                "Step 3. Nothing is screened, so there is no limit on defects.",
                "Step 4. The scenario is feasible.",
            ]
            return [*map(Paragraph, said)]
        formulas.note("x_res", self.run.steps.max_defect_fraction)
        formulas.note("x_r", self.one.share_rejected)
        share = "$x=$" if formulas.gives("x", "x_r") else "The share rejected, $x_r=$,"
        verdict = "≤ $x_res$, so the scenario is feasible" if self.can_go_on else "> $x_res$, so it is infeasible"
        return [
            Paragraph("Step 3. The largest defect fraction at which screening keeps up with demand (Eq. 36):"),
            formulas.worked("x_res", "1 - D / r"),
            formulas.said(f"Step 4. {share} {verdict}."),
        ]

    def without_store(self, best: Cycle | None) -> Document:
        """Steps 3 to 7 for a farm with no store, where Eq. 38 has nothing to balance."""
        formulas = self.formulas
        parts: Document = [Paragraph("Steps 3 and 4. Each batch is sold at slaughter, so screening need not keep up.")]
        if best is None:
            return [*parts, Paragraph("Steps 5 and 6. No order is best: nothing limits it, or none fits the house.")]
        if is_empty(best):
            formulas.note("y", 0.0, "y*")
            verdict = formulas.said("Steps 5 and 6. No batch pays for itself, so this item is left empty: $y=$.")
            return [*parts, verdict, *self._profit(best, "Step 7. The profit (Eq. 31)")]
        formulas.note("y", best.order_quantity, "y*")
        formulas.note("G", best.accepted)
        formulas.note("T_best", best.cycle_time, "T*")
        why = "Nothing is stored, so Eq. 38 has no holding cost to balance, and a batch that pays is best large"
        if is_unprofitable(self.accounts, best):
            why = "No batch pays for itself, so it is best to stay empty. The budget is that of a full house"
        has_demand = math.isfinite(self.one.demand)
        wait = ", and the demand has taken its good weight, $G=$" if has_demand else ""
        return [
            *parts,
            Paragraph(f"Step 5. {why}:"),
            formulas.worked("y", "capacity", "animals"),
            formulas.said(f"Step 6. The next batch starts once a house is ready{wait}:"),
            formulas.worked("T_best", "max(T_min, G / D)" if has_demand else None, self.units.time),
            *self._profit(best, "Step 7. The profit (Eq. 31)"),
        ]

    def by_search(self, best: Cycle | None) -> Document:
        lack = "Steps 5 and 6. No formula gives this item's best cycle, so a search of its accounts takes their place."
        if best is None:
            return [Paragraph(f"{lack} It finds no best cycle.")]
        self.formulas.note("T_best", best.cycle_time, "T*")
        return [Paragraph(lack), self.formulas.worked("T_best", None, self.units.time), *self._step_7(best)]

    def by_formula(self) -> Document:
        if self.run.is_unbounded:
            return [
                self.formulas.said("Step 5. With $K=$ and $T_min=$, every shorter cycle is better, and none is best.")
            ]
        return [*self._step_5(), *self._step_6(), *self._step_7(self.run.cycle)]

    def _step_5(self) -> Document:
        formulas = self.formulas
        first = self.stretches[0]
        formulas.note("T", first.free_cycle_time)
        formula = _EQ_38 if math.isfinite(self.one.screening_rate) else _HARRIS
        start = "Step 5. The best cycle if growth took no time"
        if len(self.stretches) > 1:
            start += f", in the first {self.stretch} of orders"
        if formulas.gives(formula, "T") and not self.terms_vary:
            return [Paragraph(f"{start} (Eq. 38):"), formulas.worked("T", formula, self.units.time)]
        once_a_cycle, for_the_stock = self._terms(first)
        formulas.note("K_all", once_a_cycle, "K′")
        formulas.note("H_all", for_the_stock, "H′")
        extended = ", ".join(self.accounts.variants_in_formula())
        how = f"extended for {extended}" if extended else "extended"
        return [
            formulas.said(f"{start} (Eq. 38, {how}). {_TERMS}:"),
            formulas.worked("T", "sqrt(K_all / H_all)", self.units.time),
        ]

    def _terms(self, stretch: Candidate) -> tuple[float, float]:
        """K′ and H′."""
        inside = self.cycle(float(np.minimum((stretch.low + stretch.high) / 2, 2 * stretch.low + 1)))
        return float(inside.formula_setup()), float(inside.formula_slope())

    def _step_6(self) -> Document:
        formulas = self.formulas
        time = self.units.time
        formulas.note("T_best", self.run.steps.cycle_time, "T*")
        formulas.note("y_max", self.one.formula_most_animals())
        is_capped = formulas.values["y_max"] < np.inf
        if len(self.stretches) == 1 and not self.is_whole and not is_capped:
            is_too_short = formulas.values["T"] < formulas.values["T_min"]
            verdict = (
                "$T$ < $T_min$, so the cycle is lengthened to $T_min$"
                if is_too_short
                else "$T$ ≥ $T_min$, so this cycle is long enough"
            )
            return [formulas.said(f"Step 6. {verdict}:"), formulas.worked("T_best", "max(T, T_min)", time)]
        formulas.note("y_min", self.one.shortest_cycle / self.one.cycle_time)
        text = "Step 6. A cycle of $T_min$ takes an order of $y_min=$, and none may be smaller."
        if is_capped:
            text += " A house holds $y_max=$, and none may be larger."
        if len(self.stretches) > 1:
            text += f" In each {self.stretch}, step 5 gives a $T$ and its order; the candidate is the nearest order"
            text += f" that lies in the {self.stretch}."
        if self.is_whole:
            text += " The order is a whole number, so those on either side are compared."
        return [formulas.said(text), self._candidates(), formulas.worked("T_best", None, time)]

    def _candidates(self) -> Grid:
        """A row for each order tried. A stretch's own figures stand in the first of its rows."""
        rows = []
        for stretch in self.stretches:
            figures = self._stretch_cells(stretch)
            for cells in self._candidate_cells(stretch):
                rows.append([*figures, *cells])
                figures = [""] * len(figures)
        symbols = self.formulas.symbols
        header: list[str | Math] = []
        alignment = ""
        if len(self.stretches) > 1:
            header.append(f"{self.stretch.capitalize()} of orders")
            alignment += "l"
        if self.terms_vary:
            header += [symbols["K_all"], symbols["H_all"]]
            alignment += "rr"
        header += [symbols["T"], "its order", "candidate", f"profit, {self.units.label('money/time')}", ""]
        return Grid(header, rows, alignment + "rrrrl")

    def _stretch_cells(self, stretch: Candidate) -> list[str]:
        cells = []
        if len(self.stretches) > 1:
            end = f" to {number(float(stretch.high))}" if math.isfinite(stretch.high) else ""
            cells.append(f"from {number(float(stretch.low))}{end}")
        if self.terms_vary:
            cells += [number(term) for term in self._terms(stretch)]
        free = float(stretch.free_cycle_time)
        return [*cells, number(free), number(float(free / self.one.cycle_time))]

    def _candidate_cells(self, stretch: Candidate) -> list[list[str]]:
        """The order, its profit and a remark, for each order tried in a stretch."""
        orders = self._orders_tried(stretch)
        if not orders:
            return [["none", "–", "too small" if stretch.high <= self.formulas.values["y_min"] else ""]]
        rows = []
        for order in orders:
            is_best = math.isclose(order, self.run.steps.order_quantity, rel_tol=BEST_CANDIDATE_TOLERANCE)
            is_just_under = 0 < 1 - order / stretch.high < READS_AS_THE_BREAK
            shown = f"just under {number(order)}" if is_just_under else number(order)
            rows.append([shown, money(float(self.cycle(order).profit)), "the best" if is_best else ""])
        return rows

    def _orders_tried(self, stretch: Candidate) -> list[float]:
        """The orders nearest to a stretch's own best. Where the price jumps, a tier ends just below its break."""
        ends = [end for _, end in self.tiers if end > stretch.low]
        lowest, highest = max(float(stretch.low), self.formulas.values["y_min"]), min([float(stretch.high), *ends])
        highest = min(highest, self.formulas.values["y_max"])
        free = stretch.free_cycle_time / self.one.cycle_time
        near = [free]
        if self.is_whole:
            lowest, highest = max(np.ceil(lowest * (1 - FORMULA_LIMIT_TOLERANCE)), 1), np.floor(highest)
            near = [np.floor(free), np.ceil(free)]
        orders = {float(np.clip(each, lowest, highest)) for each in near if lowest <= highest}
        return sorted(orders - {0.0})

    def _step_7(self, cycle: Cycle) -> Document:
        formulas = self.formulas
        formulas.note("y", cycle.order_quantity, "y*")
        formulas.note("sold", cycle.demand * cycle.cycle_time / cycle.order_quantity, "w_s")
        order, meaning = "D * T_best / (w_1 * (1 - x))" if formulas.values["x"] else "D * T_best / w_1", ""
        if not formulas.gives(order, "y"):
            order, meaning = "D * T_best / sold", ", with $sold$ the weight sold for each animal ordered"
        told, profit = self._profit(cycle, f"Step 7. The order (Eq. 30{meaning}), and the profit (Eq. 31)")
        return [told, formulas.worked("y", order, "animals"), profit]

    def _profit(self, cycle: Cycle, opening: str) -> Document:
        lines = {name: float(amount / cycle.cycle_time) for name, amount in cycle.totals.items() if amount}
        revenue = lines.pop("revenue", 0.0)
        amounts = added([_money(revenue), *(_money(-amount) for amount in lines.values())])
        per_time = self.units.label("money/time")
        profit = joined("=", [("symbol", "TPU", "", ""), amounts, with_unit(_money(float(cycle.profit)), per_time)])
        told = self.formulas.said(f"{opening}: revenue, less ")
        return [Prose([*told.pieces, f"{', '.join(map(label, lines)) or 'nothing'}."]), Formula(profit)]


def _entries(value: float | tuple[float, ...]) -> list[tuple[str, float]]:
    """A list's entries are counted from 1."""
    return [(f"_{k}", each) for k, each in enumerate(value, 1)] if isinstance(value, tuple) else [("", value)]


def _money(amount: float) -> Math:
    size = ("number", money(abs(amount))) if 1 <= abs(amount) < LARGEST_WRITTEN_IN_FULL else numeral(abs(amount), 4)
    return negative(size) if amount < 0 else size
