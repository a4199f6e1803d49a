"""From a scenario or a model to a result: the solvers, the closed form, and the check of one by the other.

Importing this also registers Ipopt with Pyomo, as `SolverFactory("growing_eoq_ipopt")`.
"""

from .accounts.cycle import Cycle
from .accounts.entries import Payment, Range, Stock
from .accounts.shared_accounts import AllItems
from .accounts.steps import Steps
from .checks.closed_form import closed_form, eight_steps
from .crosscheck import Comparison, compare
from .dated.planning import plan
from .evaluation import Evaluation, evaluate
from .optimise import solve
from .plan_result import Plan
from .plugin import interface as _interface  # noqa: F401 (imported only to register the solver)
from .result import ConstraintResult, ItemResult, NoSolution, Result, SharedResult

__all__ = [
    "AllItems",
    "Comparison",
    "ConstraintResult",
    "Cycle",
    "Evaluation",
    "ItemResult",
    "NoSolution",
    "Payment",
    "Plan",
    "Range",
    "Result",
    "SharedResult",
    "Steps",
    "Stock",
    "closed_form",
    "compare",
    "eight_steps",
    "evaluate",
    "plan",
    "solve",
]
