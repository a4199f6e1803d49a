"""A user's extension, through every command. The two files of docs/extending.md are read from that page."""

import json
import math
import pickle
import re
import warnings
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import Input, InputError, example_text, load, loads
from growing_eoq.formulations import add_cost, build_model, make_decision
from growing_eoq.reports import html_report, to_dict, to_text
from growing_eoq.solvers import Cycle, Payment, closed_form, compare, eight_steps, evaluate, solve
from growing_eoq.studies import batch, sensitivity, simulate

PAGE = (Path(__file__).parent.parent / "docs" / "extending.md").read_text("utf-8")
FILES = dict(re.findall(r"<!-- file: (\S+) -->\n```\w*\n(.*?)```", PAGE, re.S))
FILES["haulage.py"] = """\
import math
from growing_eoq.formulations import add_cost

def extend(block):
    add_cost(block, "haulage", 500 / block.cycle_time)

def closed_form(inputs):
    D, x = inputs["demand"], inputs["defect_fraction"]
    slope = inputs["holding_cost"] * D * (0.5 + D * x / (inputs["screening_rate"] * (1 - x) ** 2))
    T = math.sqrt((inputs["setup_cost"] + 500) / slope)
    return {"order_quantity": D * T / (inputs["slaughter_weight"] * (1 - x)), "cycle_time": T}
"""
PRICE, FISH = "broilers-logistic --extension price.py", "tilapia.toml --extension fish.py"


@pytest.fixture(autouse=True)
def files(run):
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


def haulage(block):
    add_cost(block, "haulage", 500 / block.cycle_time)


@pytest.mark.parametrize(
    ("subject", "key", "values", "check"),
    [(PRICE, "market", ("2 t/year", "4 t/year"), "search"), (FISH, "growth.asymptote", ("1500 g", "2 kg"), "formula")],
)
def test_each_file_of_the_docs_works_in_every_command(run, subject, key, values, check):
    best = run(f"solve {subject} --json --plot s.png").json
    profits = [run(f"solve {subject} --json --set '{key}={value}'").json["profit"] for value in values]
    assert profits[0] < best["profit"] < profits[1]

    (compared,) = run(f"compare {subject} --json").json
    assert (compared["agrees"], compared["check"], compared["solver"]["profit"]) == (True, check, best["profit"])
    order = best["items"][0]["order_quantity"]
    assert run(f"evaluate {subject} --order-quantity {order} --json").json["forgone"] == approx(0, abs=1e-6)
    assert run(f"simulate {subject} --cycles 5000 --json").json["profit"] == approx(best["profit"], rel=2e-3)

    Path("t.csv").write_text("\n".join([key, *values * 3]))
    for jobs in (1, 2):
        assert run(f"batch {subject} t.csv --jobs {jobs} --out o.json").code == 0
        rows = json.loads(Path("o.json").read_text())
        assert [(row["profit"], row["agrees"], row["check"]) for row in rows] == [
            (approx(profit), True, check) for profit in profits * 3
        ]

    study = run(f"sensitivity {subject} --json --plot t.png").json
    below, above = (point["profit_change"] for point in study["sweeps"][key] if abs(point["at"]) == 0.1)
    assert study["elasticities"][key] == approx((above - below) / 0.2, rel=0.03)
    assert run(f"explain {subject}").code == run(f"explain {subject} --latex").code == 0
    assert run(f"report {subject} --out r.html").code == 0
    assert f"Check: {check}." in Path("r.html").read_text("utf-8")


def test_the_chosen_price_is_best_and_is_reported(run, broilers):
    (item,) = run(f"solve {PRICE} --json").json["items"]

    def profit_at(price):
        return closed_form(broilers.replace(selling_price=price, demand=3e6 * (1 - price / 0.075))).profit

    price = item["selling_price"]
    assert profit_at(0.999 * price) < item["profit"] == approx(profit_at(price)) != profit_at(1.001 * price)
    assert item["demand"] == approx(3e6 * (1 - price / 0.075))
    assert re.search(r"selling price +0\.0426\d+ +ZAR/g", run(f"solve {PRICE}").out)
    assert "demand" not in sensitivity(broilers.extend("price.py"), changes=()).sweeps


def test_an_extensions_input_can_stand_in_the_scenario_file(run):
    Path("s.toml").write_text(example_text("broilers-logistic").replace("[item]", '[item]\nmarket = "4 t/year"'))
    expected = run(f"solve {PRICE} --set market=4e6 --json").json["profit"]
    assert run("solve s.toml --extension price.py --json").json["profit"] == expected
    assert "--extension" in run("solve s.toml").err
    assert "item.market: must be above zero" in run(f"solve {PRICE} --set market=0").err


@pytest.mark.parametrize("key", ['extensions = ["price.py"]', 'extension = "price.py"', "_extensions = []"])
def test_a_file_cannot_name_code(key):
    with pytest.raises(InputError, match="unknown key"):
        loads(f"{key}\n{example_text('broilers-logistic')}")


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("shared-floor", {"backorder_cost": 100}),
        ("discounts-all-units", {"whole_animals": True}),
        ("time-value", {"constraints.cheap": "selling_price <= 0.04"}),
    ],
)
def test_an_extension_combines_with_variants_items_and_constraints(scenario, changes):
    found = compare(load(scenario).extend("price.py", changes))
    assert (found.agrees, found.check) == (True, "search")


@pytest.mark.parametrize("changes", [{"time_value": {"interest": 0.1}}, {"slaughter_weight": {"min": 0.2, "max": 1}}])
def test_a_users_curve_combines_too(changes):
    Path("curve.py").write_text(FILES["fish.py"].partition("def closed_form")[0])
    found = compare(load("tilapia.toml", extensions=["curve.py"]).replace(changes))
    assert (found.agrees, found.check) == (True, "search")


def test_a_curve_that_is_never_reached_or_never_used(run):
    assert re.search(r"fish.py, line \d+: this curve never passes", run(f"solve {FISH} --set slaughter_weight=2").err)
    assert "item.growth.rate: missing" in run(f"solve {FISH} --set growth.rate=none").err
    assert "no item uses the curve" in run("solve barn-limit --extension fish.py").err


@pytest.mark.parametrize(
    ("subject", "right", "slip", "differs"),
    [
        ("broilers-logistic --extension haulage.py", "+ 500)", "+ 499)", "order_quantity, cycle_time"),
        ("barn-limit --extension haulage.py", "(1 - x) ** 2", "(1 - x)", "order_quantity, cycle_time"),
        (FISH, "b1**3) / 3", "b1**3) / 2", "profit"),
    ],
)
def test_a_slip_in_the_users_formula_exits_1(run, subject, right, slip, differs):
    assert run(f"compare {subject}").code == 0
    name = subject.split()[-1]
    Path(name).write_text(FILES[name].replace(right, slip))
    ran = run(f"compare {subject}")
    assert (ran.code, f"differs from the solver in {differs}." in ran.out, "DISAGREE" in ran.out) == (1, True, True)
    assert run(f"explain {subject}").code == 1


def test_what_was_not_checked_is_not_said_to_agree(run, broilers):
    with_formula = [compare(load(name).extend("haulage.py")) for name in ("broilers-logistic", "barn-limit")]
    assert [(each.check, each.agrees) for each in with_formula] == [("formula", True), ("none", None)]
    bare = compare(broilers.extend(haulage))
    assert (bare.check, bare.agrees, bare.solver.order_quantity) == ("none", None, approx(185.566, abs=1e-3))
    assert "has no class Accounts" in " ".join(to_text(bare).split()) and "agree" not in to_text(bare)
    for route in (closed_form, eight_steps, simulate):
        with pytest.raises(InputError, match="no class Accounts"):
            route(broilers.extend(haulage))


@pytest.mark.parametrize(("amount", "agrees"), [(500, True), (501, False)])
@pytest.mark.parametrize("example", ["barn-limit", "time-value"])
def test_accounts_that_differ_from_the_statement_disagree(example, amount, agrees):
    class Haulage:
        extend = haulage

        class Accounts(Cycle):
            def money(self):
                return super().money() | {"haulage": [Payment(amount, 0, self.cycle_time)]}

    assert compare(load(example).extend(Haulage)).agrees is agrees


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def extend(block)\n", "x.py, line 1: SyntaxError"),
        ("\nimport nowhere\n", "x.py, line 2: ModuleNotFoundError"),
        ("import sys\nsys.exit(3)\n", "x.py, line 2: SystemExit"),
        ("def helper(b):\n    return b.cycle_tme\ndef extend(b):\n    helper(b)\n", "x.py, line 2: AttributeError"),
        ("def extend(b):\n    if b.cycle_time > 1:\n        pass\n", "x.py, line 2: PyomoException"),
        ("from growing_eoq.formulations import *\ndef extend(b):\n    add_cost(b, 'setup', 1)\n", "line 3: setup is"),
        ("def extnd(block):\n    pass\n", "defines extnd but not extend"),
        ("def extend(b):\n    pass\ndef closedform(i):\n    pass\n", "defines closedform but not closed_form"),
        ("x = 1\n", "no function extend"),
        ("def extend(b):\n    pass\ndef closed_form(i):\n    return i['demnd']\n", "line 4: .*did you mean demand"),
        ("def extend(b):\n    pass\ndef closed_form(i):\n    return 1 / 0\n", "x.py, line 4: ZeroDivisionError"),
        ("def extend(b):\n    pass\ndef closed_form(i):\n    return 5\n", "x.py, line 3: closed_form must return"),
        ("def extend(b):\n    pass\ndef closed_form(i):\n    return {'order': 5}\n", "line 3: .*'order'"),
        ("def extend(b):\n    pass\ndef closed_form(i):\n    return {'profit': 1j}\n", "line 3: .*real number"),
        ("def extend(b):\n    pass\nINPUTS = {'toll': 5}\n", "toll must be an Input"),
        ("def extend(b):\n    pass\nclass Accounts:\n    pass\n", "must be a subclass"),
        (FILES["price.py"].replace('"weight/time"', '"kg/year"'), "x.py, line 8: ValueError: write a dimension"),
        (FILES["price.py"].replace('"market"', '"demand"'), "demand is a built-in name"),
        (FILES["price.py"].replace("self.market", "self.markt"), "x.py, line 25: AttributeError"),
        (FILES["price.py"].replace(', default="3 t/year"', ""), "item.market: missing"),
    ],
    ids=lambda each: each[:25],
)
def test_an_error_in_the_file_is_placed(run, source, words):
    Path("x.py").write_text(source)
    ran = run("compare broilers-logistic --extension x.py")
    assert (ran.code, ran.out) == (2, "")
    assert re.search(words, ran.err), ran.err


def test_a_missing_or_repeated_file_is_refused(run):
    assert "no such extension" in run("solve barn-limit --extension nowhere.py").err
    assert "given twice" in run("solve barn-limit --extension haulage.py --extension ./haulage.py").err


def test_extensions_follow_a_scenario_everywhere(broilers):
    scenario = broilers.extend("price.py", market="2 t/year").extend(haulage)
    profit = solve(scenario).profit
    Path("price.py").unlink()
    copies = [pickle.loads(pickle.dumps(scenario)), scenario.replace(market=2e6), solve(scenario).scenario]
    copies.append(solve(build_model(scenario).clone()).scenario)
    assert [(each == scenario, solve(each).profit) for each in copies] == [(True, approx(profit))] * 4
    assert broilers.extend(haulage) != broilers


def test_a_function_with_inputs_of_its_own_goes_to_other_processes(broilers):
    class Toll:
        INPUTS = {"toll": Input("k", "toll for each batch", "money")}  # noqa: RUF012

        def extend(block):
            add_cost(block, "tolls", block.toll / block.cycle_time)

    Path("t.csv").write_text("toll\n0\n500\n")
    rows = list(batch(broilers.extend(Toll), "t.csv", jobs=2))
    assert [row["order_quantity"] for row in rows] == approx([151.5143, 185.566], abs=1e-3)
    assert [(row["agrees"], row["check"]) for row in rows] == [(None, "none")] * 2


def test_one_changed_flow_carries_all_the_others(broilers):
    """A tenth of good stock is given away: as if a tenth more were sold, for nothing, and not stored."""

    def gifts(block):
        block.weight_accepted.expr += 0.1 * block.demand

    plain, more = evaluate(broilers, 150).policy, evaluate(broilers.extend(gifts), 165).policy
    assert more.cycle_time == approx(plain.cycle_time)
    for line in ("purchasing", "screening", "feeding"):
        assert more.breakdown[line] == approx(1.1 * plain.breakdown[line])


def sell_nine_tenths(block):
    block.weight_sold.expr = 0.9 * block.demand


def test_revenue_and_stock_follow_the_weight_sold(broilers):
    assert solve(broilers.extend(sell_nine_tenths)).profit == approx(30743.75, abs=0.005)


@pytest.mark.parametrize(
    "changes",
    [
        {"backorder_cost": 0.1, "time_value": {"interest": 0.1}},
        {"deterioration": {"rate": 0.5}},
        {"defect_variance": True},
        {"trade_credit": {"period": 0.2, "interest_earned": 0.1, "interest_charged": 0.15}},
    ],
    ids=str,
)
def test_selling_less_is_like_a_lower_demand_in_the_variants(broilers, changes):
    scenario = broilers.replace(changes)
    expected = closed_form(scenario.replace(demand=9e5)).profit
    assert solve(scenario.extend(sell_nine_tenths)).profit == approx(expected)


def test_a_helper_variable_keeps_its_meaning_in_an_infeasible_policy(broilers):
    def overflow(block):
        block.rented = pyo.Var(bounds=(0, None), doc="R: rented places [animal]")
        block.barn = pyo.Constraint(expr=block.order_quantity <= 40 + block.rented)
        add_cost(block, "rent", 10 * block.rented)

    found = evaluate(broilers.extend(overflow), 50)
    assert (found.broken, found.policy.quantities) == (("growth_fits_cycle",), {"rented": approx(10)})
    assert to_dict(found)["items"][0]["rented"] == approx(10)
    assert evaluate(broilers.extend(overflow), 100, rented=5).broken == ("barn",)


CHANGES_BY_HAND = [
    lambda m: m.add_component("barn", pyo.Constraint(expr=m.order_quantity <= 100)),
    lambda m: m.order_quantity.setub(100),
    lambda m: m.order_quantity.fix(120),
    lambda m: m.growth_fits_cycle.deactivate(),
    lambda m: m.average_stock.set_value(m.average_stock.expr + 1000),
    lambda m: setattr(m.order_quantity, "domain", pyo.PositiveIntegers),
    lambda m: m.objective.set_value(m.profit - m.order_quantity),
    lambda m: make_decision(m, "selling_price", (0, 0.06)),
    lambda m: m.defect_fraction_uniform[2].set_value(0.5),
    haulage,
]


@pytest.mark.parametrize("change", CHANGES_BY_HAND)
def test_a_change_by_hand_is_never_dropped_in_silence(broilers, change):
    model = build_model(broilers)
    change(model)
    scenario = solve(model).scenario
    routes = (solve, compare, closed_form, sensitivity, simulate, html_report, lambda each: evaluate(each, 120))
    for route in (*routes, lambda each: batch(each, "t.csv")):
        with warnings.catch_warnings(), pytest.raises(UserWarning, match=r"left out.*scenario\.extend"):
            warnings.filterwarnings("error", "this scenario belongs")
            route(scenario)
        if route is not solve:
            with pytest.raises(InputError, match=r"scenario\.extend"):
                route(model)


def test_a_changed_input_or_a_suffix_is_no_change_by_hand():
    model = build_model(load("price-per-animal"))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.purchase_price.value = 2
    for each in (model, model.clone(), pickle.loads(pickle.dumps(model))):
        result = solve(each)
        assert compare(result.scenario, result=result).agrees
        assert result.breakdown["purchasing"] == approx(2 * 1e6 / 1470) and math.isfinite(result.profit)
