"""What `import cutbench` offers. Each name is imported when it is first used."""

from importlib import import_module, metadata
from typing import Any

_NAMES = {
    "instances": (
        *("Block", "InputError", "InputWarning", "Network", "Problem"),
        *("from_arrays", "generate", "read", "write"),
    ),
    "instances.modelling": ("from_model",),
    "instances.modelling.scenarios": ("from_scenarios",),
    "benders": (
        *("GROUPS", "Cut", "CutProgram", "Method", "Parameter", "Point", "Progress", "Result"),
        *("Separation", "Separator", "Settings", "Subproblem"),
        *("cut", "expand_methods", "flows", "load_plugin", "register_family"),
    ),
    "storage": ("Store", "StoreError"),
    "storage.report.result": ("Report",),
    "orchestrator.api.campaigns": ("run",),
    "orchestrator.api.planning": ("Assessment", "DesignCost", "assess", "evaluate"),
    "orchestrator.api.reports": ("report",),
    "orchestrator.core.errors": ("CampaignError",),
    "orchestrator.api.solving": ("check", "solve"),
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return metadata.version("cutbench")
    if name not in _HOMES:
        raise AttributeError(f"module 'cutbench' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
