"""The worked solution: the paper's eight steps, Ipopt's iterations, and the first-order conditions."""

import pyomo.environ as pyo

from ..data import Scenario, WeightRange
from ..formulations import build_model
from ..formulations.ledger import Block
from ..solvers import Comparison, NoSolution, Result, solve
from ..solvers.crosscheck import cross_check
from ..solvers.optimise import scenario_of
from ..solvers.trace import trace
from .convergence import describe_conditions, describe_iterations
from .document import Document, Heading, Paragraph
from .formulation import MAX_ITEMS_PRINTED, describe_formulation
from .policy import describe_no_solution
from .steps import told_steps
from .wording import number


class Worked:
    """One solve, kept with everything that explains it."""

    def __init__(self, subject: Scenario | Block, solver: str = "auto", time_limit: float | None = None) -> None:
        self.model = build_model(subject) if isinstance(subject, Scenario) else subject
        self.scenario = subject if isinstance(subject, Scenario) else scenario_of(subject)[0]
        self._start = {id(v): v.value for v in self.model.component_data_objects(pyo.Var) if v.value is not None}
        self.answer: Result | NoSolution
        try:
            self.answer = solve(self.model, solver=solver, time_limit=time_limit)
        except NoSolution as verdict:
            self.answer = verdict
        self.comparison: Comparison = cross_check(self.scenario, self.answer)

    def explanation(self) -> Document:
        parts = [*describe_formulation(self.model), *self.steps()]
        if isinstance(self.answer, NoSolution):
            return [*parts, Heading("The solver"), *describe_no_solution(self.answer)]
        run = trace(self.model, self._start)
        if run is None:
            return [*parts, Paragraph("Ipopt could not retrace this solve, so there are no iterations to show.")]
        formula, turnover = self.comparison.closed_form, sum(item.turnover for item in self.answer.items)
        parts += describe_iterations(self.model, run, formula.items[0] if isinstance(formula, Result) else None)
        return [*parts, *describe_conditions(self.model, run, turnover)]

    def steps(self) -> Document:
        parts: Document = []
        formula, scenario = self.comparison.closed_form, self.scenario
        for at, (name, item) in enumerate(
            list(zip(scenario.item_names, scenario.items, strict=True))[:MAX_ITEMS_PRINTED]
        ):
            weight = formula.items[at].slaughter_weight if isinstance(formula, Result) else item.weight_range[0]
            parts.append(Heading(f"The paper's eight steps{f' for {name}' * (len(scenario.items) > 1)}"))
            if isinstance(item.slaughter_weight, WeightRange):
                parts.append(Paragraph(f"A free weight has no closed form, so the steps take w1 = {number(weight)}."))
            parts += [Paragraph(f"Step {n}. {text}") for n, text in told_steps(item, weight, scenario.units)]
        if self.comparison.broken:
            parts.append(
                Paragraph(f"The steps ignore your constraints, and break {', '.join(self.comparison.broken[:20])}.")
            )
        return parts
