import pytest
from pytest import approx

from growing_eoq.data import InputError, Scenario, load
from growing_eoq.data.constraints import grammar
from growing_eoq.solvers import compare, solve


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("order_quantity < 100", "write <= or >="),
        ("order_quantity = 100", "compare with"),
        ("order_quantity != 100", "compare with"),
        ("order_quantity", "not one comparison"),
        ("order_quantity <= 1 and cycle_time <= 1", "not one comparison"),
        ("order_quantity <= 1,000", "comma"),
        ("slaughter_weight <= 2 stone", "unknown unit 'stone'"),
        ("selling_price <= $50/kg", "currencies are not converted"),
        ("2 order_quantity <= 100", r"to multiply, write \*"),
        ("2 y <= 100", "a unit or a symbol"),
        ("slaughter_weight <= 2 kg^2", "add brackets"),
        ("max(order_quantity,100,200) <= 300", "one number or several"),
        ("x <= 100", "did you mean defect_fraction"),
        ("Q <= 100", "did you mean order_quantity"),
        ("day <= 100", "no name"),
        ("order_quantty <= 100", "did you mean order_quantity"),
        ("sqr(order_quantity) <= 100", "did you mean sqrt"),
        ("sum(sum(order_quantity)) <= 1", "inside a sum"),
        ("order_quantity <= 9**9**9", "too large"),
        ("order_quantity <= 1e999", "too large"),
        ("order_quantity <= (-8)^0.5", "undefined"),
        ("order_quantity / 0 <= 1", "undefined"),
        ("order_quantity <= 1 # + 100", "not allowed"),
        ("order_quantity <= True", "not allowed"),
        ("order_quantity[0] <= 1", "not allowed"),
        ("order_quantity.__class__ <= 1", "unknown name"),
        ("1 <= 2", "no name"),
        ("(" * 300 + "order_quantity" + ")" * 300 + " <= 1", "nested"),
        ("-" * 1500 + "order_quantity <= 1", "nested"),
        ("order_quantity + " * 200 + "1 <= 1", "longer than"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_constraints_are_explained(broilers, text, words):
    with pytest.raises(InputError, match=f"constraints.c: .*{words}"):
        broilers.replace({"constraints.c": text})


def test_the_text_is_never_executed(broilers, tmp_path):
    witness = tmp_path / "ran"
    with pytest.raises(InputError):
        broilers.replace({"constraints.c": f"open({str(witness)!r}, 'w').write('x') <= order_quantity"})
    assert not witness.exists()


@pytest.mark.parametrize(
    ("typed", "bare"),
    [
        ("cycle_time <= 60 days", "cycle_time <= 60/365"),
        ("8 weeks <= T <= 2mo", "cycle_time <= 1/6"),
        ("T - t1 >= 50 d", "cycle_time - growth_time >= 50/365"),
        ("y <= 120 birds", "order_quantity <= 120"),
        ("lot_size <= 120", "order_quantity <= 120"),
        ("y * w1 <= 180 kg", "order_quantity <= 120"),
        ("y * 1.5 kg <= 0.18 t", "order_quantity <= 120"),
        ("y * 1 lb 8 oz <= 180 lb", "order_quantity <= 120"),
        ("y * w1 <= 180,000.0", "order_quantity <= 120"),
        ("D * T <= 10% * 1,800,000 g", "cycle_time <= 0.18"),
        ("min(D * T, 1,000,000) <= 180 000", "cycle_time <= 0.18"),
        ("T <= 0,18", "cycle_time <= 0.18"),
        ("K / T <= ZAR 300/month", "cycle_time >= 1000/3600"),
        ("setup <= R300/month", "cycle_time >= 1000/3600"),
        ("setup <= 300 per month", "cycle_time >= 1000/3600"),
        ("y * w1 * R50/kg <= R9,000.00 per batch", "order_quantity <= 120"),
        ("1 / T >= 0.5/month", "cycle_time <= 1/6"),
    ],
)
def test_a_constraint_takes_typed_values_and_the_papers_symbols(broilers, typed, bare):
    both = compare(broilers.replace({"constraints.c": typed}))
    expected = solve(broilers.replace({"constraints.c": bare}))
    assert expected.order_quantity != approx(solve(broilers).order_quantity)
    assert (both.solver.order_quantity, both.agrees) == (approx(expected.order_quantity), True)


@pytest.mark.parametrize(
    "text",
    ["T <= 2 kg", "y <= R100", "y <= 5%", "profit >= R30000", "y * 1.5 <= 200 kg", "T + 3 kg <= 1", "T <= 3 birds"],
)
def test_a_unit_of_the_wrong_kind_is_refused(broilers, text):
    with pytest.raises(InputError, match=r"constraints\.c: it sets .* against"):
        solve(broilers.replace({"constraints.c": text}))


def test_a_users_own_name_comes_before_a_symbol_or_a_unit(broilers):
    own = {"attributes.K": 2, "attributes.day": 4, "attributes.R5": 60}
    result = solve(broilers.replace(own | {"constraints.c": "K * order_quantity <= 16/day * R5"}))
    assert result.order_quantity == approx(120)


def test_a_symbol_may_belong_to_one_item():
    result = solve(load("shared-floor").replace({"constraints.floor": None, "constraints.c": "hen.y <= 100 birds"}))
    assert result.item("hen").order_quantity == approx(100)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("100", True),
        ("sum(space * order_quantity^2)", True),
        ("3 - 2 * sum(holding) / 4 + -sum(setup) * sqrt(2)", True),
        ("sum(1) * sum(holding)", False),
        ("1 / sum(holding)", False),
        ("sum(holding)^2", False),
        ("max(sum(holding), 1)", False),
        ("demand * sum(holding)", False),
        ("sum(holding) + duck.holding", False),
    ],
)
def test_which_expressions_are_linear_in_their_sums(text, expected):
    assert grammar.is_linear_in_sums(grammar.parse(f"{text} <= demand").left) is expected


@pytest.mark.parametrize("units", [{"weight": "kg", "currency": "GBP"}, {"weight": "lb", "currency": "EUR"}])
def test_a_comma_groups_thousands_in_a_constraint_where_it_does_in_the_scenarios_keys(units):
    item = {"demand": "9,000", "setup_cost": 500, "holding_cost": 1, "feeding_cost": 0, "purchase_price": 1}
    item |= {"selling_price": 9, "newborn_weight": 1, "slaughter_weight": 1, "growth": {"kind": "linear", "rate": 1}}
    farm = Scenario(units=units | {"time": "year"}, item=item, constraints={"barn": "order_quantity <= 1,500"})
    assert solve(farm).item().order_quantity == approx(1500)
    with pytest.raises(InputError, match="one number or several"):
        farm.replace({"constraints.barn": "order_quantity <= min(1,500, demand)"})
