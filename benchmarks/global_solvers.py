"""`solve` against the global solvers SCIP and MAiNGO, on seeded farms. Exits 1 if a target is missed.

python benchmarks/global_solvers.py [SINGLE_ITEMS [SMALL_FARMS]] [--seconds LIMIT]
"""

import argparse
import math
import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import pyomo.environ as pyo
from global_peers import Claim, by_maingo, by_scip, decisions, prepared_model
from support.farms import many_items, single_item

from growing_eoq.data import Scenario
from growing_eoq.formulations import build_model, item_blocks
from growing_eoq.solvers import NoSolution, Result, solve

PEERS = {"SCIP": by_scip, "MAiNGO": by_maingo}
SECONDS = 5  # for each solver on each problem
PATIENCE = 5  # a peer that has not answered after this many time limits, by the clock, has hung
LARGEST_SHARE_OF_TIME = 0.5

# Our tolerance for a proof, as docs/algorithms.md gives it
GAP = 1e-7  # of the money that depends on decisions
GAP_OF_ALL_MONEY = 1e-11
LARGEST_VIOLATION = 1e-5  # relative: ten times what the peers allow themselves


class Run(NamedTuple):
    is_proved: bool
    seconds: float
    is_refuted: bool = False  # a peer's proof, by our policy
    has_failed: bool = False  # a peer crashed or hung


def apart(peer: Callable[..., Claim], scenario: Scenario, gap: float, limit: float) -> tuple[Claim | str, float]:
    """A peer's claim, or why there is none, and its processor time. It runs in a process that may crash or hang."""

    def work() -> None:
        for stream in (1, 2):  # both peers print from C++, whatever they are told
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        try:
            answer = peer(scenario, gap, limit)
        except Exception as error:
            answer = f"raised {error!r}"
        sender.send((answer, time.process_time()))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(PATIENCE * limit) else ("hung", limit)
    except EOFError:
        return "crashed", 0.0
    finally:
        process.kill()
        process.join()


def _terms(expression: Any, factor: float = 1) -> Iterator[tuple[float, Any]]:
    """The expression as a sum of terms, each a number times what cannot be split further."""
    if not pyo.is_fixed(expression) and expression.is_expression_type():
        kind = "sum" if expression.is_named_expression_type() else expression.getname()
        if kind in ("sum", "neg"):
            for each in expression.args:
                yield from _terms(each, factor if kind == "sum" else -factor)
            return
        if kind in ("prod", "mon", "div"):
            first, second = expression.args
            if pyo.is_fixed(second):
                yield from _terms(first, factor * pyo.value(second) ** (-1 if kind == "div" else 1))
                return
            if pyo.is_fixed(first) and kind != "div":
                yield from _terms(second, factor * pyo.value(first))
                return
    yield factor, expression


def tolerance(scenario: Scenario, answer: Result | NoSolution) -> float:
    """Our tolerance in money per unit time, from the size of the profit's terms near our policy."""
    model = prepared_model(scenario)
    for item in answer.items if isinstance(answer, Result) else ():
        block, numbers = item_blocks(model)[item.name], item.numbers()
        for variable in () if item.is_empty else decisions(block):
            variable.set_value(numbers.get(variable.local_name, variable.value), skip_validation=True)
    weights: dict[int, float] = {}
    terms = {}
    for factor, term in _terms(model.objective.expr):
        if not pyo.is_fixed(term):
            terms[id(term)], weights[id(term)] = term, weights.get(id(term), 0) + factor
    varying = sum(abs(weights[key] * pyo.value(term)) for key, term in terms.items())
    return GAP * varying + GAP_OF_ALL_MONEY * turnover(model)


def turnover(model: Any) -> float:
    """Revenue and costs together."""
    revenue = sum(pyo.value(block.revenue) for block in item_blocks(model).values())
    return revenue + abs(revenue - pyo.value(model.profit))


def sure_profit(scenario: Scenario, point: dict[str, float]) -> float:
    """What a peer's point earns in the Pyomo model, less all that it may owe to the peer's feasibility tolerance.

    Counts are rounded first. To break a constraint by some share is taken to gain at most that share of the turnover.
    """
    model, violation = build_model(scenario), 0.0
    for variable in decisions(model):
        value = round(point[variable.name]) if variable.is_integer() else point[variable.name]
        low, high = variable.bounds
        variable.value = min(max(value, -math.inf if low is None else low), math.inf if high is None else high)
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        for left, right in pairwise(map(pyo.value, constraint.expr.args)):
            if left > right or (constraint.equality and left < right):
                violation += abs(left - right) / max(abs(left), abs(right))
    return pyo.value(model.profit) - violation * turnover(model) if violation <= LARGEST_VIOLATION else -math.inf


def earned(answer: Result | NoSolution) -> float:
    """These farms have no standing costs, so an unprofitable one earns 0, whatever its budget shows."""
    if isinstance(answer, NoSolution):
        return -math.inf
    return 0.0 if answer.status == "unprofitable" else answer.profit


def beats(scenario: Scenario, point: dict[str, float] | None, answer: Result | NoSolution, gap: float) -> bool:
    return point is not None and sure_profit(scenario, point) > earned(answer) + gap


def is_all_in_use(answer: Result | NoSolution) -> bool:
    """The peers' model keeps every item in use, so only such a policy can refute their bound."""
    return isinstance(answer, Result) and answer.status != "unprofitable" and not any(i.is_empty for i in answer.items)


def contest(name: str, scenario: Scenario, limit: float) -> tuple[dict[str, Run], int]:
    """Each solver's run on one scenario, and the number of peers that found a better policy than ours."""
    started = time.process_time()
    try:
        answer: Result | NoSolution = solve(scenario, time_limit=limit)
    except NoSolution as verdict:
        answer = verdict
    runs = {"ours": Run(isinstance(answer, Result) and answer.proof is not None, time.process_time() - started)}
    if not runs["ours"].is_proved:
        print(f"not proved: {name}: {answer.status}", flush=True)

    gap, better = tolerance(scenario, answer), 0
    for title, peer in PEERS.items():
        claim, seconds = apart(peer, scenario, gap, limit)
        seconds = min(seconds, limit)  # a peer's overrun is not counted in our favour
        if isinstance(claim, str):
            print(f"no answer: {name}: {title} {claim}", flush=True)
            runs[title] = Run(False, seconds, has_failed=True)
            continue
        is_refuted = claim.is_proved and is_all_in_use(answer) and earned(answer) > claim.bound + gap
        runs[title] = Run(claim.is_proved, seconds, is_refuted)
        if beats(scenario, claim.point, answer, gap):
            theirs = sure_profit(scenario, claim.point)
            print(f"FAILS: {name}: {title} earns {theirs:.9g}, and we earn {earned(answer):.9g}", flush=True)
            better += 1
    return runs, better


def print_table(title: str, runs: list[dict[str, Run]]) -> None:
    print(f"{f'{len(runs)} {title}':<20} proved  of those, refuted  crashed or hung  median s  total s")
    for solver in ("ours", *PEERS):
        proved, seconds, refuted, failed = zip(*(each[solver] for each in runs), strict=True)
        counts = f"{sum(proved):>6}  {sum(refuted):>17}  {sum(failed):>15}"
        print(f"  {solver:<18} {counts}  {statistics.median(seconds):>8.2f}  {sum(seconds):>7.1f}", flush=True)


def targets(runs: list[dict[str, Run]], better: int) -> Iterator[tuple[str, str, bool]]:
    """What was measured, the target, and whether it is met. A peer's proof counts even if it is refuted."""
    proved = {solver: sum(each[solver].is_proved for each in runs) for solver in runs[0]}
    seconds = {solver: sum(each[solver].seconds for each in runs) for solver in runs[0]}
    for peer in PEERS:
        yield f"we prove {proved['ours']}, {peer} {proved[peer]}", "as many", proved["ours"] >= proved[peer]
        share = seconds["ours"] / seconds[peer] if seconds[peer] else math.inf
        measured = f"we take {seconds['ours']:.1f} s, {peer} {seconds[peer]:.1f} s: {share:.2f}x"
        yield measured, f"{LARGEST_SHARE_OF_TIME}x", share <= LARGEST_SHARE_OF_TIME
    yield f"better policies from a peer: {better}", "0", not better


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("single_items", nargs="?", type=int, default=100)
    parser.add_argument("small_farms", nargs="?", type=int, default=30, help="of 2 to 5 items")
    parser.add_argument("--seconds", type=int, default=SECONDS, help="the time limit for each solver on each problem")
    asked = parser.parse_args()
    families = {
        "single items": [single_item(seed) for seed in range(asked.single_items)],
        "small farms": [many_items(seed, fewest=2, most=5) for seed in range(asked.small_farms)],
    }

    import maingopy  # noqa: F401  here, so that no problem's time includes an import
    import pyscipopt  # noqa: F401

    solve(single_item(0).scenario)  # likewise

    print(f"time limit: {asked.seconds} s a problem")
    all_runs, all_better = [], 0
    for title, farms in families.items():
        found = [contest(f"{title}, seed {seed}", farm.scenario, asked.seconds) for seed, farm in enumerate(farms)]
        if found:
            print_table(title, [runs for runs, _ in found])
        all_runs += [runs for runs, _ in found]
        all_better += sum(better for _, better in found)
    findings = list(targets(all_runs, all_better))
    for measured, target, met in findings:
        print(f"{measured:<60} target {target:<9} {'met' if met else 'MISSED'}")
    sys.exit(not all(met for *_, met in findings))
