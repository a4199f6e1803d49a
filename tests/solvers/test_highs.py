"""HiGHS gives answers that can be worked by hand, stays quiet, and stops when asked."""

import itertools
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from growing_eoq.solvers.engine.methods.highs import solve_lp, solve_milp


def knapsack(seed):
    value, weight = np.random.default_rng(seed).uniform(1, 10, (2, 10))
    answer = solve_milp(-value, [weight], -np.inf, 20, integer=np.ones(10, bool), upper=1)
    choices = np.array(list(itertools.product([0, 1], repeat=10)))
    return answer, -(choices @ value)[choices @ weight <= 20].max()


def market_split(seconds):
    """Few variables, but hours of branch and bound."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = weights.sum(axis=1) // 2
    return solve_milp(np.zeros(50), weights, half, half, integer=np.ones(50, bool), upper=1, seconds=seconds)


def test_a_linear_program_has_its_vertex_and_duals():
    answer = solve_lp(np.array([-3.0, -5.0]), [[1, 0], [0, 2], [3, 2]], -np.inf, [4, 12, 18])
    assert answer.x == pytest.approx([2, 6]) and answer.cost == pytest.approx(-36)
    assert answer.duals == pytest.approx([0, -1.5, -1])


def test_knapsacks_in_a_thread_pool_match_enumeration_and_leave_stdout_alone(capfd):
    with ThreadPoolExecutor(4) as pool:
        for answer, best in pool.map(knapsack, range(12)):
            assert (answer.cost, answer.bound) == pytest.approx((best, best))
    os.write(1, b"still here")
    assert tuple(capfd.readouterr()) == ("still here", "")


def test_only_a_proof_of_infeasibility_gives_an_infinite_bound():
    one, whole = np.ones(1), np.ones(1, bool)
    assert solve_lp(one, [[1]], -np.inf, -1) is None
    assert solve_milp(one, [[2]], 1, 1, integer=whole) == (None, np.inf, np.inf)
    assert solve_milp(-one, [[1]], 0, np.inf, integer=whole) == (None, np.inf, -np.inf)
    assert solve_milp(one, [[np.inf]], 1, 1, integer=whole) == (None, np.inf, -np.inf)
    assert solve_milp(one, [[2]], 1, 1, integer=~whole).bound == pytest.approx(0.5)
    out_of_time = market_split(-1.0)
    assert out_of_time.x is None and out_of_time.bound <= 0


def test_ctrl_c_stops_the_search_and_its_thread():
    threads, start = set(threading.enumerate()), time.monotonic()
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        market_split(120.0)
    timer.join()
    assert time.monotonic() - start < 60, "it ran on to its time limit"
    assert set(threading.enumerate()) <= threads


def test_it_needs_no_stdout():
    code = (
        "import os, numpy as np; from growing_eoq.solvers.engine.methods.highs import solve_milp; os.close(1); "
        "assert solve_milp(np.ones(1), [[2]], 3, 9, integer=np.ones(1, bool)).cost == 2"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
