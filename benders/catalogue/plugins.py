"""Loading a user's module, which registers families as it is imported."""

import hashlib
import importlib
import importlib.util
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from benders.catalogue import user_modules
from benders.catalogue.method import FAMILIES, Family
from instances import InputError


@dataclass(frozen=True)
class LoadedPlugin:
    target: str
    """A file among `files`, or the name of a module among them."""
    files: dict[str, bytes]
    """Its source and that of the user's modules that it imports, by relative path."""
    families: tuple[Family, ...]

    def provides(self, family: Family) -> bool:
        return any(family is own for own in self.families)


_loaded: dict[str, LoadedPlugin] = {}


def load_plugin(source: str | Path) -> list[str]:
    """Run a Python file or import a module, and return the names of the families that it adds.

    `source` may import the modules beside it. It runs again only once it or they are edited.
    """
    return [family.name for family in load(source).families]


def load(source: str | Path) -> LoadedPlugin:
    if not isinstance(source, str | Path):
        raise InputError(f"a plugin is a file's path or a module's name, not {source!r:.60}")
    before = dict(FAMILIES)
    try:
        return _load(source, before)
    except (Exception, SystemExit) as error:
        FAMILIES.clear()
        FAMILIES.update(before)
        cause = " ".join(str(error).split())
        line = _line(error, Path(source))
        raise InputError(f"plugin {source}{line}: {type(error).__name__}: {cause}") from error


def provider(family: Family) -> LoadedPlugin | None:
    """The plugin that registered a family, if one did."""
    return next((plugin for plugin in _loaded.values() if plugin.provides(family)), None)


def digest(files: dict[str, bytes]) -> str:
    """Changes with the source, but not with its line ends or the name of a single file."""
    sources = [files[name].replace(b"\r\n", b"\n") for name in sorted(files)]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()


def _load(source: str | Path, before: dict[str, Family]) -> LoadedPlugin:
    path = Path(source)
    is_file = isinstance(source, Path) or path.suffix.lower() == ".py" or len(path.parts) > 1
    if is_file:
        target, files = path.name, {path.name: path.read_bytes()}
        modules = user_modules.find(user_modules.imported_names(files[target]), path.parent)
    else:
        target, modules = str(source), user_modules.find([str(source)])
        spec = importlib.util.find_spec(target.partition(".")[0])
        files = user_modules.source_files(spec) if spec else {}
    for module in modules:
        files |= module.files
    # A file goes by its content, so that a copy of a loaded one is the same plugin.
    key = f"cutbench_plugin_{digest(files)[:16]}" + ("" if is_file else target)
    known = _loaded.get(key)
    if known and all(FAMILIES.get(family.name) is family for family in known.families):
        return known
    user_modules.import_afresh(modules)
    if is_file:
        _run_file(key, path, files[target])
    else:
        importlib.import_module(target)
    added = tuple(family for name, family in FAMILIES.items() if before.get(name) is not family)
    _loaded[key] = LoadedPlugin(target, files, added)
    return _loaded[key]


def _run_file(name: str, path: Path, source: bytes) -> None:
    sys.modules[name] = module = ModuleType(name)
    module.__file__ = str(path.absolute())
    exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))


def _line(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path.absolute())]
    return f", line {lines[-1]}" if lines else ""
