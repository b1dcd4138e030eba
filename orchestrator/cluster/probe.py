"""Asks a cluster's node what it has for a campaign's runs. Ray makes this a task."""

import os
from dataclasses import dataclass
from importlib.metadata import version

from benders.solvers.probe import SolverInfo, probe
from orchestrator.core import installation, machine
from orchestrator.core.messages import Lack
from orchestrator.core.redaction import Redactor


@dataclass(frozen=True)
class Inventory:
    code: str
    cores: int
    memory: int
    """Bytes that its runs may take together."""
    cpu_model: str
    versions: dict[str, str]
    """Of the solvers that work."""
    lacks: tuple[Lack, ...]


def code() -> str:
    return f"cutbench {version('cutbench')} (build {installation.build()})"


def take_inventory(libraries: list[str]) -> Inventory:
    solvers = [probe(name) for name in libraries]
    return Inventory(
        code(),
        machine.usable_cores(),
        machine.run_memory(),
        machine.cpu_model(),
        {info.name: info.version for info in solvers if info.available},
        tuple(_lack(info) for info in solvers if info.size_limit or not info.available),
    )


def _lack(info: SolverInfo) -> Lack:
    detail = Redactor(os.environ).text(info.detail)
    if info.available:
        return Lack(info.name, "limit", detail)
    return Lack(
        info.name, "outage" if info.passing else "fault", f"{info.name} is unavailable: {detail}"
    )
