"""Seeded, made-up farms: selling at harvest, capacities, price bands and the like, with the other variants."""

import random

from growing_eoq.data import Scenario
from growing_eoq.solvers import NoSolution, compare

from .combinations import UNITS, combined_item

OF_THE_STORE = ("backorder_cost", "defect_variance", "demand_uncertainty", "deterioration")
OF_THE_STORE += ("holding_cost", "holding_rate", "inspection_errors")


def _weights(item):
    weight = item["slaughter_weight"]
    return (weight["min"], weight["max"]) if isinstance(weight, dict) else (weight, weight)


def _growth(rng, item):
    growth, (lightest, heaviest) = item["growth"], _weights(item)
    if growth["kind"] in ("logistic", "gompertz"):
        return growth | {"starts_at": "newborn_weight"}
    if growth["kind"] == "linear" and lightest == heaviest:
        return {"kind": "linear", "duration": rng.uniform(0.05, 0.5)}
    return growth


def farm_item(rng):
    item = combined_item(rng, 0.25)
    price, (lightest, heaviest) = item["selling_price"], _weights(item)
    animals = rng.uniform(30, 900)
    edges = sorted(rng.uniform(0.9 * lightest, 1.1 * heaviest) for _ in range(2))
    costs = {
        "fee": f"{rng.uniform(0, 8)} % of sales",
        "jab": f"{price * heaviest * rng.uniform(0, 0.1)} /animal bought",
    }
    options = {
        "capacity": rng.choice([f"{animals} animals", f"{round(animals)} animals", f"{animals * heaviest} g"]),
        "price_by_weight": {"from_weight": edges, "prices": [price * rng.uniform(0.7, 1.3) for _ in edges]},
        "growth": _growth(rng, item),
        "costs": item.get("costs", {}) | costs,
    }
    item |= {key: value for key, value in options.items() if rng.random() < 0.5}
    if rng.random() < 0.7:
        left_out = [*OF_THE_STORE, *(key for key in ("demand", "setup_cost") if rng.random() < 0.4)]
        item |= dict.fromkeys(left_out) | {"sales": "at_harvest", "capacity": options["capacity"]}
    return {key: value for key, value in item.items() if value is not None}


def farm_scenario(seed):
    """One item or, in one case of ten, two. One in five has a constraint, sized by the accounts' own answer."""
    rng = random.Random(f"farm {seed}")
    items = [farm_item(rng) | {"name": f"kind{n}"} for n in range(2 if rng.random() < 0.1 else 1)]
    scenario = Scenario(name=f"seed {seed}", units=UNITS, item=items)
    if len(items) > 1 or rng.random() > 0.2:
        return scenario
    free = compare(scenario, result=NoSolution("failed", "")).closed_form
    if isinstance(free, NoSolution):
        return scenario
    limits = [
        f"order_quantity <= {free.order_quantity * rng.uniform(0.6, 1.2)}",
        f"cycle_time >= {free.cycle_time * rng.uniform(0.8, 1.5)}",
        f"animals_bought >= {free.order_quantity / free.cycle_time * rng.uniform(0.3, 0.9)}",
    ]
    return scenario.replace(constraints={"own": rng.choice(limits)})
