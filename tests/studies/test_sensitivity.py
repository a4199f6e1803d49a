import pytest
from pytest import approx

from growing_eoq.data import InputError, load
from growing_eoq.studies import sensitivity


@pytest.fixture(scope="module")
def study():
    return sensitivity(load("broilers-logistic"))


@pytest.mark.parametrize(
    ("key", "change", "field", "percent"),
    [
        ("slaughter_weight", -0.5, "order_change", 100),
        ("slaughter_weight", 0.5, "order_change", -33.3),  # the paper prints 25
        ("setup_cost", 0.5, "order_change", 22.5),
        ("holding_cost", 0.5, "order_change", -18.4),
        ("demand", 0.5, "profit_change", 57.1),
        ("growth.rate", 0.5, "profit_change", 5.4),
        ("growth.rate", -0.5, "profit_change", -16.1),
        ("setup_cost", -0.5, "profit_change", 7.6),  # the paper prints 6
        ("holding_cost", -0.5, "profit_change", 7.6),
        ("setup_cost", 0.5, "profit_change", -5.8),
        ("defect_fraction", 0.5, "profit_change", 0.4),  # the paper says that it falls
    ],
)
def test_the_papers_percentages(study, key, change, field, percent):
    (point,) = (point for point in study.sweeps[key] if point.at == change)
    assert 100 * getattr(point, field) == approx(percent, abs=0.05)


def test_poorer_quality_needs_more_animals(study):
    orders = [point.order_quantity for point in study.defects]
    assert orders[0] == approx((2 * 1000 * 1e6 / 0.04) ** 0.5 / 1500)  # Harris
    assert orders == sorted(orders)


@pytest.mark.parametrize(
    "scenario",
    [
        load("barn-limit"),
        load("broilers-split-linear").replace(setup_cost=100),
        load("carbon-cap").replace(defect_variance=True, backorder_cost=0.3),
        load("shared-floor"),
        load("discounts-all-units"),
        load("free-weight"),
        load("classic-eoq").replace(slaughter_weight=1.01),
    ],
    ids=lambda scenario: scenario.name,
)
def test_elasticities_match_finite_differences(scenario, monkeypatch):
    monkeypatch.setattr("growing_eoq.studies.sweeps.DEFECT_FRACTIONS", ())
    keys = list(sensitivity(scenario, changes=()).elasticities)
    study = sensitivity(scenario, keys, changes=(-1e-6, 1e-6))
    for key, (down, up) in study.sweeps.items():
        assert study.elasticities[key] == approx((up.profit_change - down.profit_change) / 2e-6, abs=1e-6), key


def test_a_change_with_no_policy_has_no_numbers():
    (point,) = sensitivity(load("barn-limit"), ["growth.rate"], [-0.5]).sweeps["growth.rate"]
    assert (point.status, point.profit, point.order_change, "barn" in point.message) == ("infeasible", None, None, True)
    with pytest.raises(InputError, match="did you mean demand"):
        sensitivity(load("barn-limit"), ["demnd"])
