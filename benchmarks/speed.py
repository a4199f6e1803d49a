"""Each speed and memory target against its peer, as a ratio within one run. Exits 1 if one is missed.

Name some of the benchmarks to run only those: python benchmarks/speed.py rows startup
"""

import compileall
import csv
import gc
import json
import math
import os
import random
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

import casadi_peer
import numpy as np
import pyomo_peer
from support.random_scenarios import shared_store

from growing_eoq.data import Scenario, load, loads
from growing_eoq.formulations import build_model
from growing_eoq.reports import html_report, save_batch
from growing_eoq.solvers import eight_steps, solve
from growing_eoq.studies import batch, fit, sensitivity

COMMAND = str(Path(sys.executable).with_name("growing-eoq"))
BROILERS = load("broilers-logistic")
ACCURACY = 1e-7  # in the order quantities; both sides must reach it
ROWS = 1000
# The command imports these as it runs, after it has set its threshold for collecting garbage.
OUR_IMPORTS = (
    "import gc, growing_eoq.cli.app; gc.set_threshold(growing_eoq.cli.app.GC_THRESHOLD); "
    "import growing_eoq.solvers, growing_eoq.reports"
)

Finding = tuple[str, str, bool]  # what was measured, the target, and whether it is met


def processor_seconds() -> float:
    """Of this process and of those that it has waited for. Unlike the clock, other work on the machine adds little."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    gc.collect()
    started = processor_seconds()
    outcome = work()
    return processor_seconds() - started, outcome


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


def compile_bytecode() -> None:
    """As pip does when it installs a package."""
    compileall.compile_dir(Path(__file__).parent.parent, rx=re.compile(r"/\.venv/"), quiet=1)


def write_table(path: Path, count: int) -> Path:
    """Feasible rows, with T_min binding in about a quarter."""
    rng = random.Random(0)
    ranges = {"demand": (3e5, 3e6), "setup_cost": (50, 2000), "growth.rate": (25, 60), "slaughter_weight": (800, 3000)}
    rows = (",".join(f"{rng.uniform(*ends):.2f}" for ends in ranges.values()) for _ in range(count))
    path.write_text("\n".join([",".join(ranges), *rows]))
    return path


def table_around(scenario: Scenario, path: Path) -> Path:
    """Demand, setup cost and selling price, each from a half to one and a half times the scenario's own."""
    rng, keys = random.Random(0), ("demand", "setup_cost", "selling_price")
    rows = (",".join(f"{getattr(scenario.item, key) * rng.uniform(0.5, 1.5):.6g}" for key in keys) for _ in range(ROWS))
    path.write_text("\n".join([",".join(keys), *rows]))
    return path


def readme_farm() -> Scenario:
    readme = (Path(__file__).parent.parent / "README.md").read_text("utf-8")
    return loads(readme.partition("<!-- file: farm.toml -->\n```toml\n")[2].partition("```")[0])


def run_batch(scenario: Scenario, table: Path) -> None:
    save_batch(batch(scenario, table), table.with_suffix(".out.csv"))


def rows_of(table: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))


def error(found: Any, expected: Any) -> float:
    return float(np.abs(np.array(found, float) / expected - 1).max())


def plain_rows(folder: Path) -> Iterator[Finding]:
    table = write_table(folder / "in.csv", ROWS)
    given = rows_of(table)
    exact = eight_steps(BROILERS, {key: [float(row[key]) for row in given] for key in given[0]}).order_quantity
    by_casadi = partial(casadi_peer.casadi_rows, table, folder / "peer.csv")

    def by_pounce() -> list[float]:
        return [pyomo_peer.pounce(build_model(BROILERS.replace(row))).order_quantity.value for row in given[:200]]

    ours, casadi = (1e3 * each / ROWS for each in medians(partial(run_batch, BROILERS, table), by_casadi, repeats=5))
    seconds, orders = timed(by_pounce)
    for name, theirs, target in (("one CasADi nlpsol", casadi, 3), ("Pyomo and POUNCE", 1e3 * seconds / 200, 10)):
        measured = f"a plain row: {ours:.2f} ms, {name} {theirs:.2f} ms: {theirs / ours:.1f}x faster"
        yield measured, f"{target}x", theirs >= target * ours
    own = [row["order_quantity"] for row in rows_of(table.with_suffix(".out.csv"))]
    errors = error(own, exact), error(by_casadi(), exact), error(orders, exact[:200])
    yield "  error: {:.0e}, CasADi {:.0e}, POUNCE {:.0e}".format(*errors), f"{ACCURACY:g}", max(errors) <= ACCURACY


def other_rows(folder: Path) -> Iterator[Finding]:
    uncertain = {"std_dev": 2e4, "per": "1 week", "service_level": 0.95}
    credit = {"period": 0.25, "interest_earned": 0.08, "interest_charged": 0.12}
    hens = load("hens").replace(demand=130)
    bands = {"from_weight": [2.0, 2.8], "prices": [2.7, 2.2]}
    by_duration = {"growth.duration": 0.1, "costs": {"vaccine": "1 /animal bought", "commission": "2 % of sales"}}
    kinds = {
        "the README's farm": (readme_farm(), 5),
        "whole animals": (load("whole-animals"), 5),
        "price tiers, all units": (load("discounts-all-units"), 5),
        "price tiers, incremental": (load("discounts-incremental"), 5),
        "a free weight": (load("free-weight"), 15),
        "inspection errors": (BROILERS.replace(inspection_errors={"false_reject": 0.02, "false_accept": 0.02}), 15),
        "learning": (BROILERS.replace(screening_learning=0.9), 15),
        "deterioration": (BROILERS.replace(deterioration={"rate": 0.5}), 15),
        "uncertain demand": (BROILERS.replace(demand_uncertainty=uncertain), 15),
        "the time value of money": (BROILERS.replace(time_value={"interest": 0.1}), 15),
        "trade credit": (BROILERS.replace(trade_credit=credit), 15),
        "selling at harvest, at a profit or a loss": (hens, 15),
        "the same, with a free weight": (hens.replace(slaughter_weight={"min": 1.5, "max": 4.5}), 15),
        "the same, with prices by weight": (hens.replace(price_by_weight=bands), 15),
        "a capacity": (BROILERS.replace(capacity="180 animals"), 15),
        "stock bought part-grown": (load("part-grown"), 15),
        "a duration, and costs on purchases and sales": (load("broilers-linear").replace(by_duration), 15),
        "infeasible by screening": (BROILERS.replace(screening_rate=1000), 15),
        "infeasible by a barn": (BROILERS.replace(constraints={"barn": "order_quantity <= 10"}), 15),
    }
    plain = partial(run_batch, BROILERS, write_table(folder / "plain.csv", ROWS))
    for name, (scenario, target) in kinds.items():
        table = table_around(scenario, folder / "in.csv")
        repeats = 3 if target == 5 else 1  # the others are met with room to spare
        ours, unit = medians(partial(run_batch, scenario, table), plain, repeats=repeats)
        rows = rows_of(table.with_suffix(".out.csv"))
        checked = all(row["agrees"].lower() == "true" and row["check"] in ("formula", "search") for row in rows)
        measured = f"{name}: {1e3 * ours / ROWS:.2f} ms a row, {ours / unit:.1f}x a plain one"
        yield measured + "; NOT ALL AGREE" * (not checked), f"{target}x", checked and ours <= target * unit


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(each)}" for key, each in value.items()) + " }"
    return json.dumps(value)


def write_store(folder: Path, count: int) -> Path:
    """The scenario file of `count` items that share a store, without the switches that are off."""
    document = shared_store(count).to_dict()
    lines = [f"{key} = {toml_value(document[key])}" for key in ("units", "constraints")]
    for item in document["item"]:
        lines += [
            "",
            "[[item]]",
            *(f"{key} = {toml_value(value)}" for key, value in item.items() if value is not False),
        ]
    path = folder / f"store_{count}.toml"
    path.write_text("\n".join(lines))
    return path


class StoreRun(NamedTuple):
    with_imports: float  # processor seconds of the whole process
    after_imports: float  # the same, from the moment when the modules have been imported
    orders: list[float]


def run_store(imports: str, call: str) -> StoreRun:
    """Run a program that prints its decisions as JSON, in a process of its own."""
    program = f"{imports}; import sys, time; print(time.process_time(), file=sys.stderr); {call}"
    command = [sys.executable, "-c", program]
    seconds, done = timed(partial(subprocess.run, command, check=True, capture_output=True, cwd=Path(__file__).parent))
    orders = [item["order_quantity"] for item in json.loads(done.stdout)["items"]]
    return StoreRun(seconds, seconds - float(done.stderr.splitlines()[0]), orders)


def shared_limit(folder: Path) -> Iterator[Finding]:
    compile_bytecode()
    for count in (3000, 10_000):
        path = str(write_store(folder, count))
        our_call = f"sys.argv[1:] = ['solve', {path!r}, '--json']; growing_eoq.cli.main()"
        ours, theirs = [], []
        for _ in range(3):
            ours.append(run_store(OUR_IMPORTS, our_call))
            theirs.append(run_store("import pyomo_peer", f"pyomo_peer.solve_store({path!r})"))
        for span in ("with_imports", "after_imports"):
            own, peer = (statistics.median(getattr(run, span) for run in runs) for runs in (ours, theirs))
            measured = f"{count:,} items, {span.replace('_', ' ')}: {own:.2f} s, peer {peer:.2f} s: {own / peer:.2f}x"
            yield measured, "1.1x", own <= 1.1 * peer
        gap = error(theirs[0].orders, np.array(ours[0].orders))
        yield f"  the orders differ by {gap:.0e}", f"{ACCURACY:g}", gap <= ACCURACY

    peak = peak_megabytes([COMMAND, "solve", path, "--json"])
    yield f"  peak memory {peak:.0f} MB", "1,000 MB", peak < 1000
    small, large = medians(*(partial(solve, shared_store(count)) for count in (1000, 10_000)), repeats=3)
    yield (
        f"solve on 1,000, then 10,000 items: {small:.2f} s, {large:.2f} s: {large / small:.1f}x",
        "15x",
        large <= 15 * small,
    )


def whole_items(folder: Path) -> Iterator[Finding]:
    start = partial(subprocess.run, [COMMAND, "solve", "broilers-logistic"], check=True, capture_output=True)
    (unit,) = medians(start, repeats=3)
    for count, target in ((20, 1), (200, 10)):
        runs = [timed(partial(solve, shared_store(count, seed, whole_animals=True))) for seed in range(5)]
        slowest, proved = max(seconds for seconds, _ in runs), sum(each.optimality == "global" for _, each in runs)
        measured = f"{count} whole-animal items: {proved} of 5 proved, in at most {slowest:.2f} s"
        yield f"{measured}: {slowest / unit:.2f}x {unit:.2f} s", f"{target}x", proved == 5 and slowest < target * unit


def studies(folder: Path) -> Iterator[Finding]:
    everything = load("everything")
    one, *others = medians(*(partial(each, everything) for each in (solve, sensitivity, html_report)), repeats=3)
    for name, seconds in zip(("sensitivity", "report"), others, strict=True):
        yield (
            f"{name} everything: {seconds:.1f} s, {seconds / one:.1f} solves of {one:.2f} s",
            "20",
            seconds <= 20 * one,
        )


def growth(folder: Path) -> Iterator[Finding]:
    def weighings(count: int) -> Path:
        rng, path = random.Random(0), folder / f"{count}.csv"
        ages = (rng.uniform(0, 60) for _ in range(count))
        lines = (f"{age:.9f},{5000 * math.exp(-4.5 * math.exp(-0.045 * age)) * rng.gauss(1, 0.05):.1f}" for age in ages)
        path.write_text("\n".join(["age [day],weight [g]", *lines]))
        return path

    for name, work, inputs in (
        ("sensitivity on 10, then 100 items", sensitivity, map(shared_store, (10, 100))),
        ("fit on 10,000, then 100,000 ages", fit, map(weighings, (10_000, 100_000))),
    ):
        small, large = medians(*(partial(work, each) for each in inputs), repeats=1)
        yield f"{name}: {small:.2f} s, {large:.2f} s: {large / small:.1f}x", "12x", large <= 12 * small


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
    solve(BROILERS)
    ipopt = "cyipopt" if "cyipopt" in sys.modules else "casadi"  # whichever that solve has used
    commands = (
        [COMMAND, "solve", "broilers-logistic"],
        [sys.executable, "-c", f"import pyomo.environ, casadi, {ipopt}"],
    )
    compile_bytecode()
    works = [lambda each=each: subprocess.run(each, check=True, capture_output=True) for each in commands]
    ours, theirs = medians(*works, repeats=5)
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
    "batch": plain_rows,
    "rows": other_rows,
    "items": shared_limit,
    "counts": whole_items,
    "studies": studies,
    "growth": growth,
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
                print(f"{measured:<80} target {target:<9} {'met' if met else 'MISSED'}", flush=True)
                missed += not met
    sys.exit(bool(missed))
