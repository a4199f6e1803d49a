"""A user's extension: a Python file, a function, or any object with the names that such a file has.

Only a caller names one. A scenario file or a table never does, so opening one runs no code.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from ..errors import InputError, nearest
from ..fields import Input
from ..items.item import Item
from .files import Importer, Source, read_sources
from .keys import Declared, item_class_with, key_faults
from .user_errors import code_of, located, warn_caller

MAX_EXTENSIONS = 20

_FUNCTIONS = ("extend", "weight", "closed_form", "extend_shared", "shared_closed_form")
_PARTS = (*_FUNCTIONS, "INPUTS", "CURVE", "CURVE_INPUTS", "Accounts", "SharedAccounts")
_SHARED_PARTS = ("extend_shared", "SharedAccounts", "shared_closed_form")


class Extension:
    """The parts of one extension; each is None, or empty, if it has none. See docs/extension-reference.md."""

    def __init__(self, parts: Any, file: str, sources: tuple[Source, ...] = ()) -> None:
        self._parts, self.sources, self.file = parts, sources, file
        self.files = (file, *(each.file for each in sources))  # those in which an error is the user's
        self.extend: Callable[[Any], None] | None = getattr(parts, "extend", None)
        self.inputs: Mapping[str, Input] = getattr(parts, "INPUTS", {})
        self.curve: str | None = getattr(parts, "CURVE", None)
        self.curve_inputs: Mapping[str, Input] = getattr(parts, "CURVE_INPUTS", {})
        self.weight: Callable[[Any, Any], Any] | None = getattr(parts, "weight", None)
        self.accounts: type | None = getattr(parts, "Accounts", None)
        self.closed_form: Callable[[Mapping[str, Any]], Any] | None = getattr(parts, "closed_form", None)
        self.extend_shared: Callable[[Any], None] | None = getattr(parts, "extend_shared", None)
        self.shared_accounts: type | None = getattr(parts, "SharedAccounts", None)
        self.shared_closed_form: Callable[[Mapping[str, Any]], Any] | None = getattr(parts, "shared_closed_form", None)
        self.name = Path(file).name if sources else getattr(parts, "__name__", "the extension")
        if faults := [f"{file if sources else self.name}: {fault}" for fault in self._faults()]:
            raise InputError(*faults)

    def _faults(self) -> Iterator[str]:
        unknown = [name for name in dir(self._parts) if name not in _PARTS and not name.startswith("_")]
        shares = any(hasattr(self._parts, part) for part in _SHARED_PARTS)  # else extend_shed is no misspelling
        for part in (part for part in _PARTS if shares or part not in _SHARED_PARTS):
            # A misspelt part would be passed over without a word, and its check with it.
            if not hasattr(self._parts, part) and (meant := nearest(part, unknown, 0.85)):
                found = getattr(self._parts, meant)
                if callable(found) == (not part.isupper()) and getattr(found, "__module__", None) in self._modules():
                    yield f"it defines {meant} but not {part}; rename it, or start its name with _"
        for name in _FUNCTIONS:
            if getattr(self, name) is not None and not callable(getattr(self, name)):
                yield f"{name} must be a function"
        if all(getattr(self, name) is None for name in _FUNCTIONS):
            yield "it defines no function extend(block); add one"
        if self.shared_accounts and not self.extend_shared:
            yield "it has SharedAccounts, and no function extend_shared(model) for them to check; add one"
        if (self.curve is None) != (self.weight is None) or (self.curve_inputs and self.curve is None):
            yield 'a growth curve needs both CURVE = "its_kind" and a function weight(block, age)'
        yield from key_faults(self.inputs, self.curve, self.curve_inputs)

    def _modules(self) -> tuple[str | None, ...]:
        """Where a name that the extension itself defines comes from. A plain value has no module."""
        return None, getattr(self._parts, "__name__", None), getattr(self._parts, "__module__", None)

    @property
    def declared(self) -> Declared:
        return Declared(tuple(self.inputs.items()), self.curve, tuple(self.curve_inputs.items()))

    def read_again(self) -> "Extension":
        """As it is now: its file run anew, or its module's present parts. If the file has gone, as it last was."""
        if not self.sources:
            return Extension(self._parts, self.file)
        path = self.sources[0].path
        if os.path.isfile(path):
            return _from_sources(read_sources(self.file, path))
        warn_caller(
            f"{path} is gone, so the version that the scenario was extended with runs, without any later edit to it, "
            "its modules or its data; restore the file, or start from load() and extend with its new path"
        )
        return self

    def is_version_of(self, other: "Extension") -> bool:
        """Whether both come from one file, by whatever path, or from one object."""
        mine, theirs = self._path(), other._path()
        if mine and theirs:
            with suppress(OSError):
                return os.path.samefile(mine, theirs)
        return self._parts is other._parts or self == other

    def looks_like(self, other: "Extension") -> bool:
        """Whether it may be the other again: a copy of its file, or a function or class that was defined anew."""
        if self.sources and other.sources:
            return self.sources[0].text == other.sources[0].text
        return self._function_name() is not None and self._function_name() == other._function_name()

    def _path(self) -> str | None:
        if self.sources:
            return self.sources[0].path
        return getattr(self._parts, "__file__", None) if isinstance(self._parts, ModuleType) else None

    def _function_name(self) -> tuple[str, str] | None:
        """None for a lambda or a closure, since many different ones may have the same name."""
        name, names_in_module = getattr(self.extend, "__qualname__", "<"), getattr(self.extend, "__globals__", {})
        if "<" in name or hasattr(self.extend, "__self__"):
            return None
        return os.path.realpath(names_in_module.get("__file__") or ""), name

    def _identity(self) -> Any:
        if self.sources:
            return tuple((each.path, each.text) for each in self.sources)
        functions = tuple(getattr(self, name) for name in _FUNCTIONS)
        return functions, self.accounts, self.shared_accounts, self.declared

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Extension) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        # Files travel as their text: a worker needs no copy of them, and an edit during a run changes nothing.
        if self.sources:
            return _from_sources, (self.sources,)
        parts = {name: getattr(self._parts, name) for name in _PARTS if hasattr(self._parts, name)}
        return Extension, (SimpleNamespace(**parts, __name__=self.name), self.file)


def read_extensions(given: Any) -> tuple[Extension, ...]:
    """Of a list, or of a single one."""
    return tuple(map(read_extension, given if isinstance(given, list | tuple | Iterator) else [given]))


def read_extension(given: Any) -> Extension:
    """The extension in a file, or made of a function `extend`, or of a module or class with a file's names."""
    if isinstance(given, Extension):
        return given
    if isinstance(given, str | os.PathLike):
        if not os.path.isfile(given):
            raise InputError(f"{given}: no such extension; give the path of a Python file")
        return _from_sources(read_sources(str(given), os.path.abspath(given)))
    functions = [getattr(given, name) for name in _FUNCTIONS if hasattr(given, name)]
    if not functions and callable(given):
        functions, given = [given], SimpleNamespace(extend=given, __name__=getattr(given, "__name__", "the extension"))
    if not functions or isinstance(given, list):
        raise InputError(f"an extension is a function or the path of a Python file, not {type(given).__name__}")
    code = code_of(functions[0])
    return Extension(given, code.co_filename if code else "")


def _from_sources(sources: tuple[Source, ...]) -> Extension:
    file = sources[0].file
    try:
        module = Importer(sources).module()
    except (Exception, SystemExit) as error:
        fault = located(error, [each.file for each in sources])
        raise fault or InputError(f"{file}: is not a Python file ({error})") from None
    return Extension(module, file, sources)


def _from_source(file: str, text: str) -> Extension:
    """The pickles of release 0.2.0 call this."""
    return _from_sources((Source("", file, os.path.abspath(file), text),))


def with_extension(extensions: Sequence[Extension], added: Extension) -> tuple[Extension, ...]:
    """The added one comes last, or takes the place of its own earlier version."""
    if not any(map(added.is_version_of, extensions)):
        return (*extensions, added)
    return tuple(added if added.is_version_of(each) else each for each in extensions)


@contextmanager
def errors_located(extensions: Sequence[Extension]) -> Iterator[None]:
    """Turn an error in the user's code into an InputError with its file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        fault = located(error, [file for each in extensions for file in each.files])
        if fault is None:
            raise
        raise fault from None


def item_class(extensions: Sequence[Extension]) -> type[Item]:
    """`Item` with the keys and curves that the extensions declare."""
    if len(extensions) > MAX_EXTENSIONS:
        raise InputError(f"at most {MAX_EXTENSIONS} extensions are allowed; join some in one file")
    for at, extension in enumerate(extensions):
        for earlier in extensions[:at]:
            if extension.is_version_of(earlier):
                raise InputError(f"{extension.name} is given twice, so it would be applied twice; give it once")
            shared_curve = [extension.curve] if extension.curve and extension.curve == earlier.curve else []
            for name in (*sorted(extension.inputs.keys() & earlier.inputs.keys()), *shared_curve):
                raise InputError(f"{extension.name}: another extension declares {name} too; rename one")
    return item_class_with(tuple(each.declared for each in extensions))
