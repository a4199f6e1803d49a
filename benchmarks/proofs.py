"""`solve` on seeded farm-sized scenarios, against a dynamic programme or brute force. Exits 1 if a target is missed.

python benchmarks/proofs.py [COUNT [FAMILY [FIRST_SEED]]]     FAMILY is many or single
"""

import argparse
import statistics
import sys
import time
from collections import Counter
from pathlib import Path

from growing_eoq.solvers import NoSolution, Result

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support.alike import solved_alone
from support.farms import Farm, faults_of, faults_of_tightening, many_items, single_item

FAMILIES = {"single": single_item, "many": many_items}
TITLES = {"single": "single items", "many": "many items"}
LEAST_SHARE_PROVED = {"many": 0.0, "single": 0.98}
TIGHTEN_EVERY = 5


def faults_in(farm: Farm, answer: Result | NoSolution, tighten: bool) -> list[str]:
    faults = faults_of(answer, farm.best(), is_exact=all(item.whole_animals for item in farm.unlimited.items))
    if tighten:
        faults += faults_of_tightening(answer, solved_alone(farm.tightened().scenario, prove=True))
    return faults


def survey(family: str, seeds: range) -> tuple[dict[str, str], bool]:
    """The family's column of the table in docs/benchmarks.md, and whether every target is met."""
    kinds, seconds, proved, with_empty, tightened = Counter[str](), {}, 0, 0, 0
    for seed in seeds:
        farm = FAMILIES[family](seed)
        scenario = farm.scenario
        started = time.process_time()
        answer = solved_alone(scenario, prove=True)
        seconds[seed] = time.process_time() - started
        is_proved = isinstance(answer, Result) and answer.proof is not None
        tighten = is_proved and answer.status == "optimal" and family == "many" and seed % TIGHTEN_EVERY == 0
        proved, tightened = proved + is_proved, tightened + tighten
        with_empty += is_proved and any(item.is_empty for item in answer.items)
        if not is_proved:
            said = getattr(answer, "optimality", None) or answer.status
            print(f"not proved: {family} {seed}: {said} after {seconds[seed]:.1f} s", flush=True)
        for fault in faults_in(farm, answer, tighten):
            print(f"FAILS: {family} {seed}: {fault}", flush=True)
            kinds[fault.partition(":")[0]] += 1

    has_proved_enough = proved >= LEAST_SHARE_PROVED[family] * len(seeds)
    if not has_proved_enough:
        print(f"FAILS: {family}: at least {LEAST_SHARE_PROVED[family]:.0%} should be proved")
    counts = {
        "farms": len(seeds),
        "proved": proved,
        "of those, with an item left empty": with_empty,
        "not proved": len(seeds) - proved,
        "solved again with a tighter limit": tightened,
        "false proofs": kinds["false proof"],
        "short": kinds["short"],
        "other faults": kinds.total() - kinds["false proof"] - kinds["short"],
    }
    slowest = max(seconds, key=seconds.__getitem__)
    column = {row: f"{count:,}" for row, count in counts.items()}
    column["median time"] = f"{statistics.median(seconds.values()):.1f} s"
    column["longest time"] = f"{seconds[slowest]:.0f} s (seed {slowest})"
    return column, has_proved_enough and not kinds


def print_table(columns: dict[str, dict[str, str]]) -> None:
    print(f"| | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for row in next(iter(columns.values())):
        print(f"| {row} | {' | '.join(column[row] for column in columns.values())} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=1000, help="of each family")
    parser.add_argument("family", nargs="?", choices=FAMILIES, help="by default, both")
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.count)
    found = {name: survey(name, seeds) for name in ([asked.family] if asked.family else FAMILIES)}
    print(f"Seeds {seeds[0]} to {seeds[-1]}, in {time.process_time() / 60:.0f} minutes of processor time:")
    print_table({TITLES[name]: column for name, (column, _) in found.items()})
    sys.exit(not all(is_met for _, is_met in found.values()))
