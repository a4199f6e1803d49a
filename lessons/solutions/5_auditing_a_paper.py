"""Answers to lesson 5. Each assertion states one."""

from scipy.optimize import brentq

from growing_eoq.data import load
from growing_eoq.solvers import solve

# 1. The quotient is 57 g, the newborn's weight: the rectangle was given the height w1' in place of w1' - w0.
ours = solve(load("broilers-split-linear"))
cost_per_area = 0.2 * ours.order_quantity / ours.cycle_time
second_region = (1500 - 550) / 27_375
assert round((ours.profit - 33_746.67) / cost_per_area / second_region, 1) == 57
slipped_area = (550 - 57) ** 2 / (2 * 10_220) + (1500 - 550) ** 2 / (2 * 27_375) + second_region * 550
assert round(ours.profit + ours.breakdown["feeding"] - cost_per_area * slipped_area, 2) == 33_746.67

# 2. On either basis the split-linear profit is about 1,300 ZAR short, where the printed table shows 895.
for basis, shortfall in (("weight", 1299), ("gain", 1307)):
    logistic, split = (
        solve(load(name).replace(feed_basis=basis)) for name in ("broilers-logistic", "broilers-split-linear")
    )
    assert round(logistic.profit - split.profit) == shortfall


# 3. Profit rises, because a poor bird is sold for more than it costs to raise. That ends at about 0.0084 ZAR/g.
def gain_from_more_defects(salvage_price):
    scenario = load("broilers-logistic").replace(salvage_price=salvage_price)
    return solve(scenario.replace(defect_fraction=0.03)).profit - solve(scenario).profit


assert gain_from_more_defects(0.02) > 0
assert round(brentq(gain_from_more_defects, 0, 0.02), 4) == 0.0084
