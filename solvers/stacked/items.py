"""A scenario of many items, from one small model for each group of items that are alike.

Each item is a copy of its group's model. There a sum has one term, so a shared limit is its copies' rows added up.
"""

import ast
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...data import InputError, Scenario, grammar
from ...data.input_arrays import grouped, structure
from ...data.scenario import constraint_trees, require_scenario
from ...formulations import build_model
from ...formulations.ledger import LIMITS
from ..nlp.arrays import Floats, Integers, sum_by_index
from ..nlp.local.multipliers import ShadowPrices, shadow_prices
from ..nlp.local.precision import RESULT_PRECISION, rounding
from ..nlp.local.scaling import scales, sizes
from ..nlp.model.collect import joined
from ..nlp.model.derivatives import Derivatives
from ..nlp.model.problem import OBJECTIVE, Problem
from ..nlp.model.trees import UnsupportedModel
from ..nlp.outcome import Outcome, Settings
from ..nlp.search import search
from ..postsolve.readout import constraint_tables, result_of
from ..postsolve.verification import PRECISION, balanced
from ..result import ConstraintResult, ItemResult, Result
from .stacked_model import StackedModel
from .structure import can_stack

FEWEST_ITEMS = 25  # with fewer, building every item's block takes no time to speak of
ITEMS_PER_GROUP = 4  # and with fewer than this on average, it is the quicker way


class Group(NamedTuple):
    places: list[int]  # of its items in the scenario
    copies: StackedModel
    columns: slice  # of the whole problem
    rows: Integers  # for each row of its copies, the row of the whole problem that it is, or is a part of


def solve_items(scenario: Scenario, settings: Settings, with_integers: bool = True) -> Result | None:
    """What `solve` gives; or None, if it must build the whole model, as it must to explain why there is no policy."""
    if len(scenario.items) < FEWEST_ITEMS or not can_stack(scenario):
        return None
    require_scenario(scenario)
    with suppress(InputError), np.errstate(all="ignore"):
        whole = _Whole(scenario)
        if whole.problem.integer.any() and not with_integers:
            return None
        outcome = search(whole.problem, settings)
        return whole.result(outcome) if outcome.solved else None
    return None


class _Whole:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.names, self.trees = scenario, scenario.item_names, constraint_trees(scenario)
        self.owners: dict[str, str] = {}  # of each constraint that is about one named item
        self.shared: dict[tuple[str, int], float] = {}  # left − right of each shared link, with no item in its sums
        self._sort_constraints()
        named = set(self.owners.values())
        groups = grouped((structure(item), item.name in named and item.name) for item in scenario.items)
        if len(groups) * ITEMS_PER_GROUP > len(scenario.items):
            raise UnsupportedModel("too few of the items are alike")
        self.groups = list(self._groups(groups))
        self.problem = self._problem()

    def _sort_constraints(self) -> None:
        items = set(self.names)
        for name, tree in self.trees.items():
            owners = {owner if rest and owner in items else None for owner, _, rest in _split_names(tree)}
            sums = [node for node in ast.walk(tree) if grammar.is_sum(node)]
            if sums and owners == {None}:
                for link, (sign, sides) in enumerate(
                    zip(tree.ops, pairwise([tree.left, *tree.comparators]), strict=True)
                ):
                    left, right = map(_without_sums, sides[::-1] if isinstance(sign, ast.GtE) else sides)
                    self.shared[name, link] = left - right
            elif sums or len(owners) != 1:
                raise UnsupportedModel(f"{name} ties named items to others")
            elif owner := owners.pop():
                self.owners[name] = owner

    def _groups(self, groups: list[list[int]]) -> Iterator[Group]:
        scenario, shared = self.scenario, {link: row for row, link in enumerate(self.shared)}
        column, row = 0, len(shared)
        for places in groups:
            first = scenario.items[places[0]]
            own = {
                name: text
                for name, text in scenario.constraints.items()
                if self.owners.get(name, first.name) == first.name
            }
            alone = Scenario(scenario.extensions, units=scenario.units, item=first, constraints=own)
            # A name may be another item's attribute, and would then be taken here for one of the paper's symbols.
            if any(ast.dump(tree) != ast.dump(self.trees[name]) for name, tree in constraint_trees(alone).items()):
                raise UnsupportedModel("a constraint means something else for this item alone")
            copies = StackedModel(build_model(alone), [[scenario.items[at]] for at in places])
            if not copies.defined.all() or copies.translation.cases.conditions:
                raise UnsupportedModel("part of the model is no number, or has cases")
            sources = [each.source for each in copies.translation.rows]
            links: list[Any] = [each.index() if each.parent_component().doc == LIMITS else None for each in sources]
            rows = np.tile([shared.get(link, -1) for link in links] + [-1] * (copies.height - len(links)), len(places))
            count = int((rows < 0).sum())
            rows[rows < 0] = row + np.arange(count)
            yield Group(places, copies, slice(column, column + copies.width * len(places)), rows)
            column, row = column + copies.width * len(places), row + count

    def _problem(self) -> Problem:
        problems = [group.copies.stack.problem for group in self.groups]
        rows = np.concatenate([group.rows for group in self.groups])
        terms = [
            each._replace(
                variables=each.variables + group.columns.start, row=np.append(group.rows, OBJECTIVE)[each.row]
            )
            for group, problem in zip(self.groups, problems, strict=True)
            for each in problem.terms
        ]
        by_variable = {
            field: np.concatenate([getattr(each, field) for each in problems])
            for field in ("lower", "upper", "start", "integer", "margin")
        }
        equality = np.zeros(rows.max() + 1, bool)
        equality[rows] = np.concatenate([each.equality for each in problems])
        offset = self._added_up(rows, np.concatenate([each.offset[:-1] for each in problems]), len(equality))
        size = np.concatenate([each.offset_size[:-1] for each in problems])
        size = self._added_up(rows, size, len(equality), np.abs)
        return Problem(
            joined(terms), equality=equality, offset=np.append(offset, 0), offset_size=np.append(size, 0), **by_variable
        )

    def _added_up(self, rows: Integers, values: Floats, count: int, measure: Any = np.positive) -> Floats:
        """Every copy of a shared row has the limit in it, which must count only once."""
        limits = np.zeros(count)
        limits[: len(self.shared)] = measure(list(self.shared.values()))
        return sum_by_index(rows, values - limits[rows], count) + limits

    def result(self, outcome: Outcome) -> Result | None:
        problem, x = self.problem, outcome.x
        items: dict[int, ItemResult] = {}
        for places, copies, columns, _ in self.groups:
            own = copies.policies(x[columns], [self.names[at] for at in places])
            items |= {at: policy for at, (policy,) in zip(places, own, strict=True)}
        profit = sum(items[at].profit for at in range(len(items)))
        policies, notes = balanced(tuple(items[at] for at in range(len(items))), profit)
        if notes or not self._is_sound(x, sum(each.turnover for each in policies)):
            return None
        found = shadow_prices(problem, x, None if problem.integer.any() else outcome.multipliers)
        return result_of(self.scenario, outcome, profit, policies, self._constraints(x, found))

    def _is_sound(self, x: Floats, turnover: float) -> bool:
        """Whether every bound and row of the models holds, and rounding has decided nothing."""
        problem, d = self.problem, Derivatives(self.problem)
        rows, excess, reported, cycles = [], [], [], []
        for places, copies, columns, own_rows in self.groups:
            if not copies.is_plain(x[columns]).all():
                return False
            rows.append(own_rows.reshape(len(places), -1)[:, : len(copies.translation.rows)].ravel())
            excess.append(np.subtract(*copies.sides(x[columns])).ravel())
            variables = copies.translation.variables * len(places)
            reported += [each is not None for each in variables]
            cycles += [
                each is not None and each.local_name == "cycle_time" for each in copies.translation.variables
            ] * len(places)
        total = self._added_up(np.concatenate(rows), np.concatenate(excess), len(problem.equality))
        d.evaluate_at(x)
        holds = (
            np.where(problem.equality, np.abs(total), total)
            <= PRECISION * scales(d, sizes(x), problem.components()).row
        )
        in_range = (problem.lower <= x) & (x <= problem.upper) & ~(problem.integer & (x % 1 != 0))
        errors = rounding(problem, x, np.array(reported), np.array(cycles))
        exact = not errors.is_lost.any() and errors.cost_error.sum() <= RESULT_PRECISION * turnover
        return bool(holds.all() and in_range.all() and exact)

    def _constraints(self, x: Floats, found: ShadowPrices) -> dict[str, ConstraintResult]:
        tables: dict[int, dict[str, ConstraintResult]] = {}
        for places, copies, columns, rows in self.groups:
            own = ShadowPrices._make([*(each[rows] for each in found[:3]), *(each[columns] for each in found[3:])])
            by_copy = constraint_tables(
                copies.model, copies.translation, copies.stack.problem, x[columns], own, len(places)
            )
            tables |= zip(places, by_copy, strict=True)
        common = {name for name, _ in self.shared} | self.owners.keys()
        results: dict[str, Any] = {name: None for name in self.scenario.constraints if name in common}
        for at, item in enumerate(self.names):
            for name, each in tables[at].items():
                results[name if name in common else f"{item}.{name}"] = each
        return results


def _split_names(tree: ast.expr) -> list[tuple[str, str, str]]:
    return [used.partition(".") for used in grammar.names(tree)]


def _without_sums(node: ast.expr) -> float:
    """The value with every sum at zero, of something that is linear in its sums and has no name outside them."""

    def has_sum(part: ast.expr) -> bool:
        return any(map(grammar.is_sum, ast.walk(part)))

    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Call(args=[term]) if grammar.is_sum(node) and not has_sum(term):
            return np.float64(0)
        case ast.UnaryOp():
            return _without_sums(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        case ast.BinOp(left=left, op=op, right=right) if (
            isinstance(op, ast.Add | ast.Sub)
            or not has_sum(node)
            or (isinstance(op, ast.Mult | ast.Div) and not has_sum(right))
            or (isinstance(op, ast.Mult) and not has_sum(left))
        ):
            return grammar.OPERATORS[type(op)](_without_sums(left), _without_sums(right))  # type: ignore[no-any-return]
    raise UnsupportedModel("a shared limit is not a sum over the items")
