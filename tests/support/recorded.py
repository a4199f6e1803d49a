"""The answers of release 0.2.0 to seeded, made-up scenarios. A change to the solver is compared with them.

`recorded_answers.jsonl` was written by that release, one solve at a time, and is never edited.
"""

import json
import random
from pathlib import Path

from pytest import approx

from growing_eoq.data import load
from growing_eoq.solvers import NoSolution

from .alike import family
from .combinations import combined_scenario, constrained_scenario
from .random_scenarios import shared_store, variant_scenario, wide_scenario

FILE = Path(__file__).with_name("recorded_answers.jsonl")
ROWS_OF_A_FAMILY = 4


def _store(seed):
    return shared_store(random.Random(seed).randint(2, 40), seed, whole_animals=seed % 2 == 1)


def _row_of_a_family(number):
    seed, row = divmod(number, ROWS_OF_A_FAMILY)
    return family(seed, ROWS_OF_A_FAMILY)[row]


GENERATORS = {
    "example": load,
    "wide": wide_scenario,
    "variant": variant_scenario,
    "combined": combined_scenario,
    "constrained": constrained_scenario,
    "store": _store,
    "family": _row_of_a_family,
}


def records():
    return [json.loads(line) for line in FILE.read_text("utf-8").splitlines()]


NEWER_WARNINGS = ("growth.starts_at", "though a batch grows in")  # than the record
# The record's cycle is 6e-10 longer than its constraint asks. This is the profit of the cycle that is exactly on it.
MORE_PRECISE_PROFITS = {("constrained", 90): -632726.41246096}


def scenario_of(record):
    return GENERATORS[record["generator"]](record["seed"])


def summary(answer):
    """What is recorded of a Result or a NoSolution."""
    if isinstance(answer, NoSolution):
        return {"status": answer.status, "conflict": answer.conflict, "message": answer.message}
    return {
        "status": answer.status,
        "optimality": answer.optimality,
        "solver": answer.solver,
        "warnings": [text for text in answer.warnings if not any(words in text for words in NEWER_WARNINGS)],
        "profit": answer.profit,
        "decisions": [[item.order_quantity, item.cycle_time, item.slaughter_weight] for item in answer.items],
        "shadow_prices": {name: each.shadow_price for name, each in answer.constraints.items() if each.binding},
    }


def differences(answer, record):
    """The entries in which an answer differs from the recorded one, each with its new and its recorded value."""
    new, recorded = summary(answer), record["answer"]
    if new["status"] != recorded["status"]:
        return {"status": (new["status"], recorded["status"])}
    expected = dict(recorded)
    if (recorded.get("optimality"), new.get("optimality")) == ("local", "global"):  # a proof that 0.2.0 did not seek
        expected["optimality"] = "global"
    if not isinstance(answer, NoSolution):
        profit = MORE_PRECISE_PROFITS.get((record["generator"], record["seed"]), recorded["profit"])
        expected["profit"] = approx(profit, rel=0, abs=1e-10 * sum(item.turnover for item in answer.items))
        expected["decisions"] = [approx(each, rel=1e-7, abs=0) for each in recorded["decisions"]]
        expected["shadow_prices"] = {
            name: price and approx(price, rel=1e-6, abs=0) for name, price in recorded["shadow_prices"].items()
        }
    return {key: (new[key], recorded[key]) for key in recorded if new[key] != expected[key]}
