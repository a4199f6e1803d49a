"""`--time-limit` is for the whole command. These tests move the clock themselves, so none depends on speed."""

import time
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from pytest import approx

from growing_eoq import solvers
from growing_eoq.cli.time_limit import LEAST_SECONDS_AFTER_LOADING, command_limited
from growing_eoq.data import load
from growing_eoq.data.feedback.deadline import OutOfTime, seconds_left, time_limited
from growing_eoq.formulations import build_model
from growing_eoq.reports import plot_sensitivity, publish, to_text
from growing_eoq.reports.figures.pages import NO_TIME_TO_DRAW
from growing_eoq.solvers import rounding
from growing_eoq.solvers.views.profit_profile import profile
from growing_eoq.studies import sensitivity, sweeps, variations

LIMIT = 10_000


class Clock:
    """Stands still until a step that is made slow has run."""

    def __init__(self, monkeypatch):
        self.now, self._monkeypatch, self.seconds_given = 0.0, monkeypatch, []
        monkeypatch.setattr(time, "monotonic", lambda: self.now)

    def slow(self, module, name, seconds):
        work = getattr(module, name)

        def slowly(*arguments, **options):
            self.seconds_given.append(seconds_left())
            answer = work(*arguments, **options)
            self.now += seconds
            return answer

        self._monkeypatch.setattr(module, name, slowly)


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


def test_the_start_up_counts_but_leaves_a_moment_to_work(clock):
    for limit, left in ((10, 7), (3, LEAST_SECONDS_AFTER_LOADING), (0.5, 0.5), (None, float("inf"))):
        with command_limited(limit, began=clock.now - 3):
            assert seconds_left() == approx(left)


@pytest.mark.parametrize("command", ["solve", "compare", "sensitivity", "simulate", "explain", "derive"])
def test_a_limit_of_zero_is_refused(run, command):
    ran = run(f"{command} barn-limit --time-limit 0")
    assert (ran.code, "must be above zero" in ran.err) == (2, True)


def test_solve_leaves_time_for_what_follows_and_says_what_it_had_none_for(run, clock):
    clock.slow(solvers, "solve", LIMIT)
    ran = run(f"solve broilers-logistic --time-limit {LIMIT} --plot a.svg")
    assert 0 < clock.seconds_given[0] < LIMIT
    assert (ran.code, "no time for 4 of the 4 figures" in ran.err) == (0, True)
    assert NO_TIME_TO_DRAW in Path("a.svg").read_text("utf-8")
    assert "Order 151.5143" in ran.out  # not rounded, since neither side was found to be safe


def test_in_time_nothing_is_left_out(run, clock):
    ran = run(f"solve broilers-logistic --time-limit {LIMIT} --plot a.svg")
    assert (ran.err, "Order 151.51 animals" in ran.out) == ("", True)


def test_the_scenarios_of_compare_share_the_limit(run, clock):
    clock.slow(solvers, "compare", 0.4 * LIMIT)
    run(f"compare barn-limit classic-eoq --time-limit {LIMIT}")
    assert clock.seconds_given == approx([0.45 * LIMIT, 0.5 * LIMIT])


@pytest.mark.parametrize("what", ["--input setup_cost", "--grid setup_cost demand"])
def test_rows_that_are_not_reached_say_so(run, clock, monkeypatch, what):
    monkeypatch.setattr(variations, "solve_stacked", lambda scenarios, *_, **__: [None] * len(scenarios))
    clock.slow(variations, "solve", 0.6 * LIMIT)
    ran = run(f"sensitivity broilers-logistic {what} --time-limit {LIMIT} --json")
    points = ran.json["points"] if "points" in ran.json else ran.json["sweeps"]["setup_cost"]
    assert (ran.code, [point["optimality"] for point in points[:2]]) == (0, ["global"] * 2)
    assert {(each["status"], each["optimality"], each["profit"]) for each in points[2:]} == {
        ("not reached", None, None)
    }
    assert all("time limit" in point["message"] for point in points[2:])


def test_a_study_with_time_only_for_its_base(clock):
    clock.slow(sweeps, "solve", LIMIT)
    with time_limited(LIMIT):
        study = sensitivity(load("broilers-logistic"), ["demand"], [0.1])
    assert set(study.elasticities.values()) == {None}
    assert "passed before 12 of the 12 changes were reached" in to_text(study)
    assert plot_sensitivity(study, Figure().subplots()).get_legend_handles_labels()[1] == [
        "not reached: 1 of the 1 inputs"
    ]


def test_the_python_argument_is_still_for_each_solve(clock):
    clock.slow(variations, "solve", LIMIT)
    clock.slow(sweeps, "solve", LIMIT)
    study = sensitivity(load("broilers-logistic"), ["demand"], [0.1], time_limit=LIMIT / 2)
    assert {point.status for point in (*study.sweeps["demand"], *study.defects)} == {"optimal"}


def test_a_report_says_what_it_had_no_time_for(run, clock):
    clock.slow(publish, "drawn", LIMIT)
    assert run(f"report barn-limit --out a.html --time-limit {LIMIT}").code == 0
    page = Path("a.html").read_text("utf-8")
    assert (page.count("<figure"), page.count(NO_TIME_TO_DRAW), page.count("no time for this study")) == (1, 3, 1)


def test_a_profit_curve_is_whole_or_not_drawn_and_a_late_order_is_not_rounded():
    model = build_model(load("broilers-logistic").extend(lambda block: None))
    result = solvers.solve(model)
    assert rounding.safe_roundings(result) == ["nearest"]
    with time_limited(-1):
        assert rounding.safe_roundings(result) == ["none"]
        with pytest.raises(OutOfTime):
            profile(model, result, result.item().name)
