"""Standard output and error, set up so that a full disk or a closed pipe ends the command plainly."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .output import CANNOT_PRINT


class _OutputLost(BaseException):
    """No OSError, or any handler on the way would take it for a fault of its own file, or of a user's extension."""

    def __init__(self, error: OSError) -> None:
        self.error = error


class _Stream(io.TextIOWrapper):
    def write(self, text: str) -> int:
        with self._watched():
            return super().write(text)

    def flush(self) -> None:
        with self._watched():
            super().flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # What is still in the buffer must go somewhere, or Python complains of it at exit.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
            raise _OutputLost(error) from None


@contextmanager
def standard_streams() -> Iterator[None]:
    """In UTF-8: redirected on Windows, a stream takes the legacy code page, which has no Greek and is not TOML."""
    try:
        with _replaced("stderr"), _replaced("stdout"):
            yield
    except _OutputLost as lost:
        if not isinstance(lost.error, BrokenPipeError):  # a reader that has left, as `head` does, wants no more
            with suppress(_OutputLost), _replaced("stderr"):
                print(f"error: cannot write the output ({lost.error.strerror}); send it elsewhere", file=sys.stderr)
        sys.exit(CANNOT_PRINT)


@contextmanager
def _replaced(name: str) -> Iterator[None]:
    old = getattr(sys, name)
    if not isinstance(old, io.TextIOWrapper):
        yield
        return
    new = _Stream(old.buffer, "utf-8", "replace", line_buffering=old.line_buffering, write_through=old.write_through)
    setattr(sys, name, new)
    try:
        yield
    finally:
        setattr(sys, name, old)
        try:
            new.flush()
        finally:
            new.detach()  # or it would close the buffer that it shares with the old stream
