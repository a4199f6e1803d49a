"""What runs is what is on disk now: in this process, in joblib's workers and on a Dask cluster."""

import importlib
import pickle
import sys
from pathlib import Path

import pytest
from pytest import approx

from growing_eoq.data import InputError, load
from growing_eoq.solvers import closed_form, compare, evaluate, solve
from growing_eoq.studies import batch, sensitivity

HAULAGE = """\
from pathlib import Path
from growing_eoq.data import Input
from growing_eoq.formulations import add_cost
from growing_eoq.solvers import Cycle, Payment
{top}

def extend(block):
    {inside}
    add_cost(block, "haulage", {fee} / block.cycle_time)

class Accounts(Cycle):
    def money(block):
        {inside}
        return super().money() | dict(haulage=[Payment({fee}, 0, block.cycle_time)])
"""


def haulage(fee="FEE", top="", inside="pass"):
    return HAULAGE.format(fee=fee, top=top, inside=inside)


# Each way in which a fee can reach an extension. Every AMOUNT has three digits, so an edit keeps the file's size.
WAYS = {
    "the file": {"own/x.py": haulage("AMOUNT")},
    "a default": {"own/x.py": haulage("block.fee", 'INPUTS = {"fee": Input("k", "fee", "money", default=AMOUNT)}')},
    "data": {"own/x.py": haulage(top='FEE = float(Path("fee.txt").read_text())'), "fee.txt": "AMOUNT"},
    "data beside": {
        "own/x.py": haulage(top='FEE = float(Path(__file__).with_name("fee.txt").read_text())'),
        "own/fee.txt": "AMOUNT",
    },
    "a module": {"own/x.py": haulage(top="from rates import FEE"), "own/rates.py": "FEE = AMOUNT"},
    "a late import": {"own/x.py": haulage("rates.FEE", inside="import rates"), "own/rates.py": "FEE = AMOUNT"},
    "a package": {
        "own/x.py": haulage("farm.fees.FEE", "import farm.fees"),
        "own/farm/fees.py": "from . import table\nFEE = table.FEE",
        "own/farm/table.py": "FEE = AMOUNT",
    },
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("setup_cost\n1000\n1000\n")


def write(files, fee=500):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.replace("AMOUNT", str(fee)))


def best_order(fee):
    return approx(closed_form(load("broilers-logistic").replace(setup_cost=1000 + fee)).order_quantity)


def orders(scenario, **where):
    return [row.get("order_quantity") or row["message"] for row in batch(scenario, "t.csv", **where)]


@pytest.mark.parametrize("files", WAYS.values(), ids=WAYS)
def test_an_edit_counts_at_once(broilers, files):
    write(files, 500)
    old = broilers.extend("own/x.py").replace(demand=1e6)
    assert compare(old).solver.order_quantity == best_order(500)
    write(files, 900)
    for scenario in (broilers.extend("own/x.py"), old.extend(Path("own/x.py").resolve()), old):
        found = compare(scenario)
        assert (found.solver.order_quantity, found.agrees, len(scenario.extensions)) == (best_order(900), True, 1)


def test_every_function_reads_the_file_again(broilers):
    write(WAYS["the file"], 500)
    scenario = broilers.extend("own/x.py")
    write(WAYS["the file"], 900)
    same = broilers.replace(setup_cost=1900)
    assert [solve(subject=scenario).order_quantity, closed_form(scenario).order_quantity] == [best_order(900)] * 2
    assert evaluate(scenario, 120).profit == approx(evaluate(same, 120).profit)
    assert sensitivity(scenario, ["setup_cost"], [-0.5]).sweeps["setup_cost"][0].order_quantity == best_order(400)
    assert orders(scenario) == [best_order(900)] * 2


def test_a_value_that_was_given_outlasts_a_new_default(broilers):
    write(WAYS["a default"], 500)
    scenario = broilers.extend("own/x.py", fee=500)
    write(WAYS["a default"], 900)
    assert solve(scenario).order_quantity == best_order(500)
    assert solve(scenario.replace(fee=None).replace(fee=None)).order_quantity == best_order(900)


def assert_workers_follow_edits(broilers, monkeypatch, **where):
    for files in (WAYS["data"], WAYS["a late import"]):
        for fee in (500, 900):
            write(files, fee)
            assert orders(broilers.extend("own/x.py"), **where) == [best_order(fee)] * 2

    monkeypatch.syspath_prepend("library")
    monkeypatch.delitem(sys.modules, "edited_haulage", raising=False)
    for fee in (500, 1500):  # of another length, or Python's own reload could take the old bytecode
        write({"library/edited_haulage.py": haulage("AMOUNT")}, fee)
        importlib.invalidate_caches()
        module = importlib.reload(importlib.import_module("edited_haulage"))
        for extension in (module, module.extend):
            assert orders(broilers.extend(extension), **where) == [best_order(fee)] * 2
    del sys.modules["edited_haulage"]


def test_joblibs_workers_follow_edits(broilers, monkeypatch):
    assert_workers_follow_edits(broilers, monkeypatch, jobs=2)


def test_a_running_cluster_follows_edits(broilers, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        Path("elsewhere").mkdir()
        Path("t.csv").rename("elsewhere/t.csv")
        monkeypatch.chdir("elsewhere")
        assert_workers_follow_edits(broilers, monkeypatch, scheduler=cluster.scheduler_address)


def test_the_modules_beside_a_file_travel_with_it(broilers):
    write(WAYS["a late import"])
    pickled = pickle.dumps(broilers.extend("own/x.py"))
    Path("own").rename("gone")
    with pytest.warns(UserWarning, match=r"x\.py is gone") as shown:
        assert solve(pickle.loads(pickled)).order_quantity == best_order(500)
    assert [each.filename for each in shown] == [__file__]


def test_two_folders_keep_their_own_modules_and_hide_no_library(broilers):
    text = haulage(top="import numpy\nfrom rates import FEE")
    write({"a/x.py": text, "a/rates.py": "FEE = 100", "a/numpy.py": "1 / 0"})
    write({"b/x.py": text.replace("haulage", "tolls"), "b/rates.py": "FEE = 300"})
    assert solve(broilers.extend("a/x.py").extend("b/x.py")).order_quantity == best_order(400)
    assert "rates" not in sys.modules


@pytest.mark.parametrize(("text", "error"), [("\nFEE = 1 / 0", "ZeroDivisionError"), ("\nFEE = = 1", "SyntaxError")])
def test_an_error_in_a_module_beside_the_file_is_placed(broilers, text, error):
    write(WAYS["a module"] | {"own/rates.py": text})
    with pytest.raises(InputError, match=rf"rates\.py, line 2: {error}"):
        broilers.extend("own/x.py")


def test_one_file_by_two_paths_is_refused():
    write(WAYS["the file"])
    with pytest.raises(InputError, match="given twice"):
        load("broilers-logistic", extensions=["own/x.py", Path("own/../own/x.py").absolute()])


def test_a_given_value_does_not_take_an_edited_dimension(broilers):
    def declare(dimension):
        write({"x.py": haulage("block.fee", f'INPUTS = {{"fee": Input("k", "fee", "{dimension}", default=900)}}')})

    declare("money/time/weight")
    given, by_default = broilers.extend("x.py", fee=500), broilers.extend("x.py")
    declare("money/weight/time")
    assert solve(given).order_quantity == best_order(500)
    declare("money")
    for use in (solve, lambda scenario: scenario.extend("x.py", setup_cost=5)):
        with pytest.raises(InputError, match=r"fee was given as money/time/weight, but x\.py now declares it as money"):
            use(given)
    assert solve(given.extend("x.py", {"fee": 300})).order_quantity == best_order(300)
    assert solve(by_default).order_quantity == best_order(900)


def test_workers_that_lack_a_modules_state_are_warned_of(broilers, monkeypatch):
    write({"library/set_by_hand.py": "FEE = 500", "own/x.py": haulage(top="from set_by_hand import FEE")})
    monkeypatch.syspath_prepend("library")
    scenario = broilers.extend("own/x.py")
    assert [row["message"] for row in batch(scenario, "t.csv", jobs=2)] == [None] * 2
    sys.modules["set_by_hand"].FEE = 501
    with pytest.warns(UserWarning, match="workers do not get the answer"):
        assert ["use jobs=1" in row["message"] for row in batch(scenario, "t.csv", jobs=2)] == [True] * 2
    del sys.modules["set_by_hand"]


@pytest.mark.parametrize(("way", "data"), [("data", "fee.csv"), ("data beside", "own/fee.csv")])
def test_an_output_does_not_replace_a_data_file(run, way, data):
    write({"own/x.py": WAYS[way]["own/x.py"].replace("fee.txt", "fee.csv"), data: "500"})
    ran = run(f"batch broilers-logistic t.csv --extension own/x.py --out {data}")
    assert (ran.code, Path(data).read_text()) == (2, "500")
