"""Answers to lesson 6. Each assertion states one."""

from math import isclose, log, sqrt

from growing_eoq.data import Input, load
from growing_eoq.formulations import add_cost
from growing_eoq.solvers import Cycle, Payment, compare, solve

broilers = load("broilers-logistic")


def holding_slope(inputs):
    D, h, x, r = (inputs[key] for key in ("demand", "holding_cost", "defect_fraction", "screening_rate"))
    return h * (D / 2 + D**2 * x / (r * (1 - x) ** 2))


def shortest_cycle(inputs):
    alpha, beta, w1 = (inputs[key] for key in ("growth.asymptote", "growth.integration_constant", "slaughter_weight"))
    return log(beta * w1 / (alpha - w1)) / inputs["growth.rate"] + inputs["setup_time"]


class Mended:
    INPUTS = {"rent": Input("u", "rent of the cold store", "money/weight/time", default="10 /kg/year")}

    def extend(block):
        add_cost(block, "cold_store", block.rent * block.peak_stock)

    def closed_form(inputs):
        store = inputs["rent"] * inputs["demand"] / (1 - inputs["defect_fraction"])
        return {"cycle_time": sqrt(inputs["setup_cost"] / (holding_slope(inputs) + store))}


# 1. The formula forgets that the next batch must be ready. It fails once K / (H + uD/(1 − x)) < T_min², which is
# from a rent of 82.70 ZAR per kg. The mended cycle is the larger of the square root and T_min.
class Complete(Mended):
    def closed_form(inputs):
        return {"cycle_time": max(Mended.closed_form(inputs)["cycle_time"], shortest_cycle(inputs))}


base = solve(broilers)
H, T_min = 1000 / base.cycle_time**2, base.growth_time + 0.01
threshold = (1000 / T_min**2 - H) * (1 - 0.02) / 1_000_000
assert round(1000 * threshold, 2) == 82.70
assert compare(broilers.extend(Mended, rent=0.99 * threshold)).agrees
dear = compare(broilers.extend(Mended, rent=1.01 * threshold))
assert dear.agrees is False and dear.solver.constraints["growth_fits_cycle"].binding
assert all(compare(broilers.extend(Complete, rent=k * threshold)).agrees for k in (0.5, 1.01, 5))


# 2. Without accounts, the two agree, and both are wrong. A cross-check finds a mistake only if it was not made on
# both sides, so derive each side afresh. The accounts find this one.
class WrongTwice(Mended):
    def extend(block):
        add_cost(block, "cold_store", block.rent * block.demand * block.cycle_time)

    def closed_form(inputs):
        return {"cycle_time": sqrt(inputs["setup_cost"] / (holding_slope(inputs) + inputs["rent"] * inputs["demand"]))}


class Audited(WrongTwice):
    class Accounts(Cycle):
        def money(self):
            rent = self.rent * self.slaughtered * self.cycle_time
            return super().money() | {"cold_store": [Payment(rent, 0, self.cycle_time)]}


assert compare(broilers.extend(WrongTwice)).agrees is True
assert compare(broilers.extend(Audited)).agrees is False


# 3. The trip adds to K. The charge per chick only lowers the margin, since demand fixes the chicks a year.
class Lorry:
    INPUTS = {
        "trip": Input("k", "charge for a trip", "money", default=300),
        "fare": Input("f", "charge for a chick", "money/animal", default=0.5),
    }

    def extend(block):
        add_cost(block, "haulage", (block.trip + block.fare * block.order_quantity) / block.cycle_time)

    def closed_form(inputs):
        free_cycle = sqrt((inputs["setup_cost"] + inputs["trip"]) / holding_slope(inputs))
        return {"cycle_time": max(free_cycle, shortest_cycle(inputs))}


for fare in (0, 0.5, 5):
    check = compare(broilers.extend(Lorry, fare=fare))
    assert (check.check, check.agrees) == ("formula", True)
    assert isclose(check.solver.cycle_time, base.cycle_time * sqrt(1.3))
