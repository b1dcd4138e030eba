"""The user's own Python modules that a plugin imports, as opposed to installed libraries."""

import ast
import importlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from importlib.util import cache_from_source
from pathlib import Path
from typing import ClassVar

_OURS = {"benders", "cutbench", "instances", "orchestrator", "storage"}
_IMPORT_CALLS = {"import_module", "__import__"}


@dataclass(frozen=True)
class UserModule:
    """A top-level module or package."""

    name: str
    folder: Path
    """Where it is imported from."""
    files: dict[str, bytes]
    """Its source, by path from that folder."""


def imported_names(source: bytes) -> Iterator[str]:
    """The modules that a source imports, wherever it does so."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # importing it will say so, if it is ever imported
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(str(module), level=0):
                yield module
            case ast.Call(ast.Name(call) | ast.Attribute(attr=call), [ast.Constant(str(module))]):
                if call in _IMPORT_CALLS:
                    yield module


def find(names: Iterable[str], beside: Path | None = None) -> list[UserModule]:
    """The user's modules among these, and all that they import in turn; first from `beside`."""
    importlib.invalidate_caches()
    search = [str(beside), *sys.path] if beside else sys.path
    seen, waiting, found = {"", "__main__", *_OURS, *sys.stdlib_module_names}, list(names), []
    while waiting:
        name = waiting.pop().partition(".")[0]
        if name in seen:
            continue
        seen.add(name)
        spec = PathFinder.find_spec(name, search)
        if spec and not _is_library(spec) and (files := source_files(spec)):
            found.append(UserModule(name, _location(spec).parent, files))
            waiting += (other for source in files.values() for other in imported_names(source))
    return found


def source_files(spec: ModuleSpec) -> dict[str, bytes]:
    """A module's Python file, or all those of a package."""
    if spec.submodule_search_locations:
        return {
            f"{spec.name}/{file.relative_to(root).as_posix()}": file.read_bytes()
            for root in spec.submodule_search_locations
            for file in Path(root).rglob("*.py")
            if file.is_file()
        }
    if spec.origin and spec.origin.endswith(".py") and Path(spec.origin).is_file():
        return {f"{spec.name}.py": Path(spec.origin).read_bytes()}
    return {}


def import_afresh(modules: list[UserModule]) -> None:
    """Make the next import of each run its present source, whatever had its name before."""
    folders = {module.name: module.folder for module in modules}
    for name in [name for name in sys.modules if name.partition(".")[0] in folders]:
        del sys.modules[name]
    # Python trusts its bytecode after an edit that keeps the file's size and second.
    for path in (module.folder / name for module in modules for name in module.files):
        with suppress(OSError):
            Path(cache_from_source(path)).unlink()
    _Finder.folders |= folders
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    """Opens a plugin's folder to these names alone. On `sys.path`, it could hide any library."""

    folders: ClassVar[dict[str, Path]] = {}

    @classmethod
    def find_spec(cls, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(cls.folders[name])]) if name in cls.folders else None


def _location(spec: ModuleSpec) -> Path:
    return Path(next(iter(spec.submodule_search_locations or [str(spec.origin)]))).absolute()


def _is_library(spec: ModuleSpec) -> bool:
    """Installed, or with compiled parts that its source cannot stand in for."""
    location = _location(spec)
    if location.parent.name.endswith("-packages") or any(location.parent.glob("*.dist-info")):
        return True
    return any(any(location.rglob(f"*{suffix}")) for suffix in EXTENSION_SUFFIXES)
