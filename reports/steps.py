"""The paper's eight steps, told with a scenario's numbers."""

import math

import numpy as np

from ..data import Scenario
from ..data.inputs import describe
from ..data.names import python_name
from ..solvers.analytic.accounts import ItemAccounts
from ..solvers.analytic.cycle import Cycle
from ..solvers.analytic.steps import ROUNDING, Candidate, run_steps
from ..solvers.views.trajectories import best_alone
from .document import Document, Formula, Grid, Math, Paragraph, Prose
from .maths import added, joined, negative, numeral, with_unit
from .wording import label, money, number
from .worked_formulas import WorkedFormulas

_EQ_38 = "sqrt(2 * K / (h * D * (1 + 2 * D * x / (r * (1 - x) ** 2))))"
_HARRIS = "sqrt(2 * K / (h * D))"
_TERMS = "The profit is a constant, less $K_all$/$T$ for what is paid once a cycle, less $H_all$$T$ for the stock"
_SHORT_NAMES = {
    **{"D": "demand", "K": "setup_cost", "h": "holding_cost", "r": "screening_rate"},
    **{"w_1": "slaughter_weight", "t_s": "setup_time"},
}


@np.errstate(all="ignore")
def describe_steps(scenario: Scenario, keeper: ItemAccounts) -> Document:
    """The steps for one item, as far as they get. They know nothing of the scenario's constraints."""
    lightest, heaviest = keeper.item.weight_range
    best = None if keeper.solved_by_formula else best_alone(scenario, keeper)
    weight = lightest if best is None else float(best.slaughter_weight)
    steps = _Steps(scenario, keeper, weight)
    parts: Document = []
    if lightest < heaviest:
        how = "the lightest" if best is None else "the best that a search finds"
        parts.append(steps.board.said(f"No formula gives a free slaughter weight, so the steps take {how}: $w_1=$."))
    parts += [*steps.growth(), *steps.screening()]
    if steps.can_go_on:
        parts += steps.by_formula() if steps.one.has_formula else steps.by_search(best)
    return [*parts, Paragraph("Step 8. End.")]


class _Steps:
    def __init__(self, scenario: Scenario, keeper: ItemAccounts, weight: float) -> None:
        self.units, self.keeper, self.weight = scenario.units, keeper, weight
        self.run, self.one = run_steps(keeper, slaughter_weight=weight), self.cycle(1.0)
        self.can_go_on = bool(self.run.steps.feasible or self.run.vanishes)
        self.is_whole = keeper.decisions["order_quantity"].whole
        self.tiers = keeper.decisions["order_quantity"].pieces
        # The formula's terms change from one stretch of orders to the next, most often with the price.
        self.stretches = [each for each in self.run.candidates if each.low < each.high]
        self.stretch = "price tier" if len(self.tiers) == len(self.stretches) else "stretch"
        self.terms_vary = len({float(each.free_cycle_time) for each in self.stretches}) > 1
        self.board = board = WorkedFormulas()
        for key, value in keeper.inputs.items():
            symbol, name = describe(keeper.item, key).symbol, python_name(key)
            for suffix, each in _entries(value):
                board.note(f"{name}{suffix}", each, f"{symbol}{suffix}")
        for name, key in _SHORT_NAMES.items():
            board.note(name, getattr(self.one, key))
        board.note("slaughter_weight", weight, "w_1")
        board.note("x", self.one.defect_fraction, "E[x]")

    def cycle(self, order: float) -> Cycle:
        return self.keeper.cycle(order_quantity=np.float64(order), slaughter_weight=self.weight)

    def growth(self) -> Document:
        board, steps, time = self.board, self.run.steps, self.units.time
        board.note("t_1", steps.growth_time)
        board.note("T_min", steps.min_cycle_time)
        source, formula = getattr(self.one, "growth_time_told", ("", None))
        source = source if board.gives(formula, "t_1") else "the age at which the curve reaches $w_1$"
        shortest, overlap = "t_1 + t_s", ""
        if not board.gives(shortest, "T_min"):
            board.note("n_h", (steps.growth_time + self.one.setup_time) / steps.min_cycle_time)
            shortest, overlap = "(t_1 + t_s) / n_h", ", with $n_h$ batches growing at once"
        return [
            board.said(f"Step 1. The growth time ({source}), and the shortest cycle (Eq. 33{overlap}):"),
            board.worked("t_1", formula, time),
            board.worked("T_min", shortest, time),
            board.said("Step 2. The animals do reach $w_1$, and $T_min$ is not negative, so go on."),
        ]

    def screening(self) -> Document:
        board = self.board
        if "screening_keeps_up" not in self.one.limits():
            said = [
                "Step 3. Nothing is screened, so there is no limit on defects.",
                "Step 4. The scenario is feasible.",
            ]
            return [*map(Paragraph, said)]
        board.note("x_res", self.run.steps.max_defect_fraction)
        board.note("x_r", self.one.share_rejected)
        share = "$x=$" if board.gives("x", "x_r") else "The share rejected, $x_r=$,"
        verdict = "≤ $x_res$, so the scenario is feasible" if self.can_go_on else "> $x_res$, so it is infeasible"
        return [
            Paragraph("Step 3. The most defects that screening can bear (Eq. 36):"),
            board.worked("x_res", "1 - D / r"),
            board.said(f"Step 4. {share} {verdict}."),
        ]

    def by_search(self, best: Cycle | None) -> Document:
        lack = "Steps 5 and 6. No formula gives this item's best cycle, so a search of its accounts takes their place."
        if best is None:
            return [Paragraph(f"{lack} It finds no best cycle.")]
        self.board.note("T_best", best.cycle_time, "T*")
        return [Paragraph(lack), self.board.worked("T_best", None, self.units.time), *self._step_7(best)]

    def by_formula(self) -> Document:
        if self.run.vanishes:
            return [self.board.said("Step 5. With $K=$ and $T_min=$, every shorter cycle is better, and none is best.")]
        return [*self._step_5(), *self._step_6(), *self._step_7(self.run.cycle)]

    def _step_5(self) -> Document:
        board, first = self.board, self.stretches[0]
        board.note("T", first.free_cycle_time)
        formula = _EQ_38 if math.isfinite(self.one.screening_rate) else _HARRIS
        start = "Step 5. The best cycle if growth took no time"
        start += f", in the first {self.stretch} of orders" * (len(self.stretches) > 1)
        if board.gives(formula, "T") and not self.terms_vary:
            return [Paragraph(f"{start} (Eq. 38):"), board.worked("T", formula, self.units.time)]
        once_a_cycle, for_the_stock = self._terms(first)
        board.note("K_all", once_a_cycle, "K′")
        board.note("H_all", for_the_stock, "H′")
        extended = ", ".join(self.keeper.variants_in_formula())
        return [
            board.said(f"{start} (Eq. 38, extended{f' for {extended}' * bool(extended)}). {_TERMS}:"),
            board.worked("T", "sqrt(K_all / H_all)", self.units.time),
        ]

    def _terms(self, stretch: Candidate) -> tuple[float, float]:
        """K′ and H′."""
        inside = self.cycle(min((stretch.low + stretch.high) / 2, 2 * stretch.low + 1))
        return float(inside.formula_setup()), float(inside.formula_slope())

    def _step_6(self) -> Document:
        board, time = self.board, self.units.time
        board.note("T_best", self.run.steps.cycle_time, "T*")
        if len(self.stretches) == 1 and not self.is_whole:
            is_too_short = board.values["T"] < board.values["T_min"]
            verdict = "$T$ < $T_min$, so the cycle is stretched" if is_too_short else "$T$ ≥ $T_min$, so it stands"
            return [board.said(f"Step 6. {verdict}:"), board.worked("T_best", "max(T, T_min)", time)]
        board.note("y_min", self.one.shortest_cycle / self.one.cycle_time)
        text = "Step 6. A cycle of $T_min$ takes an order of $y_min=$, and none may be smaller."
        if len(self.stretches) > 1:
            text += f" In each {self.stretch}, step 5 gives a $T$ and its order; the candidate is the nearest order"
            text += f" that lies in the {self.stretch}."
        if self.is_whole:
            text += " The order is a whole number, so those on either side are compared."
        return [board.said(text), self._candidates(), board.worked("T_best", None, time)]

    def _candidates(self) -> Grid:
        several, rows = len(self.stretches) > 1, []
        for each in self.stretches:
            span = f"from {number(each.low)}" + f" to {number(each.high)}" * math.isfinite(each.high)
            free = [span] * several + list(map(number, self._terms(each))) * self.terms_vary
            free += [number(each.free_cycle_time), number(each.free_cycle_time / self.one.cycle_time)]
            orders = self._orders_tried(each)
            if not orders:
                rows.append([*free, "none", "–", "too small" if each.high <= self.board.values["y_min"] else ""])
            for order in orders:
                is_best = math.isclose(order, self.run.steps.order_quantity, rel_tol=1e-12)
                shown = "just under " * bool(0 < 1 - order / each.high < 1e-6) + number(order)
                rows.append([*free, shown, money(float(self.cycle(order).profit)), "the best" * is_best])
                free = [""] * len(free)
        header: list[str | Math] = [f"{self.stretch.capitalize()} of orders"] * several
        header += [self.board.symbols[name] for name in ("K_all", "H_all") if self.terms_vary]
        header += [self.board.symbols["T"], "its order", "candidate", f"profit, {self.units.label('money/time')}", ""]
        return Grid(header, rows, "l" * several + "rr" * self.terms_vary + "rrrrl")

    def _orders_tried(self, stretch: Candidate) -> list[float]:
        """The orders nearest to a stretch's own best. Where the price jumps, a tier ends just below its break."""
        ends = [end for _, end in self.tiers if end > stretch.low]
        lowest, highest = max(stretch.low, self.board.values["y_min"]), min([stretch.high, *ends])
        free = stretch.free_cycle_time / self.one.cycle_time
        near = [free]
        if self.is_whole:
            lowest, highest = max(np.ceil(lowest * (1 - ROUNDING)), 1), np.floor(highest)
            near = [np.floor(free), np.ceil(free)]
        orders = {float(np.clip(each, lowest, highest)) for each in near if lowest <= highest}
        return sorted(orders - {0.0})

    def _step_7(self, cycle: Cycle) -> Document:
        board = self.board
        board.note("y", cycle.order_quantity, "y*")
        board.note("sold", cycle.demand * cycle.cycle_time / cycle.order_quantity, "w_s")
        order, meaning = "D * T_best / (w_1 * (1 - x))" if board.values["x"] else "D * T_best / w_1", ""
        if not board.gives(order, "y"):
            order, meaning = "D * T_best / sold", ", with $sold$ the weight sold for each animal ordered"
        lines = {name: float(amount / cycle.cycle_time) for name, amount in cycle.totals.items() if amount}
        revenue = lines.pop("revenue", 0.0)
        amounts = added([_money(revenue), *(_money(-amount) for amount in lines.values())])
        per_time = self.units.label("money/time")
        profit = joined("=", [("symbol", "TPU", "", ""), amounts, with_unit(_money(float(cycle.profit)), per_time)])
        told = board.said(f"Step 7. The order (Eq. 30{meaning}), and the profit (Eq. 31): revenue, less ")
        return [
            Prose([*told.pieces, f"{', '.join(map(label, lines)) or 'nothing'}."]),
            board.worked("y", order, "animals"),
            Formula(profit),
        ]


def _entries(value: float | tuple[float, ...]) -> list[tuple[str, float]]:
    """A list's entries are counted from 1."""
    return [(f"_{k}", each) for k, each in enumerate(value, 1)] if isinstance(value, tuple) else [("", value)]


def _money(amount: float) -> Math:
    size = ("number", money(abs(amount))) if 1 <= abs(amount) < 1e15 else numeral(abs(amount), 4)
    return negative(size) if amount < 0 else size
