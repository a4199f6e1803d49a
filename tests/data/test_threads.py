"""Threads that are the first to need something which is made on demand."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from growing_eoq.data import Input, load
from growing_eoq.data.extensions import keys as extension_keys

# In a new process, since this one has long had its registry of units.
FOUR_LOADS = """
import sys, threading
from concurrent.futures import ThreadPoolExecutor
from growing_eoq.data import load
from growing_eoq.data.units import conversion

sys.setswitchinterval(1e-5)
together = threading.Barrier(4)

def first_use(tonnes):
    together.wait()
    return id(conversion._registry()), load("broilers-logistic").replace(demand=f"{tonnes} t/year").item.demand

with ThreadPoolExecutor(4) as pool:
    registries, demands = zip(*pool.map(first_use, [1, 2, 3, 4]))
print(len(set(registries)), *demands)
"""


def test_four_threads_share_one_registry_of_units():
    done = subprocess.run([sys.executable, "-c", FOUR_LOADS], capture_output=True, text=True)
    assert done.stdout.split() == ["1", "1000000.0", "2000000.0", "3000000.0", "4000000.0"], done.stderr


def test_four_threads_share_one_class_for_an_extensions_keys(monkeypatch):
    create_model = extension_keys.create_model

    def slowly(*arguments, **keywords):
        time.sleep(0.05)
        return create_model(*arguments, **keywords)

    monkeypatch.setattr(extension_keys, "create_model", slowly)
    extension = SimpleNamespace(extend=print, INPUTS={"fee_of_four_threads": Input("k", "fee", "money", default=5)})
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(load("broilers-logistic").extend, [extension] * 4)
    assert others == [first] * 3
