# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 1. From Harris's EOQ to growing items
#
# **Question.** A farm sells 1,000 kg of chicken a year. Some birds turn out poor, and all must grow before they can
# be sold. How many should it order at a time? And which of those two facts changes the answer?
#
# We derive the answer by hand, and only then ask a solver. You need one derivative and the area of a triangle.
# The numbers, and the equation numbers, are those of
# [Sebatjane and Adetunji (2019)](https://doi.org/10.1016/j.orp.2018.11.004). Weights are in grams, times in years
# and money in rand (ZAR).
#
# ## Harris's trade-off
#
# Start with goods that arrive ready to sell. Customers take $D$ grams a year, at a steady rate. Each order costs $K$,
# whatever its size, and keeping a gram in store for a year costs $h$.
#
# If we order every $T$ years, the stock jumps to $DT$ and falls in a straight line to zero. On average it is $DT/2$.
# So a year costs
#
# $$C(T) = \frac{K}{T} + \frac{hD}{2} T.$$
#
# Short cycles pay for many setups, and long ones for much stock. The slope $-K/T^2 + hD/2$ is zero at
#
# $$T = \sqrt{\frac{2K}{hD}}, \qquad DT = \sqrt{\frac{2KD}{h}}.$$
#
# That weight is Harris's *economic order quantity*, the EOQ.

# %%
import matplotlib.pyplot as plt
import numpy as np

D, K, h = 1_000_000, 1000, 0.04

harris_cycle = np.sqrt(2 * K / (h * D))
print(f"Order {D * harris_cycle:,.0f} g every {365 * harris_cycle:.1f} days.")

# %% [markdown]
# ## The life of one batch
#
# Now the farm buys $y$ chicks, and three things happen to them.
#
# 1. They **grow** from the weight $w_0$ to $w_1$, which takes the time $t_1$. Then they are slaughtered, and the batch
#    weighs $W = yw_1$.
# 2. The meat is **screened**, at $r$ grams a year. That takes $t_2 = W/r$ (Eq. 4). A share $x$ turns out poor, and is
#    sold off cheaply in one lot when screening ends.
# 3. The good meat is **sold** at the rate $D$, from the day of slaughter. It lasts one cycle (Eq. 3):
#
# $$T = \frac{W(1-x)}{D}.$$
#
# The share $x$ differs from batch to batch. Here it stands for its mean; lesson 7 looks at what that hides.
#
# A bird's weight at age $t$ follows a logistic curve (Eq. 12). Setting it equal to $w_1$ gives the growth time:
#
# $$w(t) = \frac{\alpha}{1 + \beta e^{-\lambda t}}, \qquad t_1 = \frac{1}{\lambda} \ln \frac{\beta w_1}{\alpha - w_1}.$$

# %%
w0, w1, x, r = 57, 1500, 0.02, 5_256_000
alpha, beta, rate = 6870, 120, 40  # rate is λ


def weight(age):
    return alpha / (1 + beta * np.exp(-rate * age))


t1 = np.log(beta * w1 / (alpha - w1)) / rate
print(f"A bird reaches {weight(t1):,.0f} g after {365 * t1:.1f} days.")

# %% [markdown]
# Here is the weight of one batch through its life. For the picture only, $x$ is ten times the farm's 2%.


# %% tags=["hide-input"]
def draw_a_batch(y, x):
    W = y * w1
    good, t2, T = W * (1 - x), W / r, W * (1 - x) / D
    ages, screening = np.linspace(0, t1), np.array([0, t2])
    _, ax = plt.subplots(figsize=(7.5, 4), layout="constrained")
    ax.fill_between(ages - t1, y * weight(ages), color="wheat", label="growing birds: the area $yA$")
    ax.fill_between([0, T], [good, 0], color="lightsteelblue", label="good meat: a triangle")
    ax.fill_between(screening, good - D * screening, W - D * screening, color="sienna", label="poor meat: a strip")
    ax.set_xticks([-t1, 0, t2, T], ["$-t_1$\narrival", "0\nslaughter", "$t_2$", "$T$\nsold out"])
    ax.set_yticks([0, good, W], ["0", "$W(1-x)$", "$W$"])
    ax.set(xlabel="time", ylabel="weight of the batch", ylim=(0, None))
    ax.grid(axis="y", linestyle=":")
    ax.legend()


draw_a_batch(y=150, x=0.2)

# %% [markdown]
# ## From areas to money
#
# Feed and storage are paid per gram and per year, so each is a price times an area in that picture.
#
# The **triangle** has the height $W(1-x)$ and the base $T$. The **strip** is $Wx$ high and $t_2$ wide. Together they
# give the holding cost of a cycle (Eq. 10):
#
# $$h \left( \frac{W^2(1-x)^2}{2D} + \frac{W^2 x}{r} \right).$$
#
# The area under one **growing** bird is (Eq. 15)
#
# $$
# A = \int_0^{t_1} w(t) \, dt = \alpha t_1 + \frac{\alpha}{\lambda} \ln \frac{1 + \beta e^{-\lambda t_1}}{1 + \beta}.
# $$
#
# The other lines are a price times a weight. To turn a cycle into a year, divide by $T$. Eq. 3 says that
# $W/T = D/(1-x)$, whatever the order. Call that rate $Q$: the weight that must be slaughtered each year to meet
# the demand.
#
# | line | price | per cycle | per year |
# |---|---|---|---|
# | good meat sold | $s$ | $sW(1-x)$ | $sD$ |
# | poor meat sold | $v$ | $vWx$ | $vQx$ |
# | chicks | $p$ | $pyw_0$ | $pQw_0/w_1$ |
# | screening | $z$ | $zW$ | $zQ$ |
# | feed | $c$ | $cyA$ | $cQA/w_1$ |
# | setup | $K$ | $K$ | $K/T$ |
# | holding | $h$ | Eq. 10 | $h(D/2 + Q^2x/r)T$ |
#
# The first five lines of the last column have no $T$ in them. Collect them in a margin $R$, and call the factor of $T$
# in the last line $H$:
#
# $$R = sD + \frac{D}{1-x} \left( vx - z - \frac{pw_0 + cA}{w_1} \right),$$
#
# $$H = h \left( \frac{D}{2} + \frac{D^2 x}{r(1-x)^2} \right).$$
#
# The profit per year is then **Eq. 31**:
#
# $$\text{TPU}(T) = R - \frac{K}{T} - HT.$$

# %%
s, v, p, z, c = 0.05, 0.02, 0.025, 0.00025, 0.2

A = alpha * t1 + alpha / rate * np.log((1 + beta * np.exp(-rate * t1)) / (1 + beta))
R = s * D + D / (1 - x) * (v * x - z - (p * w0 + c * A) / w1)
H = h * (D / 2 + D**2 * x / (r * (1 - x) ** 2))
print(f"profit = {R:,.2f} − {K:,}/T − {H:,.2f}·T")

# %% [markdown]
# ## Setup against holding
#
# This is Harris's problem again, with $H$ in place of $hD/2$. The slope of the profit is $K/T^2 - H$, which is zero
# at **Eq. 38**:
#
# $$T^* = \sqrt{\frac{K}{H}} = \sqrt{\frac{2K}{hD \left( 1 + \frac{2Dx}{r(1-x)^2} \right)}}.$$
#
# The second derivative, $-2K/T^3$, is negative for every $T$. So the profit is concave, and this is its only peak.
# There $K/T = HT$: *the best cycle spends as much on setups as on holding*.

# %%
best_cycle = np.sqrt(K / H)

# %% tags=["hide-input"]
T = np.linspace(0.04, 0.6, 200)
_, ax = plt.subplots(figsize=(7.5, 4), layout="constrained")
ax.plot(365 * T, K / T + H * T, color="black", label="their sum")
ax.plot(365 * T, K / T, "--", label="setup, $K/T$")
ax.plot(365 * T, H * T, "-.", label="holding, $HT$")
ax.plot([365 * best_cycle] * 2, [H * best_cycle, 2 * H * best_cycle], "o:", color="black")
ax.annotate(f"$T^*$ = {365 * best_cycle:.1f} days", (365 * best_cycle, 2.2 * H * best_cycle), ha="center")
ax.set(xlabel="cycle time $T$ (days)", ylabel="cost (ZAR/year)", xlim=(0, None), ylim=(0, 20_000))
ax.legend()
plt.show()

# %% [markdown]
# ## Two things that must hold
#
# The next batch grows while this one is sold, in a house that takes $t_s$ to make ready. It must be grown when the
# stock runs out (Eq. 33). And screening must find good meat as fast as it is sold (Eq. 36):
#
# $$T \ge t_1 + t_s, \qquad r(1-x) \ge D.$$
#
# The second has no decision in it: it holds or it does not. The first can rule out $T^*$. A concave profit only falls
# beyond its peak, so the best cycle is then the shortest allowed. Last, Eq. 3 turns the cycle into an order.

# %%
ts = 0.01
assert r * (1 - x) >= D

cycle = max(best_cycle, t1 + ts)
order = D * cycle / (w1 * (1 - x))
profit = R - K / cycle - H * cycle
print(f"By hand: {order:.4f} birds every {365 * cycle:.1f} days, for {profit:,.2f} ZAR a year.")

# %% [markdown]
# ## Now ask the solver
#
# The bundled scenario `broilers-logistic` holds the same numbers. `solve` hands the model to Ipopt, which knows
# nothing of Eq. 38. Look for our order and profit, and for the equal costs of setup and holding.

# %%
from growing_eoq.data import load
from growing_eoq.reports import plot_inventory
from growing_eoq.solvers import solve

growing = load("broilers-logistic")
result = solve(growing)
assert np.allclose([result.order_quantity, result.profit], [order, profit], rtol=1e-9)
result

# %% [markdown]
# ## Which fact mattered?
#
# Take both out of the scenario, so that birds arrive full-grown and none is poor. That is Harris's model. Then put
# them back one at a time, again with $x$ at 20% so that the picture shows it.

# %%
harris = growing.replace(name="Harris", newborn_weight=1500, growth={"kind": "linear", "rate": 1}, defect_fraction=0)
imperfect = harris.replace(name="poor birds", defect_fraction=0.2)
both = growing.replace(name="poor birds that grow", defect_fraction=0.2)

stages = [solve(scenario) for scenario in (harris, imperfect, both)]
for stage in stages:
    print(f"{stage.scenario.name:21} {stage.order_quantity:6.1f} birds every {365 * stage.cycle_time:.1f} days")

# %% tags=["hide-input"]
_, axes = plt.subplots(3, figsize=(7.5, 9), layout="constrained")
for stage, ax in zip(stages, axes, strict=True):
    plot_inventory(stage, ax, cycles=2)

# %% [markdown]
# Defects shortened the cycle a little, through $H$, and raised the order, since more birds must be bought for the same
# good weight. Growth did not move either. Feed is paid per bird, and demand fixes the number of birds a year, so feed
# is part of the margin $R$. Growth changes the order only when the next batch cannot be ready in time.
#
# ## Exercises
#
# 1. Double the setup cost of `harris`. By what factor does the order grow?
# 2. Halve the feeding cost of `growing`. Say from Eq. 31 what happens to the order and to the profit; then solve.
# 3. Below which setup cost does growth change the order of `growing`? Use Eq. 38, and confirm with
#    `solve(...).constraints["growth_fits_cycle"].binding`.
# 4. Show that a cycle of $kT^*$ costs $(k + 1/k)/2$ times the least for setup and holding. Is it worse to order
#    half as much as is best, or half as much again? Check with `evaluate`, from `growing_eoq.solvers`.
#
# The answers are in [solutions/](solutions/1_from_harris_to_growing_items.py).
