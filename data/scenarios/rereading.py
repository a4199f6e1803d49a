"""Each call of a public function reads the scenario's extensions again, once, and uses that reading throughout."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from .scenario import Scenario, with_extensions

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_is_read: ContextVar[bool] = ContextVar("extensions_are_read", default=False)


@contextmanager
def extensions_as_read() -> Iterator[None]:
    """Within this, nothing is read again. An edit during a study then cannot mix two versions."""
    token = _is_read.set(True)
    try:
        yield
    finally:
        _is_read.reset(token)


def rereads_extensions(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Give the function its scenario with the extensions as they are on disk now."""

    @wraps(function)
    def with_current_extensions(*arguments: Any, **keywords: Any) -> Returned:
        if _is_read.get():
            return function(*arguments, **keywords)
        with extensions_as_read():
            return function(*map(_current, arguments), **{key: _current(each) for key, each in keywords.items()})

    return with_current_extensions


def _current(given: Any) -> Any:
    if not isinstance(given, Scenario) or not given.extensions:
        return given
    return with_extensions(given, tuple(each.read_again() for each in given.extensions))
