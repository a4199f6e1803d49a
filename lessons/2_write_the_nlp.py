# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 2. Write the NLP yourself
#
# **Question.** The paper has a formula for the best cycle. If you state the model in Pyomo and a solver gives nearly
# the same profit, is your model right?
#
# A formula serves one model. Add a constraint, and it must be derived again, if it can be. A *nonlinear program*, or
# NLP, only states what is wanted, and leaves the algebra to a solver. We state the cycle of lesson 1, with the simplest
# growth: $\gamma$ grams a year, and feed charged on the weight gained. The decisions are the order $y$, the cycle $T$
# and the growth time $t_1$. With a batch's weight $W = yw_1$,
#
# $$\max \quad \frac{\text{revenue of a cycle} - \text{costs of a cycle}}{T}$$
#
# $$\text{subject to} \quad W(1-x) = DT, \qquad w_0 + \gamma t_1 = w_1, \qquad t_1 + t_s \le T.$$
#
# The costs are those of chicks, setup, screening, feed and holding. Nothing is solved for or substituted: the code
# follows the column "per cycle" of lesson 1's table.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

from growing_eoq.data import load
from growing_eoq.solvers import closed_form, compare  # importing this also registers Ipopt with Pyomo

D, K, h, c = 1_000_000, 1000, 0.04, 0.2  # demand; setup, holding and feeding costs
p, s, v, z = 0.025, 0.05, 0.02, 0.00025  # purchase, selling and salvage prices; screening cost
w0, w1, gamma = 57, 1500, 15_330  # newborn and slaughter weights; growth per year
x, r, ts = 0.02, 5_256_000, 0.01  # defect fraction, screening rate, setup time

m = pyo.ConcreteModel()
m.y = pyo.Var(domain=pyo.NonNegativeReals, initialize=50)
m.T = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.5)
m.t1 = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.5)

W = m.y * w1
m.revenue = pyo.Expression(expr=s * W * (1 - x) + v * W * x)  # Eq. 5
m.feeding = pyo.Expression(expr=c * m.y * m.t1 * (w1 - w0) / 2)  # Eq. 19
m.holding = pyo.Expression(expr=h * ((W * (1 - x)) ** 2 / (2 * D) + W**2 * x / r))  # Eq. 10
m.profit = pyo.Objective(expr=(m.revenue - p * m.y * w0 - K - z * W - m.feeding - m.holding) / m.T, sense=pyo.maximize)

m.batch_lasts_a_cycle = pyo.Constraint(expr=W * (1 - x) == D * m.T)  # Eq. 3
m.reaches_weight = pyo.Constraint(expr=w0 + gamma * m.t1 == w1)  # Eq. 17
m.growth_fits_cycle = pyo.Constraint(expr=m.t1 + ts <= m.T)  # Eq. 32

ipopt = pyo.SolverFactory("growing_eoq_ipopt")
pyo.assert_optimal_termination(ipopt.solve(m))  # never read a model's values without this

formula = closed_form(load("broilers-linear"))
print(f"yours:       y = {m.y.value:.6f}, profit = {pyo.value(m.profit):.4f}")
print(f"closed form: y = {formula.order_quantity:.6f}, profit = {formula.profit:.4f}")

# %% [markdown]
# ## Compare decisions, not only profit
#
# Walk along the order quantity and see how little the profit cares.

# %%
best, errors, losses = m.y.value, np.linspace(-0.2, 0.2, 41), []
for error in errors:
    m.y.value = best * (1 + error)
    m.T.value = m.y.value * w1 * (1 - x) / D
    losses.append(1 - pyo.value(m.profit) / formula.profit)

# %% tags=["hide-input"]
plt.plot(100 * errors, 100 * np.array(losses))
plt.xlabel("error in the order quantity (%)")
plt.ylabel("profit lost (%)")
plt.show()

# %% [markdown]
# An order that is 10% off loses less than 0.2% of the profit. So profits that match to three digits say little
# about the model. That is why `compare` checks the decisions, to seven digits where it has a formula:

# %%
compare(load("broilers-linear"))

# %% [markdown]
# The last line names the kind of check. `formula` is the strongest. Where there is none, `compare` makes a `search`
# without Pyomo, or only tests that the policy is feasible and has no better neighbour (`bound`), or says that it
# checked nothing (`none`). Lessons 6 and 7 meet some of these, and
# [the cross-check](../docs/closed-form.md#the-cross-check) defines them.
#
# ## Exercises
#
# 1. Leave the poor stock's term, $W^2x/r$, out of the holding cost, and solve. How wrong is the order? Put that
#    order into `evaluate`: how much profit does the mistake lose?
# 2. Change the model to logistic growth (Eqs. 13 and 15, with $\alpha = 6870$, $\beta = 120$, $\lambda = 40$), and
#    check it against `broilers-logistic`.
# 3. Harris's cost $K/T + hDT/2$ becomes linear with a variable $f$ for the orders a year, and the constraint
#    $fT \ge 1$. Show that for positive $f$ and $T$ this is the cone $\sqrt{4 + (f-T)^2} \le f + T$, so that the problem
#    is convex. Solve it in that form. Why does the constraint bind?
#
# The answers are in [solutions/](solutions/2_write_the_nlp.py).
