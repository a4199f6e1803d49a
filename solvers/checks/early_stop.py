"""What a better policy says of a solver that stopped early. That solver claimed no optimum, but only a gap."""

import math

from ..advice import percentage
from ..findings import only_waits
from ..result import Result
from .gaps import PROFIT_TOLERANCE
from .one_scenario import CheckOutcome
from .shared import turnover_of


def allowing_for_an_early_stop(outcome: CheckOutcome, answer: Result) -> CheckOutcome:
    """A better policy within the gap neither confirms nor refutes the answer, so `agrees` is then None."""
    if answer.status != "feasible" or outcome.agrees is not False or outcome.has_faults:
        return outcome
    profit = outcome.reference.profit if outcome.reference else math.inf  # with none, the profit has no upper bound
    if profit < answer.profit - PROFIT_TOLERANCE * turnover_of(answer):
        return outcome  # the reference should be the best, so one of the two is wrong
    is_allowed = is_within_gap(answer, profit)
    found = f"The accounts' policy earns {_amount(profit)}" if outcome.reference else "The profit can rise further"
    if only_waits(answer.findings):
        note = f"The solver claims no optimum, since every longer wait between batches earns more. {found}."
    elif answer.gap is None:
        note = f"The solver stopped early, with no bound on what a better policy could gain. {found}."
    else:
        where = "within" if is_allowed else "beyond"
        note = f"The solver stopped early. {found}, which lies {where} the solver's gap of {percentage(answer.gap, 3)}."
    return outcome._replace(agrees=None if is_allowed else False, notes=(*outcome.notes, note))


def is_within_gap(answer: Result, profit: float) -> bool:
    """Whether the best policy may earn this much, by the solver's own account."""
    rounding = PROFIT_TOLERANCE * turnover_of(answer)
    most_forgone = math.inf if answer.gap is None else answer.gap * abs(answer.profit)
    return -rounding <= profit - answer.profit <= most_forgone + rounding


def _amount(profit: float) -> str:
    return f"{profit:,.2f}" if abs(profit) >= 1 else f"{profit:.4g}"
