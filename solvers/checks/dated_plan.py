"""The check of a dated plan: always the replay, and a dynamic programme where one applies."""

import math
from dataclasses import replace

from ..plan_result import Plan
from .dynamic_programme import best_profit
from .replay import Replay

PLAN_PROFIT_TOLERANCE = 1e-7  # of the turnover; the solver's values are within its own tolerance of a vertex
UNSTATED_GAP = 1e-4  # what most solvers call optimal, for one that gives no bound


def checked(plan: Plan, is_whole_problem: bool = True) -> Plan:
    """The plan with its `check` and `faults`. A model with a user's changes has another optimum than the farm's."""
    replay, rounding = Replay(plan), PLAN_PROFIT_TOLERANCE * max(sum(map(abs, plan.breakdown.values())), 1)
    faults, check = [*plan.faults, *dict.fromkeys(replay.faults)], "replay"
    if not abs(replay.profit - plan.profit) <= rounding:
        faults.append(f"the replay earns {replay.profit:.10g}, not {plan.profit:.10g}")
    if is_whole_problem and (optimum := best_profit(plan.farm)):
        check = f"replay, and dynamic programme ({optimum.case})"
        if not -rounding <= optimum.profit - plan.profit <= _most_forgone(plan) + rounding:
            faults.append(f"the dynamic programme's best plan earns {optimum.profit:.10g}, not {plan.profit:.10g}")
    return replace(plan, check=check, faults=tuple(faults))


def _most_forgone(plan: Plan) -> float:
    """What a better plan may add, by the solver's own account."""
    gap = (UNSTATED_GAP if plan.status == "optimal" else math.inf) if plan.gap is None else plan.gap
    return gap if gap == math.inf else gap * abs(plan.profit)
