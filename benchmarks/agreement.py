"""The cross-check on seeded random scenarios. Exits 1 on any disagreement.

python benchmarks/agreement.py [COUNT [FAMILY [FIRST_SEED]]]
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from growing_eoq.data import Scenario
from growing_eoq.solvers import NoSolution, Result, compare

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support.combinations import combined_scenario, constrained_scenario
from support.random_scenarios import wide_scenario

FAMILIES = {"base": wide_scenario, "constrained": constrained_scenario, "combined": combined_scenario}
# Ten times the gap at which a search still matches. Policies that are further apart agree only if they earn the same.
ANOTHER_POLICY = 1e-4


def survey(title: str, make: Callable[[int], Scenario], seeds: range) -> int:
    checks, verdicts, worst, disagreements = Counter[str](), Counter[str](), Counter[str](), 0
    ties, started = 0, time.process_time()
    for seed in seeds:
        scenario = make(seed)
        comparison = compare(scenario, time_limit=20)
        solved = comparison.solver
        checks[comparison.check] += 1
        verdicts[solved.optimality if isinstance(solved, Result) else solved.status] += 1
        if solved.status == "failed" and compare(scenario, result=NoSolution("infeasible", "")).agrees:
            print(f"no verdict: {title} {seed}: the solver cannot prove it infeasible, and the accounts find no policy")
        elif comparison.agrees is False:
            disagreements += 1
            said = solved.optimality if isinstance(solved, Result) else solved
            print(f"DISAGREES: {title} {seed}: {said}; {comparison.check} {comparison.relative_gap} {comparison.notes}")
        elif comparison.agrees and max(comparison.relative_gap.values(), default=0) > ANOTHER_POLICY:
            ties += 1
        else:
            for key, gap in comparison.relative_gap.items():
                group = f"{comparison.check}, {key}"
                worst[group] = max(worst[group], gap)
    print(f"{title}: {len(seeds):,} scenarios, {disagreements} disagreements, {time.process_time() - started:.0f} s")
    print(f"  checks: {', '.join(f'{check} {count / len(seeds):.1%}' for check, count in checks.most_common())}")
    print(f"  verdicts: {dict(verdicts.most_common())}")
    print(f"  {ties} ties between different policies, which the gaps leave out")
    print(f"  largest gaps: {'; '.join(f'{group} {gap:.0e}' for group, gap in sorted(worst.items()))}", flush=True)
    return disagreements


if __name__ == "__main__":
    count, family, first = (*sys.argv[1:], *("2000", "", "0")[len(sys.argv) - 1 :])
    seeds = range(int(first), int(first) + int(count))
    sys.exit(bool(sum(survey(name, FAMILIES[name], seeds) for name in ([family] if family else FAMILIES))))
