"""Whole documents: any answer as text, the explanation, and the HTML report."""

import platform
from importlib.metadata import version

import pyomo.environ as pyo

from ..data import InputError, Scenario
from ..data.feedback.deadline import seconds_left, share_of_time_left
from ..data.feedback.progress import working
from ..data.scenarios.rereading import rereads_extensions
from ..data.scenarios.scenario import require_scenario
from ..formulations import build_model
from ..formulations.dated.model import is_plan_model
from ..formulations.ledger import Block
from ..solvers import Comparison, Evaluation, NoSolution, Plan, Result
from ..studies import Batch, CurveFit, Derivation, Fit, Sensitivity, SensitivityGrid, Simulation, sensitivity
from .agreement import describe_comparison
from .batches import describe_batch
from .derivation import describe_derivation
from .document import Code, Document, Grid, Heading, Paragraph, Picture
from .figures.pages import NO_TIME_TO_DRAW, Panel, drawn, result_panels, sensitivity_panels
from .findings import describe_grid, describe_sensitivity, describe_study
from .fits import describe_fit, describe_groups, fit_text, growth_block
from .formats.booktabs import render_tables
from .formats.html import render_fragment, render_html
from .formats.latex import render_body, render_latex, to_paste
from .formats.records import Reportable
from .formats.text import render_text
from .formulation import MAX_ITEMS_PRINTED, describe_formulation
from .paper import batch_tables, check_fits_paper, document_tables, grid_tables, result_tables, sensitivity_tables
from .plan_formulation import describe_plan_formulation
from .plans import describe_plan
from .policy import describe_evaluation, describe_no_solution, describe_result, details, order_roundings, summary
from .simulations import describe_simulation
from .wording import MAX_ROWS_SHOWN
from .worked import Worked


def to_text(answer: Reportable) -> str:
    """What the commands print for a person, without the warnings.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import to_text
    >>> from growing_eoq.solvers import solve
    >>> print(to_text(solve(load("broilers-logistic"))))
    Broiler chickens, logistic growth
    ...
    Expected profit: 34,641.73 ZAR/year.
    ...
    """
    return fit_text(answer) if isinstance(answer, Fit) else render_text(_described(answer))


def to_html(answer: Reportable | Batch) -> str:
    """The same tables as a piece of HTML, with the warnings. This is how an answer shows in a notebook.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import to_html
    >>> from growing_eoq.solvers import solve
    >>> "<table>" in to_html(solve(load("broilers-logistic")))
    True
    """
    shown = answer.base if isinstance(answer, Sensitivity | SensitivityGrid) else getattr(answer, "policy", answer)
    warnings = [Paragraph(f"Warning: {text}.", "warning") for text in getattr(shown, "warnings", ())]
    return render_fragment([*_described(answer), *warnings[:MAX_ROWS_SHOWN]])


def to_latex(answer: Result | Comparison | Batch | Sensitivity | SensitivityGrid | Scenario | Block) -> str:
    r"""LaTeX to paste into a paper: an answer's tables, or the formulation of a scenario or model as `align`.

    The first line is a comment that names the packages it needs. See :doc:`/docs/figures`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import to_latex
    >>> from growing_eoq.solvers import solve
    >>> print(to_latex(solve(load("broilers-logistic"))))
    % Needs \usepackage{booktabs}
    \begin{table}[htbp]
    ...
    order quantity & $151.514...$ & animals \\
    ...
    """
    match answer:
        case Result():
            tables = result_tables(answer)
        case Comparison():
            tables = document_tables(_described(answer))
        case Sensitivity():
            tables = sensitivity_tables(answer)
        case SensitivityGrid():
            tables = grid_tables(answer)
        case Batch():
            check_fits_paper(answer)
            tables = batch_tables(answer, list(answer))
        case _ if isinstance(answer, Scenario) or hasattr(answer, "component_objects"):
            model = build_model(answer) if isinstance(answer, Scenario) else answer
            return to_paste(render_body(describe_formulation(model)))
        case _:
            kinds = "a result, comparison, batch, sensitivity study, scenario or model"
            raise InputError(f"to_latex takes {kinds}, not {type(answer).__name__}")
    return to_paste(render_tables(tables))


def _described(answer: Reportable | Batch) -> Document:
    match answer:
        case Result():
            return describe_result(answer)
        case NoSolution():
            return describe_no_solution(answer)
        case Comparison():
            return [Heading(answer.name, 1), *describe_comparison(answer)]
        case Evaluation():
            return describe_evaluation(answer)
        case Sensitivity():
            return describe_study(answer)
        case SensitivityGrid():
            return describe_grid(answer)
        case Simulation():
            return describe_simulation(answer)
        case Derivation():
            return describe_derivation(answer)
        case Plan():
            return describe_plan(answer)
        case Batch():
            return describe_batch(answer)
        case Fit():
            tables = describe_groups(answer) if answer.groups else describe_fit(answer)
            return [*tables, *[Code(growth_block(answer.curves[answer.best]))] * (not answer.groups)]
        case CurveFit():
            return [Code(growth_block(answer))]
    raise InputError(f"expected an answer, such as solve gives, not {type(answer).__name__}")


@rereads_extensions
def explain(subject: Scenario | Block, *, latex: bool = False) -> str:
    """The formulation, the paper's eight steps, Ipopt's iterations and the first-order conditions.

    A model is printed as it stands, with whatever has been added to it, and is solved. That of a dated plan is
    only printed.

    With `latex`, the text is a LaTeX document. See :doc:`/docs/figures`.

    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import explain
    >>> "growth_fits_cycle" in explain(load("broilers-logistic"))
    True
    """
    if is_plan_model(subject):
        return (render_latex if latex else render_text)(describe_plan_formulation(subject))
    return explanation(Worked(subject), latex)


@working("Explaining")
def explanation(worked: Worked, latex: bool) -> str:
    document = [Heading(worked.scenario.name, 1), *worked.explanation()]
    return render_latex(document) if latex else render_text(document)


@rereads_extensions
def html_report(scenario: Scenario) -> str:
    """One self-contained page. A scenario with no solution gets a report of why.

    >>> from pathlib import Path
    >>> from growing_eoq.data import load
    >>> from growing_eoq.reports import html_report
    >>> _ = Path("report.html").write_text(html_report(load("broilers-logistic")), encoding="utf-8")
    """
    scenario = require_scenario(scenario)
    return report_page(Worked(scenario))


@working("Writing the report")
def report_page(worked: Worked) -> str:
    answer, scenario = worked.answer, worked.scenario
    parts: Document = [Heading(scenario.name, 1)]
    if isinstance(answer, NoSolution):
        parts += describe_no_solution(answer)
    else:
        roundings = order_roundings(answer)
        parts += summary(answer, roundings)
        parts += [Paragraph(f"Warning: {text}.", "warning") for text in answer.warnings]
        parts += [Heading("Policy, costs and constraints"), *details(answer, roundings), Paragraph(_SHADOW_PRICES)]
    if scenario.extensions:
        parts.append(Paragraph(f"Extended by {', '.join(each.name for each in scenario.extensions)}."))
    if scenario.constraints:
        parts.append(Grid(["Your constraint", "as written"], list(scenario.constraints.items()), "ll"))
    parts += [Heading("Cross-check"), *describe_comparison(worked.comparison)]
    if isinstance(answer, Result):
        parts += [Heading("Figures"), *_pictures(result_panels(worked.model, answer)), Heading("Sensitivity")]
        if len(scenario.items) > MAX_ITEMS_PRINTED or answer.status == "feasible":
            parts.append(Paragraph("This takes over fifty more solves, so it is left to the sensitivity command."))
        else:
            parts += _sensitivity(scenario)
    parts += [*describe_formulation(worked.model), *worked.steps(), Heading("Versions and source"), *_colophon()]
    return render_html(scenario.name, parts)


SHARE_FOR_THE_STUDY = 0.6  # of the time that a command has left; its figures take the rest
_SHADOW_PRICES = (
    "A shadow price is the profit gained per unit by which a constraint is loosened. "
    "Models with integer decisions have none."
)


def _sensitivity(scenario: Scenario) -> Document:
    if seconds_left() <= 0:
        return [Paragraph("The time limit left no time for this study.", "warning")]
    try:
        with share_of_time_left(SHARE_FOR_THE_STUDY):
            study = sensitivity(scenario)
    except NoSolution as verdict:
        return [Paragraph(f"There is no study: {verdict.message}", "warning")]
    return [*_pictures(sensitivity_panels(study)), *describe_sensitivity(study)]


def _pictures(panels: list[Panel]) -> Document:
    return [
        Picture(drawn([panel], "svg").content, panel.caption)
        if seconds_left() > 0
        else Paragraph(f"{NO_TIME_TO_DRAW}: {panel.caption}", "warning")
        for panel in panels
    ]


def _colophon() -> Document:
    ipopt = ".".join(map(str, pyo.SolverFactory("growing_eoq_ipopt").version()))
    rows = [[name, version(name)] for name in ("growing-eoq", "pyomo", "casadi", "pyscipopt", "numpy")]
    rows += [["Ipopt", ipopt], ["Python", platform.python_version()]]
    source = (
        "The model is from M. Sebatjane and O. Adetunji (2019), Economic order quantity model for growing items "
        "with imperfect quality, Operations Research Perspectives 6, 100088, doi:10.1016/j.orp.2018.11.004."
    )
    return [Grid(["Software", "version"], rows, "ll"), Paragraph(source)]
