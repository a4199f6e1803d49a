"""A sample of the answers of release 0.2.0. `benchmarks/recorded.py` takes them all."""

import pytest
from support.alike import solved_alone
from support.recorded import ROWS_OF_A_FAMILY, differences, records, scenario_of

from growing_eoq.solvers.pipeline import solve_stacked

RECORDS = records()
FAMILIES = [record for record in RECORDS if record["generator"] == "family"]


@pytest.mark.parametrize("record", RECORDS[::13], ids=lambda record: f"{record['generator']} {record['seed']}")
def test_a_single_solve_gives_the_recorded_answer(record):
    assert differences(solved_alone(scenario_of(record)), record) == {}


def test_a_stack_gives_the_recorded_answers():
    verdicts = []
    for first in range(0, len(FAMILIES), ROWS_OF_A_FAMILY):
        rows = FAMILIES[first : first + ROWS_OF_A_FAMILY]
        for record, answer in zip(rows, solve_stacked([scenario_of(each) for each in rows]), strict=True):
            if answer is not None:
                assert differences(answer, record) == {}
                verdicts.append(record["answer"].get("optimality", answer.status))
    assert len(verdicts) >= 55
    assert set(verdicts) == {"global", "local", "infeasible"}


def test_an_answer_that_is_slightly_off_differs():
    record = next(each for each in RECORDS if each["seed"] == "barn-limit")
    answer = solved_alone(scenario_of(record).replace({"constraints.barn": "order_quantity <= 100.001"}))
    assert differences(answer, record).keys() == {"profit", "decisions", "shadow_prices"}
