"""A snapshot of the user's own modules. A run imports from it, here or on a cluster, and is keyed on it."""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import NamedTuple


class Source(NamedTuple):
    """One module, as it was read."""

    path: str | None  # None for a folder without __init__.py
    content: bytes
    folders: tuple[str, ...] | None = None  # of a package


@dataclass
class Snapshot(MetaPathFinder):
    """The user's own modules are those of `package`, and all that are neither installed nor lcirp's."""

    package: str
    folder: str  # searched first, as Python does with a script's folder
    modules: dict[str, Source] = field(default_factory=dict)

    @property
    def digest(self) -> str:
        """Of the contents alone, so that the files may move."""
        contents = sorted(hashlib.sha256(source.content).digest() for source in self.modules.values())
        return hashlib.sha256(b"".join(contents)).hexdigest()

    def is_own(self, name: str, path: str | None) -> bool:
        """Whether the module of this name, in this file or folder, is the user's."""
        top_package = name.partition(".")[0]
        if top_package == "lcirp" or path is None:
            return False
        if top_package == self.package:
            return True
        resolved = Path(path).resolve()
        return not any(resolved.is_relative_to(folder) for folder in _installed_folders())

    def add(self, name: str, source: Source) -> None:
        """Keep a module, and the user's own among those that it imports, directly or not."""
        self.modules[name] = source
        if source.path is None or not source.path.endswith(".py"):
            return
        package = name if source.folders else name.rpartition(".")[0]  # where its relative imports start
        with suppress(SyntaxError, ValueError):  # the run says so, if it ever imports the module
            code = compile(source.content, source.path, "exec", dont_inherit=True)
            self.follow(imports_of(code, package))

    def follow(self, names: Iterable[str]) -> None:
        """Keep those of these modules that are the user's own, and their packages. None is imported."""
        for name in names:
            parent, _, last = name.rpartition(".")
            if parent:
                self.follow([parent])
            if name in self.modules:
                continue
            spec = self._locate_in_package(parent, last) if parent else self._locate_at_top(name)
            if spec is not None:
                self._add_if_own(name, spec)

    def _add_if_own(self, name: str, spec: ModuleSpec) -> None:
        path = spec.origin if spec.has_location else None
        locations = spec.submodule_search_locations
        folders = None if locations is None else tuple(locations)
        first_folder = folders[0] if folders else None
        if self.is_own(name, path or first_folder):
            with suppress(OSError):
                content = Path(path).read_bytes() if path else b""
                self.add(name, Source(path, content, folders))

    def _locate_in_package(self, package: str, name: str) -> ModuleSpec | None:
        """Only the user's own packages are searched."""
        source = self.modules.get(package)
        if source is None or not source.folders:
            return None
        return PathFinder.find_spec(name, list(source.folders))

    def _locate_at_top(self, name: str) -> ModuleSpec | None:
        """As for `import`, a folder without __init__.py counts only if nothing else has its name."""
        if name in sys.stdlib_module_names or name == "__main__":
            return None
        beside = PathFinder.find_spec(name, [self.folder])
        if beside is not None and beside.has_location:
            return beside
        try:
            return find_spec(name) or beside
        except (ImportError, ValueError):
            return beside

    def find_spec(
        self, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """For `sys.meta_path`. A compiled module counts in the digest, but is imported from the disk."""
        source = self.modules.get(fullname)
        if source is None:
            return None
        if source.path is None:
            folder = source.folders[0] if source.folders else ""
            location = str(Path(folder, "__init__.py"))
        elif source.path.endswith(".py"):
            location = source.path
        else:
            return None
        folders = None if source.folders is None else list(source.folders)
        loader = _Loader(location, source.content)
        return spec_from_file_location(fullname, location, loader=loader, submodule_search_locations=folders)


class _Loader(SourceLoader):
    """The module keeps its `__file__`, so that it finds the data beside it."""

    def __init__(self, path: str, content: bytes) -> None:
        self._path = path
        self._content = content

    def get_filename(self, fullname: str) -> str:
        return self._path

    def get_data(self, path: str) -> bytes:
        return self._content if path == self._path else Path(path).read_bytes()


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of every function and class inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def imports_of(code: CodeType, package: str) -> Iterator[str]:
    """Every name that an import statement, at any depth, may mean as a module."""
    for block in nested_code(code):
        steps = [step for step in dis.get_instructions(block) if step.opname != "EXTENDED_ARG"]
        # An import is three instructions: load its number of dots, load its list of names, and import.
        for dots, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname != "IMPORT_NAME":
                continue
            try:
                module = resolve_name("." * dots.argval + step.argval, package)
            except ImportError:
                continue
            yield module
            for name in names.argval or ():
                yield f"{module}.{name}"


@cache
def _installed_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += site.getsitepackages()
    folders.append(site.getusersitepackages())
    return [Path(folder).resolve() for folder in folders]
