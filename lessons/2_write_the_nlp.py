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
# We write the accounts of one cycle, with linear growth, and divide by the cycle's length.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

from growing_eoq.data import load
from growing_eoq.solvers import closed_form  # importing this also registers Ipopt with Pyomo

D, K, h, c = 1_000_000, 1000, 0.04, 0.2  # demand; setup, holding and feeding costs
p, s, v, z = 0.025, 0.05, 0.02, 0.00025  # purchase, selling and salvage prices; screening cost
w0, w1, gamma = 57, 1500, 15_330  # newborn and slaughter weights; growth per year
x, r, ts = 0.02, 5_256_000, 0.01  # defect fraction, screening rate, setup time

m = pyo.ConcreteModel()
m.y = pyo.Var(domain=pyo.NonNegativeReals, initialize=50)
m.T = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.5)
m.t1 = pyo.Var(domain=pyo.NonNegativeReals, initialize=0.5)

Q = m.y * w1
m.revenue = pyo.Expression(expr=s * Q * (1 - x) + v * Q * x)  # Eq. 5
m.feeding = pyo.Expression(expr=c * m.y * m.t1 * (w1 - w0) / 2)  # Eq. 19
m.holding = pyo.Expression(expr=h * ((Q * (1 - x)) ** 2 / (2 * D) + Q**2 * x / r))  # Eq. 10
m.profit = pyo.Objective(expr=(m.revenue - p * m.y * w0 - K - z * Q - m.feeding - m.holding) / m.T, sense=pyo.maximize)

m.batch_lasts_a_cycle = pyo.Constraint(expr=Q * (1 - x) == D * m.T)  # Eq. 3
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

plt.plot(100 * errors, 100 * np.array(losses))
plt.xlabel("error in the order quantity (%)")
plt.ylabel("profit lost (%)")
plt.show()

# %% [markdown]
# An order that is 10% off loses less than 0.2% of the profit. So profits that match to three digits say little
# about the model. That is why `compare` checks the decisions to seven.
#
# ## Exercises
#
# 1. Leave the poor stock's term, $Q^2x/r$, out of the holding cost, and solve. How wrong is the order? Put that
#    order into `evaluate`: how much profit does the mistake lose?
# 2. Change the model to logistic growth (Eqs. 13 and 15, with $\alpha = 6870$, $\beta = 120$, $\lambda = 40$), and
#    check it against `broilers-logistic`.
#
# The answers are in `solutions/2_write_the_nlp.py`.
