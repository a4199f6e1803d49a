"""Logistic broilers that share a store, as a user of Pyomo would solve them. Nothing here is taken from the package.

It is a file of its own, so that its process imports only what it needs. It trusts its input, and checks no answer.
"""

import json
import tomllib

import pyomo.environ as pyo
import pyomo_pounce  # noqa: F401  (registers the solver)

POUNCE_OPTIONS = {"tol": 1e-10, "bound_relax_factor": 0}


def pounce(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model, options=POUNCE_OPTIONS))
    return model


def mean_defect_fraction(item: dict) -> float:
    return sum(item["defect_fraction"]["uniform"]) / 2


def profit(item: dict, T, t1):
    """Eq. 31, for the cycle time T and the growth time t1."""
    D, x, r = item["demand"], mean_defect_fraction(item), item["screening_rate"]
    alpha, beta, rate = (item["growth"][key] for key in ("asymptote", "integration_constant", "rate"))
    animals = D / (item["slaughter_weight"] * (1 - x))
    area = alpha * t1 + alpha / rate * (pyo.log(1 + beta * pyo.exp(-rate * t1)) - pyo.log(1 + beta))
    stock = D * T / 2 + D**2 * T * x / (r * (1 - x) ** 2)
    sales = item["selling_price"] * D + (item["salvage_price"] * x - item["screening_cost"]) * D / (1 - x)
    rearing = animals * (item["purchase_price"] * item["newborn_weight"] + item["feeding_cost"] * area)
    return sales - rearing - item["setup_cost"] / T - item["holding_cost"] * stock


def indexed_model(items: list[dict], room: float):
    """One indexed model, with its inputs as plain numbers."""
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(0, len(items) - 1)
    m.y, m.T, m.t1 = (pyo.Var(m.I, domain=pyo.NonNegativeReals, initialize=start) for start in (150, 0.2, 0.1))

    @m.Constraint(m.I)
    def order(m, i):
        item = items[i]
        return m.y[i] == item["demand"] * m.T[i] / (item["slaughter_weight"] * (1 - mean_defect_fraction(item)))

    @m.Constraint(m.I)
    def weight(m, i):
        growth = items[i]["growth"]
        divisor = 1 + growth["integration_constant"] * pyo.exp(-growth["rate"] * m.t1[i])
        return items[i]["slaughter_weight"] * divisor == growth["asymptote"]

    m.fits = pyo.Constraint(m.I, rule=lambda m, i: m.t1[i] + items[i]["setup_time"] <= m.T[i])
    m.store = pyo.Constraint(expr=sum(items[i]["attributes"]["floor_space"] * m.y[i] for i in m.I) <= room)
    m.profit = pyo.Objective(expr=sum(profit(items[i], m.T[i], m.t1[i]) for i in m.I), sense=pyo.maximize)
    return m


def solve_store(path: str) -> None:
    """Read a scenario file, and print the decisions as JSON."""
    with open(path, "rb") as file:
        document = tomllib.load(file)
    items = document["item"]
    room = float(document["constraints"]["store"].partition("<=")[2])
    m = pounce(indexed_model(items, room))
    decisions = [
        {"name": item["name"], "order_quantity": m.y[i].value, "cycle_time": m.T[i].value, "growth_time": m.t1[i].value}
        for i, item in enumerate(items)
    ]
    print(json.dumps({"items": decisions}))
