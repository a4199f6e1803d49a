"""The worked solution: the paper's eight steps, Ipopt's iterations, and the first-order conditions."""

import pyomo.environ as pyo

from ..data import Scenario
from ..data.extensions.extension import errors_located
from ..data.feedback.deadline import share_of_time_left
from ..data.scenarios.scenario import changed_by_hand, require_scenario, shared_parts
from ..formulations import build_model
from ..formulations.ledger import Block
from ..solvers import Comparison, NoSolution, Result, compare, solve
from ..solvers.optimise import scenario_of
from ..solvers.views.items_in_use import only_items_in_use
from ..solvers.views.iterates import trace
from ..solvers.views.trajectories import bundled_accounts
from .convergence import describe_conditions, describe_iterations
from .document import Document, Heading, Paragraph
from .formulation import MAX_ITEMS_PRINTED, describe_formulation
from .policy import describe_no_solution, summary
from .steps import describe_steps
from .wording import listed

# Of the time that a command has left, since the explanation or the figures are still to come.
SHARE_FOR_THE_SOLVE, SHARE_FOR_THE_CHECK = 0.7, 0.5


class Worked:
    """One solve, kept with everything that explains it."""

    def __init__(self, subject: Scenario | Block, solver: str = "auto") -> None:
        subject = require_scenario(subject) if isinstance(subject, Scenario) else subject
        self.model = build_model(subject) if isinstance(subject, Scenario) else subject
        self.scenario, out_of_range = (subject, []) if isinstance(subject, Scenario) else scenario_of(subject)
        self.by_hand = changed_by_hand(self.scenario) or bool(out_of_range)
        self._start = {id(v): v.value for v in self.model.component_data_objects(pyo.Var) if v.value is not None}
        self.answer: Result | NoSolution
        try:
            with share_of_time_left(SHARE_FOR_THE_SOLVE):
                self.answer = solve(self.model, solver=solver)
        except NoSolution as verdict:
            self.answer = verdict
        unchecked = NoSolution("failed", "the accounts know nothing of a change made by hand.")
        self.comparison = Comparison(self.scenario.name, None, self.answer, unchecked)
        if not self.by_hand:
            with share_of_time_left(SHARE_FOR_THE_CHECK):
                self.comparison = compare(self.scenario, solver=solver, result=self.answer)

    def explanation(self) -> Document:
        parts = [*describe_formulation(self.model), *self.steps()]
        if isinstance(self.answer, NoSolution):
            return [*parts, Heading("The solver"), *describe_no_solution(self.answer)]
        parts += [Heading("The solver"), *summary(self.answer)]
        if all(item.is_empty for item in self.answer.items):
            return [*parts, Paragraph("With every item left empty, there are no iterations to show.")]
        if self.answer.status == "unprofitable":
            return [
                *parts,
                Paragraph("Every longer cycle would lose less, so there is no optimum, and no iterations to show."),
            ]
        with only_items_in_use(self.model):
            run = trace(self.model, self._start)
        if run is None:
            return [
                *parts,
                Paragraph("Ipopt alone did not reach this answer again, so there are no iterations to show."),
            ]
        formula, turnover = self.comparison.closed_form, sum(item.turnover for item in self.answer.items)
        if empty := [item.name for item in self.answer.items if item.is_empty]:
            parts.append(Paragraph(f"What follows holds {listed(empty)} empty, and is about the rest of the model."))
        at = next(at for at, item in enumerate(self.answer.items) if not item.is_empty)
        known = formula if isinstance(formula, Result) and formula.items[at].order_quantity > 0 else None
        parts += describe_iterations(self.model, run, known, at)
        return [*parts, *describe_conditions(self.model, run, turnover)]

    def steps(self) -> Document:
        parts: Document = []
        scenario = self.scenario
        changing = [*shared_parts(scenario), *(each.name for each in scenario.extensions if each.extend)]
        left_out = list(dict.fromkeys(changing)) + ["your changes"] * self.by_hand
        for at, name in enumerate(scenario.item_names[:MAX_ITEMS_PRINTED]):
            whose = " on the base model" * bool(left_out) + f" for {name}" * (len(scenario.items) > 1)
            parts.append(Heading(f"The paper's eight steps{whose}"))
            if left_out:
                caution = f"These steps leave out {' and '.join(left_out)}, so their answer may not be yours."
                parts.append(Paragraph(caution, "warning"))
            with errors_located(scenario.extensions):
                parts += describe_steps(scenario, bundled_accounts(scenario, at))
        if self.comparison.broken and not left_out:
            parts.append(Paragraph(f"The steps ignore your constraints, and break {listed(self.comparison.broken)}."))
        return parts
