"""The search of a scenario in which some item sells at harvest.

If no batch pays, every longer cycle loses less, and the problem has no optimum. So the cycle gets an upper bound:

1. Search with that bound. The search always ends, and its optimum is proved like any other.
2. A farm whose cycle runs to the bound, or whose order vanishes, had better stay empty. Search again for its budget:
   the best policy with full houses that never wait.

In the bundled model, a batch that pays is best as large and as frequent as can be. Step 1 may then hold the houses
full, and any bound beyond their longest cycle cuts off no optimum. Otherwise the bound is far, and the proof names it.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ....data import Scenario
from ....data.scenarios.scenario import changed_by_hand
from ....formulations.ledger import item_blocks
from ...engine.arrays import Flags, Floats, Integers
from ...engine.model.problem import LINEAR_SHAPE, OBJECTIVE, Problem, Terms
from ...engine.model.stack import Selection, Stack
from ...engine.outcome import MAY_BE_EMPTY, Outcome, Proof, Settings, State, costs_less
from ...engine.search import search_stack
from ..translate.hints import horizon_of
from ..translate.model import TranslatedModel
from .full_houses import ABSENT, Farms, filled, filled_exactly, longest_busy_cycles, rounded_down, with_equations

NEAR_CYCLE_BOUND, FAR_CYCLE_BOUND = 2, 1000  # times the longest cycle of full houses that never wait
WAITING_SHARE = 0.501  # of the bound: a longer cycle is beyond that of any such houses, even under the near bound
TOKEN_ORDER_SHARE = 0.01  # of the starting order. This, or one animal if that is less, stands for an empty house
SAME_ORDER = 1 + 1e-6  # times an order: one that is larger by less than this is the same order

Searcher: TypeAlias = Callable[[Selection, Settings], list[Outcome]]  # gives an outcome for each part
Outcomes: TypeAlias = dict[int, Outcome]  # by part


class Searched(NamedTuple):
    outcomes: list[Outcome]  # for each part of the stack
    unprofitable: dict[int, list[str]]  # for a scenario, the items that had better stay empty
    unproved: list[str]  # items that are nearly empty in the best policy found, which is not proved to be the best


class HarvestSearch:
    """`stack` is the model's problem in its independent parts, and `scenario` is any one of the model's scenarios."""

    def __init__(
        self, translated: TranslatedModel, scenario: Scenario, farms: Farms, stack: Stack, searcher: Searcher
    ) -> None:
        self.stack, self.farms, self.searcher = stack, farms, searcher
        self.part = stack.variable_part[farms.order]
        self.names = list(item_blocks(translated.model))
        self.horizon = horizon_of(translated, scenario)
        is_bundled = not (scenario.constraints or scenario.extensions or changed_by_hand(scenario))
        is_best = np.array([each.ledger.full_house_is_best for each in item_blocks(translated.model).values()])
        with np.errstate(all="ignore"):
            busy = longest_busy_cycles(stack, farms)
        self.full_is_best: Flags = is_bundled & is_best[farms.item] & (busy > 0) & np.isfinite(busy)

        rough = np.maximum(np.where(np.isfinite(busy), busy, 0), stack.problem.start[farms.cycle])
        far = np.clip(self.horizon.longest[farms.cycle], NEAR_CYCLE_BOUND * rough, FAR_CYCLE_BOUND * rough)
        bound = np.where(self.full_is_best, NEAR_CYCLE_BOUND * busy, far)
        self.cycle_bound: Floats = np.where(bound > 0, bound, np.inf)
        self.token_order: Floats = np.minimum(TOKEN_ORDER_SHARE * stack.problem.start[farms.order], 1)

    @np.errstate(all="ignore")
    def run(self, settings: Settings) -> Searched:
        halfway = time.monotonic() + settings.seconds_left / 2  # the rest is for a budget
        bounded = self._within_bounds(replace(settings, deadline=halfway))
        best = bounded.copy()
        x, is_solved = self._point(best), self._is_solved(best)
        is_on_a_bound = is_solved & self._is_on_a_bound(x)
        has_capacity = self.farms.size_row != ABSENT
        can_be_full = has_capacity | (self.farms.houses_row != self.farms.demand_row)
        budgets = self._budgets(self.farms.only(is_on_a_bound & can_be_full), settings)
        # With no capacity, a long cycle may instead be that of an ever larger batch.
        grows = ~has_capacity & (x[self.farms.order] > SAME_ORDER * self._point(budgets)[self.farms.order])
        displaces = is_on_a_bound & self._moves_other_items(x, self._point(budgets), is_on_a_bound)
        has_budget = is_on_a_bound & can_be_full & self._is_solved(budgets) & ~grows & ~displaces
        loses = has_budget & np.array([costs_less(best[part], budgets.get(part)) for part in self.part.tolist()])
        best |= {part: _resting_on(budgets[part], best[part]) for part in self.part[has_budget].tolist()}
        if not self.horizon.may_limit_proof:
            best |= self._without_bounds(best, np.setdiff1d(self.part[is_solved], self.part[is_on_a_bound]), settings)

        # The problem as stated tells why there is no policy. It is also all that other items need.
        is_open = ~is_solved | (is_on_a_bound & ~has_budget & ~displaces)
        others = np.setdiff1d(np.arange(self.stack.count), self.part)
        best |= self._search(self.stack.problem, np.append(self.part[is_open], others), settings)
        best |= self._waiting_for_ever(x, displaces)
        unproved = is_on_a_bound & self._lacks_a_proof(best, bounded)
        for part in self.part[unproved].tolist():
            best[part] = replace(bounded[part], state=State.FEASIBLE, reason=MAY_BE_EMPTY)
        losing = self.farms.only(loses & ~np.isin(self.part, self.part[is_open]))
        outcomes = [best[part] for part in range(self.stack.count)]
        return Searched(outcomes, self._names_by_scenario(losing), [self.names[at] for at in self.farms.item[unproved]])

    # Step 1

    def _within_bounds(self, settings: Settings) -> Outcomes:
        problem, cycles = self.stack.problem, self.farms.cycle
        upper = np.clip(self.cycle_bound, problem.lower[cycles], problem.upper[cycles])
        bounded = problem.with_bounds(cycles, problem.lower[cycles], upper)
        # With no animals at all, nothing would decide their weight.
        orders = self.farms.order
        fewest = np.clip(self.token_order, problem.lower[orders], problem.upper[orders])
        bounded = bounded.with_bounds(orders, fewest, problem.upper[orders])
        full = filled(self.stack.with_problem(bounded), self.farms)
        best = self._search(full, self.part[self.full_is_best], settings)

        # Elsewhere full houses are only a start, and the answer if nothing earns more.
        starts = self._search(full, self.part[~self.full_is_best], replace(settings, prove=False))
        for part, found in self._search(bounded.starting_at(self._point(starts)), list(starts), settings).items():
            if starts[part].optimal and found.optimal and not costs_less(found, starts[part]):
                found = replace(found, x=starts[part].x, cost=starts[part].cost, multipliers=starts[part].multipliers)
            best[part] = replace(found, horizon=min(found.horizon, self.cycle_bound[self.part == part].min()))
        return best

    def _is_on_a_bound(self, x: Floats) -> Flags:
        waits = x[self.farms.cycle] > WAITING_SHARE * self.cycle_bound
        is_empty = x[self.farms.order] <= SAME_ORDER * self.token_order
        on_a_bound: Flags = waits | (is_empty & ~self.stack.problem.integer[self.farms.order])
        return on_a_bound

    def _without_bounds(self, best: Outcomes, parts: Integers, settings: Settings) -> Outcomes:
        """A user's own costs may do anything in a long cycle, so a proof that stops at the bound is not enough."""
        again = self._search(self.stack.problem.starting_at(self._point(best)), parts, settings)
        return {
            part: found if found.optimal and not costs_less(best[part], found) else _resting_on(best[part], found)
            for part, found in again.items()
        }

    # Step 2

    def _budgets(self, farms: Farms, settings: Settings) -> Outcomes:
        """For the parts of these farms, the best policy in which their houses are full and never wait."""
        budgets = self._at_either_pace(filled_exactly(self.stack.problem, farms), farms, settings)
        part = self.stack.variable_part[farms.order]
        is_found = np.array([budgets[each].solved for each in part.tolist()], bool)
        is_rounded = is_found & np.isin(part, part[self.stack.problem.integer[farms.order]])
        if is_rounded.any():
            rounded = self._with_whole_orders(farms.only(is_rounded), self._point(budgets))
            again = self._at_either_pace(rounded, farms.only(is_rounded), settings)
            budgets |= {at: _resting_on(each, budgets[at]) for at, each in again.items()}
        is_alone = self.stack.sum_of_variables(self.horizon.is_cycle) == 1
        for at, each in budgets.items():
            if is_alone[at] and not each.solved:
                budgets[at] = self._nearest_to_full(at, farms.only(part == at), settings)
        return budgets

    def _at_either_pace(self, problem: Problem, farms: Farms, settings: Settings) -> Outcomes:
        """A farm that never waits is held back by its houses, or else by its demand. The better of the two."""
        part = self.stack.variable_part[farms.order]
        best = self._at_one_pace(with_equations(problem, farms.houses_row), part, settings)
        has_demand = farms.demand_row != farms.houses_row
        by_demand = self._at_one_pace(with_equations(problem, farms.demand_row), part[has_demand], settings)
        for at, other in by_demand.items():
            is_better = other.solved and costs_less(other, best[at])
            best[at] = _resting_on(other, best[at]) if is_better else _resting_on(best[at], other)
        return best

    def _at_one_pace(self, problem: Problem, parts: Integers, settings: Settings) -> Outcomes:
        """Often no policy has this pace, which a global search is slow to show. So a local one comes first."""
        chosen = np.unique(parts)
        local = search_stack(self.stack.with_problem(problem).take(chosen).stack, settings) if chosen.size else []
        found = dict(zip(chosen.tolist(), local, strict=True))
        unproved = [part for part, each in found.items() if settings.prove and each.state is State.LOCAL]
        return found | self._search(problem.starting_at(self._point(found)), unproved, settings)

    def _with_whole_orders(self, farms: Farms, x: Floats) -> Problem:
        """With the orders at `x` rounded down. A weight stays too, since a lighter one may not fill the house."""
        is_whole = self.stack.problem.integer[farms.order]
        whole = farms.only(is_whole)
        orders = np.maximum(rounded_down(x[whole.order]), 1)
        weights = whole.weight[whole.weight != ABSENT]
        problem = filled_exactly(self.stack.problem, farms.only(~is_whole)).starting_at(x)
        return problem.with_bounds(whole.order, orders, orders).with_bounds(weights, x[weights], x[weights])

    def _nearest_to_full(self, part: int, farms: Farms, settings: Settings) -> Outcome:
        """Where the user's constraints rule that policy out: the largest order, at the shortest cycle, they allow."""
        held = self._held_at_extreme(self.stack.problem, part, farms.order, -1, settings)
        if held is None:
            return Outcome(State.FAILED, self.stack.part(part).start)
        busy = self._at_either_pace(held, farms, settings)[part]
        if not busy.solved and (held := self._held_at_extreme(held, part, farms.cycle, 1, settings)):
            return self._search(held, [part], settings)[part]
        return busy

    def _held_at_extreme(
        self, problem: Problem, part: int, columns: Integers, sign: int, settings: Settings
    ) -> Problem | None:
        """With some variables held where `sign` times their sum is least. None if there is no such point."""
        goal = Terms(LINEAR_SHAPE, columns[:, None], np.full((len(columns), 1), float(sign)), columns * 0 + OBJECTIVE)
        extreme = replace(problem, terms=[*problem.without_objective().terms, goal])
        found = self._search(extreme, [part], replace(settings, prove=False, cost_only=True))
        x = self._point(found)
        return problem.starting_at(x).with_bounds(columns, x[columns], x[columns]) if found[part].solved else None

    def _moves_other_items(self, x: Floats, budget: Floats, stays_empty: Flags) -> Flags:
        """For each farm, whether a budget changes the policy of an item that it shares a limit with."""
        of_others = self.horizon.is_cycle.copy()
        of_others[self.farms.order] = ~stays_empty
        of_others[self.farms.cycle] = ~stays_empty
        moved: Flags = self.stack.any_variable(of_others & ~np.isclose(x, budget, SAME_ORDER - 1, 0))[self.part]
        return moved

    def _waiting_for_ever(self, x: Floats, chosen: Flags) -> Outcomes:
        """Where a budget would make the other items' figures wrong, there is only the verdict."""
        endless = x.copy()
        endless[self.farms.cycle[chosen]] = np.inf
        points = self.stack.split_variables(endless)
        return {part: Outcome(State.UNBOUNDED, points[part]) for part in self.part[chosen].tolist()}

    def _lacks_a_proof(self, final: Outcomes, bounded: Outcomes) -> Flags:
        """For each farm, whether it is called unbounded on the word of a local search that it shares with other items.

        Under a shared limit an empty house is often a local optimum, even where a batch would pay.
        """
        has_several_items = self.stack.sum_of_variables(self.horizon.is_cycle) > 1
        is_unproved = [final[at].state is State.UNBOUNDED and bounded[at].state is not State.GLOBAL for at in self.part]
        lacks: Flags = has_several_items[self.part] & np.array(is_unproved, bool)
        return lacks

    # Between parts, farms and columns

    def _names_by_scenario(self, farms: Farms) -> dict[int, list[str]]:
        names: dict[int, list[str]] = {}
        for scenario, item in zip(farms.scenario.tolist(), farms.item.tolist(), strict=True):
            names.setdefault(scenario, []).append(self.names[item])
        return names

    def _search(self, problem: Problem, parts: Integers | list[int], settings: Settings) -> Outcomes:
        chosen = np.unique(np.array(parts, np.intp))
        found = self.searcher(self.stack.with_problem(problem).take(chosen), settings) if chosen.size else []
        return dict(zip(chosen.tolist(), found, strict=True))

    def _point(self, outcomes: Outcomes) -> Floats:
        return self.stack.joined_x([outcomes.get(part) for part in range(self.stack.count)])

    def _is_solved(self, outcomes: Outcomes) -> Flags:
        """For each farm."""
        return np.array([part in outcomes and outcomes[part].solved for part in self.part.tolist()], bool)


def _resting_on(outcome: Outcome, other: Outcome) -> Outcome:
    """An outcome that was chosen in the light of another search is no surer than that search."""
    if not outcome.optimal or other.state is State.INFEASIBLE:
        return outcome
    if outcome.state is State.GLOBAL and other.state is State.GLOBAL:
        proof = max(outcome.proof, other.proof, key=list(Proof).index)
        return replace(outcome, proof=proof, horizon=min(outcome.horizon, other.horizon))
    is_unfinished = other.state in (State.FEASIBLE, State.OUT_OF_TIME)
    return replace(outcome, state=State.FEASIBLE if is_unfinished else State.LOCAL, bound=-np.inf)
