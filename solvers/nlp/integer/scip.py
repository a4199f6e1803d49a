"""A global search by SCIP. It gets the scaled problem, because its tolerances too are absolute."""

import time
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, sum_by_index
from ..local.scaling import interior_start, scales, sizes
from ..model.derivatives import Derivatives
from ..model.problem import Problem
from ..model.trees import ARITHMETIC, interpret
from ..outcome import Outcome, Settings, State
from ..proofs.tighten import Conflict, tightened
from .scip_scale import beyond_scip

# What a row's terms, and the objective's, add up to as SCIP sees them. Its tolerance is 1e-6 of one such unit.
SCALINGS = ((1e2, 1e2), (1.0, 1e4), (1e1, 1e3), (1e3, 1e1))
SCIP_INFINITY = 1e19
STALL_SECONDS, STALL_GAP = 2.0, 1e-3
# Gaps, as shares of the objective's terms. Profit is so flat that the usual 1e-4 hides wrong order quantities.
GAP = 1e-6  # counts as a proof: SCIP's own tolerances can stall its bound just below this
FINE_GAP, FINE_NODES = 1e-9, 2000  # then the search goes on a little, to separate near ties

PARAMETERS = {
    "display/verblevel": 0,  # with its log on, SCIP has been seen to ignore the time limit
    "limits/gap": 0.0,
    "constraints/nonlinear/tightenlpfeastol": False,  # or its LP solver prints complaints that nothing mutes
}


class Ending(Enum):
    FINISHED = auto()
    INFEASIBLE = auto()
    OUT_OF_TIME = auto()
    IN_DOUBT = auto()  # it gave up, or its word does not count


ENDINGS = {
    "optimal": Ending.FINISHED,
    "gaplimit": Ending.FINISHED,
    "infeasible": Ending.INFEASIBLE,
    "timelimit": Ending.OUT_OF_TIME,
}


class Search(NamedTuple):
    ending: Ending
    points: Sequence[Floats] = ()  # best first
    bound: float = -np.inf
    tolerance: float = 0.0  # a point this near the bound is proved best
    doubt: str = ""


def _algebra(scip: Any) -> dict[str, Any]:
    def power(base: Any, exponent: Any) -> Any:
        if isinstance(exponent, float):
            return base**exponent
        return scip.exp(exponent * (float(np.log(base)) if isinstance(base, float) else scip.log(base)))

    return {
        **ARITHMETIC,
        **{name: getattr(scip, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
        "^": power,
        "log10": lambda a: scip.log(a) / float(np.log(10)),
        "tan": lambda a: scip.sin(a) / scip.cos(a),
        "sinh": lambda a: (scip.exp(a) - scip.exp(-a)) / 2,
        "cosh": lambda a: (scip.exp(a) + scip.exp(-a)) / 2,
        "tanh": lambda a: 1 - 2 / (1 + scip.exp(2 * a)),
        "asinh": lambda a: scip.log(a + scip.sqrt(a**2 + 1)),
        "acosh": lambda a: scip.log(a + scip.sqrt(a**2 - 1)),
        "atanh": lambda a: (scip.log(1 + a) - scip.log(1 - a)) / 2,
    }


@np.errstate(all="ignore")
def run_scip(problem: Problem, settings: Settings, known: Outcome) -> Search:
    """Search the whole problem. `known` is the best outcome so far; it sets the scales, and is offered.

    SCIP's bound can stall just short of a good point, on rounding in its LPs. Another scaling usually gets through.
    """
    d = Derivatives(problem)
    d.evaluate_at(known.x if known.solved else interior_start(problem))
    cost_size = float(sum_by_index(d.value_row, np.nan_to_num(np.abs(d.values), posinf=0), d.rows)[-1]) or 1.0
    try:
        box = tightened(problem.without_margins(), known.cost + 10 * GAP * cost_size if known.solved else np.inf)
    except Conflict:
        return Search(Ending.IN_DOUBT if known.solved else Ending.INFEASIBLE)
    brief = min(STALL_SECONDS, settings.seconds_left / (2 * len(SCALINGS)))
    for scaling in SCALINGS if known.optimal else ():
        found = _run(d, box, cost_size, replace(settings, deadline=time.monotonic() + brief), known, scaling)
        if found.ending is not Ending.OUT_OF_TIME:
            return found
        if known.cost - found.bound > STALL_GAP * cost_size:
            break
    found = _run(d, box, cost_size, settings, known, SCALINGS[0])
    if found.ending is not Ending.INFEASIBLE:
        return found
    # To SCIP the objective is one more row, and it may be that row which it cannot meet. So ask again without it.
    alone = Derivatives(problem.without_objective())
    found = _run(alone, box.without_objective(), 1.0, settings, known, SCALINGS[1])
    return Search(Ending.IN_DOUBT, found.points) if found.ending is Ending.FINISHED else found._replace(bound=-np.inf)


def _run(
    d: Derivatives, box: Problem, cost_size: float, settings: Settings, known: Outcome, scaling: tuple[float, float]
) -> Search:
    import pyscipopt as scip  # only some solves need it

    problem, cost_scale = d.problem.without_margins(), scaling[1]
    x = known.x if known.solved else np.clip(interior_start(problem), box.lower, box.upper)
    reach = np.maximum(np.abs(box.lower), np.abs(box.upper))
    usual = np.where((reach > 0) & (reach < np.inf), reach, sizes(interior_start(problem)))
    size = np.where(x == 0, usual, np.maximum(np.abs(x), 1e-3 * np.minimum(usual, sizes(interior_start(problem)))))
    size[problem.integer] = 1.0
    d.evaluate_at(x)
    row_scale = scales(d, size, problem.components()).row
    factor = np.append(scaling[0] / row_scale, cost_scale / cost_size)
    doubt, needed = beyond_scip(box, size, factor), known.state is State.FEASIBLE
    if doubt and not needed:  # no proof can come of it, so it only has a brief look for points
        settings = replace(settings, deadline=min(settings.deadline, time.monotonic() + STALL_SECONDS))

    model = scip.Model()
    model.hideOutput()
    model.setParams(
        PARAMETERS | {"limits/absgap": GAP * cost_scale} | ({"limits/solutions": 1} if settings.any_point else {})
    )
    columns = [
        model.addVar(
            vtype="I" if integer else "C", lb=low if low > -np.inf else None, ub=high if high < np.inf else None
        )
        for integer, low, high in zip(problem.integer, problem.lower / size, problem.upper / size, strict=True)
    ]
    unscaled = [column * scale for column, scale in zip(columns, size.tolist(), strict=True)]
    parts: list[list[Any]] = [[] for _ in factor]
    algebra = _algebra(scip)
    for terms in problem.terms:
        for variables, constants, row in zip(terms.variables, terms.constants.tolist(), terms.row, strict=True):
            # As general expressions, or PySCIPOpt would multiply (a + b)^1000 out, whatever the time limit.
            leaves = [
                unscaled[j] if terms.shape == ("x", 0) else scip.scip.buildGenExprObj(unscaled[j]) for j in variables
            ]
            try:
                term = interpret(terms.shape, {"x": leaves, "c": constants}, algebra)
            except KeyError as error:
                return Search(Ending.IN_DOUBT, doubt=f"SCIP has no function {error}")
            parts[row].append(float(constants[0] * factor[row]) * term)
    for row, equality in enumerate(problem.equality):
        body, limit = sum(parts[row], scip.Expr()), float(-problem.offset[row] * factor[row])
        model.addCons(body == limit if equality else body <= limit)
    cost = model.addVar(lb=None)  # SCIP's objective must be linear
    model.addCons(sum(parts[-1], scip.Expr()) - cost <= 0)
    model.setObjective(cost)

    if known.solved:
        offer = model.createSol()
        for column, value in zip([*columns, cost], [*(x / size), known.cost * factor[-1]], strict=True):
            model.setSolVal(offer, column, float(value))
        model.addSol(offer)
    model.setParam("limits/time", min(max(settings.seconds_left, 0), 1e20))
    try:
        model.optimizeNogil()
        status = model.getStatus()
        if status == "gaplimit":
            model.setParams(
                {"limits/absgap": FINE_GAP * cost_scale, "limits/totalnodes": model.getNTotalNodes() + FINE_NODES}
            )
            model.optimizeNogil()
    except Exception as error:  # PySCIPOpt raises a bare Exception when SCIP's LP solver gives up
        return Search(Ending.IN_DOUBT, doubt=f"SCIP gave up ({error})")
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    points = [np.array([point[column] for column in columns]) * size for point in model.getSols()[:3]]
    if doubt and needed and status == "timelimit":
        return Search(Ending.OUT_OF_TIME, points)
    if doubt or status not in ENDINGS or (status == "infeasible" and known.solved):
        return Search(Ending.IN_DOUBT, points, doubt=doubt or f"SCIP ended with the status {status}")
    bound = model.getDualbound()
    bound = bound / factor[-1] if abs(bound) < SCIP_INFINITY else -np.inf
    return Search(ENDINGS[status], points, bound, 2 * GAP * cost_size)
