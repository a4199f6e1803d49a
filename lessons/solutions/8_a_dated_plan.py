"""Answers to lesson 8. Each assertion states one."""

from math import isclose

import numpy as np

from growing_eoq.data import load
from growing_eoq.solvers import NoSolution, closed_form, plan

farm = load("holiday-peak").replace(growth={"kind": "linear", "duration": 42}, capacity=None, houses=6, plan={})
times = 7 * np.arange(30)

# 1. The cycle doubles, to 56.6 days, and the plan places a flock every eight weeks.
dear = farm.replace(setup_cost=1600)
assert isclose(closed_form(dear).cycle_time, 56.57, abs_tol=0.01)
assert [each.date for each in plan(dear, {"time": times, "demand": [0] * 6 + [700] * 24}).placements] == [0, 56, 112]

# 2. It is worth 2,109 EUR. Solve with two houses and with three: a MILP has no shadow price to read off.
tight = farm.replace(capacity="1800 animals", houses=2)
peak = {"time": times, "demand": [0] * 6 + [420] * 10 + [2100] * 4 + [420] * 10}
worth = plan(tight.replace(houses=3), peak).profit - plan(tight, peak).profit
assert isclose(worth, 2108.5, abs_tol=0.1)

# 3. No. Two full houses give 2 × 1,800 × 2.2 × 0.72 = 5,702.4 kg, which is 297.6 kg short.
try:
    plan(tight, {"time": times, "contract": [0] * 6 + [6000] + [0] * 23})
except NoSolution as verdict:
    assert "297.6 kg short" in verdict.message
else:
    raise AssertionError("the contract was met")
