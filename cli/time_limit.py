"""`--time-limit`, which is for the whole command. Each step reads what is left of it in data/feedback/deadline.py."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

# Loading the libraries takes a second or two, and cannot be cut short. Without this much time after it, a limit of
# one second would fail on a scenario that is solved in a hundredth.
LEAST_SECONDS_AFTER_LOADING = 1.0

# The share of the time left that the solving gets, by what follows it.
SHARE_BEFORE_PRINTING = 0.9
SHARE_BEFORE_FIGURES = 0.7


@contextmanager
def command_limited(seconds: float | None, began: float) -> Iterator[None]:
    """`began` is when the command started, on the clock of time.monotonic."""
    from ..data import InputError
    from ..data.feedback.deadline import time_limited

    if seconds is not None:
        if not seconds > 0:
            raise InputError(f"time limit: must be above zero seconds, not {seconds}")
        import_module("..reports", __package__)  # which loads every layer below it
        seconds = max(seconds - (time.monotonic() - began), min(seconds, LEAST_SECONDS_AFTER_LOADING))
    with time_limited(seconds):
        yield


@contextmanager
def leaving_time(for_figures: bool) -> Iterator[None]:
    """For a command's solving, which must leave time to present the answer."""
    from ..data.feedback.deadline import share_of_time_left

    if for_figures:
        import_module("matplotlib.figure")  # now, or loading it would use up the time that is kept for drawing
    with share_of_time_left(SHARE_BEFORE_FIGURES if for_figures else SHARE_BEFORE_PRINTING):
        yield
