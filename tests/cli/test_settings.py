import pytest
from pytest import approx

from growing_eoq.data import InputError, example_text, loads
from growing_eoq.solvers import closed_form


@pytest.mark.parametrize(
    ("setting", "changes"),
    [
        ("K=700", {"setup_cost": 700}),
        ("Ordering cost=R700", {"setup_cost": 700}),
        ("sale_price=ZAR 60/kg", {"selling_price": 0.06}),
        ("D=1,200,000", {"demand": 1.2e6}),
        ("Monthly demand=50 kg", {"demand": 6e5}),
        ("monthly_demand=50000", {"demand": 6e5}),
        ("Growth Rate=35", {"growth.rate": 35}),
        ("mortality=4%", {"mortality.fraction": 0.04}),
        ("whole_animals=yes", {"whole_animals": True}),
    ],
)
def test_set_knows_the_usual_names_and_typed_values(run, broilers, setting, changes):
    ran = run(f"solve broilers-logistic --json --set '{setting}'")
    assert ran.json["profit"] == approx(closed_form(broilers.replace(changes)).profit, rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("barn-limit --set constraints.growth_fits_cycle=none", "part of the model, and cannot be removed"),
        ("barn-limit --set constraints.bran=none", "changes nothing: the scenario has no constraint 'bran'; did you"),
        ("barn-limit --set backorder_cost=none", "changes nothing"),
        ("broilers-logistic --set mortality=none", "changes nothing"),
        ("broilers-logistic --set mortality.fraction=none", "changes nothing"),
        ("broilers-logistic --set discounts.prices=none", "changes nothing"),
        ("broilers-logistic --set constraints.barn=none", "changes nothing"),
        ("broilers-logistic --set attributes.floor=3", "no constraint uses it"),
        ("barn-limit --set carbon.tax=none", "changes nothing"),
        ("barn-limit --set whole_animals=none", "changes nothing"),
        ("shared-floor --set attributes.floor_spce=1", "no constraint uses it; did you mean floor_space"),
    ],
)
def test_a_setting_that_does_nothing_gets_a_warning(run, arguments, words):
    ran = run(f"solve {arguments} --json")
    (warning,) = ran.err.splitlines()
    assert (ran.code, warning.startswith("warning: "), words in warning) == (0, True, True), ran.err
    assert ran.json == run(f"solve {arguments.split()[0]} --json").json


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("barn-limit --set y=100", "is a result, not an input"),
        ("barn-limit --set price=1", "selling_price or purchase_price"),
        ("barn-limit --set handling_cost=1", "choose from"),
        ("barn-limit --set annual_holding_cost=1", "did you mean holding_cost"),
        ("barn-limit --set demand=1,500", "write 1500 or 1.5"),
    ],
)
def test_a_setting_that_would_do_the_wrong_thing_is_refused(run, arguments, words):
    ran = run(f"solve {arguments}")
    assert (ran.code, words in ran.err) == (2, True), ran.err


def test_a_sweep_may_pass_through_the_scenarios_own_value(run):
    ran = run("solve broilers-logistic --set K=500 --set setup_cost=1000")
    assert (ran.code, "the last counts" in ran.err, "already has these values" in ran.err) == (0, True, True)


def test_a_new_attribute_is_fine_where_a_constraint_uses_it(run):
    ran = run("solve broilers-logistic --json --set attributes.perch=2 --constraint 'perch * y <= 240'")
    assert ran.json["items"][0]["order_quantity"] == approx(120)


def test_a_file_in_a_legacy_code_page_gets_a_warning(run, tmp_path):
    text = example_text("broilers-logistic").replace("Broiler chickens", "Цыплята")
    (tmp_path / "farm.toml").write_bytes(text.encode("cp1251"))
    ran = run("solve farm.toml")
    assert (ran.code, "not UTF-8" in ran.err) == (0, True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("selling_price", "sale_price", "selling_price"),
        ("setup_cost", "ordering_cost", "setup_cost"),
        ("setup_cost", "K", "setup_cost"),
        ("asymptote", "mature_weight", "asymptote"),
        ("asymptote", "alpha", "asymptote"),
    ],
)
def test_a_file_is_told_the_key_for_a_usual_name(old, new, words):
    with pytest.raises(InputError, match=rf"{new}: unknown key; did you mean {words}\?$") as refused:
        loads(example_text("broilers-logistic").replace(f"\n{old} =", f"\n{new} ="))
    assert len(refused.value.faults) == 1
