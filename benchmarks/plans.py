"""A dated plan against the MILP that a user would first write, in processor time. Exits 1 if a target is missed.

python benchmarks/plans.py [SECONDS]     caps the plain formulation; below the default of 120, its ratio is not judged
"""

import csv
import io
import math
import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from scipy.integrate import quad

from growing_eoq.data import example_text, load
from growing_eoq.solvers import plan

GAP = 0.001
FULL_CAP = 120
BEST_KNOWN = 41_727.40
HALF_YEAR = list(csv.reader(io.StringIO(example_text("holiday-peak.csv"))))[1:]
DEMAND, PRICE = ([float(row[at]) for row in HALF_YEAR] * 2 for at in (1, 2))
WEEKS = range(52)


def ours(houses, changes=None, seconds=None):
    """The demand grows with the houses, so that they are all of use."""
    scenario = load("holiday-peak").replace(
        {"plan.shelf_life": 21, **(changes or {})},
        houses=houses,
        capacity="900 animals",
        slaughter_weight={"min": 1.8, "max": 3.4},
    )
    calendar = {"time": [7 * t for t in WEEKS], "demand": [d * houses / 4 for d in DEMAND], "selling_price": PRICE}
    best = plan(scenario, calendar, gap=GAP, time_limit=seconds)
    assert best.agrees, best.faults
    return best.profit, best.gap


def plain(seconds):
    """One binary for each house, placement and harvest."""

    def weight(age):
        return 6.9 * math.exp(-5 * math.exp(-0.04 * age))

    def cost(age):
        return 0.62 + 0.43 * 1.2 * (weight(age) - 0.044) + 0.012 * quad(weight, 0, age)[0]

    stays = [(k, p, h) for k in range(4) for p in WEEKS for h in WEEKS[p:] if 1.8 <= weight(7 * (h - p)) <= 3.4]
    sales = [(h, t) for h in WEEKS for t in WEEKS[h : h + 4]]
    m = pyo.ConcreteModel()
    m.used, m.animals = pyo.Var(stays, domain=pyo.Binary), pyo.Var(stays, domain=pyo.NonNegativeReals)
    m.sale, m.rows = pyo.Var(sales, domain=pyo.NonNegativeReals), pyo.ConstraintList()
    for stay in stays:
        m.rows.add(m.animals[stay] <= 900 * m.used[stay])
    for t in WEEKS:
        for house in range(4):
            m.rows.add(sum(m.used[k, p, h] for k, p, h in stays if k == house and p <= t <= h) <= 1)
        harvest = sum(0.72 * weight(7 * (h - p)) * m.animals[k, p, h] for k, p, h in stays if h == t)
        m.rows.add(sum(m.sale[h, sold] for h, sold in sales if h == t) <= harvest)
        m.rows.add(sum(m.sale[h, sold] for h, sold in sales if sold == t) <= DEMAND[t])
    earned = sum((PRICE[t] - 0.01 * 7 * (t - h)) * m.sale[h, t] for h, t in sales)
    spent = sum(400 * m.used[k, p, h] + cost(7 * (h - p)) * m.animals[k, p, h] for k, p, h in stays)
    m.profit = pyo.Objective(expr=earned - spent, sense=pyo.maximize)
    found = SolverFactory("highs").solve(m, rel_gap=GAP, time_limit=seconds, raise_exception_on_nonoptimal_result=False)
    return found.incumbent_objective, found.objective_bound / found.incumbent_objective - 1


def timed(name, run):
    started = time.process_time()
    profit, gap = run()
    seconds = time.process_time() - started
    print(f"{name:<36}{seconds:7.2f} s   profit {profit:12,.2f}   gap {100 * gap:.3f}%", flush=True)
    return seconds, profit, gap


if __name__ == "__main__":
    cap = float(sys.argv[1]) if sys.argv[1:] else FULL_CAP
    four, profit, gap = timed("4 houses", lambda: ours(4))
    forty, _, gap_of_forty = timed("40 houses", lambda: ours(40))
    timed("4 houses, thinned once", lambda: ours(4, {"plan.harvests": 2, "plan.harvest_cost": 50}, min(cap, 60)))
    rival, rivals_profit, rivals_gap = timed("4 houses, plain formulation", lambda: plain(cap))
    targets = {
        "the gap is 0.1%": max(gap, gap_of_forty) <= GAP,
        "the profit is within that of the best known": abs(profit / BEST_KNOWN - 1) <= GAP,
        "each is within the other's bound": profit <= rivals_profit * (1 + rivals_gap) + 0.01
        and rivals_profit <= profit * (1 + gap) + 0.01,
        f"40 houses within ten times 4: {forty / four:.2f}": forty <= 10 * four,
    }
    if cap >= FULL_CAP:
        targets[f"a tenth of the plain formulation's time: {four / rival:.3f}"] = four <= rival / 10
    for target, is_met in targets.items():
        print(f"{'met' if is_met else 'MISSED':<8}{target}")
    sys.exit(not all(targets.values()))
