"""What a user of SCIP or MAiNGO would write to solve the Pyomo model of a scenario, without our solver."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.expr import identify_variables
from pyomo.util.calc_var_value import calculate_variable_from_constraint

from growing_eoq.data import Scenario
from growing_eoq.formulations import build_model, item_blocks

# Both solvers need finite bounds, and MAiNGO a divisor that cannot be zero. These are multiples of a variable's
# starting value in the model, so they owe nothing to our answer.
LARGEST, SMALLEST = 10, 1e-3


class Claim(NamedTuple):
    is_proved: bool = False
    point: dict[str, float] | None = None  # by the variables' names
    bound: float = math.inf  # on the profit


def prepared_model(scenario: Scenario) -> Any:
    """With each growth time that is no decision worked out, and with finite bounds, which Pyomo then tightens."""
    model = build_model(scenario)
    for block in item_blocks(model).values():
        if len(free_variables(block.reaches_weight.body)) == 1:
            calculate_variable_from_constraint(block.growth_time, block.reaches_weight, eps=1e-12)
            block.growth_time.fix()
    for constraint in model.component_data_objects(pyo.Constraint):
        if pyo.is_fixed(constraint.body):
            constraint.deactivate()
    for variable in decisions(model):
        if variable.ub is None:
            variable.bounds = variable.lb or SMALLEST * variable.value, LARGEST * variable.value
    fbbt(model)
    return model


def free_variables(expression: Any) -> list[Any]:
    return list(identify_variables(expression, include_fixed=False))


def decisions(model: Any) -> list[Any]:
    return [each for each in model.component_data_objects(pyo.Var) if not each.fixed]


def _restated(model: Any, columns: list[Any], number: Callable, functions: dict[str, Callable]) -> tuple[Any, ...]:
    """The profit, the expressions that must be zero, and those that must be at most zero, in a solver's own terms."""
    operations = {name: functions[name] for name in ("exp", "log", "sqrt", "max")} | {
        "sum": lambda *terms: reduce(operator.add, terms),
        **dict.fromkeys(("prod", "mon"), operator.mul),
        **{"div": operator.truediv, "neg": operator.neg},
    }
    named = {id(variable): column for variable, column in zip(decisions(model), columns, strict=True)}

    def walk(node: Any) -> Any:
        if id(node) in named:
            return named[id(node)]
        if pyo.is_fixed(node):
            return number(float(pyo.value(node)))
        if node.is_named_expression_type():
            return named.setdefault(id(node), walk(node.expr))
        if node.getname() == "pow" and pyo.is_fixed(node.arg(1)):
            return functions["pow"](walk(node.arg(0)), pyo.value(node.arg(1)))
        return operations[node.getname()](*map(walk, node.args))

    equal, at_most = [], []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        body = walk(constraint.body)
        if constraint.equality:
            equal.append(body - walk(constraint.ub))
        else:
            at_most += [body - walk(constraint.ub)] if constraint.has_ub() else []
            at_most += [walk(constraint.lb) - body] if constraint.has_lb() else []
    return walk(model.objective.expr), equal, at_most


def _by_name(model: Any, values: list[float]) -> dict[str, float]:
    fixed = {each.name: each.value for each in model.component_data_objects(pyo.Var)}
    return fixed | {each.name: value for each, value in zip(decisions(model), values, strict=True)}


def by_scip(scenario: Scenario, gap: float, seconds: float) -> Claim:
    import pyscipopt

    model, scip = prepared_model(scenario), pyscipopt.Model()
    columns = [scip.addVar(vtype="I" if v.is_integer() else "C", lb=v.lb, ub=v.ub) for v in decisions(model)]
    functions = {name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt")}
    functions |= {"pow": operator.pow, "max": lambda a, b: (a + b + abs(a - b)) / 2}
    profit, equal, at_most = _restated(model, columns, float, functions)
    objective = scip.addVar(lb=None)  # SCIP's objective must be linear
    scip.addConss([each == 0 for each in equal] + [each <= 0 for each in (*at_most, objective - profit)])
    scip.setObjective(objective, "maximize")
    scip.hideOutput()
    scip.setParams({"limits/absgap": gap, "limits/time": seconds})
    scip.optimize()
    point = _by_name(model, [scip.getVal(each) for each in columns]) if scip.getNSols() else None
    return Claim(scip.getStatus() in ("optimal", "gaplimit"), point, scip.getDualbound())


def by_maingo(scenario: Scenario, gap: float, seconds: float) -> Claim:
    import maingopy

    model = prepared_model(scenario)
    # `pos` says that an argument is positive, which its relaxation need not be.
    functions = {
        "exp": maingopy.exp,
        "log": lambda a: maingopy.log(maingopy.pos(a)),
        "sqrt": lambda a: maingopy.sqrt(maingopy.pos(a)),
        "pow": lambda a, n: maingopy.sqr(a) if n == 2 else maingopy.pow(maingopy.pos(a), float(n)),
        "max": maingopy.max,
    }

    def kind(variable: Any) -> Any:
        if variable.is_binary():
            return maingopy.VT_BINARY
        return maingopy.VT_INTEGER if variable.is_integer() else maingopy.VT_CONTINUOUS

    class Problem(maingopy.MAiNGOmodel):
        def get_variables(self) -> list[Any]:
            return [maingopy.OptimizationVariable(maingopy.Bounds(*v.bounds), kind(v)) for v in decisions(model)]

        def get_initial_point(self) -> list[float]:
            return [min(max(v.value, v.lb), v.ub) for v in decisions(model)]

        def evaluate(self, columns: list[Any]) -> Any:
            stated = maingopy.EvaluationContainer()
            # As FFVars, since maingopy's arithmetic rounds a plain float to single precision
            profit, stated.eq, stated.ineq = _restated(model, columns, maingopy.FFVar, functions)
            stated.objective = -profit
            return stated

    problem = Problem()
    maingo = maingopy.MAiNGO(problem)
    # The relative gap is the least that it takes, so that the absolute one decides.
    options = {"epsilonA": gap, "epsilonR": 1e-9, "maxTime": seconds, "loggingDestination": 0, "writeResultFile": 0}
    for name, value in options.items():
        if not maingo.set_option(name, value):
            raise ValueError(f"MAiNGO refuses {name} = {value}")
    status = maingo.solve()
    if status not in (maingopy.GLOBALLY_OPTIMAL, maingopy.FEASIBLE_POINT):
        return Claim()
    point = _by_name(model, maingo.get_solution_point())
    return Claim(status == maingopy.GLOBALLY_OPTIMAL, point, -maingo.get_final_LBD())
