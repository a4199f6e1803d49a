"""Nothing that an extension declares is lost or replaced without a word."""

import pickle
import re
import textwrap
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

from growing_eoq.data import InputError, load
from growing_eoq.data.items.item import KEYS_THAT_GIVE_WAY
from growing_eoq.data.items.names import BASE_MODEL_NAMES, NAMES_OF_FIRST_RELEASE
from growing_eoq.formulations import add_cost, build_model, item_blocks
from growing_eoq.reports import explain
from growing_eoq.solvers import closed_form, compare, solve
from growing_eoq.studies import batch

TOP = """\
import numpy as np, pyomo.environ as pyo
from growing_eoq.data import Input
from growing_eoq.formulations import add_cost, make_decision
from growing_eoq.solvers import Cycle, Payment, Range, Stock
"""
HAULAGE = 'add_cost(b, "haulage", 500 / b.cycle_time)'
MONEY = 'return super().money() | {"haulage": [Payment(500)]}'
BARN, SHORT = "b.order_quantity <= 100", "b.cycle_time <= 0.2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(statement, accounts="", name="x.py", more=""):
    """Its `extend` starts on line 5."""
    text = f"{TOP}def extend(b):\n{textwrap.indent(statement, '    ')}\n"
    if accounts:
        text += f"class Accounts(Cycle):\n{textwrap.indent(accounts, '    ')}\n"
    Path(name).write_text(text + more)
    return name


def extended(*statements, example="broilers-logistic"):
    return load(example, extensions=[file(each, name=f"x{at}.py") for at, each in enumerate(statements)])


def warnings_of(result):
    return " ".join(result.warnings)


# The statement


@pytest.mark.parametrize("relations", [(BARN, SHORT), (SHORT, BARN)])
def test_two_constraints_of_one_name_both_hold(run, relations):
    files = [file(f"b.limit = pyo.Constraint(expr={each})", name=f"x{at}.py") for at, each in enumerate(relations)]
    found = run(f"solve broilers-logistic --json --extension {files[0]} --extension {files[1]}").json
    assert found["items"][0]["order_quantity"] == approx(100)
    assert "limit was taken, so both are kept and the new one is called limit_2" in found["warnings"][0]


def test_a_constraint_with_a_built_in_name_leaves_that_one_in_force():
    result = solve(extended("b.growth_fits_cycle = pyo.Constraint(expr=b.cycle_time <= 1)").replace(setup_time=0.4))
    assert result.cycle_time == approx(0.4 + result.growth_time)
    assert (result.constraints["growth_fits_cycle"].binding, len(result.warnings)) == (True, 1)
    assert not result.constraints["growth_fits_cycle_2"].binding


def test_each_extension_keeps_its_own_variable_and_list():
    statement = """\
b.rented = pyo.Var(bounds=(0, None))
b.rules = pyo.ConstraintList()
b.rules.add(b.order_quantity <= {} + b.rented)
add_cost(b, "rent_{}", 1000 * b.rented)"""
    assert solve(extended(statement.format(100, 1), statement.format(120, 2))).order_quantity == approx(100)


def test_a_constraint_assigned_in_a_loop_holds_each_time():
    statement = "for most in (100, 120, 140):\n    b.barn = pyo.Constraint(expr=b.order_quantity <= most)"
    assert solve(extended(statement)).order_quantity == approx(100)


@pytest.mark.parametrize(
    "statement",
    [
        "m = b.model()\nm.all = pyo.Constraint(expr=sum(each.order_quantity for each in m.item.values()) <= 1e6)",
        "b.del_component('growth_fits_cycle')\nb.growth_fits_cycle = pyo.Constraint(expr=b.cycle_time >= 0.01)",
        "b.rule = b.order_quantity <= 1e6\nb.barn = pyo.Constraint(expr=b.rule)",
        "b.is_dear = b.setup_cost >= 500",
        "c = pyo.ConstraintList()\nb.rules = c\nc.add(b.order_quantity <= 1e6)",
        "b.part = b.cycle_time + 1\nadd_cost(b, 'tolls', b.part + b.cycle_time)",
        "b.ends = (0, b.order_quantity, 1e6)\nb.barn = pyo.Constraint(rule=lambda b: b.ends)",
        "b.rule = b.order_quantity <= 1e3 * b.setup_cost\nb.barn = pyo.Constraint(expr=b.rule)\n"
        "make_decision(b, 'setup_cost', (9, 10))",
        "b.model().objective = pyo.Objective(expr=b.model().profit, sense=pyo.maximize)",
        "b.limits = pyo.Constraint(expr=b.order_quantity <= 1e6)\nb.setup_cost = 900\nreturn b.limits",
    ],
)
def test_what_is_meant_passes_in_silence(statement, caplog):
    assert (solve(extended(statement, example="shared-floor")).warnings, caplog.text) == ((), "")


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (f"return pyo.Constraint(expr={BARN})", "line 5: extend returns a Constraint"),
        (f"return [{BARN}]", "line 5: extend returns a relation"),
        ("return b.profit - 500 / b.cycle_time", "line 5: extend returns a formula"),
        (f"yield {BARN}", "line 5: extend has yield"),
        (f"b.barn = {BARN}", "line 5: barn is a bare relation"),
        (f"b.barns = [pyo.Constraint(expr={BARN})]", "constraints in barns are not part"),
        ("b.holding = pyo.Expression(expr=1)", r"line 5: holding is a built-in name.*block\.holding\.expr"),
        ("b.demand = pyo.Var()", "line 6: demand is a built-in name.*make_decision"),
        ("b.cycle_time = pyo.Var()", "line 6: cycle_time is a built-in name"),
    ],
)
def test_a_statement_that_would_be_lost_is_refused(statement, words):
    with pytest.raises(InputError, match=words):
        solve(extended(statement))


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ([f"barn = pyo.Constraint(expr={BARN})"], "line 6: this line limits nothing"),
        ([BARN], "line 6: this line limits nothing"),
        ([f"barn = {BARN}"], "line 6: this line limits nothing"),
        ([f"b.barn: pyo.Constraint(expr={BARN})"], "line 6: this line limits nothing"),
        ([f"c = pyo.ConstraintList()\nc.construct()\nc.add({BARN})"], "line 6: this line limits nothing"),
        (["b.haulage = 500 / b.cycle_time"], "haulage is a bare formula"),
        (["b.barn = (0, b.order_quantity, 100)"], "barn is a bare formula or tuple"),
        (["b.weight_slaughtered.expr = b.demand"], "weight_slaughtered, less rejects, is below"),
        (["b.animals_slaughtered.expr *= 0.9"], "animals_slaughtered weigh less"),
        (["b.animals_bought.expr *= 0.5"], "animals_bought is below"),
        ([f"{HAULAGE}\nreturn 2 * b.haulage"], "extend returns a formula"),
        (["b.setup_cst = 5"], "did you mean setup_cost"),
        (["b.weight_sold = pyo.Expression(expr=0.9 * b.demand)"], "write block.weight_sold.expr"),
        (["b.order_quantity.setub(100)", "b.order_quantity.setub(120)"], "upper bound of order_quantity, which x0.py"),
        (["b.setup.expr = 900 / b.cycle_time", "b.setup.expr = 800 / b.cycle_time"], "overwrites the formula of setup"),
        ([f"b.limit = pyo.Constraint(expr={BARN})", f"b.limit = {SHORT}"], "overwrites the formula of limit"),
        (["b.setup.expr += 5", "b.setup.expr += 5"], "x1.py: it looks like an earlier extension"),
        (["b.weight_accepted.expr = 0.9 * b.demand"], "sales of stock that does not exist"),
        (["make_decision(b, 'selling_price', (0, 0.06))\nb.weight_accepted.expr *= 0.9"], "does not exist"),
    ],
)
def test_a_doubtful_statement_is_warned_of(statements, words):
    assert words in warnings_of(solve(extended(*statements)))


@pytest.mark.parametrize("example", ["broilers-logistic", "shared-floor", "time-value"])
def test_extensions_that_build_on_each_other_are_not_warned_of(example):
    first = f"{HAULAGE}\nb.setup.expr += 5 + b.setup_cost\nb.weight_sold.expr *= 0.9"
    second = "add_cost(b, 'tolls', 5)\nb.setup.expr *= 2\nb.weight_sold.expr -= 1"
    second += "\nmake_decision(b, 'setup_cost', (9, 10))"
    assert "overwrites" not in warnings_of(solve(extended(first, second, example=example)))


def test_a_built_in_quantity_may_be_declared_anew_if_nothing_uses_the_old_one(broilers):
    statement = "b.setup = pyo.Expression(expr=1500 / b.cycle_time)\n"
    with pytest.raises(InputError, match="setup is a built-in name"):
        solve(extended(statement))
    statement += "b.profit.expr = b.revenue - b.purchasing - b.setup - b.screening - b.feeding - b.holding"
    assert solve(extended(statement)).profit == approx(closed_form(broilers.replace(setup_cost=1500)).profit)


def test_a_second_extend_in_one_file_is_warned_of(broilers):
    twice = file(HAULAGE, more="def extend(b):\n    pass\n")
    assert "line 5: a later def extend replaces this one" in warnings_of(solve(broilers.extend(twice)))


def test_a_bare_relation_by_hand_is_warned_of(broilers):
    model = build_model(broilers)
    model.barn = model.order_quantity <= 100
    assert "barn is a bare relation" in warnings_of(solve(model))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def extend(block, scenario): pass", "line 1: extend(block, scenario) has the wrong arguments"),
        ("def extend(): pass", "write def extend(block)"),
        ("def closed_form(): pass", "write def closed_form(inputs)"),
    ],
)
def test_wrong_arguments_are_placed(run, text, words):
    Path("x.py").write_text(text)
    ran = run("compare broilers-logistic --extension x.py")
    assert (ran.code, words in " ".join(ran.err.split())) == (2, True), ran.err


# Names that are newer than the first release


@pytest.mark.parametrize("name", [each for each in BASE_MODEL_NAMES if each not in NAMES_OF_FIRST_RELEASE])
def test_a_newer_built_in_name_gives_way(broilers, name):
    expected = solve(broilers.replace(setup_cost=1500))
    money = f'def money(self):\n    return super().money() | {{"{name}": [Payment(500)]}}'
    found = compare(broilers.extend(file(f'add_cost(b, "{name}", 500 / b.cycle_time)', money)))
    assert (found.agrees, found.solver.profit, found.solver.warnings) == (True, approx(expected.profit), ())
    assert found.solver.items[0].key_figures == approx(expected.items[0].key_figures)

    found = compare(broilers.extend(file(f"b.{name} = pyo.Expression(expr=7)", "pass")))
    assert (found.agrees, found.solver.quantities[name]) == (True, 7)

    inputs = f'INPUTS = {{"{name}": Input("k", "fee", "money", default=500)}}'
    scenario = broilers.extend(file(f'add_cost(b, "fee", b.{name} / b.cycle_time)', more=inputs))
    assert solve(scenario).profit == approx(expected.profit)

    model = build_model(broilers)
    setattr(model, name, pyo.Var(bounds=(0, 100)))
    model.barn = pyo.Constraint(expr=model.order_quantity <= model.component(name))
    assert solve(pickle.loads(pickle.dumps(model.clone()))).profit == approx(33855.35, abs=0.005)
    assert name in explain(model)


@pytest.mark.parametrize("copied", [lambda model: model.clone(), lambda model: pickle.loads(pickle.dumps(model))])
def test_a_newer_name_gives_way_on_a_copy_of_a_plain_model(broilers, copied):
    original = build_model(broilers)
    model = copied(original)
    model.good_stock = pyo.Expression(expr=2 * model.order_quantity)
    model.add_component("weight_sold", pyo.Constraint(expr=model.good_stock <= 200))
    result = solve(copied(model))
    assert (type(model), result.profit) == (pyo.ConcreteModel, approx(33855.35, abs=0.005))
    assert "good_stock is its own, and the built-in one is unchanged" in warnings_of(result)
    assert (solve(original).profit, solve(original).warnings) == (approx(34641.73, abs=0.005), ())


@pytest.mark.parametrize("copied", [lambda m: m, lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_formula_that_is_assigned_to_weight_sold_is_the_users_own(broilers, copied):
    original = build_model(broilers)
    m = copied(original)
    m.weight_sold = m.order_quantity * m.slaughter_weight
    m.limit = pyo.Constraint(expr=m.weight_sold <= 200_000)
    result = solve(copied(m))
    assert (result.profit, type(m)) == (approx(34568.27, abs=0.005), pyo.ConcreteModel)  # as in 0.2.0
    assert "weight_sold is its own" in warnings_of(result)
    assert m is original or solve(original).warnings == ()


def test_so_it_is_on_the_block_of_one_of_several_items():
    profits = []
    for name in ("weight_sold", "mine"):
        model = build_model(load("shared-floor"))
        hen = model.item["hen"]
        setattr(hen, name, 2 * hen.order_quantity)
        hen.limit = pyo.Constraint(expr=getattr(hen, name) <= 150)
        profits.append(solve(model).profit)
    assert profits[0] == approx(profits[1])


def test_every_other_way_still_redefines_weight_sold(broilers):
    by_expr, by_method, in_place = models = [build_model(broilers) for _ in range(3)]
    by_expr.weight_sold.expr = 0.9 * by_expr.demand
    by_method.weight_sold.set_value(0.9 * by_method.demand)
    in_place.weight_sold *= 0.9
    expected = solve(broilers.extend(file("b.weight_sold.expr = 0.9 * b.demand"))).profit
    assert expected < 34000
    assert [(each.profit, each.warnings) for each in map(solve, models)] == [(approx(expected), ())] * 3


def test_a_formula_redefines_a_name_of_the_second_release_with_a_warning(broilers):
    model = build_model(broilers)
    model.good_stock = formula = model.demand * model.cycle_time
    assert model.good_stock.expr is formula
    assert "redefines the built-in good_stock" in warnings_of(solve(model))


@pytest.mark.parametrize("name", ["good_stock", "peak_stock", "selling_time"])
def test_the_accounts_do_not_take_a_users_quantity_for_the_built_in_one(broilers, name):
    limited = broilers.replace(constraints={"barn": f"{name} <= 200"})
    statement = f"b.{name} = pyo.Expression(expr=2 * b.order_quantity)"
    scenario = limited.extend(file(statement, "pass"))
    found = compare(scenario)
    assert (found.solver.order_quantity, found.agrees) == (approx(100), None)
    assert f"an extension's own {name}" in found.notes[0]


def test_accounts_that_have_the_users_quantity_check_a_constraint_on_it(broilers):
    member = "@property\ndef peak_stock(self):\n    return 2 * self.order_quantity"
    extension = file("b.peak_stock = pyo.Expression(expr=2 * b.order_quantity)", member)
    assert compare(broilers.replace(constraints={"barn": "peak_stock <= 200"}).extend(extension)).agrees


@pytest.mark.parametrize("name", [*KEYS_THAT_GIVE_WAY, "growth_duration", "harvest_rate"])
def test_a_newer_key_gives_way_to_an_extensions_input(broilers, name):
    inputs = f'INPUTS = {{"{name}": Input("k", "fee", "money")}}'
    money = f'def money(self):\n    return super().money() | {{"fee": [Payment(self.{name})]}}'
    scenario = broilers.extend(file(f'add_cost(b, "fee", b.{name} / b.cycle_time)', money, more=inputs))
    with pytest.raises(InputError, match=f"{name}: missing"):
        solve(scenario)
    expected = approx(closed_form(broilers.replace(setup_cost=1050)).profit)
    found = compare(scenario.replace({name: 50}))
    assert (found.agrees, found.solver.profit) == (True, expected)
    Path("t.csv").write_text(f"{name}\n50\n")
    assert [row["profit"] for row in batch(scenario, "t.csv")] == [expected]
    assert solve(broilers.extend(file(f'add_cost(b, "{name}", 50 / b.cycle_time)'))).profit == expected


def test_a_variants_names_give_way_too_in_each_item():
    scenario = load("shared-floor").replace({"time_value": {"interest": 0.1}})
    profits = []
    for names in (("undiscounted_profit", "discounting", "good_stock"), ("a", "b", "c")):
        model = build_model(scenario)
        for block in item_blocks(model).values():
            for name in names:
                add_cost(block, name, 5 / block.cycle_time)
        profits.append(solve(pickle.loads(pickle.dumps(model.clone()))).profit)
    assert profits[0] == approx(profits[1])


# The accounts


@pytest.mark.parametrize(
    ("accounts", "words"),
    [
        ("def cycle_time(self):\n    return 1", "line 8: Accounts.cycle_time must be a property"),
        ("def demand(self):\n    return 1", "Accounts.demand must be a property"),
        (f"@property\ndef money(self):\n    {MONEY}", "Accounts.money must be a method"),
        (f"def money(self, time):\n    {MONEY}", r"write def money\(self\)"),
        ("def money(self):\n    super().money()", "line 8: Accounts.money returns nothing"),
        ("def decisions(self):\n    super().decisions()", "Accounts.decisions returns nothing"),
        ("@property\ndef bill(self):\n    super().bill", "Accounts.bill returns nothing"),
        ("def money(self):\n    return {'haulage': [Payment(500)]}", r"has no revenue.*super\(\)\.money"),
        ("def decisions(self):\n    return {'share': Range(0, 1)}", "has no order_quantity"),
        ("def money(self):\n    return super().money() | {'haulage': Payment(500)}", r"give haulage as \[Payment"),
        ("def money(self):\n    return super().money() | {'haulage': 500}", r"give haulage as \[Payment"),
        ("def limits(self):\n    return {'barn': self.order_quantity <= 100}", r"give barn as \(left, right\)"),
    ],
)
def test_accounts_that_cannot_run_are_refused(broilers, accounts, words):
    with pytest.raises(InputError, match=words):
        compare(broilers.extend(file(HAULAGE, accounts)))


@pytest.mark.parametrize(
    ("accounts", "words"),
    [
        (f"def mony(self):\n    {MONEY}", "line 8: Accounts.mony overrides nothing.*did you mean money"),
        ("@property\ndef cycle_tme(self):\n    return 1", "did you mean cycle_time"),
        (f"def costs(self):\n    {MONEY}", "Accounts.costs overrides nothing"),
        (f"def money(self):\n    {MONEY}\ndef stock(self):\n    return {{}}", r"leaves out good, rejected; .*super"),
    ],
)
def test_a_disagreement_names_the_slip_behind_it(broilers, accounts, words):
    found = compare(broilers.extend(file(HAULAGE, accounts)))
    assert found.agrees is False and re.search(words, found.notes[0])


def test_a_misspelt_member_is_named_by_the_accounts_alone_and_a_helper_is_not(broilers):
    assert "did you mean money" in warnings_of(closed_form(broilers.extend(file(HAULAGE, "def mony(self): pass"))))
    helper = f"def monies(self):\n    {MONEY}\ndef money(self):\n    return self.monies()"
    found = compare(broilers.extend(file(HAULAGE, helper)))
    assert (found.agrees, found.notes) == (True, ())


@pytest.mark.parametrize(("end", "fee", "agrees"), [("T", 0, None), ("T / 3", 0, True), ("T", 500, False)])
def test_a_kink_in_a_stock_is_named_and_hides_no_other_fault(broilers, end, fee, agrees):
    statement = f"b.average_stock.expr += b.demand * b.cycle_time / 18\nadd_cost(b, 'fee', {fee} / b.cycle_time)"
    accounts = f"""\
def stock(self):
    T = self.cycle_time
    return super().stock() | {{"spare": Stock(0, {end}, lambda t: self.demand * np.maximum(T / 3 - t, 0))}}"""
    found = compare(broilers.extend(file(statement, accounts)))
    assert (found.agrees, 'stock "spare" has a kink' in " ".join(found.notes)) == (agrees, agrees is None)


def test_a_formula_without_a_profit_leaves_its_column_empty(broilers):
    Path("t.csv").write_text("setup_cost\n1000\n")
    formula = f"def closed_form(inputs):\n    return dict(growth_time={solve(broilers).growth_time})"
    (row,) = batch(broilers.extend(file(HAULAGE, more=formula)), "t.csv")
    assert (row["status"], row["closed_form_profit"]) == ("optimal", None)
