"""One time limit for all the work that a command does, however many solves, checks and figures that takes."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)  # on the clock of time.monotonic


def deadline() -> float:
    """When the work in hand must end. Infinite if there is no limit."""
    return _deadline.get()


def seconds_left() -> float:
    return deadline() - time.monotonic()


@contextmanager
def time_limited(seconds: float | None) -> Iterator[None]:
    """Inside this, work ends within so many seconds, or sooner if a limit further out says so."""
    own = math.inf if seconds is None else time.monotonic() + seconds
    token = _deadline.set(min(own, deadline()))
    try:
        yield
    finally:
        _deadline.reset(token)


def share_of_time_left(share: float) -> AbstractContextManager[None]:
    """For a step that other work follows. Without a limit, it sets none."""
    return time_limited(share * seconds_left())


class OutOfTime(Exception):
    """Work that is of no use unless it is whole, such as a figure or a cross-check, was given up."""


def require_time() -> None:
    if seconds_left() <= 0:
        raise OutOfTime
