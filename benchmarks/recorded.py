"""Every answer that release 0.2.0 gave to about 500 seeded scenarios, against today's. Exits 1 if one differs.

python benchmarks/recorded.py [STRIDE]     takes every STRIDE-th scenario
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support.alike import solved_alone
from support.recorded import differences, records, scenario_of

if __name__ == "__main__":
    chosen = records()[:: int(sys.argv[1]) if sys.argv[1:] else 1]
    changed, started = 0, time.process_time()
    for record in chosen:
        if found := differences(solved_alone(scenario_of(record), prove=True), record):
            print(f"DIFFERS: {record['generator']} {record['seed']}: {found}", flush=True)
            changed += 1
    print(f"recorded answers: {len(chosen)} scenarios, {changed} differ, {time.process_time() - started:.0f} s")
    sys.exit(bool(changed))
