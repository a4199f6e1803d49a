"""Each formula against the Pyomo model and the solver, neither of which has seen any of the algebra.

The profit is compared with the model's objective, and derivatives with its central differences. The formulas of a
candidate are compared with a solve in which its limits are equalities and the other inequalities are left out.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

import pyomo.environ as pyo
import sympy as sp

from ...data import InputError
from ...formulations.ledger import Block
from ...formulations.pyomo_private import declared_bounds
from ...solvers import NoSolution, solve
from ..expressions import summands
from .algebra import value_of
from .records import Candidate, Equation, Expr, Limit, Values
from .reduction import Reduced
from .subproblems import add, constraints_of, fix, leave_out, objective_of

FORMULA_TOLERANCE = 1e-7  # relative; what `compare` asks of a closed form's decisions
FORMULA_PROFIT_TOLERANCE = 1e-9  # of turnover; what `compare` asks of its profit
AS_GOOD_AS_ZERO_SHARE = 1e-10  # of a number's natural size: the solver's zero can be this far from zero
DIFFERENCE_STEP_SHARE = 1e-4  # of a decision; small enough for a weight near its asymptote, where slopes change fast
DERIVATIVE_TOLERANCE = 1e-4  # relative; it leaves room for that difference's error
DIFFERENCE_NOISE_SHARE = 1e-6  # of turnover: a second difference magnifies rounding 1e8 times
TRIAL_FACTORS = (1.07, 0.94, 1.11, 0.9, 1.03)  # move each decision off the optimum, where every slope is zero


def solved(model: Block) -> bool:
    """Whether the solver found the policy that it seeks, which the model's variables then hold."""
    try:
        return solve(model).status in ("optimal", "unprofitable")
    except (NoSolution, InputError):
        return False


def agree(first: float, second: float, size: float = 1.0) -> bool:
    """A number near zero is measured against its natural `size`."""
    return math.isclose(first, second, rel_tol=FORMULA_TOLERANCE, abs_tol=AS_GOOD_AS_ZERO_SHARE * abs(size))


def size_of(limit: Limit, point: Values) -> float:
    """That of its terms, since either side may be a difference that comes to zero."""
    return sum(abs(value_of(term, point)) for side in (limit.left, limit.right) for term in sp.Add.make_args(side))


def _is_met(equation: Any) -> bool:
    left, right = equation.expr.args[:2]
    return agree(pyo.value(left), pyo.value(right), sum(abs(pyo.value(term)) for term in summands(left - right)))


def _drop_bounds_that_exclude(undo: ExitStack, variable: Any, value: float) -> None:
    """A bound is a limit too. The others stay, since they keep the solver where the model is defined."""
    low, high = variable.bounds
    if variable.is_continuous() and ((low is not None and value < low) or (high is not None and value > high)):
        undo.callback(setattr, variable, "bounds", declared_bounds(variable))
        undo.callback(setattr, variable, "domain", variable.domain)
        variable.domain, variable.bounds = pyo.Reals, (None, None)


def _moved(value: float, factor: float, bounds: tuple[float | None, float | None]) -> float:
    """Within the bounds, since the model may be undefined beyond them."""
    low, high = -math.inf if bounds[0] is None else bounds[0], math.inf if bounds[1] is None else bounds[1]
    tried = [(value or DIFFERENCE_STEP_SHARE) * each for each in (factor, 1 / factor)]
    return next((each for each in tried if low < each < high), (low + high) / 2 if high - low < math.inf else tried[0])


class Checker:
    def __init__(self, reduced: Reduced) -> None:
        self.reduced, self.model, self.components = reduced, reduced.model, reduced.reader.components
        self.variables = [x for x, each in self.components.items() if each.is_variable_type()]
        self._load(reduced.values)
        revenue = abs(pyo.value(reduced.reader.block.revenue))
        self.turnover: float = revenue + abs(revenue - self._objective())

    @property
    def trial(self) -> Values:
        """A point beside the solver's policy."""
        values, factors = self.reduced.values, zip(self.reduced.decisions, TRIAL_FACTORS, strict=False)
        return values | {x: _moved(values[x], factor, self.components[x].bounds) for x, factor in factors}

    def _load(self, values: Values) -> None:
        for x in self.variables:
            self.components[x].set_value(values[x], skip_validation=True)

    def _objective(self) -> float:
        objective = objective_of(self.model)
        value = pyo.value(objective, exception=False)
        return -int(objective.sense) * value if isinstance(value, int | float) else math.nan

    def completed(self, values: Values, formulas: Iterable[Equation] = ()) -> Values:
        """With the decisions that have formulas, and then the eliminated variables, worked out."""
        values = dict(values)
        for x, formula in (*((sp.Symbol(f.name), f.expression) for f in formulas), *self.reduced.eliminated.items()):
            values[x] = value_of(formula, values)
        return values

    def model_profit(self, values: Values, formulas: Iterable[Equation] = ()) -> float:
        self._load(self.completed(values, formulas))
        return self._objective()

    def _same_profit(self, first: float, second: float) -> bool:
        return abs(first - second) <= FORMULA_PROFIT_TOLERANCE * max(self.turnover, abs(second))

    def statement_holds(self) -> bool:
        """The constants, the eliminated variables, the profit and the limits; at the solver's policy and beside it."""
        reduced = self.reduced
        constants = [each for each in (*reduced.reader.constants, *reduced.coefficients) if not each.implicit]
        holds = all(agree(value_of(each.expression, reduced.values), each.value) for each in constants)
        for point in (reduced.values, self.trial):
            holds &= self._same_profit(value_of(reduced.profit, point), self.model_profit(point))
            holds &= all(_is_met(each) for each in constraints_of(self.model) if each.equality)
            for limit in reduced.limits:
                size = size_of(limit, point)
                sides = zip((limit.left, limit.right), reduced.sources[limit.name][1:], strict=True)
                holds &= all(agree(value_of(ours, point), pyo.value(theirs), size) for ours, theirs in sides)
        return holds

    def derivative_holds(self, derivative: Expr, by: list[Expr], formulas: Iterable[Equation] = ()) -> bool:
        """Whether it is the model's, by the decisions `by`, while the decisions in `formulas` follow them."""
        formulas, scale = list(formulas), math.prod(abs(self.trial[x]) for x in by)
        difference = self._difference(lambda point: self.model_profit(point, formulas), by, self.trial)
        error = abs(value_of(derivative, self.completed(self.trial, formulas)) - difference)
        return error <= DERIVATIVE_TOLERANCE * abs(difference) + DIFFERENCE_NOISE_SHARE * self.turnover / scale

    def _difference(self, function: Callable[[Values], float], by: list[Expr], point: Values) -> float:
        if not by:
            return function(point)
        x, step = by[0], DIFFERENCE_STEP_SHARE * abs(self.trial[by[0]])
        above, below = (self._difference(function, by[1:], point | {x: point[x] + move}) for move in (step, -step))
        return (above - below) / (2 * step)

    def is_root(self, slope: Equation) -> bool:
        """Whether the slope is zero at the solver's policy."""
        values = self.reduced.values
        return abs(value_of(slope.expression, values) * slope.value) <= FORMULA_TOLERANCE * self.turnover

    def solve_for(self, found: Candidate) -> tuple[Values, float] | None:
        """The solver's policy and profit under the candidate's assumptions. What has no formula keeps its value."""
        reduced, block = self.reduced, self.reduced.reader.block
        self._load(reduced.values)
        with ExitStack() as undo:
            for constraint in constraints_of(self.model):
                if not constraint.equality:
                    leave_out(undo, constraint)
            for name, _, value, _ in (*found.left_to_solve, *found.given):
                fix(undo, self.components[sp.Symbol(name)], value)
            for x, value in self.completed(reduced.values, found.formulas).items():
                if x in self.variables:
                    _drop_bounds_that_exclude(undo, self.components[x], value)
            for name in found.binding:
                _, left, right = reduced.sources[name]
                if not self._limits_a_whole_order(name):
                    add(undo, block, "binding_limit", pyo.Constraint(expr=left == right))
                elif self._nearest_whole_order(left, right):
                    fix(undo, block.order_quantity, round(block.order_quantity.value))
            if not solved(self.model):
                return None
            return {x: self.components[x].value for x in self.variables}, self._objective()

    def _limits_a_whole_order(self, name: str) -> bool:
        limit = next(each for each in self.reduced.limits if each.name == name)
        involved = [x for x in self.reduced.decisions if (limit.left - limit.right).has(x)]
        return involved == [self.reduced.order] and self.reduced.is_integer(self.reduced.order)

    def _nearest_whole_order(self, left: Expr, right: Expr) -> bool:
        """A whole number can seldom meet a limit exactly, so the solver finds the one with the least slack."""
        with ExitStack() as undo:
            leave_out(undo, objective_of(self.model))
            add(undo, self.model, "least_slack", pyo.Objective(expr=right - left))
            add(undo, self.model, "within_limit", pyo.Constraint(expr=left <= right))
            return solved(self.model)

    def candidate_holds(self, found: Candidate, policy: Values, profit: float) -> bool:
        ours = self.completed(self.reduced.values, found.formulas)
        return (
            all(agree(ours[x], policy[x], self.reduced.values[x] or 1.0) for x in self.variables)
            and all(agree(value_of(each.expression, ours), policy[sp.Symbol(each.name)]) for each in found.written_out)
            and self._same_profit(value_of(found.profit, ours), profit)
            and all(
                self.derivative_holds(f.expression, [sp.Symbol(f.name)], found.formulas) for f in found.left_to_solve
            )
        )
