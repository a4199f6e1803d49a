"""Each speed and memory target against its peer, as a ratio within one run. Exits 1 if one is missed.

Name some of the benchmarks to run only those: python benchmarks/speed.py batch startup
"""

import compileall
import csv
import gc
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import numpy as np
import pyomo.environ as pyo
import pyomo_pounce  # noqa: F401  (registers the peer)
from support.random_scenarios import shared_store

from growing_eoq.data import load
from growing_eoq.formulations import build_model
from growing_eoq.reports import save_batch
from growing_eoq.solvers import eight_steps, solve
from growing_eoq.studies import batch

COMMAND = str(Path(sys.executable).with_name("growing-eoq"))
BROILERS = load("broilers-logistic")
ACCURACY = 1e-7  # in the order quantities; both sides must reach it
PEER_OPTIONS = {"tol": 1e-10, "bound_relax_factor": 0}

Finding = tuple[str, str, bool]  # what was measured, the target, and whether it is met


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    gc.collect()
    started = time.perf_counter()
    outcome = work()
    return time.perf_counter() - started, outcome


def medians(*works: Callable[[], Any], repeats: int) -> list[float]:
    """Taken in turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[timed(work)[0] for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def peak_megabytes(command: list[str]) -> float:
    """A small process in between keeps this one's own memory out of the child's peak."""
    probe = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.run([sys.executable, "-c", probe, *command], check=True, capture_output=True).stdout)
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def write_table(path: Path, count: int) -> Path:
    """Feasible rows, with T_min binding in about a quarter."""
    rng = random.Random(0)
    ranges = {"demand": (3e5, 3e6), "setup_cost": (50, 2000), "growth.rate": (25, 60), "slaughter_weight": (800, 3000)}
    rows = (",".join(f"{rng.uniform(*ends):.2f}" for ends in ranges.values()) for _ in range(count))
    path.write_text("\n".join([",".join(ranges), *rows]))
    return path


def peer_solve(model: Any) -> Any:
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model, options=PEER_OPTIONS))
    return model


def error(found: Any, expected: Any) -> float:
    return float(np.abs(np.array(found, float) / expected - 1).max())


def batch_of_1000(folder: Path) -> Iterator[Finding]:
    table, out = write_table(folder / "in.csv", 1000), folder / "out.csv"

    def peer() -> list[float]:
        rows = csv.DictReader(table.read_text().splitlines())
        return [peer_solve(build_model(BROILERS.replace(row))).order_quantity.value for row in rows]

    (ours,) = medians(lambda: save_batch(batch(BROILERS, table), out), repeats=3)
    theirs, peer_orders = timed(peer)
    rows = list(csv.DictReader(out.read_text().splitlines()))
    exact = eight_steps(BROILERS, {key: [float(row[key]) for row in rows] for key in list(rows[0])[8:]}).order_quantity
    errors = error([row["order_quantity"] for row in rows], exact), error(peer_orders, exact)
    yield f"1,000 rows: {ours:.2f} s, peer {theirs:.1f} s: {theirs / ours:.1f}x faster", "10x", theirs >= 10 * ours
    yield f"  error: {errors[0]:.0e}, peer {errors[1]:.0e}", f"{ACCURACY:g}", max(errors) <= ACCURACY


def shared_limit(folder: Path) -> Iterator[Finding]:
    seconds = {}
    for count in (1000, 10_000):
        building, model = timed(lambda count=count: build_model(shared_store(count)))
        start = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
        orders = {}

        def run(route: Callable[[Any], Any], model: Any = model, start: Any = start, orders: Any = orders) -> float:
            for variable, value in start:
                variable.value = value
            taken = timed(lambda: route(model))[0]
            orders[route] = np.array([block.order_quantity.value for block in model.item.values()])
            return taken

        rounds = [(run(solve), run(peer_solve)) for _ in range(3)]
        seconds[count], theirs = map(statistics.median, zip(*rounds, strict=True))
    ours, growth, gap = seconds[10_000], seconds[10_000] / seconds[1000], error(orders[peer_solve], orders[solve])
    yield f"10,000 items: {ours:.1f} s, peer {theirs:.1f} s: {ours / theirs:.2f}x its time", "1x", ours <= theirs
    yield f"  the orders differ by {gap:.0e}; building takes both {building:.0f} s", f"{ACCURACY:g}", gap <= ACCURACY
    yield f"  {growth:.1f}x the {seconds[1000]:.2f} s of 1,000 items", "15x", growth <= 15
    program = (
        f"import sys; sys.path.insert(0, {sys.path[0]!r}); from support.random_scenarios import shared_store; "
        "from growing_eoq.solvers import solve; solve(shared_store(10_000))"
    )
    peak = peak_megabytes([sys.executable, "-c", program])
    yield f"  peak memory {peak:.0f} MB, building included", "2,000 MB", peak < 2000


def arrays(folder: Path) -> Iterator[Finding]:
    rng, count = np.random.default_rng(0), 1_000_000
    D, K, h, rate, w1, x = (
        rng.uniform(*ends, count) for ends in ((3e5, 3e6), (50, 2000), (0.01, 0.1), (25, 60), (800, 3000), (0, 0.1))
    )
    given = {"demand": D, "setup_cost": K, "holding_cost": h, "growth.rate": rate}
    given |= {"slaughter_weight": w1, "defect_fraction": x}

    def bare() -> tuple[Any, Any]:
        """Eqs. 14, 33, 36, 38, 30 and 31, with no validation."""
        r, good = 5_256_000, 1 - x
        t1 = -np.log((6870 / w1 - 1) / 120) / rate
        slope = h * (D / 2 + D**2 * x / (r * good**2))
        T = np.where(x <= 1 - D / r, np.maximum(np.sqrt(K / slope), t1 + 0.01), np.nan)
        area = 6870 * (t1 + (np.log(1 + 120 * np.exp(-rate * t1)) - np.log(121)) / rate)
        heads = D / (w1 * good)
        profit = 0.05 * D + (0.02 * x - 0.00025) * D / good - heads * (0.025 * 57 + 0.2 * area) - K / T - slope * T
        return heads * T, profit

    assert error(eight_steps(BROILERS, given).order_quantity, bare()[0]) < 1e-12
    ours, theirs = medians(lambda: eight_steps(BROILERS, given), bare, repeats=15)
    yield (
        f"1,000,000 closed forms: {ours:.3f} s, bare NumPy {theirs:.3f} s: {ours / theirs:.2f}x",
        "2x",
        ours <= 2 * theirs,
    )

    from stockpyl.eoq import economic_order_quantity

    inputs = list(zip(K.tolist(), h.tolist(), D.tolist(), strict=True))
    loop = timed(lambda: [economic_order_quantity(*each) for each in inputs])[0]
    yield f"  a loop over stockpyl's plain EOQ: {loop:.2f} s, {loop / ours:.0f}x ours", "none", True


def startup(folder: Path) -> Iterator[Finding]:
    commands = (
        [COMMAND, "solve", "broilers-logistic"],
        [sys.executable, "-c", "import pyomo.environ, cyipopt, casadi"],
    )
    compileall.compile_dir(
        Path(__file__).parent.parent, maxlevels=2, rx=re.compile(r"/\.venv/"), quiet=1
    )  # as pip does
    works = [lambda each=each: subprocess.run(each, check=True, capture_output=True) for each in commands]
    ours, theirs = medians(*works, repeats=11)
    yield (
        f"solve, whole process: {ours:.2f} s, the imports {theirs:.2f} s: {ours / theirs:.2f}x",
        "1.5x",
        ours <= 1.5 * theirs,
    )


def batch_memory(folder: Path) -> Iterator[Finding]:
    command = [COMMAND, "batch", "broilers-logistic", "--out", str(folder / "out.csv")]
    small, large = (peak_megabytes([*command, str(write_table(folder / "in.csv", n))]) for n in (10_000, 100_000))
    yield f"batch memory: {small:.0f} MB at 10,000 rows, {large:.0f} MB at 100,000", "1.1x", large <= 1.1 * small


BENCHMARKS = {
    "batch": batch_of_1000,
    "items": shared_limit,
    "arrays": arrays,
    "startup": startup,
    "memory": batch_memory,
}

if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):  # one core, for this process and all that it starts
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or BENCHMARKS:
            for measured, target, met in BENCHMARKS[name](Path(scratch)):
                print(f"{measured:<76} target {target:<9} {'met' if met else 'MISSED'}", flush=True)
                missed += not met
    sys.exit(bool(missed))
