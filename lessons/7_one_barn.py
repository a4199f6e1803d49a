# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7. Several items in one barn, and what the mean hides
#
# **Question.** Hens and ducks share a floor that is too small for both. Whose order should be cut, and what is a
# square metre worth? And once the policy is chosen, will it work in every cycle?
#
# The numbers are made up. Weights are in kg, times in years and money in ZAR.
#
# ## Each on its own

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

from growing_eoq.data import load
from growing_eoq.reports import plot_simulation
from growing_eoq.solvers import compare, solve
from growing_eoq.studies import simulate

farm = load("shared-floor").replace(constraints={})
alone = solve(farm)

a = np.array([item.attributes["floor_space"] for item in farm.items])  # m² for a hen, and for a duck
wanted = np.array([policy.order_quantity for policy in alone.items])
print(f"{wanted[0]:.1f} hens and {wanted[1]:.1f} ducks would take {a @ wanted:.1f} m².")

# %% [markdown]
# ## One price for the floor
#
# The barn has $F = 16$ m². By lesson 1, item $i$ earns $R_i - K_i/T_i - H_iT_i$ a year. It needs $n_i$ birds a year,
# so its order is $y_i = n_iT_i$, and each bird takes the space $a_i$. The items keep their own cycles, so sooner or
# later both batches are in the barn at once. The problem is
#
# $$\max \sum_i \left( R_i - \frac{K_i}{T_i} - H_iT_i \right) \quad \text{subject to} \quad \sum_i a_in_iT_i \le F.$$
#
# Only the floor ties the items together. So drop that constraint, and charge a rent $\mu$ for each square metre
# instead. The problem falls apart into one EOQ for each item, with the rent added to its holding cost:
#
# $$T_i(\mu) = \sqrt{\frac{K_i}{H_i + \mu a_in_i}},$$
#
# or the shortest cycle that growth allows, if that is longer. The higher the rent, the less floor is asked for. At the
# rent where that is just $F$, the policy is the best that fits: any other that fits pays no more rent, and earns no
# more after rent, so it cannot earn more before it. That rent is the *Lagrange multiplier* of the floor.

# %%
D, w1 = np.array([1000, 600]), np.array([1.5, 2.8])  # demand and slaughter weight, of hens and of ducks
K, h = np.array([1000, 800]), np.array([40, 45])  # setup and holding costs
x, r, ts = 0.02, 5256, 4 / 365  # for both: mean defect fraction, screening rate, setup time

H = h * (D / 2 + D**2 * x / (r * (1 - x) ** 2))
n = D / (w1 * (1 - x))
shortest = np.array([policy.growth_time for policy in alone.items]) + ts


def orders(rent):
    return n * np.maximum(np.sqrt(K / (H + rent * a * n)), shortest)


rent = brentq(lambda rent: a @ orders(rent) - 16, 0, 10_000)
print(f"At {rent:.2f} ZAR per m² and year: {orders(rent)[0]:.2f} hens and {orders(rent)[1]:.2f} ducks.")

rents = np.linspace(0, 1400, 200)
hens, ducks = np.transpose([a * orders(each) for each in rents])

# %% tags=["hide-input"]
plt.stackplot(rents, ducks, hens, labels=["ducks", "hens"], colors=["wheat", "lightsteelblue"])
plt.plot([0, rent, rent], [16, 16, 0], "o--", color="black", markevery=[1], label="the barn's 16 m², and its price")
plt.xlabel("rent μ (ZAR per m² and year)")
plt.ylabel("floor asked for (m²)")
plt.xlim(0, 1400)
plt.legend()
plt.show()

# %% [markdown]
# Now the solver, which is given the constraint and no rent. Its shadow price for the floor is our $\mu$.


# %%
def barn(floor):
    return farm.replace(constraints={"floor": f"sum(floor_space * order_quantity) <= {floor}"})


shared = solve(barn(16))
assert np.isclose(shared.constraints["floor"].shadow_price, rent, rtol=1e-7)
shared

# %% [markdown]
# No formula gives $\mu$, so `compare` cannot check this by formula. It makes our argument instead: it charges each item
# the shadow price, and searches for a policy that the item would like better.

# %%
check = compare(barn(16))
print(f"check: {check.check}, agrees: {check.agrees}; the small barn costs {check.cost_of_constraints:,.2f} ZAR a year")

# %% [markdown]
# ## A smaller barn
#
# In the picture, the ducks' order stops falling at a rent of about 800. They grow slowly, and their cycle cannot be
# any shorter. A barn of 13 m² lies beyond that point:

# %%
tight = barn(13)
for name, constraint in solve(tight).constraints.items():
    if constraint.binding:
        print(f"{name} binds, at {constraint.shadow_price:,.2f} {constraint.shadow_price_unit}")

# %% [markdown]
# ## What the mean hides
#
# That policy is feasible and optimal, for batches with exactly 2% of poor birds. But the share is drawn afresh for
# each batch, evenly between 0 and 4%. `simulate` follows the policy through many such cycles.

# %%
run = simulate(tight)
run

# %% tags=["hide-input"]
_, axes = plt.subplots(2, figsize=(7.5, 7), layout="constrained")
for name, ax in zip(["hen", "duck"], axes, strict=True):
    plot_simulation(run, ax, of="stock", item=name)

# %% [markdown]
# The long-run profit is what the model promised. Yet the ducks run out in half of the cycles. A batch with the share
# $x$ lasts $yw_1(1-x)/D$. The optimiser made that just long enough at the mean, so each batch that is poorer than the
# mean is gone before the next is ready. The hens' constraint has slack, and they never run out.
#
# An optimiser goes to the edge of what it is told. Where a constraint binds on a mean, expect it to be broken about
# half the time. Note that `simulate` counts these shortages, and puts no price on them.
#
# ## Exercises
#
# 1. A simpler rule for 16 m² cuts both orders by the same share. Give that to `evaluate`, as a dict by name. How much
#    does it lose? For which farms would it lose nothing?
# 2. A neighbour offers 3 m² more, for 1,500 ZAR a year. Should the farm with 16 m² take it? And the one with 13?
# 3. In the barn of 13 m², how many ducks last long enough even in the poorest batch? Add that as a constraint, and
#    simulate. What does the safety cost, and how well does the shadow price of `duck.growth_fits_cycle` foretell it?
# 4. What is the smallest barn that has a feasible policy?
# 5. The rent works for goods that do not grow, too. Four items have $h$ = 1.0, 2.8, 1.2, 0.8; $K$ = 200, 250, 200, 180;
#    $D$ = 1300, 700, 500, 2000; and take the space 3, 8, 5, 3 out of 4000. Find the orders and the price of space. (The
#    numbers are from the EOQ chapter of [MO-book](https://github.com/mobook/MO-book).)
#
# The answers are in [solutions/](solutions/7_one_barn.py).
