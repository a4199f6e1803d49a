# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 4. Piecewise and integer models: local against global
#
# **Question.** The hatchery cuts its price at 100 chicks, and again at 200. Ipopt climbs the nearest hill. How do we
# know that it is the highest?
#
# The discounts are made up. The lower price is paid on *all* the chicks of an order. In lesson 1's profit,
# $R - K/T - HT$, a price is part of the margin $R$. So each price tier has the same hill, with its top at the same
# order, lifted by what the tier saves. The profit jumps from one hill to the next at each break.

# %%
from growing_eoq.data import load
from growing_eoq.formulations import build_model
from growing_eoq.reports import plot_profit
from growing_eoq.solvers import compare, solve

scenario = load("discounts-all-units")
ax = plot_profit(scenario)

# %% [markdown]
# The hill near 152 is a *local* optimum: no nearby order is better. The jump at 200 is higher.
#
# ## Enumerate smooth pieces
#
# The model has one binary variable for each price tier. Fix them, and what is left is smooth and concave, so that
# Ipopt's answer is the best of that piece. The best of all pieces is then the *global* optimum.

# %%
for chosen in (0, 1, 2):
    model = build_model(scenario)
    for tier in model.tier:
        model.tier[tier].fix(int(tier == chosen))
    piece = solve(model, solver="ipopt")
    print(f"tier {chosen}: order {piece.order_quantity:6.2f}, profit {piece.profit:,.2f}")

result = solve(scenario)
print(result.solver, result.optimality, result.order_quantity)

# %% [markdown]
# `compare` checks that by formula: in each tier, it takes the order that is nearest to the top of the hill.

# %%
compare(scenario)

# %% [markdown]
# Whole animals work the same way. On a concave hill, the best whole number is one of the two beside the top.
#
# ## When a piece is not concave
#
# With a free slaughter weight, the feed per gram sold is no longer concave in the decisions. Ipopt's answer may well
# be the best, but that proves nothing: with `prove=False` the result is "local".
# By default, `solve` goes on with *spatial branch and bound*. It splits the range into boxes, bounds the profit in
# each, and so proves that nothing is better.

# %%
for prove in (False, True):
    result = solve(load("free-weight"), prove=prove)
    print(f"{result.optimality:7} weight {result.slaughter_weight:.2f} g, profit {result.profit:,.2f}")

# %% [markdown]
# ## Exercises
#
# 1. Move the second price break from 200 upward. From which whole number on is it no longer worth reaching?
# 2. Take `whole-animals` with the constraint `order_quantity <= 120.7`. Solve it without `whole_animals`, round the
#    order, and give it to `evaluate`. What goes wrong?
# 3. Add `(order_quantity - 170)^2 >= 40^2` to `broilers-logistic`, which rules out orders between 130 and 210.
#    Solve it with "ipopt" and with "auto".
#
# The answers are in [solutions/](solutions/4_local_and_global.py).
