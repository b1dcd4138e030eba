"""Users' cut families on their way to the workers: as source, or pickled where they have none."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Iterable
from pathlib import Path

import cloudpickle

from benders import load_plugin, register_family
from benders.catalogue import plugins, user_modules
from benders.catalogue.method import Family
from instances import InputError
from orchestrator.core.fingerprint import Fingerprint
from orchestrator.core.messages import Plugin

_PICKLED = "family.pickle"


def as_source(loaded: plugins.LoadedPlugin) -> Plugin:
    if not loaded.files:
        raise InputError(f"plugin {loaded.target}: it has no Python source to send to the workers")
    return Plugin(loaded.target, loaded.files)


def pack(family: Family) -> tuple[Plugin, str]:
    """What a worker needs to have a user's family, and the digest that identifies its code."""
    if loaded := plugins.provider(family):
        return as_source(loaded), plugins.digest(loaded.files)
    registration = (family.name, family.separator, family.parameters)
    try:
        pickled = cloudpickle.dumps(registration)
        fingerprint = Fingerprint(family.separator)
    except Exception as error:
        raise InputError(
            f"the family {family.name} cannot be sent to the workers ({error}); "
            "put it in a file, and name that under plugins"
        ) from None
    modules = user_modules.find(fingerprint.modules)
    files = {name: source for module in modules for name, source in module.files.items()}
    digest = plugins.digest(files | {_PICKLED: fingerprint.digest.encode()})
    return Plugin(_PICKLED, files | {_PICKLED: pickled}), digest


def install(shipped: Iterable[Plugin], folder: Path) -> None:
    """Write shipped plugins under `folder` and import them from there."""
    for number, plugin in enumerate(shipped):
        root = folder / str(number)
        for name, source in plugin.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(source)
        if plugin.target == _PICKLED:
            names = (Path(name).parts[0].removesuffix(".py") for name in plugin.files)
            user_modules.import_afresh(user_modules.find(names, root))
            register_family(*pickle.loads(plugin.files[_PICKLED]))
        elif plugin.target in plugin.files:
            load_plugin(root / plugin.target)
        else:
            sys.path.insert(0, str(root))
            load_plugin(plugin.target)
