"""Seeded, made-up scenarios of a farm's size, and what is wrong with a solver's answer to one.

The animals' weights and prices are plausible, but come from no source. Units are kilograms, days and euros.
"""

import math
import random
from pathlib import Path
from typing import NamedTuple

import numpy as np

from growing_eoq.data import Scenario, load
from growing_eoq.data.items.item import VARIANTS, keeps_stock
from growing_eoq.solvers import NoSolution
from growing_eoq.solvers.accounts.item_accounts import ItemAccounts

from .dynamic_programme import best_alone, best_plan, rough_table
from .random_scenarios import log_uniform

UNITS = {"weight": "kg", "time": "day", "currency": "EUR"}
RESOURCES = ("floor", "labour")
PROOF_TOLERANCE = 1e-6  # of the costs: a proved profit that is beaten by more is a false proof
SHORTFALL_TOLERANCE = 1e-4  # of the profit


class Species(NamedTuple):
    newborn_weight: float
    slaughter_weight: float
    days_to_grow: float
    purchase_price: float  # of an animal
    selling_price: float  # of a kilogram
    feed_conversion: float
    growth: dict


def _sigmoid(kind, asymptote, integration_constant, rate):
    return {"kind": kind, "asymptote": asymptote, "integration_constant": integration_constant, "rate": rate}


SPECIES = {
    "pig": Species(7, 115, 135, 45, 4.5, 2.7, _sigmoid("gompertz", 230, 3.5, 0.012)),
    "lamb": Species(5, 39, 120, 60, 13, 4, {"kind": "linear", "rate": 0.28}),
    "turkey": Species(0.2, 11, 110, 4, 8, 2.6, _sigmoid("logistic", 18, 89, 0.045)),
    "goose": Species(0.15, 6, 95, 7, 13, 3.5, {"kind": "split_linear", "rates": [0.08, 0.04], "break_weights": [4.2]}),
    "calf": Species(50, 230, 165, 180, 7, 3.2, {"kind": "linear", "rate": 1.1}),
}

# The chance that a farm has each variant
CHANCES = {
    **{"time_value": 0.35, "discounts": 0.55, "deterioration": 0.25, "trade_credit": 0.25, "screening_learning": 0.2},
    **{"demand_uncertainty": 0.25, "backorders": 0.2, "slaughter_weight": 0.2, "mortality": 0.3, "carbon": 0.15},
    **{"inspection_errors": 0.15, "defect_variance": 0.15, "no_screening": 0.15, "holding_rate": 0.2, "costs": 0.25},
    **{"carcass_yield": 0.6, "feed": 0.6, "price_per_animal": 0.7, "sold_by_the_head": 0.1, "demand_in_head": 0.1},
    **{"houses": 0.9, "whole_animals": 0.8, "sales": 0.1, "capacity": 0.15, "price_by_weight": 0.15},
}


class Farm(NamedTuple):
    """Items, and the capacity of each resource that they share. An item's attributes say what an animal takes."""

    unlimited: Scenario
    capacity: dict[str, int]
    least: dict[str, int]  # a capacity that is still enough for the smallest orders

    @property
    def scenario(self):
        limits = {f"{name}_limit": f"sum({name} * order_quantity) <= {most}" for name, most in self.capacity.items()}
        return self.unlimited.replace(constraints=limits)

    def tightened(self):
        """With a tenth less of the first resource to spare."""
        name, most = next(iter(self.capacity.items()))
        return self._replace(capacity=self.capacity | {name: most - math.ceil((most - self.least[name]) / 10)})

    def best(self):
        """The best plan, by brute force for one item and by the dynamic programme for several.

        Of several, those with no store may be left empty. These farms have no standing costs, so they then earn 0.
        """
        items = self.unlimited.items
        space = [[round(item.attributes[name]) for name in self.capacity] for item in items]
        capacity = list(self.capacity.values())
        if len(items) > 1:
            return best_plan(items, space, capacity, may_be_empty=[not keeps_stock(item) for item in items])
        return best_alone(items[0], capacity[0] / space[0][0] if capacity else np.inf)


def five_flocks():
    """A farm on which SCIP's bound has been wrong. Its optimum is 280.83."""
    scenario = load(Path(__file__).with_name("five_flocks.toml"))
    return Farm(scenario.replace(constraints={}), {"floor": 330}, {"floor": 200})


def many_items(seed, fewest=4, most=30):
    """Several items, which mostly have the same variants, under one or two shared limits."""
    rng = random.Random(f"many items {seed}")
    usual = _some_variants(rng)
    items = []
    for number in range(1, round(log_uniform(rng, fewest, most)) + 1):
        variants = _some_variants(rng) if rng.random() < 0.1 else usual
        takes = {"floor": rng.randint(1, 3), "labour": rng.randint(0, 3) if number > 1 else 1}
        items.append(_item(rng, variants) | {"name": f"i{number}", "attributes": takes})
    return _limited(rng, Scenario(name=f"seed {seed}", units=UNITS, item=items), RESOURCES[: rng.choice([1, 1, 2])])


def single_item(seed):
    """One item, with whole animals in half of the cases, and a limit on its floor in three of ten."""
    rng = random.Random(f"single item {seed}")
    item = _item(rng, _some_variants(rng)) | {"whole_animals": rng.random() < 0.5, "attributes": {"floor": 1}}
    return _limited(rng, Scenario(name=f"seed {seed}", units=UNITS, item=item), RESOURCES[: rng.random() < 0.3])


def faults_of(answer, best, is_exact=False):
    """What the best plan shows to be wrong with a solver's answer. If that plan `is_exact`, none can earn more."""
    if isinstance(answer, NoSolution):
        return [f"no policy ({answer.status}), but {best.profit:.6f} is feasible"]
    if answer.status == "unprofitable":
        return _faults_of_staying_empty(answer, best)
    faults, missed = [], best.profit - answer.profit
    if answer.optimality == "global" and missed > PROOF_TOLERANCE * costs_of(answer):
        faults.append(f"false proof: {answer.profit:.6f} is called global, but {best.profit:.6f} is feasible")
    if missed > SHORTFALL_TOLERANCE * abs(best.profit):
        faults.append(f"short: {answer.profit:.6f} is {missed / abs(best.profit):.3%} below {best.profit:.6f}")
    if is_exact and -missed > SHORTFALL_TOLERANCE * abs(best.profit):
        faults.append(f"too high: {answer.profit:.6f} is above the best possible, {best.profit:.6f}")
    return faults


def _faults_of_staying_empty(answer, best):
    """These farms have no standing costs, so an empty one earns 0. A single item's profit is then only a budget."""
    faults = [f"false proof: the budget is called {answer.optimality}"] if answer.optimality else []
    if best.profit > PROOF_TOLERANCE * costs_of(answer):
        faults.append(f"short: staying empty is advised, but {best.profit:.6f} is feasible")
    return faults


def faults_of_tightening(answer, tightened):
    """A tighter limit leaves fewer plans, so none of them may beat a proved profit."""
    if isinstance(answer, NoSolution) or answer.optimality != "global":
        return []
    if isinstance(tightened, NoSolution):
        return [f"no policy ({tightened.status}) under a tighter limit, which the smallest orders meet"]
    if tightened.profit - answer.profit > PROOF_TOLERANCE * costs_of(answer):
        return [f"tightening raises the proved profit from {answer.profit:.6f} to {tightened.profit:.6f}"]
    return []


def costs_of(result):
    return sum(item.breakdown["revenue"] for item in result.items) - result.profit


def _limited(rng, scenario, resources):
    """Each capacity lies between what the smallest orders take, and what the items would take with no limit."""
    tables = [rough_table(ItemAccounts(item)) for item in scenario.items] if resources else []
    capacity, least = {}, {}
    share = rng.uniform(0.15, 0.9)
    for name in resources:
        space = np.array([item.attributes[name] for item in scenario.items])
        least[name] = round(space @ list(map(_least_order, scenario.items, tables)))
        wanted = space @ [table.orders[table.profits.argmax()] for table in tables]
        capacity[name] = least[name] + math.ceil(share * rng.uniform(0.9, 1.1) * (wanted - least[name]))
    return Farm(scenario, capacity, least)


def _least_order(item, table):
    """Selling at harvest allows any order, but one too small to pay has no best cycle. So it gets room to pay well."""
    if item.sales != "at_harvest":
        return table.orders[0]
    return table.orders[np.argmax(table.profits >= 0.9 * table.profits.max())]


def _some_variants(rng):
    def clash(one, other):
        if {one, other} == {"no_screening", "defect_variance"}:  # there are then no defects to vary
            return True
        return other in getattr(VARIANTS[one], "EXCLUDES", ()) or one in getattr(VARIANTS[other], "EXCLUDES", ())

    chosen = []
    for name in rng.sample(list(CHANCES), len(CHANCES)):
        if rng.random() < CHANCES[name] and not any(clash(name, other) for other in chosen):
            chosen.append(name)
    return chosen


def _item(rng, variants):
    """Demand and setup cost are set so that Harris's order would be about `order`, and last for `cycle`."""
    species = SPECIES[rng.choice(list(SPECIES))]
    order, cycle = log_uniform(rng, 15, 90), species.days_to_grow * rng.uniform(0.4, 1.3)
    weight = species.slaughter_weight * rng.uniform(0.92, 1.08)
    price = species.selling_price * rng.uniform(0.85, 1.15)
    demand, holding_cost = order * weight / cycle, price * log_uniform(rng, 3e-4, 3e-3)
    item = {
        "demand": demand,
        "selling_price": price,
        "purchase_price": species.purchase_price * rng.uniform(0.85, 1.15) / species.newborn_weight,
        "setup_cost": holding_cost * demand * cycle**2 / 2,
        "holding_cost": holding_cost,
        "feeding_cost": price / species.days_to_grow * rng.uniform(0.01, 0.15),
        "setup_time": 7,
        "newborn_weight": species.newborn_weight,
        "slaughter_weight": weight,
        "growth": species.growth,
        "defect_fraction": rng.uniform(0.01, 0.05),
        "salvage_price": 0.3 * price,
        "screening_cost": 0.03,
        "screening_rate": demand * log_uniform(rng, 5, 200),
    }
    changes = _farm_variants(rng, item, species, order) | _research_variants(rng, item, species)
    for name in variants:
        item |= changes.get(name, {})
    item |= _by_the_head(item, variants, weight)
    needs_capacity = "capacity" in variants or "sales" in variants  # with no store, only a house limits a batch
    return item | ({"capacity": _capacity(rng, item)} if needs_capacity else {})


def _capacity(rng, item):
    """In animals or in weight: from the smallest order that meets the demand, to well above the best one."""
    with_a_store = Scenario(units=UNITS, item=item | {"sales": None}).item
    table = rough_table(ItemAccounts(with_a_store))
    animals = math.ceil(rng.uniform(table.orders[0] + 1, 1.4 * table.orders[table.profits.argmax()] + 1))
    return rng.choice([f"{animals} animals", f"{animals * with_a_store.weight_range[1]} kg"])


def _farm_variants(rng, item, species, order):
    price, weight, bought_at = item["selling_price"], item["slaughter_weight"], item["purchase_price"]
    breaks = np.cumsum([round(order * rng.uniform(0.4, 0.9)) for _ in range(rng.choice([1, 2, 2, 3]))])
    prices = bought_at * np.cumprod([rng.uniform(0.8, 0.97) for _ in breaks])
    kind = rng.choice(["all_units", "all_units", "incremental"])
    costs = {"vet": f"{0.02 * price * weight} EUR/animal", "packing": f"{0.03 * price} EUR/kg"}
    costs |= {"cleaning": f"{0.2 * item['setup_cost']} EUR/cycle", "bedding": f"{1e-4 * price * weight} EUR/animal/day"}
    bands = {"from_weight": [0.9 * weight, 1.1 * weight], "prices": [price * rng.uniform(1, 1.1), 0.9 * price]}
    return {
        "discounts": {"discounts": {"kind": kind, "from_quantity": breaks.tolist(), "prices": prices.tolist()}},
        "slaughter_weight": {"slaughter_weight": {"min": rng.uniform(0.6, 0.9) * weight, "max": 1.3 * weight}},
        "mortality": {"mortality": {"fraction": rng.uniform(0.01, 0.08), "disposal_cost": 0.02 * price * weight}},
        "carcass_yield": {"carcass_yield": rng.uniform(0.6, 0.8)},
        "feed": {"feed": {"price": rng.uniform(0.3, 0.45), "conversion": species.feed_conversion}},
        "costs": {"costs": dict(rng.sample(sorted(costs.items()), rng.randint(1, 3)))},
        "houses": {"houses": rng.randint(3, 10)},
        "holding_rate": {"holding_rate": rng.uniform(0.05, 0.25) / 365},
        "no_screening": dict.fromkeys(("defect_fraction", "salvage_price", "screening_cost", "screening_rate")),
        "whole_animals": {"whole_animals": True},
        "sales": {"sales": "at_harvest"},
        "price_by_weight": {"price_by_weight": bands},
    }


def _research_variants(rng, item, species):
    price, holding_cost = item["selling_price"], item["holding_cost"]
    rates = {"interest": rng.uniform(0.04, 0.14) / 365, "inflation": rng.uniform(0.01, 0.07) / 365}
    credit = {"period": species.days_to_grow * rng.uniform(0.3, 2)}
    credit |= {"interest_earned": rng.uniform(0.01, 0.06) / 365, "interest_charged": rng.uniform(0.06, 0.15) / 365}
    spread = {"std_dev": 7 * item["demand"] * rng.uniform(0.1, 0.5), "per": 7, "service_level": rng.uniform(0.8, 0.99)}
    errors = {"false_reject": rng.uniform(0, 0.04), "false_accept": rng.uniform(0, 0.2)}
    errors |= {"reject_cost": 0.1 * price, "accept_cost": price}
    carbon = {"per_cycle": item["setup_cost"], "feeding": 0.01, "holding": 0.005, "tax": rng.uniform(0.03, 0.12)}
    return {
        "time_value": {"time_value": rates},
        "trade_credit": {"trade_credit": credit},
        "deterioration": {"deterioration": {"rate": log_uniform(rng, 1e-4, 3e-3), "disposal_cost": 0.05 * price}},
        "demand_uncertainty": {"demand_uncertainty": spread},
        "screening_learning": {"screening_learning": rng.uniform(0.75, 0.98)},
        "inspection_errors": {"inspection_errors": errors},
        # Well above the interest on a sale, or a backlog would pay for itself.
        "backorders": {"backorder_cost": holding_cost * rng.uniform(1, 6) + 1e-3 * price},
        "defect_variance": {"defect_variance": True, "defect_fraction": {"uniform": [0, 2 * item["defect_fraction"]]}},
        "carbon": {"carbon": carbon},
    }


def _by_the_head(item, variants, weight):
    """The prices and the demand that these variants give for an animal, and not for a kilogram."""
    sold, newborn, changes = weight * item.get("carcass_yield", 1), item["newborn_weight"], {}
    if "price_per_animal" in variants:
        changes["purchase_price"] = f"{item['purchase_price'] * newborn} EUR/animal"
        if tiers := item.get("discounts"):
            changes["discounts"] = tiers | {"prices": [f"{each * newborn} EUR/animal" for each in tiers["prices"]]}
    if "sold_by_the_head" in variants:
        changes["selling_price"] = f"{item['selling_price'] * sold} EUR/animal"
    if "demand_in_head" in variants:
        changes["demand"] = f"{item['demand'] / sold} animals/day"
    return changes
