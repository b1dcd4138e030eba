"""Asks a cluster's node whether it can do a campaign's runs. Ray makes this a task."""

from __future__ import annotations

import socket
from importlib.metadata import version

from orchestrator.core import machine
from orchestrator.core.messages import Setup
from orchestrator.core.redaction import Redactor
from orchestrator.worker.launcher import run_environment


def inspect(setup: Setup, wanted_version: str) -> tuple[int, str | None]:
    """The node's real cores, and what it lacks, if anything."""
    from benders.solvers import SolverChoice
    from benders.solvers.probe import probe

    cores = machine.usable_cores()
    if (found := version("cutbench")) != wanted_version:
        return cores, f"it has cutbench {found}, and the driver {wanted_version}"
    choices = [SolverChoice.parse(solver) for _, solver in setup.pairs]
    for name in sorted({name for choice in choices for name in (choice.tree, choice.lp)}):
        if not (info := probe(name)).available:
            detail = Redactor(run_environment())(info.detail.encode(errors="replace")).decode()
            return cores, f"{name} is unavailable on {socket.gethostname()}: {detail}"
    return cores, None
