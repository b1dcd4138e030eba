"""Loading a user's module, which registers families as it is imported."""

import hashlib
import importlib
import importlib.util
import sys
from pathlib import Path

from benders.catalogue.method import FAMILIES
from instances import InputError

_loaded: dict[str, list[str]] = {}


def load_plugin(source: str | Path) -> list[str]:
    """Run a Python file or import a module, once, and return the names of its families."""
    path = Path(source)
    is_file = isinstance(source, Path) or path.suffix.lower() == ".py" or len(path.parts) > 1
    before = set(FAMILIES)
    try:
        name = _module_name(path) if is_file else str(source)
        if name not in _loaded:
            if is_file:
                _run_file(name, path)
            else:
                importlib.import_module(name)
            _loaded[name] = [family for family in FAMILIES if family not in before]
    except Exception as error:
        for family in set(FAMILIES) - before:
            del FAMILIES[family]
        cause = " ".join(str(error).split())
        raise InputError(f"plugin {source}: {type(error).__name__}: {cause}") from error
    return list(_loaded[name])


def _module_name(path: Path) -> str:
    """By content, so that a copy of a loaded file is the same plugin."""
    return f"cutbench_plugin_{hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"


def _run_file(name: str, path: Path) -> None:
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError("not a Python file")
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
