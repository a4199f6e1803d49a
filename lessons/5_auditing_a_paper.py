# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 5. Auditing a paper
#
# **Question.** Table 3 of Sebatjane and Adetunji (2019) gives a profit for each of three growth curves. Can we
# reproduce them, and do they compare like with like?

# %%
from growing_eoq.data import load
from growing_eoq.reports import plot_growth
from growing_eoq.solvers import compare, solve

printed = {"broilers-logistic": 34_641.73, "broilers-linear": 30_964.01, "broilers-split-linear": 33_746.67}
for name, profit in printed.items():
    check = compare(load(name))
    print(f"{name:22} printed {profit:,.2f}, ours {check.solver.profit:,.2f}; {check.check} agrees: {check.agrees}")

# %% [markdown]
# Two match to the cent and one does not. Our solver and our formula agree, so a mistake of ours is unlikely.
# Now narrow it down.
#
# Only the feed depends on the curve. It costs $c$, times the birds a year, times the area under one bird's curve. So
# the missing profit can be turned into an area.

# %%
ours = solve(load("broilers-split-linear"))
birds_a_year = ours.order_quantity / ours.cycle_time
extra_area = (ours.profit - printed["broilers-split-linear"]) / (0.2 * birds_a_year)

w0, w_break, w1, delta1, delta2 = 57, 550, 1500, 10_220, 27_375
terms = {
    "first triangle": (w_break - w0) ** 2 / (2 * delta1),
    "second triangle": (w1 - w_break) ** 2 / (2 * delta2),
    "rectangle under the second": (w1 - w_break) * (w_break - w0) / delta2,
}
print(f"The printed figure has {extra_area:.4f} gram-years too many. The terms of Eq. 25 are:")
for name, area in terms.items():
    print(f"  {name:27}{area:8.4f}")

# %% [markdown]
# A misprint usually changes one symbol in one term. Finding it is the first exercise.
#
# ## Like with like

# %%
ax = plot_growth([load(name) for name in printed])

# %% [markdown]
# The logistic curve lies lowest for most of the way, so its birds should eat least. But Eq. 15 charges feed on a
# bird's whole weight, and Eqs. 19 to 28 only on what it has gained since birth. The table's three profits are
# measured with two rulers. The key `feed_basis` puts them on one.
#
# ## Exercises
#
# 1. Divide the extra area by the time spent in the second region, $(w_1 - w_1')/\delta_2$. Which input is that?
#    Rewrite one term of Eq. 25 so that it gives the printed profit.
# 2. Solve all three with `feed_basis="weight"`, and again with `"gain"`. By how much does the split-linear profit
#    fall short of the logistic? Compare that with the gap in the printed table.
# 3. The paper says that profit falls as the defect fraction rises. Test that, and find the salvage price at which
#    the effect changes sign.
#
# The answers are in [solutions/](solutions/5_auditing_a_paper.py).
