"""How a cross-check stops when its time is up. Elsewhere the same searches give answers, and so run to their end."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from ...data.feedback.deadline import require_time

T = TypeVar("T")

_may_stop: ContextVar[bool] = ContextVar("may_stop", default=False)


@contextmanager
def stopping_at_the_deadline() -> Iterator[None]:
    token = _may_stop.set(True)
    try:
        yield
    finally:
        _may_stop.reset(token)


def stop_if_late() -> None:
    if _may_stop.get():
        require_time()


def in_time(things: Iterable[T]) -> Iterator[T]:
    """With a look at the clock between each two, since a scenario may have thousands of items."""
    for count, each in enumerate(things):
        if count:
            stop_if_late()
        yield each
