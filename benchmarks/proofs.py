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
from support.farms import (
    Farm,
    faults_of,
    faults_of_leaving_out,
    faults_of_tightening,
    item_left_empty,
    many_items,
    single_item,
)

FAMILIES = {"many": many_items, "single": single_item}
LEAST_SHARE_PROVED = {"many": 0.0, "single": 0.98}
TIGHTEN_EVERY = 5


def faults_in(farm: Farm, answer: Result | NoSolution, tighten: bool) -> list[str]:
    if name := item_left_empty(answer):
        return faults_of_leaving_out(farm, name)
    faults = faults_of(answer, farm.best(), is_exact=all(item.whole_animals for item in farm.unlimited.items))
    if tighten:
        tighter = solved_alone(farm.tightened().scenario, prove=True)
        name = item_left_empty(tighter)
        faults += faults_of_leaving_out(farm.tightened(), name) if name else faults_of_tightening(answer, tighter)
    return faults


def survey(family: str, seeds: range) -> bool:
    """Whether every target is met."""
    kinds, seconds, proved, tightened = Counter[str](), {}, 0, 0
    for seed in seeds:
        farm = FAMILIES[family](seed)
        scenario = farm.scenario
        started = time.process_time()
        answer = solved_alone(scenario, prove=True)
        seconds[seed] = time.process_time() - started
        is_proved = isinstance(answer, Result) and answer.proof is not None
        tighten = is_proved and answer.status == "optimal" and family == "many" and seed % TIGHTEN_EVERY == 0
        proved, tightened = proved + is_proved, tightened + tighten
        if not is_proved:
            said = getattr(answer, "optimality", None) or answer.status
            print(f"not proved: {family} {seed}: {said} after {seconds[seed]:.1f} s", flush=True)
        for fault in faults_in(farm, answer, tighten):
            print(f"FAILS: {family} {seed}: {fault}", flush=True)
            kinds[fault.partition(":")[0] if ":" in fault else "other"] += 1

    share, slowest = proved / len(seeds), max(seconds, key=seconds.__getitem__)
    others = kinds.total() - kinds["false proof"] - kinds["short"]
    print(f"{family}: {len(seeds):,} scenarios, {share:.1%} proved, {tightened} solved again with a tighter limit")
    print(f"  {kinds['false proof']} false proofs, {kinds['short']} more than 0.01% short, {others} other faults")
    print(f"  median {statistics.median(seconds.values()):.2f} s, worst {seconds[slowest]:.1f} s (seed {slowest})")
    if share < LEAST_SHARE_PROVED[family]:
        print(f"FAILS: {family}: at least {LEAST_SHARE_PROVED[family]:.0%} should be proved")
    return not kinds and share >= LEAST_SHARE_PROVED[family]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=1000)
    parser.add_argument("family", nargs="?", choices=FAMILIES, help="by default, both")
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.count)
    met = [survey(name, seeds) for name in ([asked.family] if asked.family else FAMILIES)]
    sys.exit(not all(met))
