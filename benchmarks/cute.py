"""The plug-in `growing_eoq_ipopt` against stock Ipopt, on the small problems of CUTEst.

    python benchmarks/cute.py              # every problem of up to 30 variables and 50 constraints
    python benchmarks/cute.py HS71 HS13    # or some, by name
    python benchmarks/cute.py --sample 60  # or a seeded sample

Stock Ipopt is the one inside CasADi, with default options and exact derivatives. It shares no code with the plug-in's
translation, and so also serves to audit every claimed optimum. Exits 1 if one of the plug-in's is refuted.
"""

import argparse
import logging
import operator
import random
import sys
import time
import warnings
from collections import Counter
from typing import NamedTuple

import casadi
import cute_problems
import numpy as np
import pyomo.environ as pyo

import growing_eoq.solvers  # noqa: F401  registers the plug-in
from growing_eoq.data import InputError

SECONDS = 60  # for each solver on each problem
SAME = 1e-6  # objectives this close, relative to 1 + their size, are equal; also the most a constraint may be broken
NEAR = 1e-3  # the audit looks this far from a claimed optimum, relative to each variable

_QUIET = {"print_time": False, "show_eval_warnings": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
_OPERATORS = {"sum": lambda *parts: sum(parts), "prod": operator.mul, "mon": operator.mul, "div": operator.truediv}
_OPERATORS |= {"neg": operator.neg, "pow": operator.pow}


class Answer(NamedTuple):
    solved: bool
    ending: str
    x: np.ndarray
    seconds: float


class Stock:
    """A Pyomo model of cute_problems, restated in CasADi."""

    def __init__(self, model) -> None:
        x, seen = casadi.SX.sym("x", len(model.x)), {}

        def restated(node):
            if not pyo.is_potentially_variable(node):
                return casadi.SX(float(pyo.value(node)))
            if node.is_variable_type():
                return x[node.index()]
            if id(node) not in seen:
                operation = _OPERATORS.get(node.getname()) or getattr(casadi, node.getname())
                seen[id(node)] = node, operation(*map(restated, node.args))
            return seen[id(node)][1]

        def limits(components) -> np.ndarray:
            pairs = np.array([(each.lb, each.ub) for each in components.values()], float).reshape(-1, 2)
            return np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T

        rows = casadi.vertcat(casadi.SX(0, 1), *(restated(row.body) for row in model.rows.values()))
        self.nlp = {"x": x, "f": restated(model.cost.expr), "g": rows}
        self.values = casadi.Function("values", [x], [self.nlp["f"], rows])
        self.start = np.array([each.value for each in model.x.values()], float)
        self.bounds, self.limits = limits(model.x), limits(model.rows)

    def cost(self, x) -> float:
        return float(self.values(x)[0])

    def violation(self, x) -> float:
        values, (lower, upper) = np.append(x, self.values(x)[1].full()), np.hstack([self.bounds, self.limits])
        return float(np.nan_to_num(np.maximum(lower - values, values - upper).max(initial=0), nan=np.inf))

    def _solver(self, **options):
        chosen = {f"ipopt.{name}": value for name, value in options.items()}
        return casadi.nlpsol("stock", "ipopt", self.nlp, _QUIET | chosen)

    def _run(self, solver, start, bounds) -> np.ndarray:
        return solver(x0=start, lbx=bounds[0], ubx=bounds[1], lbg=self.limits[0], ubg=self.limits[1])["x"].full()[:, 0]

    def solve(self) -> Answer:
        """Pyomo calls Ipopt's "acceptable" optimal too, so it counts as solved."""
        started, solver = time.perf_counter(), self._solver(max_wall_time=SECONDS)
        x, ending = self._run(solver, self.start, self.bounds), solver.stats()["return_status"]
        solved = ending in ("Solve_Succeeded", "Solved_To_Acceptable_Level")
        return Answer(solved, ending, x, time.perf_counter() - started)

    def refutes(self, x) -> bool:
        """Whether x breaks a constraint, or a point close by is as feasible and better: a slope or a saddle."""
        if self.violation(x) > SAME * (1 + np.abs(x).max()):
            return True
        solver = self._solver(max_iter=100, bound_relax_factor=0, tol=1e-12, mu_strategy="adaptive")
        reach = np.minimum(NEAR * (1 + np.abs(x)), 0.1 + SAME * np.abs(x))  # less than the period of a sine
        cost = self.cost(x)
        box = np.clip([x - reach, x + reach], *self.bounds)
        for start in np.random.default_rng(0).uniform(*box, (2, len(x))):
            other = self._run(solver, start, box)
            feasible = self.violation(other) <= (1e-12 if (self.limits[0] == self.limits[1]).any() else 0)
            if feasible and self.cost(other) < cost - 0.1 * SAME * (1 + abs(cost)):
                return True
        return False


def plug_in(model) -> Answer:
    started = time.perf_counter()
    try:
        said = pyo.SolverFactory("growing_eoq_ipopt").solve(model, timelimit=SECONDS).solver
        solved, ending = said.termination_condition == "optimal", f"{said.termination_condition}: {said.message}"
    except InputError as error:
        solved, ending = False, f"refused: {error}"
    x = np.array([each.value for each in model.x.values()], float)
    return Answer(solved, ending, x, time.perf_counter() - started)


def survey(names: list[str]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for name in names:
        try:
            model = cute_problems.pyomo_model(cute_problems.source(name))
        except Exception:
            counts["left out: not smooth, or not convertible"] += 1
            continue
        stock = Stock(model)
        theirs, ours = stock.solve(), plug_in(model)
        counts["problems"] += 1
        findings = []
        for solver, answer in (("stock Ipopt", theirs), ("the plug-in", ours)):
            counts[f"{solver}: seconds"] += answer.seconds
            counts[f"{solver}: solved"] += answer.solved
            if answer.solved and stock.refutes(answer.x):
                findings.append(f"{solver}: refuted")
        counts["the plug-in: solved, to a stated lower accuracy"] += ours.solved and "only to" in ours.ending
        their_cost, our_cost = stock.cost(theirs.x), stock.cost(ours.x)
        if theirs.solved != ours.solved:
            findings.append(f"solved only by {'the plug-in' if ours.solved else 'stock Ipopt'}")
        elif ours.solved and abs(our_cost - their_cost) > SAME * (1 + abs(their_cost)):
            excuse = ", which breaks a constraint or bound" if stock.violation(theirs.x) > 1e-10 else ""
            findings.append(f"lower objective by {'the plug-in' if our_cost < their_cost else 'stock Ipopt' + excuse}")
        counts.update(findings)
        if findings:
            print(f"{name}: {'; '.join(findings)}")
            print(f"    stock {their_cost:.9g} ({theirs.ending}), plug-in {our_cost:.9g} ({ours.ending})", flush=True)
    return counts


if __name__ == "__main__":
    logging.disable(logging.ERROR)
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="the problems; by default, all")
    parser.add_argument("--sample", type=int, metavar="COUNT", help="take only this many of them, drawn with a seed")
    asked = parser.parse_args()
    names = asked.names or cute_problems.names(range(1, 31), 50)
    if asked.sample and asked.sample < len(names):
        names = sorted(random.Random(0).sample(sorted(names), asked.sample))
    counts = survey(names)
    for title, count in sorted(counts.items()):
        print(f"{count:6.0f}  {title}")
    sys.exit(bool(counts["the plug-in: refuted"]))
