"""From a scenario or a model to a result: the solvers, the closed form, and the check of one by the other.

Importing this also registers Ipopt with Pyomo, as `SolverFactory("growing_eoq_ipopt")`.
"""

from .analytic.solution import closed_form, eight_steps
from .analytic.steps import Steps
from .crosscheck import Comparison, compare
from .evaluation import Evaluation, evaluate
from .optimise import solve
from .result import ConstraintResult, ItemResult, NoSolution, Result

__all__ = [
    "Comparison",
    "ConstraintResult",
    "Evaluation",
    "ItemResult",
    "NoSolution",
    "Result",
    "Steps",
    "closed_form",
    "compare",
    "eight_steps",
    "evaluate",
    "solve",
]
