"""Seeded, made-up families of scenarios that differ only in their numbers, and the test of equal answers."""

import random
from contextlib import suppress

from pytest import approx

from growing_eoq.data import InputError, Scenario
from growing_eoq.data.items.inputs import describe, inputs
from growing_eoq.solvers import NoSolution, closed_form, solve

from .random_scenarios import variant_scenario


def later_variants(rng, item):
    cycle, price = (2 * item.setup_cost / (item.holding_cost * item.demand)) ** 0.5, item.selling_price
    return {
        "houses": 2,
        "carcass_yield": 0.7,
        "holding_rate": 0.2,
        "screening_learning": rng.uniform(0.8, 0.99),
        "deterioration": {"rate": 0.2 / cycle},
        "feed": {"price": 0.1 * price, "conversion": 2},
        "costs": {"labour": f"{price * item.newborn_weight!r} /animal", "cleaning": f"{item.setup_cost / 3!r} /cycle"},
        "inspection_errors": {"false_reject": 0.02, "false_accept": 0.05},
        "demand_uncertainty": {"std_dev": 0.1 * item.demand, "per": 1, "service_level": 0.95},
        "trade_credit": {"period": cycle * rng.uniform(0.5, 3), "interest_earned": 0.05, "interest_charged": 0.1},
        "time_value": {"interest": 0.1},
    }


def random_limits(rng, order, cycle):
    limits = {
        "barn": f"order_quantity <= {order * rng.uniform(0.6, 1.2):.6g}",
        "contract": f"cycle_time >= {cycle * rng.uniform(0.7, 1.4):.6g}",
        "trips": f"1 / cycle_time <= {rng.uniform(0.7, 1.4) / cycle:.6g}",
        "root": f"sqrt(order_quantity - 1) <= {(order * rng.uniform(0.8, 1.2)) ** 0.5:.6g}",
    }
    return {name: text for name, text in limits.items() if rng.random() < 0.25}


def family(seed, count=6):
    """Random variants and limits, and then some of the inputs moved in each scenario."""
    rng, base = random.Random(seed), variant_scenario(seed)
    with suppress(NoSolution):
        plain = closed_form(base.replace(slaughter_weight=base.item.weight_range[1]))
        base = base.replace(constraints=random_limits(rng, plain.order_quantity, plain.cycle_time))
    for key, value in later_variants(rng, base.item).items():
        with suppress(InputError):  # some do not combine
            base = base.replace({key: value}) if rng.random() < 0.08 else base
    given = inputs(base.item)
    keys = [key for key in given if not describe(base.item, key).whole and rng.random() < 0.4]
    found = [base]
    for _ in range(5 * count):
        factors = {key: rng.uniform(0.7, 1.4) for key in keys}
        with suppress(InputError):
            found.append(base.replace({key: _times(given[key], factor) for key, factor in factors.items()}))
    return found[:count]


def _times(value, factor):
    return [each * factor for each in value] if isinstance(value, tuple) else value * factor


def solved_alone(subject, prove=False):
    """By default without the search for a proof, as the rows of a stack are."""
    try:
        return solve(subject, prove=prove)
    except NoSolution as verdict:
        return verdict


def assert_same(fast, alone):
    assert (type(fast), fast.status) == (type(alone), alone.status)
    if isinstance(fast, NoSolution):
        assert (fast.message, fast.conflict) == (alone.message, alone.conflict)
        return
    assert (fast.optimality, fast.solver, fast.warnings) == (alone.optimality, alone.solver, alone.warnings)
    turnover = sum(item.turnover for item in alone.items)
    assert fast.profit == approx(alone.profit, abs=1e-10 * turnover)
    for ours, theirs in zip(fast.items, alone.items, strict=True):
        assert (ours.name, ours.dimensions) == (theirs.name, theirs.dimensions)
        assert ours.numbers() == approx(theirs.numbers(), rel=1e-7)
        assert ours.breakdown == approx(theirs.breakdown, rel=1e-7, abs=1e-10 * turnover)
        assert ours.key_figures == approx(theirs.key_figures, rel=1e-6)
    assert fast.constraints.keys() == alone.constraints.keys()
    for name, theirs in alone.constraints.items():
        ours = fast.constraints[name]
        assert (ours.slack, ours.shadow_price) == (
            approx(theirs.slack),
            theirs.shadow_price and approx(theirs.shadow_price),
        )
        assert (ours.binding, ours.shadow_price_unit) == (theirs.binding, theirs.shadow_price_unit)


def flocks(count, seed, kinds):
    """Items of the given kinds of scenario, each with its own demand, setup cost and floor space."""
    rng, items = random.Random(seed), []
    for number in range(count):
        item = rng.choice(kinds).to_dict()["item"]
        moved = {key: item[key] * rng.uniform(0.7, 1.4) for key in ("demand", "setup_cost")}
        items.append(item | moved | {"name": f"flock{number}", "attributes": {"floor_space": rng.uniform(1, 3)}})
    return Scenario(units=kinds[0].units, item=items)
