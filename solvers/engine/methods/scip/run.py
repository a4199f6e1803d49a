"""One spatial branch and bound by SCIP, through PySCIPOpt. It gets the problem scaled: its tolerances are absolute."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...bounds.tightening import tighten_bounds, with_cutoff
from ...local.scaling import interior_start, scales, sizes
from ...model.derivatives import Derivatives
from ...model.problem import LINEAR_SHAPE, Problem
from ...model.stack import Stack
from ...model.trees import ARITHMETIC, interpret
from ...outcome import Outcome
from ...settings import Settings
from ...verdict import Verdict, verdict_of
from ..interruption import run_until_interrupted
from .scale import why_scip_cannot_resolve

# Gaps are shares of the objective's terms. A cost is so flat that the usual 1e-4 would hide a wrong point.
SCIP_PROOF_GAP = 1e-6  # counts as a proof: SCIP's own tolerances can stall its bound just below this
SCIP_FINE_GAP = 1e-9  # after a proof the search goes on a little, to separate near ties
SCIP_FINE_NODES = 2000
SCIP_STALL_GAP = 1e-3  # a bound that stops within this of a good point has stalled on rounding, not on a hard problem
SCIP_STALL_SECONDS = 2.0
SCIP_INFINITY = 1e19  # a bound beyond this is none
SCIP_SMALLEST_SIZE = 1e-3  # of a variable's usual size; scaling by a value near zero would make its range huge
POINTS_CHECKED = 3

SCIP_PARAMETERS = {
    "display/verblevel": 0,  # with its log on, SCIP has been seen to ignore the time limit
    "misc/catchctrlc": False,  # its own handler prints to stdout
    "limits/gap": 0.0,
    # SCIP lets its LP solver, SoPlex, stop as soon as an LP's value passes the best cost so far, and then drops that
    # node. Exponentials give LPs with columns as narrow as 1e-9, on which SoPlex 8.0 stops so although the LP's optimum
    # is well below that cost. The best point is then lost, and the bound is false. So each LP is solved to its end.
    "lp/disablecutoff": 1,
    "lp/presolving": False,  # with SoPlex's own presolve, the bound on such LPs can still be false
    "constraints/nonlinear/tightenlpfeastol": False,  # or its LP solver prints complaints that nothing mutes
    # SCIP divides this by 1,000 after numerical trouble, and its LP solver complains of anything below 1e-10.
    "propagating/obbt/dualfeastol": 1e-7,
}


class Magnitudes(NamedTuple):
    """What a row's terms, and the objective's, add up to as SCIP sees them. Its tolerance is 1e-6 of one unit."""

    row: float
    objective: float


# The first is the usual one. SCIP's bound can stall on rounding in its LPs, and then another usually gets through.
SCIP_MAGNITUDES = (Magnitudes(1e2, 1e2), Magnitudes(1.0, 1e4), Magnitudes(1e1, 1e3), Magnitudes(1e3, 1e1))


class Ending(Enum):
    FINISHED = auto()
    INFEASIBLE = auto()
    OUT_OF_TIME = auto()
    IN_DOUBT = auto()  # it gave up, or its word does not count


_ENDINGS = {
    "optimal": Ending.FINISHED,
    "gaplimit": Ending.FINISHED,
    "infeasible": Ending.INFEASIBLE,
    "timelimit": Ending.OUT_OF_TIME,
}


class ScipResult(NamedTuple):
    ending: Ending
    points: Sequence[Floats] = ()  # best first
    bound: float = -np.inf
    tolerance: float = 0.0  # a point this near the bound is proved best
    doubt: str = ""


@np.errstate(all="ignore")
def run_scip(problem: Problem, settings: Settings, known: Outcome) -> ScipResult:
    """Search the whole problem. `known` is the best outcome so far; it sets the scales, and is offered to SCIP."""
    terms = Stack.of_one(problem).objective_terms(known.x if known.solved else interior_start(problem))[0]
    cost_size = float(np.nan_to_num(np.abs(terms), posinf=0).sum()) or 1.0
    worth_searching = with_cutoff(problem, known.cost + 10 * SCIP_PROOF_GAP * cost_size) if known.solved else problem
    implied, infeasible = tighten_bounds(Stack.of_one(worth_searching))
    if infeasible.any():
        return ScipResult(Ending.IN_DOUBT if known.solved else Ending.INFEASIBLE)
    box = replace(problem.without_margins(), lower=implied.lower, upper=implied.upper)

    seconds = min(SCIP_STALL_SECONDS, settings.seconds_left / (2 * len(SCIP_MAGNITUDES)))
    for magnitudes in SCIP_MAGNITUDES if known.optimal else ():
        brief = replace(settings, deadline=time.monotonic() + seconds)
        result = _ScipRun(problem, box, known, cost_size, magnitudes).solve(brief)
        if result.ending is not Ending.OUT_OF_TIME:
            return result
        if known.cost - result.bound > SCIP_STALL_GAP * cost_size:
            break
    result = _ScipRun(problem, box, known, cost_size, SCIP_MAGNITUDES[0]).solve(settings)
    if result.ending is not Ending.INFEASIBLE:
        return result

    # To SCIP the objective is one more row, and it may be that row which it cannot meet. So ask again without it.
    rows_alone = _ScipRun(problem.without_objective(), box.without_objective(), known, 1.0, SCIP_MAGNITUDES[1])
    result = rows_alone.solve(settings)
    if result.ending is Ending.FINISHED:
        return ScipResult(Ending.IN_DOUBT, result.points)
    return result._replace(bound=-np.inf)


class _ScipRun:
    """The problem as SCIP gets it: each variable divided by its `size`, and each row times its `factor`."""

    def __init__(self, problem: Problem, box: Problem, known: Outcome, cost_size: float, magnitudes: Magnitudes):
        self.problem, self.known = problem.without_margins(), known
        self.cost_size, self.magnitudes = cost_size, magnitudes
        x = known.x if known.solved else np.clip(interior_start(self.problem), box.lower, box.upper)
        self.size = _variable_sizes(self.problem, box, x)
        derivatives = Derivatives(problem)
        derivatives.evaluate_at(x)
        row_size = scales(derivatives, self.size, problem.components()).row
        self.factor = np.append(magnitudes.row / row_size, magnitudes.objective / cost_size)
        self.doubt = why_scip_cannot_resolve(box, self.size, self.factor)

    def solve(self, settings: Settings) -> ScipResult:
        import pyscipopt as scip  # only some solves need it

        model = scip.Model()
        model.hideOutput()
        model.setParams(SCIP_PARAMETERS | ({"limits/solutions": 1} if settings.any_point else {}))
        try:
            columns = self._state(model, scip)
        except KeyError as function:
            return ScipResult(Ending.IN_DOUBT, doubt=f"SCIP has no function {function}")
        seconds = max(settings.seconds_left, 0)
        if (
            self.doubt and verdict_of(self.known) is not Verdict.FEASIBLE
        ):  # no proof can come of it, so it only looks briefly
            seconds = min(seconds, SCIP_STALL_SECONDS)
        try:
            status = self._optimise(model, seconds)
        except Exception as error:  # PySCIPOpt raises a bare Exception when SCIP's LP solver gives up
            return ScipResult(Ending.IN_DOUBT, doubt=f"SCIP gave up ({error})")
        points = [np.array([each[column] for column in columns]) for each in model.getSols()[:POINTS_CHECKED]]
        return self._result(status, [point * self.size for point in points], model.getDualbound())

    def _state(self, model: Any, scip: Any) -> list[Any]:
        """Add the variables, the rows, the objective and the known point. Returns SCIP's variables."""
        problem = self.problem
        columns = [
            model.addVar(vtype="I" if integer else "C", lb=_finite(low), ub=_finite(high))
            for integer, low, high in zip(
                problem.integer, problem.lower / self.size, problem.upper / self.size, strict=True
            )
        ]
        *rows, objective = self._expressions(columns, scip)
        limits = (-problem.offset * self.factor)[:-1].tolist()
        for body, limit, equality in zip(rows, limits, problem.equality, strict=True):
            model.addCons(body == limit if equality else body <= limit)
        cost = model.addVar(lb=None)  # SCIP's objective must be linear
        model.addCons(objective - cost <= 0)
        model.setObjective(cost)
        if self.known.solved:
            offer = model.createSol()
            for column, value in zip(columns, (self.known.x / self.size).tolist(), strict=True):
                model.setSolVal(offer, column, value)
            model.setSolVal(offer, cost, float(self.known.cost * self.factor[-1]))
            model.addSol(offer)
        return columns

    def _expressions(self, columns: list[Any], scip: Any) -> list[Any]:
        """The scaled sum of each row's terms, and last the objective's."""
        unscaled = [column * size for column, size in zip(columns, self.size.tolist(), strict=True)]
        summands: list[list[Any]] = [[] for _ in self.factor]
        operations = _operations(scip)
        for terms in self.problem.terms:
            for variables, constants, row in zip(terms.variables, terms.constants.tolist(), terms.row, strict=True):
                leaves = [unscaled[j] for j in variables]
                if terms.shape != LINEAR_SHAPE:  # or PySCIPOpt would multiply (a + b)^1000 out, whatever the time limit
                    leaves = [scip.scip.buildGenExprObj(leaf) for leaf in leaves]
                term = interpret(terms.shape, {"x": leaves, "c": constants}, operations)
                summands[row].append(float(constants[0] * self.factor[row]) * term)
        return [sum(each, scip.Expr()) for each in summands]

    def _optimise(self, model: Any, seconds: float) -> str:
        """Returns the status at the end of the search for a proof."""
        model.setParam("limits/time", min(seconds, SCIP_INFINITY))
        model.setParam("limits/absgap", SCIP_PROOF_GAP * self.magnitudes.objective)
        run_until_interrupted(model.optimizeNogil, model.interruptSolve)
        status: str = model.getStatus()
        if status == "gaplimit":
            model.setParam("limits/absgap", SCIP_FINE_GAP * self.magnitudes.objective)
            model.setParam("limits/totalnodes", model.getNTotalNodes() + SCIP_FINE_NODES)
            run_until_interrupted(model.optimizeNogil, model.interruptSolve)
        return status

    def _result(self, status: str, points: list[Floats], scaled_bound: float) -> ScipResult:
        if self.doubt and verdict_of(self.known) is Verdict.FEASIBLE and status == "timelimit":
            return ScipResult(Ending.OUT_OF_TIME, points)
        denies_the_known_point = status == "infeasible" and self.known.solved
        if self.doubt or status not in _ENDINGS or denies_the_known_point:
            return ScipResult(Ending.IN_DOUBT, points, doubt=self.doubt or f"SCIP ended with the status {status}")
        bound = scaled_bound / self.factor[-1] if abs(scaled_bound) < SCIP_INFINITY else -np.inf
        return ScipResult(_ENDINGS[status], points, bound, 2 * SCIP_PROOF_GAP * self.cost_size)


def _variable_sizes(problem: Problem, box: Problem, x: Floats) -> Floats:
    """Each variable's size at `x`; for one at zero, that of its bounds or its start. Integers cannot be scaled."""
    at_start = sizes(interior_start(problem))
    farthest = np.maximum(np.abs(box.lower), np.abs(box.upper))
    usual = np.where((farthest > 0) & (farthest < np.inf), farthest, at_start)
    size = np.where(x == 0, usual, np.maximum(np.abs(x), SCIP_SMALLEST_SIZE * np.minimum(usual, at_start)))
    return np.where(problem.integer, 1.0, size)


def _finite(bound: float) -> float | None:
    return bound if np.isfinite(bound) else None


def _operations(scip: Any) -> dict[str, Callable[..., Any]]:
    """Each operator of a tree, in the few functions that SCIP has."""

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
