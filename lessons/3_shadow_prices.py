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
#
# ## By hand
#
# The farm buys $n = D/(w_1(1-x))$ birds a year, so an order of $y$ lasts $T = y/n$. Lesson 1's profit, and its slope,
# are then
#
# $$\text{TPU}(y) = R - \frac{Kn}{y} - \frac{Hy}{n}, \qquad \text{TPU}'(y) = \frac{Kn}{y^2} - \frac{H}{n}.$$
#
# The profit rises all the way to 152 birds. So a barn with fewer places is filled, and one more place is worth the
# slope there.

# %%
D, K, h, w1, x, r = 1_000_000, 1000, 0.04, 1500, 0.02, 5_256_000
n = D / (w1 * (1 - x))
H = h * (D / 2 + D**2 * x / (r * (1 - x) ** 2))

slope = K * n / 100**2 - H / n
print(f"{slope:.3f} ZAR a year for a place")

# %% [markdown]
# ## By the solver
#
# `build_model` gives an ordinary Pyomo model, to which we add the barn. Find its row in the last table.

# %%
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

from growing_eoq.data import load
from growing_eoq.formulations import build_model
from growing_eoq.reports import plot_inventory, plot_profit
from growing_eoq.solvers import NoSolution, solve

model = build_model(load("broilers-logistic"))
model.places = pyo.Param(initialize=100, mutable=True)
model.barn = pyo.Constraint(expr=model.order_quantity <= model.places)

small = solve(model)
assert np.isclose(small.constraints["barn"].shadow_price, slope)
small

# %% [markdown]
# At the optimum, the profit still slopes upward in $y$, and the barn pushes back just as hard. That push is the
# constraint's *multiplier*, $\mu$. For a barn of $y_{\max}$ places, the best order meets the Karush–Kuhn–Tucker
# conditions:
#
# $$\text{TPU}'(y) = \mu, \qquad y \le y_{\max}, \qquad \mu \ge 0, \qquad \mu(y_{\max} - y) = 0.$$
#
# The multiplier is also the slope of the best profit as the limit moves, which is why it is called the *shadow price*.
# Let us move the limit and look.

# %%
places, profits = np.arange(70, 190, 4), []
for count in places:
    model.places.value = count
    profits.append(solve(model).profit)

price = small.constraints["barn"].shadow_price

# %% tags=["hide-input"]
plt.plot(places, profits, label="best profit")
plt.plot(places[:16], small.profit + price * (places[:16] - 100), "--", label=f"slope {price:.2f} at 100 places")
plt.xlabel("places in the barn")
plt.ylabel("profit (ZAR/year)")
plt.legend(loc="lower right")
plt.show()

# %% [markdown]
# The price holds for a small change only: the curve bends away from its tangent. Beyond 152 places the barn has
# slack, and its price is zero. A constraint has slack or a price, never both: that is the last condition above.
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
# ## Move the inputs yourself
#
# The function `show_farm` solves the farm, and has `draw_farm` draw its profit and its stock.


# %% tags=["hide-input"]
def draw_farm(scenario, result):
    _, (left, right) = plt.subplots(1, 2, figsize=(12, 4.2), layout="constrained")
    plot_profit(scenario, left)
    plot_inventory(result, right, cycles=2)
    plt.show()


# %%
def show_farm(places=100, setup_cost=1000, holding_cost=40, demand=1000, poor_percent=2, slaughter_weight=1500):
    scenario = load("broilers-logistic").replace(
        setup_cost=setup_cost,
        holding_cost=f"{holding_cost} /kg/year",
        demand=f"{demand} kg/year",
        defect_fraction=poor_percent / 100,
        slaughter_weight=slaughter_weight,
        constraints={"barn": f"order_quantity <= {places}"},
    )
    try:
        result = solve(scenario)
    except NoSolution as verdict:
        print(verdict.message)
        return
    price = result.constraints["barn"].shadow_price
    print(f"Order {result.order_quantity:.1f} birds, for {result.profit:,.2f} ZAR a year.")
    print(f"One more place is worth {price:.2f} ZAR a year.")
    draw_farm(scenario, result)


show_farm()

# %% [markdown]
# In JupyterLab, the next cell gives it sliders. Before you move one, say what the order and the price of a place will
# do. Can you make the price zero in three different ways?


# %% tags=["skip-execution", "hide-input"]
def slider(label, value, low, high, step):
    look = {"style": {"description_width": "14em"}, "layout": {"width": "36em", "max_width": "95%"}}
    return ipywidgets.IntSlider(value, low, high, step, description=label, continuous_update=False, **look)


sliders = ipywidgets.interactive(
    show_farm,
    places=slider("places in the barn", 100, 40, 250, 5),
    setup_cost=slider("setup cost (ZAR)", 1000, 100, 3000, 100),
    holding_cost=slider("holding cost (ZAR/kg/year)", 40, 10, 150, 5),
    demand=slider("demand (kg/year)", 1000, 200, 3000, 100),
    poor_percent=slider("poor birds (%)", 2, 0, 40, 1),
    slaughter_weight=slider("slaughter weight (g)", 1500, 500, 4000, 100),
)
sliders

# %% [markdown]
# ## Exercises
#
# 1. With 100 places, compare the shadow price with the true gain from 1 more place, and from 30 more.
# 2. A place can be rented for a made-up 10 ZAR a year. Add a variable `rented`, and charge for it with `add_cost`.
#    How many places does the farm rent, and what is the barn's shadow price then?
# 3. Keep 50 places. Is the model feasible at a slaughter weight of 2,500 g? At 1,000 g? Explain.
# 4. With 100 places, below which setup cost is a place worth nothing? Find it with the slider, and from the slope.
#
# The answers are in [solutions/](solutions/3_shadow_prices.py).
