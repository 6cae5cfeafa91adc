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
        top = name.partition(".")[0]
        if top == "lcirp" or path is None:
            return False
        return top == self.package or not any(map(Path(path).resolve().is_relative_to, _installed_folders()))

    def add(self, name: str, source: Source) -> None:
        """Keep a module, and the user's own among those that it imports, directly or not."""
        self.modules[name] = source
        if source.path is not None and source.path.endswith(".py"):
            with suppress(SyntaxError, ValueError):  # the run says so, if it ever imports the module
                code = compile(source.content, source.path, "exec", dont_inherit=True)
                self.follow(imports_of(code, name if source.folders else name.rpartition(".")[0]))

    def follow(self, names: Iterable[str]) -> None:
        """Keep those of these modules that are the user's own. None of them is imported."""
        for name in names:
            parent, _, last = name.rpartition(".")
            self.follow([parent] if parent else [])
            if name in self.modules or (spec := self._locate(parent, last)) is None:
                continue
            path = spec.origin if spec.has_location else None
            inside = spec.submodule_search_locations
            folders = None if inside is None else tuple(inside)
            if self.is_own(name, path or next(iter(folders or ()), None)):
                with suppress(OSError):
                    self.add(name, Source(path, Path(path).read_bytes() if path else b"", folders))

    def _locate(self, parent: str, name: str) -> ModuleSpec | None:
        if parent:
            folders = self.modules[parent].folders if parent in self.modules else None
            return PathFinder.find_spec(name, list(folders)) if folders else None
        if name in sys.stdlib_module_names or name == "__main__":
            return None
        beside = PathFinder.find_spec(name, [self.folder])
        if beside is not None and beside.has_location:
            return beside
        with suppress(ImportError, ValueError):
            return find_spec(name) or beside
        return beside

    def find_spec(
        self, fullname: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """For `sys.meta_path`. A compiled module counts in the digest, but is imported from the disk."""
        source = self.modules.get(fullname)
        if source is None or not (source.path or ".py").endswith(".py"):
            return None
        folders = None if source.folders is None else list(source.folders)
        location = source.path or str(Path(*(folders or [])[:1], "__init__.py"))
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
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def imports_of(code: CodeType, package: str) -> Iterator[str]:
    """Every name that an import statement, at any depth, may mean as a module."""
    for block in nested_code(code):
        steps = [step for step in dis.get_instructions(block) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(ImportError):
                    module = resolve_name("." * level.argval + step.argval, package)
                    yield from (module, *(f"{module}.{name}" for name in names.argval or ()))


@cache
def _installed_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    return [Path(f).resolve() for f in (*folders, *site.getsitepackages(), site.getusersitepackages())]
