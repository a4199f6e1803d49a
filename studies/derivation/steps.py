"""The order of a derivation. A formula joins it only after passing its check, so it can be shown after any step."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import combinations_with_replacement
from typing import Any

import pyomo.environ as pyo
import sympy as sp

from ...data import Item, Scenario
from ...formulations import build_model, item_blocks
from ...formulations.ledger import LIMITS, Block
from ...solvers import Result, solve
from . import python_source, stationary
from .algebra import slope, value_of
from .checks import Checker, agree, size_of, solved
from .concavity import MAX_PROVED_OPERATIONS, concavity
from .reading import Reader
from .records import Candidate, CannotDerive, Case, Derivation, Equation, Limit, Values
from .reduction import Reduced
from .subproblems import (
    constraints_of,
    leave_out,
    narrow_to_item,
    objective_of,
    remove_choice_of_use,
    smooth_cases,
    start_at_a_policy,
)

MAX_CASES = 24
MAX_SINGLE_LIMITS = 8  # that are each tried as the one that binds
SHORTEST_CYCLE = "growth_fits_cycle"

_NO_PEAK = "Without limits the profit has no peak: in one of the decisions it only rises, or only falls."


def derivation_steps(subject: Scenario | Block, item: str | None = None) -> Iterator[Derivation]:
    """The derivation so far, after each step. A model that is given is changed."""
    model = build_model(subject) if isinstance(subject, Scenario) else subject
    result, blocks = solve(model), item_blocks(model)
    name = item or next((each.name for each in result.items if not each.is_empty), result.items[0].name)
    derivation = Derivation(model.scenario.name, name if len(blocks) > 1 else None)
    block, keys = blocks[name], model.scenario.items[list(blocks).index(name)]
    remove_choice_of_use(model, block)
    policy = [(each, each.value) for each in block.component_data_objects(pyo.Var) if each.value is not None]
    try:
        prices, derivation.notes = narrow_to_item(model, block, result) if len(blocks) > 1 else ([], [])
        derivation.notes += _about_empty_items(result, name)
        derivation.notes += [f"The solver warns: {text}." for text in result.warnings]
        if result.optimality == "local":
            derivation.notes.append("The solver's policy is a local optimum, which it has not proved to be the best.")
        yield derivation
        yield from _all_cases(derivation, model, block, keys, prices, policy, result.item(name).is_empty)
    except CannotDerive as obstacle:
        derivation.notes.append(f"The derivation goes no further: {obstacle}.")
    derivation.finished = True
    yield derivation


def _about_empty_items(result: Result, derived: str) -> Iterator[str]:
    if others := [each.name for each in result.items if each.is_empty and each.name != derived]:
        yield f"{', '.join(others)}: leave empty. An empty item has no order to derive, so it is left out."
    if result.item(derived).is_empty:
        yield f"{derived}: leave empty. The formulas suppose that it is in use, so none gives the best policy."


def _all_cases(
    derivation: Derivation,
    model: Block,
    block: Block,
    item: Item,
    prices: list[Any],
    policy: list[tuple[Any, float]],
    is_empty: bool,
) -> Iterator[Derivation]:
    """`policy` is the solver's value for each of the item's variables in the whole model, or a start if it is empty."""
    integer_ranges: dict[str, list[Any]] = {}
    for name in smooth_cases(model, block):
        if len(derivation.cases) == MAX_CASES:
            raise CannotDerive(f"the profit has over {MAX_CASES} cases")
        unconstrained = _solve_without_constraints(model, prices)
        for variable, value in policy:
            variable.set_value(variable.value if variable.fixed else value, skip_validation=True)
        if is_empty:
            start_at_a_policy(model, block)
        is_feasible = not is_empty and solved(model)
        case = Case(name, is_best=is_feasible and all(agree(each.value, value) for each, value in policy))
        case.notes += ["With these inputs the solver has no policy in this case."] * (not is_feasible)
        derivation.cases.append(case)
        reduced = Reduced(model, Reader(block, item, derivation.symbols))
        integer_ranges |= {x.name: reduced.bounds[x] for x in reduced.decisions if reduced.is_integer(x)}
        for _ in CaseSteps(derivation, case, reduced, is_feasible).run(unconstrained):
            yield derivation
    expected = _solve_without_constraints(model, prices)
    context = python_source.Context(integer_ranges, [each.local_name for each in prices], expected.keys())
    source = python_source.written(derivation, context)
    if source and expected and python_source.gives(source, item, expected):
        derivation.python = source


def _solve_without_constraints(model: Block, prices: list[Any]) -> dict[str, float]:
    """Each variable and the profit, without the scenario's [constraints], as `compare` tests a closed form."""
    with ExitStack() as undo:
        for constraint in constraints_of(model):
            if constraint.parent_component().doc == LIMITS:
                leave_out(undo, constraint)
        for price in prices:
            undo.callback(price.set_value, price.value)
            price.set_value(0)
        if not solved(model):
            return {}
        values = {each.local_name: each.value for each in model.component_data_objects(pyo.Var) if not each.fixed}
        return values | {"profit": pyo.value(objective_of(model))}


class CaseSteps:
    def __init__(self, derivation: Derivation, case: Case, reduced: Reduced, is_feasible: bool) -> None:
        self.derivation, self.case, self.reduced, self.is_feasible = derivation, case, reduced, is_feasible
        self.checker = Checker(reduced)
        self.varying = [x for x in reduced.decisions if x not in reduced.given]

    def run(self, unconstrained: dict[str, float]) -> Iterator[None]:
        if not self._statement():
            return
        yield
        self._gradient()
        yield
        main, others = self._binding_sets(unconstrained)
        for binding in main:
            self._candidate(binding, is_main=True)
            yield
        self._hessian()
        yield
        for binding in others:
            self._candidate(binding, is_main=False)
            yield
        self._rule()
        yield

    def _withhold(self, what: str) -> None:
        self.derivation.withheld.append(what + (f" ({self.case.name})" if self.case.name else ""))

    def _statement(self) -> bool:
        case, reduced = self.case, self.reduced
        if not self.checker.statement_holds():
            self._withhold("the profit, and all that follows from it")
            return False
        case.decisions = [x.name for x in reduced.decisions]
        case.constants, case.coefficients = reduced.reader.constants, reduced.coefficients
        case.eliminated = [Equation(x.name, each, reduced.values[x]) for x, each in reduced.eliminated.items()]
        case.profit, case.limits = reduced.profit, reduced.limits
        return True

    def _gradient(self) -> None:
        gradient = {x: slope(self.reduced.profit, x) for x in self.varying}
        if all(self.checker.derivative_holds(each, [x]) for x, each in gradient.items()):
            self.case.gradient = {x.name: each for x, each in gradient.items()}
        else:
            self._withhold("the first-order conditions")

    def _hessian(self) -> None:
        case, varying = self.case, self.varying
        if not case.gradient:
            return
        entries = {(x, y): slope(case.gradient[x.name], y) for x, y in combinations_with_replacement(varying, 2)}
        if not all(self.checker.derivative_holds(each, list(pair)) for pair, each in entries.items()):
            self._withhold("the Hessian")
            return
        case.hessian = {(x.name, y.name): each for (x, y), each in entries.items()}
        matrix = sp.Matrix([[entries.get((x, y), entries.get((y, x))) for y in varying] for x in varying])
        case.concavity = concavity(self.reduced, matrix, varying)
        if len(varying) == 2 and sp.count_ops(matrix) <= MAX_PROVED_OPERATIONS / 2:
            as_defined, trial = matrix[0, 0] * matrix[1, 1] - matrix[0, 1] ** 2, self.checker.trial
            short = min(as_defined, sp.factor(as_defined), key=sp.count_ops)
            case.determinant = short if agree(value_of(short, trial), value_of(as_defined, trial)) else None

    def _binding_sets(self, unconstrained: dict[str, float]) -> tuple[list[list[Limit]], list[list[Limit]]]:
        """No limit, and the limits that bind for the solver; then each limit on one decision. All with T_min too."""
        reduced = self.reduced
        involved = {each: [x for x in self.varying if (each.left - each.right).has(x)] for each in reduced.limits}
        shortest = [each for each in reduced.limits if involved[each] and each.name == SHORTEST_CYCLE]
        limits = [each for each in reduced.limits if involved[each] and each not in shortest]
        other_optimum = reduced.values | {x: unconstrained.get(x.name, reduced.values[x]) for x in reduced.decisions}
        points = (reduced.values, other_optimum) if self.is_feasible else ()
        main = [[], *([each for each in limits if _binds(each, point)] for point in points)]
        singles = [[each] for each in limits if len(involved[each]) == 1][:MAX_SINGLE_LIMITS]

        def distinct(sets: list[list[Limit]]) -> list[list[Limit]]:
            both = (each for others in sets for each in (others, others + shortest))
            return [list(each) for each in dict.fromkeys(map(tuple, both)) if len(each) <= len(self.varying)]

        return distinct(main), [each for each in distinct(singles) if each not in distinct(main)]

    def _candidate(self, binding: list[Limit], is_main: bool) -> None:
        where = f"where {' and '.join(each.name for each in binding) or 'no limit'} bind{'s' * (len(binding) < 2)}"
        try:
            found = stationary.candidate(self.reduced, binding)
        except CannotDerive as obstacle:
            self.case.notes += [f"No formula is given for {where}: {obstacle}."] * is_main
            return
        if found is None:
            self.case.notes += [_NO_PEAK] * (not binding)
        elif (answer := self.checker.solve_for(found)) is None:
            self.case.notes += [f"No formula is given for {where}: the solver has no policy to check it by."] * is_main
        elif self.checker.candidate_holds(found, *answer):
            self._accept(found, *answer)
        else:
            self._withhold(f"the formulas for {where}")

    def _accept(self, found: Candidate, policy: Values, profit: float) -> None:
        values, candidates = self.reduced.values, self.case.candidates
        found.formulas = [each._replace(value=policy[sp.Symbol(each.name)]) for each in found.formulas]
        found.eliminated = [each._replace(value=policy[sp.Symbol(each.name)]) for each in self.case.eliminated]
        found.profit_value = profit
        found.breaks = [each.name for each in self.reduced.limits if _is_broken(each, values | policy)]
        is_the_solvers = self.is_feasible and all(agree(policy[x], values[x]) for x in policy)
        # A decision with no formula was held at the solver's value, which need not be a root of its equation.
        is_the_solvers &= all(map(self.checker.is_root, found.left_to_solve))
        found.is_best = is_the_solvers and not any(each.is_best for each in candidates)
        candidates.append(found)

    def _rule(self) -> None:
        rule = stationary.clipped(self.reduced, self.case.candidates)
        if rule is None or not self.is_feasible:
            return
        x, values = self.reduced.decisions[0], self.reduced.values
        if agree(value_of(rule, values), values[x]):
            self.case.rule = Equation(x.name, rule, values[x])
        else:
            self._withhold("the rule that joins the formulas")


def _binds(limit: Limit, point: Values) -> bool:
    return agree(value_of(limit.left, point), value_of(limit.right, point), size_of(limit, point))


def _is_broken(limit: Limit, point: Values) -> bool:
    return value_of(limit.left - limit.right, point) > 0 and not _binds(limit, point)
