"""Seeded, made-up scenarios."""

import math
import random

from growing_eoq.data import Scenario, load

GRAMS = {"g": 1, "kg": 1e3, "tonne": 1e6}
YEARS = {"day": 1 / 365, "week": 7 / 365, "year": 1}


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_growth(rng, newborn, per_year):
    """A growth table, and the heaviest weight worth asking of it."""
    kind = rng.choice(["logistic", "gompertz", "linear", "split_linear", "split_linear"])
    top = newborn * log_uniform(rng, 8, 200)
    speed = log_uniform(rng, 0.5, 10) * per_year
    if kind == "logistic":
        return {"kind": kind, "asymptote": top, "integration_constant": top / newborn, "rate": 8 * speed}, top
    if kind == "gompertz":
        beta = math.log(top / newborn) * 1.001
        return {"kind": kind, "asymptote": top, "integration_constant": beta, "rate": 4 * speed}, top
    if kind == "linear":
        return {"kind": kind, "rate": top * speed}, top
    breaks = sorted(rng.uniform(1.1 * newborn, top) for _ in range(rng.randint(0, 4)))
    rates = [top * speed * log_uniform(rng, 0.3, 3) for _ in range(len(breaks) + 1)]
    growth = {"kind": kind, "rates": rates, "break_weights": breaks}
    if rng.random() < 0.5:
        age, growth["break_times"] = 0, []
        for start, end, rate in zip([newborn, *breaks], breaks, rates, strict=False):
            age += (end - start) / rate * rng.uniform(0.8, 1.2)
            growth["break_times"].append(age)
    return growth, top


def random_item(rng, demand, money=1.0, grams=1.0, years=1.0):
    """`money`, `grams` and `years` are the sizes of the units."""
    newborn = log_uniform(rng, 20, 5000) / grams
    growth, top = random_growth(rng, newborn, years)
    price = money * grams * log_uniform(rng, 0.01, 0.2)
    holding = price * years * log_uniform(rng, 0.1, 2)
    defects = rng.choice([0, rng.uniform(0, 0.1), rng.uniform(0, 0.45)])
    cycle = log_uniform(rng, 0.01, 3) / years  # about what the cycle would be without T_min
    return {
        "demand": demand,
        "setup_cost": holding * demand * cycle**2 / 2 * rng.choice([1, 1, 1, 1, 1, 1, 1e-6, 0]),
        "holding_cost": holding,
        "feeding_cost": price * years * log_uniform(rng, 0.1, 5),
        "purchase_price": price * rng.uniform(0, 2),
        "selling_price": price,
        "salvage_price": price * rng.random(),
        "screening_cost": price * rng.uniform(0, 0.02),
        "screening_rate": demand * log_uniform(rng, 0.85, 30),
        "setup_time": rng.choice([0, rng.uniform(0, 0.05)]) / years,
        "newborn_weight": newborn,
        "slaughter_weight": newborn + (top - newborn) * rng.uniform(0.01, 0.995),
        "defect_fraction": rng.choice([defects, {"uniform": [0, 2 * defects]}]),
        "feed_basis": rng.choice([None, "weight", "gain"]),
        "growth": growth,
    }


def wide_scenario(seed):
    """The base model at any scale: demand 1e1 to 1e10, money 1e-9 to 1e9, grams to tonnes, days to years."""
    rng = random.Random(seed)
    weight, time = rng.choice(list(GRAMS)), rng.choice(list(YEARS))
    item = random_item(rng, log_uniform(rng, 1e1, 1e10), log_uniform(rng, 1e-9, 1e9), GRAMS[weight], YEARS[time])
    return Scenario(name=f"seed {seed}", units={"weight": weight, "time": time, "currency": "X"}, item=item)


def variant_scenario(seed):
    """One item with a random combination of variants, and orders of tens to hundreds of animals."""
    rng = random.Random(seed)
    item = random_item(rng, 1.0)
    weight, holding, price = item["slaughter_weight"], item["holding_cost"], item["purchase_price"]
    demand = weight * log_uniform(rng, 100, 1000)
    item |= {
        "demand": demand,
        "setup_cost": holding * demand * log_uniform(rng, 0.05, 1.5) ** 2 / 2,
        "screening_rate": demand * log_uniform(rng, 2, 30),
    }
    lightest = item["newborn_weight"] + (weight - item["newborn_weight"]) * rng.uniform(0.05, 0.8)
    variants = {
        "slaughter_weight": {"min": lightest, "max": weight},
        "whole_animals": True,
        "defect_variance": True,
        "backorder_cost": holding * log_uniform(rng, 0.2, 10),
        "mortality": {"fraction": rng.uniform(0, 0.3), "feed_share": rng.random(), "disposal_cost": price * 10},
        "discounts": {
            "kind": rng.choice(["all_units", "incremental"]),
            "from_quantity": sorted(rng.sample(range(20, 600), 2)),
            "prices": sorted((price * rng.random() for _ in range(2)), reverse=True),
        },
        "carbon": {
            "per_cycle": item["setup_cost"] * rng.random(),
            "feeding": item["feeding_cost"] * rng.random(),
            "holding": holding * rng.random(),
            "tax": rng.random(),
        },
    }
    item |= {key: value for key, value in variants.items() if rng.random() < 0.45}
    return Scenario(name=f"seed {seed}", units={"weight": "g", "time": "year", "currency": "X"}, item=item)


def shared_store(count, seed=0, **variants):
    """Items like the paper's broiler that share a store, which holds four fifths of what they would like."""
    rng = random.Random(seed)
    broiler = load("broilers-logistic").to_dict()
    items = [
        broiler["item"]
        | {
            "name": f"flock{number}",
            "demand": rng.uniform(0.6e6, 1.4e6),
            "setup_cost": rng.uniform(700, 1500),
            "attributes": {"floor_space": rng.uniform(1, 3)},
        }
        | variants
        for number in range(count)
    ]
    limit = {"store": f"sum(floor_space * order_quantity) <= {250 * count}"}
    return Scenario(units=broiler["units"], item=items, constraints=limit)
