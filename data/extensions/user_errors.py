"""Faults in a user's Python, reported by file and line instead of by a traceback."""

import inspect
import traceback
import warnings
from collections.abc import Collection
from types import CodeType
from typing import Any

from ..errors import InputError


def located(error: BaseException, files: Collection[str]) -> InputError | None:
    """The error at the last line that it passed in one of the files, if it passed any."""
    if isinstance(error, SyntaxError) and error.filename in files:
        return InputError(f"{error.filename}, line {error.lineno or 1}: SyntaxError: {error.msg}")
    lines = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    file, line = next((place for place in reversed(lines) if place[0] in files), (None, None))
    if file is None:
        return None
    cause = " ".join(str(error).strip().partition("\n\n")[0].split())[:300]
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return InputError(f"{file}, line {line}: {kind}{cause}")


def code_of(function: Any) -> CodeType | None:
    """The code that the user wrote, also behind a decorator, a property or `functools.partial`."""
    inner = getattr(function, "fget", None) or getattr(function, "func", function)
    return getattr(inspect.unwrap(inner), "__code__", None)


def at_line_of(function: Any, text: str) -> str:
    code = code_of(function)
    return f"{code.co_filename}, line {code.co_firstlineno}: {text}" if code else text


def blame(function: Any, fault: str) -> InputError:
    """For a function of the user's that raised no error, but is wrong."""
    return InputError(at_line_of(function, fault))


def require_arguments(function: Any, name: str, *arguments: str) -> None:
    """Refuse a function that cannot be called with these arguments, by position."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return  # one that is not written in Python may have none
    try:
        signature.bind(*arguments)
    except TypeError:
        written = f"{name}({', '.join(signature.parameters)})"
        raise blame(function, f"{written} has the wrong arguments; write def {name}({', '.join(arguments)})") from None


def warn_caller(text: str) -> None:
    """Python shows a warning once for each line, so it must name the caller's line and not one of ours."""
    level = 1
    for frame, _line in traceback.walk_stack(inspect.currentframe()):
        if frame.f_globals.get("__name__", "").partition(".")[0] not in ("growing_eoq", "contextlib"):
            break
        level += 1
    warnings.warn(text, stacklevel=level)
