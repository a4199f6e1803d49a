"""A steady command says which keys of `[plan]` it ignores."""

import pytest

from growing_eoq.data.items.plan_keys import _FOR_A_CYCLE, PlanKeys


@pytest.mark.parametrize("command", ["solve", "compare", "evaluate --order-quantity 1000", "explain --formulation"])
def test_keys_that_change_the_farm_are_named_with_their_cure(run, command):
    ran = run(f"{command} hens --set plan.mixed_ages=true --set 'plan.houses={{ north = \"900 animals\" }}'")
    warnings = [line for line in ran.err.splitlines() if line.startswith("warning: plan.")]
    assert (ran.code, [line.split()[1] for line in warnings]) == (0, ["plan.houses", "plan.mixed_ages"])
    assert all("[item]" in line for line in warnings)


def test_no_warning_for_the_first_date_for_a_default_or_in_a_plan(run):
    assert "plan." not in run("solve hens --set plan.stock=10 --set plan.harvests=1").err
    assert "plan.shelf_life is ignored" in run("solve holiday-peak --set demand=100").err
    planned = run("explain holiday-peak holiday-peak.csv")
    assert (planned.code, "is ignored" in planned.err) == (0, False)


def test_every_key_either_changes_the_farm_or_describes_its_first_date():
    assert PlanKeys.model_fields.keys() == {*_FOR_A_CYCLE, "stock", "flocks"}
