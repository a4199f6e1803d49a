"""Answers to lesson 4. Each assertion states one."""

from growing_eoq.data import load
from growing_eoq.solvers import evaluate, solve


# 1. A break at 208 is still worth reaching. From 209 on, the extra holding costs more than the discount saves.
def reaches(second_break):
    scenario = load("discounts-all-units").replace({"discounts.from_quantity": [100, second_break]})
    return round(solve(scenario).order_quantity) == second_break


assert reaches(208) and not reaches(209)

# 2. The relaxed order, 120.7, rounds to 121, which breaks the limit. The best whole order is 120.
limited = load("whole-animals").replace(constraints={"barn": "order_quantity <= 120.7"})
rounded = round(solve(limited.replace(whole_animals=False)).order_quantity)
assert evaluate(limited, rounded).broken == ("barn",)
assert solve(limited).order_quantity == 120

# 3. Ipopt stops at 210, on the side where it started, and says "local". The default finds and proves 130.
split = load("broilers-logistic").replace(constraints={"gap": "(order_quantity - 170)^2 >= 40^2"})
nearby, proved = solve(split, solver="ipopt"), solve(split)
assert (round(nearby.order_quantity), nearby.optimality) == (210, "local")
assert (round(proved.order_quantity), proved.optimality) == (130, "global")
