"""Threads that are the first to need something which is made on demand."""

import subprocess
import sys

# In a new process, since this one has long had its registry of units.
FOUR_LOADS = """
import sys, threading
from concurrent.futures import ThreadPoolExecutor
from growing_eoq.data import load, units

sys.setswitchinterval(1e-5)
together = threading.Barrier(4)

def first_use(tonnes):
    together.wait()
    return id(units._registry()), load("broilers-logistic").replace(demand=f"{tonnes} t/year").item.demand

with ThreadPoolExecutor(4) as pool:
    registries, demands = zip(*pool.map(first_use, [1, 2, 3, 4]))
print(len(set(registries)), *demands)
"""


def test_four_threads_share_one_registry_of_units():
    done = subprocess.run([sys.executable, "-c", FOUR_LOADS], capture_output=True, text=True)
    assert done.stdout.split() == ["1", "1000000.0", "2000000.0", "3000000.0", "4000000.0"], done.stderr
