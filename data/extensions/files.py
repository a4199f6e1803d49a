"""An extension's file and the modules beside it: read as text, and run apart from Python's imported modules.

Python imports a module once, and trusts its bytecode if the file's size and second of saving are unchanged. Both would
run old code after an edit. So these files get an `__import__` of their own, and are compiled anew whenever they run.
"""

import ast
import builtins
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ..errors import InputError
from ..text import read_text

MAX_SOURCE_BYTES = 1_000_000
MAX_MODULES_BESIDE = 500


class Source(NamedTuple):
    """The text of one module."""

    name: str  # as in an import statement; empty for the extension's own file
    file: str  # as messages show it
    path: str  # absolute
    text: str

    @property
    def package(self) -> str:
        """What its relative imports start from."""
        is_package = os.path.basename(self.path) == "__init__.py"
        return self.name if is_package else self.name.rpartition(".")[0]


def read_sources(file: str, path: str) -> tuple[Source, ...]:
    """The extension's file, and then each module in its folder that it imports, at any depth."""
    folder = Path(path).resolve().parent
    sources = [Source("", file, path, read_text(Path(path), MAX_SOURCE_BYTES))]
    tried = set()
    for source in sources:  # the list grows as modules are found
        for name in _imported_names(source):
            if name not in tried and (found := _module_beside(name, folder)):
                sources.append(found)
            tried.add(name)
        if len(sources) > MAX_MODULES_BESIDE:
            raise InputError(f"{file}: imports over {MAX_MODULES_BESIDE} modules of its folder; install them instead")
    return tuple(sources)


def files_named_in(extension: Path) -> Iterator[Path]:
    """Each file whose path stands in quotes in the extension or its modules, from the working folder or their own."""
    for source in read_sources(str(extension), os.path.abspath(extension)) if os.path.isfile(extension) else ():
        with suppress(SyntaxError, ValueError, RecursionError):  # running the file will report it
            for node in ast.walk(ast.parse(source.text)):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    yield from filter(os.path.isfile, (Path(node.value), Path(source.path).parent / node.value))


def _imported_names(source: Source) -> Iterator[str]:
    """Each name that an import statement may mean as a module, after the packages that hold it."""
    names = []
    with suppress(SyntaxError, ValueError, ImportError, RecursionError):  # running the file will report it
        for node in ast.walk(ast.parse(source.text)):
            if isinstance(node, ast.Import):
                names += [each.name for each in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), source.package)
                names += [f"{module}.{each.name}" for each in node.names]
    for parts in (name.split(".") for name in names):
        yield from (".".join(parts[:length]) for length in range(1, len(parts) + 1))


def _module_beside(name: str, folder: Path) -> Source | None:
    place = folder.joinpath(*name.split("."))
    files = [each for each in (place / "__init__.py", place.with_suffix(".py")) if os.path.isfile(each)]
    is_plain_folder = not files and os.path.isdir(place) and any(place.glob("*.py"))
    if not (files or is_plain_folder) or is_installed(name.partition(".")[0]):
        return None
    if is_plain_folder:  # Python takes it for a package with an empty __init__.py
        return Source(name, str(place), str(place / "__init__.py"), "")
    return Source(name, str(files[0]), str(files[0]), read_text(files[0], MAX_SOURCE_BYTES))


def is_installed(package: str) -> bool:
    """Whether this name is a library's. A stray numpy.py beside an extension then does not hide it."""
    if package in sys.stdlib_module_names or package == __name__.partition(".")[0]:
        return True
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return False
    places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
    return any(place and is_in_library(place) for place in places)


def is_in_library(path: str) -> bool:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(path).is_relative_to(folder) for folder in folders)


class Importer:
    """Runs one extension's sources, each at most once."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._sources = {source.name: source for source in sources}
        self._modules: dict[str, ModuleType] = {}
        self._prefix = f"_extension_{hashlib.sha256(os.fsencode(sources[0].path)).hexdigest()[:16]}"

    def module(self, name: str = "") -> ModuleType:
        """One of the modules, which is by default the extension's own file."""
        package, _, last_name = name.rpartition(".")
        parent = self.module(package) if package else None
        if name not in self._modules:
            self._run(self._sources[name])
            if parent:
                setattr(parent, last_name, self._modules[name])
        return self._modules[name]

    def _run(self, source: Source) -> None:
        module = self._modules[source.name] = ModuleType(f"{self._prefix}_{source.name.replace('.', '_')}")
        module.__file__, module.__package__ = source.path, source.package
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        sys.modules[module.__name__] = module  # dataclasses and pickle look for it there
        try:
            exec(compile(source.text, source.file, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del self._modules[source.name]
            raise

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """What an import statement calls, with the arguments of Python's `__import__`."""
        full_name = resolve_name("." * level + name, (globals or {}).get("__package__"))
        if not full_name or full_name not in self._sources:
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        module = self.module(full_name)
        for each in fromlist or ():
            if not hasattr(module, each) and f"{full_name}.{each}" in self._sources:
                self.module(f"{full_name}.{each}")
        return module if fromlist else self.module(full_name.partition(".")[0])
