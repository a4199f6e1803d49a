"""The commands' own indenting of JSON gives the text that the json module gives."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from growing_eoq.data import load
from growing_eoq.reports import to_dict
from growing_eoq.reports.formats.records import to_json
from growing_eoq.solvers import NoSolution, compare, evaluate, solve

BARN = load("barn-limit").replace(name='Zoë\'s "hens" \\ 鶏')


@pytest.mark.parametrize(
    "make",
    [
        lambda: solve(BARN),
        lambda: compare(BARN),
        lambda: evaluate(BARN, 500),
        lambda: NoSolution("infeasible", "two\nlines"),
        lambda: replace(solve(BARN), status="feasible", gap=math.inf, objective=np.float64(1e-7)),
    ],
)
def test_the_text_is_that_of_the_json_module(make):
    answer = make()
    assert to_json(answer) == json.dumps(to_dict(answer), indent=2, allow_nan=False)
