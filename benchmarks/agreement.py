"""The solver against the closed form on seeded random scenarios. Exits 1 on any disagreement."""

import sys
from collections import Counter
from pathlib import Path

from growing_eoq.solvers import Result, compare

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support.random_scenarios import variant_scenario, wide_scenario


def survey(title: str, scenarios: list) -> int:
    kinds: Counter[str] = Counter()
    worst = {"decisions": 0.0, "profit": 0.0}
    for scenario in scenarios:
        comparison = compare(scenario)
        solved = comparison.solver
        if not comparison.agrees:
            print(f"DISAGREES: {scenario.name}: {comparison.relative_gap or solved} {comparison.notes}")
            kinds["disagree"] += 1
        elif isinstance(solved, Result):
            kinds["T_min binds" if solved.constraints["growth_fits_cycle"].binding else "T_min slack"] += 1
        else:
            kinds[solved.status] += 1
        for key, gap in comparison.relative_gap.items():
            group = "profit" if key == "profit" else "decisions"
            worst[group] = max(worst[group], gap)
    print(f"{title}: {len(scenarios):,} scenarios, {kinds['disagree']} disagreements; {dict(kinds)}")
    print(f"  largest gaps: decisions and times {worst['decisions']:.1e}, profit {worst['profit']:.1e} of turnover")
    return kinds["disagree"]


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    disagreements = survey("Base model", [wide_scenario(seed) for seed in range(count)])
    disagreements += survey("Variants", [variant_scenario(seed) for seed in range(count // 4)])
    sys.exit(bool(disagreements))
