"""The engine knows nothing of `InputError`. Here its refusals become that, at each public way into it."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..data import InputError
from .engine import UnsupportedModel


@contextmanager
def refusals_as_input_errors() -> Iterator[None]:
    try:
        yield
    except UnsupportedModel as refusal:
        raise InputError(str(refusal)) from None
