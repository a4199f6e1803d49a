"""A table of the paper's logistic broilers, as a user of CasADi would solve it. Nothing here is from the package."""

import csv
from pathlib import Path
from typing import Any

import casadi

h, c, p, s, v, z = 0.04, 0.2, 0.025, 0.05, 0.02, 0.00025
r, ts, w0, x, alpha, beta = 5_256_000, 0.01, 57, 0.02, 6870, 120


def profit(T: Any, t1: Any, D: Any, K: Any, rate: Any, w1: Any) -> Any:
    """Eq. 31."""
    animals = D / (w1 * (1 - x))
    area = alpha * t1 + alpha / rate * (casadi.log(1 + beta * casadi.exp(-rate * t1)) - casadi.log(1 + beta))
    stock = D * T / 2 + D**2 * T * x / (r * (1 - x) ** 2)
    return s * D + (v * x - z) * D / (1 - x) - animals * (p * w0 + c * area) - K / T - h * stock


def casadi_rows(table: Path, out: Path) -> list[float]:
    """One `nlpsol`, built once and solved again for each row."""
    decisions, inputs = casadi.SX.sym("x", 3), casadi.SX.sym("p", 4)
    (y, T, t1), (D, K, rate, w1) = casadi.vertsplit(decisions), casadi.vertsplit(inputs)
    rows = [y - D * T / (w1 * (1 - x)), w1 * (1 + beta * casadi.exp(-rate * t1)) - alpha, t1 + ts - T]
    problem = {"x": decisions, "p": inputs, "f": -profit(T, t1, D, K, rate, w1), "g": casadi.vertcat(*rows)}
    options = {"print_level": 0, "sb": "yes", "tol": 1e-10, "bound_relax_factor": 0}
    solver, orders = casadi.nlpsol("row", "ipopt", problem, {"ipopt": options, "print_time": False}), []
    with table.open() as source, out.open("w", newline="") as target:
        lines, writer = csv.reader(source), csv.writer(target)
        writer.writerow([*next(lines), "order_quantity", "cycle_time", "profit"])
        for line in lines:
            found = solver(x0=[150, 0.2, 0.1], p=list(map(float, line)), lbx=0, lbg=[0, 0, -casadi.inf], ubg=0)
            assert solver.stats()["success"]
            orders.append(float(found["x"][0]))
            writer.writerow([*line, orders[-1], float(found["x"][1]), -float(found["f"])])
    return orders
