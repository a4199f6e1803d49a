# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 6. Write your own extension
#
# **Question.** The farm must rent a cold store that is big enough for a whole batch. You add that to the model, and
# derive a new formula for the best cycle. How do you find out whether the formula is right?
#
# Most papers on the EOQ are of this kind: one more feature, and a new square root. We write one, *with a mistake left
# in on purpose*. See if you can spot it before the cross-check does.
#
# ## State the change
#
# The store's rent is $u$ a year for each gram that it can hold, whether it is full or not. We take a made-up
# 10 ZAR per kg. An extension names its inputs in `INPUTS`, and changes the Pyomo model in `extend`. The model already
# has a name for the most that is ever in store: `peak_stock`.

# %%
import math

import matplotlib.pyplot as plt
import numpy as np

from growing_eoq.data import Input, load
from growing_eoq.formulations import add_cost
from growing_eoq.solvers import Cycle, Payment, compare, evaluate, solve


class ColdStore:
    INPUTS = {"rent": Input("u", "rent of the cold store", "money/weight/time", default="10 /kg/year")}

    def extend(block):
        add_cost(block, "cold_store", block.rent * block.peak_stock)


broilers = load("broilers-logistic")
print(f"without the store: {solve(broilers).order_quantity:.2f} birds")
print(f"with it:           {solve(broilers.extend(ColdStore)).order_quantity:.2f} birds")

# %% [markdown]
# A smaller order needs a smaller store, so the direction is plausible. But plausible is all that it is, and `compare`
# says so:

# %%
compare(broilers.extend(ColdStore))

# %% [markdown]
# ## Derive the formula
#
# Lesson 1 brought the profit to the form $R - K/T - HT$, with its peak at $\sqrt{K/H}$. A cycle sells the weight $DT$,
# so the store costs $uDT$ a year. That is one more term in proportion to $T$:
#
# $$T^* = \sqrt{\frac{K}{H + uD}}, \qquad H = h \left( \frac{D}{2} + \frac{D^2 x}{r(1-x)^2} \right).$$
#
# An extension offers its formula as `closed_form`, which returns any of the result's numbers by name.


# %%
class FormulaCheck(ColdStore):
    def closed_form(inputs):
        D, K, h, u = (inputs[key] for key in ("demand", "setup_cost", "holding_cost", "rent"))
        x, r, w1 = (inputs[key] for key in ("defect_fraction", "screening_rate", "slaughter_weight"))
        H = h * (D / 2 + D**2 * x / (r * (1 - x) ** 2))
        T = math.sqrt(K / (H + u * D))
        return {"cycle_time": T, "order_quantity": D * T / (w1 * (1 - x))}


check = compare(broilers.extend(FormulaCheck))
check

# %% [markdown]
# They differ by a third of a percent. In a table of results, that would pass for the solver's rounding. It is not:
# a right formula matches to seven digits or more. Nor would the farm's books have warned us:

# %%
drafted = evaluate(broilers.extend(FormulaCheck), check.draft.formula[0]["order_quantity"])
print(f"The formula's order earns {drafted.profit:,.2f} ZAR a year, which is {drafted.forgone:.2f} short of the best.")

# %% [markdown]
# ## Which of the two is wrong?
#
# The mistake may be in the statement as well as in the formula. So we write the change a third time, in another way:
# as the *accounts* of one batch, with no algebra. All that is slaughtered goes into the store, and rent is paid on
# that weight for the whole cycle. `compare` searches these accounts for the best order, without Pyomo.


# %%
class Audited(FormulaCheck):
    class Accounts(Cycle):
        def money(self):
            rent = self.rent * self.slaughtered * self.cycle_time
            return super().money() | {"cold_store": [Payment(rent, 0, self.cycle_time)]}


compare(broilers.extend(Audited))

# %% [markdown]
# The search agrees with the solver, so it is two against one: suspect the formula.
#
# ## Locate the mistake
#
# Switch things off, one at a time. A mistake vanishes with the term that it is in.


# %%
def error(**changes):
    return compare(broilers.extend(FormulaCheck, **changes)).draft.relative_gap["cycle_time"]


for change in ({"rent": 0}, {"setup_time": 0}, {"feeding_cost": 0}, {"defect_fraction": 0}):
    print(f"{change!s:24} error {error(**change):.1e}")

fractions = np.linspace(0, 0.3, 7)
errors = np.array([error(defect_fraction=x) for x in fractions])

# %% tags=["hide-input"]
plt.plot(100 * fractions, 100 * errors, "o-")
plt.xlabel("poor birds (%)")
plt.ylabel("error in the formula's cycle time (%)")
plt.show()

# %% [markdown]
# The formula is right without rent, and right without poor birds. So the mistake is in the rent's term, and it has to
# do with $x$. It was small only because this farm has few poor birds.
#
# Look again at the stock picture of lesson 1. The store must hold the *whole* batch, before the poor meat is taken
# out. That is $W = DT/(1-x)$, and we had written $DT$:
#
# $$T^* = \sqrt{\frac{K}{H + uD/(1-x)}}.$$


# %%
class Mended(Audited):
    def closed_form(inputs):
        D, K, h, u = (inputs[key] for key in ("demand", "setup_cost", "holding_cost", "rent"))
        x, r, w1 = (inputs[key] for key in ("defect_fraction", "screening_rate", "slaughter_weight"))
        H = h * (D / 2 + D**2 * x / (r * (1 - x) ** 2))
        T = math.sqrt(K / (H + u * D / (1 - x)))
        return {"cycle_time": T, "order_quantity": D * T / (w1 * (1 - x))}


for x in (0, 0.02, 0.3):
    check = compare(broilers.extend(Mended, defect_fraction=x))
    print(f"x = {x:<4}  check: {check.check}, agrees: {check.agrees}")

# %% [markdown]
# A check vouches for the scenarios that it was run on, and no others. One fault is still in `Mended`.
#
# Put the same names in a file, without the class around them, and every command takes it as `--extension FILE.py`.
# [Add your own extension](../docs/extending.md) has all the parts.
#
# ## Exercises
#
# 1. Raise the rent until `Mended` disagrees with the solver. Which constraint binds? Find that rent by algebra too,
#    and mend the formula.
# 2. Make the same mistake in the statement, with `block.demand * block.cycle_time` for the peak, and keep the formula
#    of `FormulaCheck`. What does `compare` say without accounts, and with them? What does that teach?
# 3. Write an extension of your own. A lorry brings the chicks, for a made-up 300 ZAR a trip and 0.50 ZAR a chick.
#    Derive the best cycle first. Which of the two charges changes it?
#
# The answers are in [solutions/](solutions/6_your_own_extension.py).
