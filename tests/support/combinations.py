"""Seeded, made-up scenarios that combine variants, items and constraints."""

import random

from growing_eoq.data import Scenario
from growing_eoq.data.items.item import VARIANTS, switch_of
from growing_eoq.solvers import NoSolution, compare

from .random_scenarios import log_uniform, variant_scenario

UNITS = {"weight": "g", "time": "year", "currency": "X"}
SCREENING = ("defect_fraction", "salvage_price", "screening_cost", "screening_rate")


def later_variants(rng, item):
    """A value for each of the farm's keys and of the paper's future work, sized to the item."""
    price, newborn, demand = item["selling_price"], item["newborn_weight"], item["demand"]
    weight = item["slaughter_weight"]["max"] if isinstance(item["slaughter_weight"], dict) else item["slaughter_weight"]
    costs = {
        "processing": f"{price * weight * rng.uniform(0, 0.1)} /animal",
        "packing": f"{price * rng.uniform(0, 0.1)} /g",
        "cleaning": f"{item['setup_cost'] * rng.random()} /cycle",
        "rent": f"{price * demand * rng.uniform(0, 0.05)} /year",
        "heating": f"{price * weight * rng.uniform(0, 0.5)} /animal/year",
    }
    per_animal = {"purchase_price": f"{item['purchase_price'] * newborn} /animal"}
    if "discounts" in item:
        per_animal["discounts"] = item["discounts"] | {
            "prices": [f"{each * newborn} /animal" for each in item["discounts"]["prices"]]
        }
    errors = {"false_reject": rng.uniform(0, 0.08), "false_accept": rng.random()}
    errors |= {"reject_cost": price * rng.random(), "accept_cost": price * rng.uniform(0, 3)}
    credit = {"interest_earned": rng.uniform(0, 0.2), "interest_charged": rng.uniform(0, 0.3)}
    spread = {"std_dev": demand / 52 * rng.uniform(0, 0.5), "per": 1 / 52, "service_level": rng.uniform(0.5, 0.999)}
    return [
        per_animal,
        dict.fromkeys(SCREENING),
        {"carcass_yield": rng.uniform(0.5, 1)},
        {"feed": {"price": price * rng.uniform(0, 0.2), "conversion": rng.uniform(1.2, 4)}},
        {"costs": dict(rng.sample(sorted(costs.items()), rng.randint(1, 5)))},
        {"houses": rng.randint(1, 6)},
        {"holding_rate": rng.uniform(0, 0.4)},
        {"inspection_errors": errors},
        {"screening_learning": rng.uniform(0.6, 1)},
        {"deterioration": {"rate": log_uniform(rng, 0.01, 1.5), "disposal_cost": price * rng.uniform(0, 0.2)}},
        {"trade_credit": {"period": log_uniform(rng, 0.02, 2), **credit}},
        {"time_value": {"interest": rng.uniform(0, 0.15), "inflation": rng.uniform(0, 0.05)}},
        {"demand_uncertainty": spread},
    ]


def _clashes(item):
    def has(variant):
        return item.get("screening_rate") is None if variant == "no_screening" else item.get(switch_of(variant))

    steps = item.get("time_value") and item["growth"].get("break_times")
    pairs = ((name, other) for name, keys in VARIANTS.items() for other in getattr(keys, "EXCLUDES", ()))
    return steps or any(has(name) and has(other) for name, other in pairs)


def combined_item(rng, share):
    """An item with the first release's variants at random, and each later one with the chance `share`."""
    item = variant_scenario(rng.getrandbits(32)).to_dict()["item"]
    options = later_variants(rng, item)
    for changes in rng.sample(options, len(options)):
        if rng.random() < share and not _clashes(item | changes):
            item |= changes
    if item.get("time_value") and item.get("backorder_cost"):  # a cheaper backlog pays for itself, with a warning
        item["backorder_cost"] = max(
            item["backorder_cost"], 1.5 * item["time_value"]["interest"] * item["selling_price"]
        )
    return item


def combined_scenario(seed):
    """Any variants that go together, on one item or, in one case of ten, on two."""
    rng = random.Random(f"combined {seed}")
    items = [combined_item(rng, 0.3) | {"name": f"kind{n}"} for n in range(2 if rng.random() < 0.1 else 1)]
    return Scenario(name=f"seed {seed}", units=UNITS, item=items)


def _own_limits(rng, policy, item):
    y, cycle, weight = policy.order_quantity, policy.cycle_time, policy.slaughter_weight
    less, more = rng.uniform(0.6, 1.1), rng.uniform(0.9, 1.8)
    return [
        f"order_quantity <= {y * less}",
        f"order_quantity >= {y * more}",
        f"order_quantity == {round(y * more) + 1}",
        f"{cycle * more} <= cycle_time <= {cycle * 3}",
        f"cycle_time <= {cycle * less}",
        f"order_quantity * slaughter_weight <= {y * weight * less}",
        f"holding <= {policy.breakdown['holding'] * less}",
        f"setup <= {policy.breakdown['setup'] / more}",
        f"sqrt(order_quantity) >= {(y * more) ** 0.5}",
        f"log(cycle_time / {cycle * more}) >= 0",
        f"order_quantity * cycle_time >= {y * cycle * more}",
        f"abs(order_quantity - {1.5 * y}) <= {0.5 * y * less}",
        *[f"emissions <= {(policy.emissions or 0) * rng.uniform(0.95, 1.02)}"] * 2 * bool(item.carbon),
        *[f"backorder <= {(policy.backorder or 0) * rng.random()}"] * 2 * bool(item.backorder_cost),
    ]


def _shared_limits(rng, policies):
    first, second = policies[:2]
    ratio = first.order_quantity / second.order_quantity
    less, more = rng.uniform(0.75, 1.05), rng.uniform(1, 1.5)
    return [
        f"sum(space * order_quantity) <= {less * sum((n + 1) * p.order_quantity for n, p in enumerate(policies))}",
        f"sum(holding) <= {less * sum(each.breakdown['holding'] for each in policies)}",
        f"sum(order_quantity) >= {more * sum(each.order_quantity for each in policies)}",
        f"kind0.order_quantity <= {less * ratio} * kind1.order_quantity",
    ]


def constrained_scenario(seed):
    """One item with one or two constraints, or, in one case of five, two or three items that share one."""
    rng = random.Random(f"constrained {seed}")
    count = rng.choice([2, 2, 3]) if rng.random() < 0.2 else 1
    items = [combined_item(rng, 0.08) | {"name": f"kind{n}", "attributes": {"space": n + 1}} for n in range(count)]
    if count > 1 and rng.random() < 0.75:
        items = [item | {"whole_animals": False, "discounts": None} for item in items]
    scenario = Scenario(name=f"seed {seed}", units=UNITS, item=items)
    # The limits are sized by the accounts' own answer, which needs no solve.
    free = compare(scenario, result=NoSolution("failed", "")).closed_form
    if isinstance(free, NoSolution):
        return scenario.replace(constraints={"c1": "order_quantity <= 100"})
    if count > 1:
        texts = [rng.choice(_shared_limits(rng, free.items))]
    else:
        texts = rng.sample(_own_limits(rng, free.items[0], scenario.item), rng.choice([1, 1, 1, 2]))
    return scenario.replace(constraints={f"c{n}": text for n, text in enumerate(texts, 1)})
