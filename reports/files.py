"""Writing a file so that an existing one is replaced whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..data import InputError


def check_target(path: Path, suffixes: Collection[str]) -> None:
    """Refuse a bad output path before any work is done."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: cannot write this kind of file; end the name with {' or '.join(suffixes)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: its folder does not exist; create it first")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: is not a plain file; choose another name")
    # This protects the files that an extension imports or reads, which no command knows of.
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and target.suffix and target.suffix.lower() not in suffixes:
        raise InputError(f"{path}: is a link to {target.name}, which would be lost; choose another name")


def refuse_to_replace(path: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse an output path that is one of the inputs, or a link to one."""
    if os.path.exists(path) and any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: is also an input, which would be lost; choose another name")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file beside `path`, which takes its place if the block ends well."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); close it, or choose another place") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
