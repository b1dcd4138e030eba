"""Users' modules that add cut families: read by the driver, shipped to the workers as source."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from benders import load_plugin
from instances import InputError
from orchestrator.core.messages import Plugin


def load(entry: str, folder: Path) -> tuple[Plugin, list[str]]:
    """Import a file (relative to `folder`) or a module; give its source and its families."""
    path = folder / os.path.expanduser(entry)  # noqa: PTH111
    if entry.lower().endswith(".py") or path.is_file():
        families = load_plugin(str(path))
        return Plugin(path.name, {path.name: path.read_bytes()}), families
    families = load_plugin(entry)
    return Plugin(entry, _package_source(entry.partition(".")[0])), families


def digest(plugin: Plugin) -> str:
    """Changes with the source, but not with its line ends or the name of a single file."""
    sources = [plugin.files[name].replace(b"\r\n", b"\n") for name in sorted(plugin.files)]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()


def install(plugins: Iterable[Plugin], folder: Path) -> None:
    """Write shipped plugins under `folder` and import them from there."""
    for number, plugin in enumerate(plugins):
        root = folder / str(number)
        for name, source in plugin.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(source)
        if plugin.target in plugin.files:
            load_plugin(str(root / plugin.target))
        else:
            sys.path.insert(0, str(root))
            load_plugin(plugin.target)


def _package_source(name: str) -> dict[str, bytes]:
    spec = importlib.util.find_spec(name)
    if spec and spec.submodule_search_locations:
        return {
            f"{name}/{file.relative_to(root).as_posix()}": file.read_bytes()
            for root in spec.submodule_search_locations
            for file in Path(root).rglob("*.py")
        }
    if spec and spec.origin and spec.origin.endswith(".py"):
        return {f"{name}.py": Path(spec.origin).read_bytes()}
    raise InputError(f"plugin {name}: it has no Python source to send to the workers")
