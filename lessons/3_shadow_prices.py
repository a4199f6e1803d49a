# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 3. Constraints, multipliers and shadow prices
#
# **Question.** The barn holds 100 birds, and the farm would like 152. What is one more place worth? And what does
# the solver say if the barn holds only 50?

# %%
import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

from growing_eoq.data import load
from growing_eoq.formulations import build_model
from growing_eoq.solvers import NoSolution, solve

model = build_model(load("broilers-logistic"))
model.places = pyo.Param(initialize=100, mutable=True)
model.barn = pyo.Constraint(expr=model.order_quantity <= model.places)

small = solve(model)
small.constraints["barn"]

# %% [markdown]
# At the optimum, the profit still slopes upward in $y$, and the barn pushes back just as hard. That push is the
# constraint's *multiplier*. It is also the slope of the best profit as the limit moves, which is why it is called
# the *shadow price*. Let us move the limit and look.

# %%
places, profits = np.arange(70, 190, 4), []
for count in places:
    model.places.value = count
    profits.append(solve(model).profit)

price = small.constraints["barn"].shadow_price
plt.plot(places, profits, label="best profit")
plt.plot(places[:16], small.profit + price * (places[:16] - 100), "--", label=f"slope {price:.2f} at 100 places")
plt.xlabel("places in the barn")
plt.ylabel("profit (ZAR/year)")
plt.legend(loc="lower right")
plt.show()

# %% [markdown]
# The price holds for a small change only: the curve bends away from its tangent. Beyond 152 places the barn has
# slack, and its price is zero. A constraint has slack or a price, never both.
#
# ## Reading an infeasible model

# %%
model.places.value = 50
try:
    solve(model)
except NoSolution as verdict:
    print(verdict.conflict)
    print(verdict.message)

# %% [markdown]
# Fifty birds are eaten in 27 days, and the next batch needs 36. Neither constraint is at fault alone: drop either
# and there is a solution. The conflict names the constraints, and leaves the choice to you.
#
# ## Exercises
#
# 1. With 100 places, compare the shadow price with the true gain from 1 more place, and from 30 more.
# 2. A place can be rented for 10 ZAR a year. Add a variable `rented`, and charge for it with `add_cost`. How many
#    places does the farm rent, and what is the barn's shadow price then?
# 3. Keep 50 places. Is the model feasible at a slaughter weight of 2,500 g? At 1,000 g? Explain.
#
# The answers are in `solutions/3_shadow_prices.py`.
