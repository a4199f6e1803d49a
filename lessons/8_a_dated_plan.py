# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 8. From the cycle to a dated plan
#
# **Question.** The closed form assumes that demand never changes. Real demand has a peak. When is the steady answer
# good enough, and when does a farm need dates?
#
# The numbers are made up. Weights are in kg, times in days and money in EUR.
#
# ## The steady answer
#
# These hens reach their weight in six weeks. There is room to spare, so only the setup cost $K$ and the holding cost
# $h$ pull on the cycle, and lesson 1 gives $T = \sqrt{2K/(hD)}$.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

from growing_eoq.data import load
from growing_eoq.formulations import build_plan_model
from growing_eoq.reports import plot_plan
from growing_eoq.solvers import closed_form, plan

growth = {"kind": "linear", "duration": 42}
farm = load("holiday-peak").replace(growth=growth, capacity=None, houses=6, plan={})
steady = closed_form(farm)
print(f"Buy {steady.order_quantity:,.0f} hens every {steady.cycle_time:.1f} days.")

# %% [markdown]
# ## The same farm on a calendar
#
# Now let things happen only once a week. Nothing can be sold in the first six weeks, and then there are 24 weeks of
# the same demand. The plan is told nothing about cycles, yet it finds the closed form's, to the nearest week.

# %%
WEEKS = 30


def calendar(demand):
    return {"time": 7 * np.arange(WEEKS), "demand": [0] * 6 + list(demand)}


flat = plan(farm, calendar([700] * 24))
print([(each.date, round(each.animals)) for each in flat.placements])
print(flat.check)

# %% [markdown]
# ## Wagner and Whitin's argument
#
# With no limit on a flock's size, it never pays to harvest while stock remains: that stock could have come with the
# later flock, and saved its holding cost. So each flock serves a run of dates, from its harvest until the next. If
# $C(i, j)$ is the cost of serving dates $i$ to $j - 1$ with one flock, the least cost from date $i$ on is
#
# $$F(i) = \min_{j > i} \; C(i, j) + F(j).$$
#
# That is a dynamic programme, and it takes a few lines. Every kg costs the same to raise, so only setup and holding
# count. Here it is for a demand with a peak of four weeks.


# %%
def with_peak(height):
    """The same total demand, with weeks 10 to 13 at `height` times the others."""
    shape = np.array([height if 10 <= week < 14 else 1 for week in range(24)])
    return 700 * shape / shape.mean()


def least_cost(demand, K=400, h=0.01):
    F = {len(demand): 0}
    for i in reversed(range(len(demand))):
        ends = range(i + 1, len(demand) + 1)
        F[i] = min(K + sum(h * 7 * (t - i) * demand[t] for t in range(i, j)) + F[j] for j in ends)
    return F[0]


peaked = plan(farm, calendar(with_peak(5)))
print(round(least_cost(with_peak(5)), 2), round(peaked.breakdown["setup"] + peaked.breakdown["holding"], 2))

# %% [markdown]
# ## What the steady answer loses
#
# There are two ways to keep to the steady answer. One keeps its *rhythm*, a flock every four weeks, and sizes each
# flock for the demand ahead. The other keeps its *order* too. Each is a constraint on the plan's model, which is a
# mixed-integer linear program (MILP) in ordinary Pyomo.


# %%
def steady_profit(demand, same_order):
    model = build_plan_model(farm.replace(capacity="10000 animals"), calendar(demand))  # never reached
    model.rhythm = pyo.Constraint(range(24), rule=lambda m, t: m.placed["hen", t] == int(t % 4 == 0))
    if same_order:
        order = flat.placements[0].animals
        model.order = pyo.Constraint(range(0, 24, 4), rule=lambda m, t: m.bought["hen", t] == order)
    return plan(model).profit


heights = [1, 1.5, 2, 3, 5]
best = np.array([plan(farm, calendar(with_peak(height))).profit for height in heights])
lost = {}
for same_order, name in ((False, "the steady rhythm"), (True, "the steady rhythm and order")):
    lost[name] = 100 * (1 - np.array([steady_profit(with_peak(height), same_order) for height in heights]) / best)
    print(name, abs(lost[name]).round(1))

# %% tags=["hide-input"]
for name, percentages in lost.items():
    plt.plot(heights, percentages, "o-", label=name)
plt.xlabel("the peak, as a multiple of the other weeks")
plt.ylabel("profit lost against the plan (%)")
plt.legend()
plt.show()

# %% [markdown]
# The rhythm loses little, because cost is flat near the best cycle, as lesson 1 showed. The fixed order loses much
# more: it must store meat for months, or miss sales. So the closed form is good enough for *how often*, as long as
# each flock can be sized freely.
#
# ## When houses are full
#
# A capacity ends that freedom, and Wagner and Whitin's argument with it: it may now pay to harvest early and store,
# since the later flock is already as large as it can be. The MILP needs only one more constraint.

# %%
tight = plan(farm.replace(capacity="1800 animals", houses=2), calendar(with_peak(5)))
print(f"{tight.profit:,.0f} EUR, against {peaked.profit:,.0f} with room to spare. Check: {tight.check}.")

# %% tags=["hide-input"]
_, axes = plt.subplots(3, figsize=(7.5, 9), layout="constrained")
for ax, of in zip(axes, ("houses", "stock", "sales"), strict=True):
    plot_plan(tight, ax, of=of)
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. Make the setup cost four times as large. What cycle does the closed form give? Does the plan for the flat demand
#    follow it?
# 2. What is a third house worth to the tight farm, over this calendar?
# 3. The tight farm signs a contract for 6,000 kg in the first week of sales. Can it be met? By how much does it fall
#    short?
#
# The answers are in [solutions/](solutions/8_a_dated_plan.py).
