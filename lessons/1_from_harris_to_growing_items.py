# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 1. From Harris's EOQ to imperfect quality to growing items
#
# **Question.** A farm sells 1,000 kg of chicken a year. Some birds turn out poor, and all must grow before they can
# be sold. Which of these two facts changes how much to order?
#
# ## Harris
#
# An order costs $K$, and holding a gram for a year costs $h$. Ordering $Q$ grams at a time against a demand $D$
# costs $KD/Q + hQ/2$ a year, which is least at $Q = \sqrt{2KD/h}$.
#
# We get there by taking things out of the paper's example: no defects, and birds that arrive full-grown.

# %%
import math

import matplotlib.pyplot as plt

from growing_eoq.data import load
from growing_eoq.reports import plot_inventory
from growing_eoq.solvers import solve

growing = load("broilers-logistic")
imperfect = growing.replace(name="imperfect quality", newborn_weight=1500, growth={"kind": "linear", "rate": 1})
harris = imperfect.replace(name="Harris", defect_fraction=0)

print("formula:", math.sqrt(2 * 1000 * 1_000_000 / 0.04), "g")
print("solver: ", solve(harris).order_quantity * 1500, "g")

# %% [markdown]
# ## Imperfect quality, then growth
#
# If a share $x$ of each batch is poor, a batch lasts only $Q(1-x)/D$, and the poor stock waits on the shelf until
# screening ends. If the birds must grow, they are fed for a time $t_1$ first, while the previous batch is sold.
# We raise $x$ to 20% so that the picture shows it.

# %%
stages = [harris, imperfect.replace(defect_fraction=0.2), growing.replace(name="growing", defect_fraction=0.2)]
figure, axes = plt.subplots(3, figsize=(8, 9), layout="constrained")
for scenario, ax in zip(stages, axes, strict=True):
    result = solve(scenario)
    plot_inventory(result, ax, cycles=2)
    print(f"{scenario.name:18} {result.order_quantity:6.1f} birds every {365 * result.cycle_time:.1f} days")

# %% [markdown]
# Defects raised the order. Growth did not move it at all: feed is paid per bird, and the number of birds a year is
# fixed by demand, so feed is a constant in the profit. Growth matters in one way only. The next batch must be ready
# when this one runs out: $T \ge t_1 + t_s$.
#
# ## Exercises
#
# 1. Double the setup cost of `harris`. By what factor does the order grow?
# 2. Halve the feeding cost of `growing`. What happens to the order, and to the profit?
# 3. Below which setup cost does growth change the order of `growing`? Use the fact that $T$ grows as $\sqrt K$,
#    and confirm with `result.constraints["growth_fits_cycle"].binding`.
#
# The answers are in `solutions/1_from_harris_to_growing_items.py`.
