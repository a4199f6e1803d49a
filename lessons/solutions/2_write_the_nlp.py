"""Answers to lesson 2. Each assertion states one."""

from math import isclose, sqrt

import pyomo.environ as pyo

from growing_eoq.data import load
from growing_eoq.solvers import closed_form, evaluate

D, K, h, c, p, s, v, z = 1_000_000, 1000, 0.04, 0.2, 0.025, 0.05, 0.02, 0.00025
w0, w1, x, r, ts = 57, 1500, 0.02, 5_256_000, 0.01
alpha, beta, rate = 6870, 120, 40


def logistic_model(poor_stock_is_held):
    m = pyo.ConcreteModel()
    m.y, m.T, m.t1 = (pyo.Var(domain=pyo.NonNegativeReals, initialize=start) for start in (50, 0.5, 0.1))
    W, decay = m.y * w1, beta * pyo.exp(-rate * m.t1)
    area = alpha * m.t1 + alpha / rate * (pyo.log(1 + decay) - pyo.log(1 + beta))
    holding = h * ((W * (1 - x)) ** 2 / (2 * D) + poor_stock_is_held * W**2 * x / r)
    per_cycle = W * (s * (1 - x) + v * x - z) - p * m.y * w0 - K - c * m.y * area - holding
    m.profit = pyo.Objective(expr=per_cycle / m.T, sense=pyo.maximize)
    m.batch_lasts_a_cycle = pyo.Constraint(expr=W * (1 - x) == D * m.T)
    m.reaches_weight = pyo.Constraint(expr=w1 * (1 + decay) == alpha)
    m.growth_fits_cycle = pyo.Constraint(expr=m.t1 + ts <= m.T)
    pyo.assert_optimal_termination(pyo.SolverFactory("growing_eoq_ipopt").solve(m))
    return m


scenario = load("broilers-logistic")
formula = closed_form(scenario)

# 1. The order is 0.4% too large, on any curve, and that loses 7 cents a year: a check on profit would not see it.
wrong = logistic_model(poor_stock_is_held=0).y.value
assert round(100 * (wrong / formula.order_quantity - 1), 1) == 0.4
assert round(evaluate(scenario, wrong).forgone, 2) == 0.07

# 2. The logistic model matches the closed form.
right = logistic_model(poor_stock_is_held=1)
assert isclose(right.y.value, formula.order_quantity) and isclose(pyo.value(right.profit), formula.profit)

# 3. (f + T)² − (f − T)² = 4fT, so squaring the cone gives fT ≥ 1. It binds because a smaller f always costs less.
m = pyo.ConcreteModel()
m.f, m.T = (pyo.Var(domain=pyo.NonNegativeReals, initialize=2) for _ in range(2))
m.cost = pyo.Objective(expr=K * m.f + h * D * m.T / 2)
m.cone = pyo.Constraint(expr=pyo.sqrt(4 + (m.f - m.T) ** 2) <= m.f + m.T)
pyo.assert_optimal_termination(pyo.SolverFactory("growing_eoq_ipopt").solve(m))
assert isclose(m.T.value, sqrt(2 * K / (h * D))) and isclose(m.f.value * m.T.value, 1)
