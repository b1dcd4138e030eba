"""The actor's handle on its fork server."""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from orchestrator.core import installation
from orchestrator.core.folders import PrivateFolder
from orchestrator.core.messages import Setup, WorkerUnfit
from orchestrator.core.redaction import Redactor

_THREAD_VARIABLES = (
    "BLIS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass(frozen=True)
class Exit:
    """How a run's process ended, by the kernel's account."""

    code: int
    """Negative for a signal."""
    cpu_time_s: float
    peak_rss_bytes: int


@dataclass(frozen=True)
class Loaded:
    """What a fork server has imported."""

    pairs: frozenset[tuple[str, str]]
    """The methods and solvers that need exactly this."""
    version: str
    build: str


def scratch_of(folder: Path) -> Path:
    """The current run's scratch folder, in a worker's private folder."""
    return folder / "run"


def kill_group(pid: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


class Launcher:
    """Starts a fork server for a method and solver, which also serves the pairs that load the same.

    Once the server has died, methods raise EOFError or ConnectionError.
    """

    def __init__(self, setup: Setup, method: str, solver: str) -> None:
        environment = _run_environment()
        self.redact = Redactor(environment)
        try:
            self._folder = PrivateFolder(_expanded(setup.scratch) if setup.scratch else None)
        except OSError as error:
            raise WorkerUnfit(f"cannot use the scratch folder: {error}") from None
        self.folder = self._folder.path
        self.server, theirs = Pipe()
        try:
            with theirs:
                module = ["-P", "-u", "-m", "orchestrator.worker.forkserver"]
                subprocess.run(
                    [sys.executable, *module, str(theirs.fileno()), str(self.folder)],
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,
                )
            self.server.send((setup, method, solver))
            if isinstance(answer := self.server.recv(), str):
                raise WorkerUnfit(self.redact.text(answer))
            self.loaded: Loaded = answer
        except BaseException:
            self.close()
            raise

    def fork(self, log: int) -> tuple[int, Connection]:
        """Start a run's process that writes to the descriptor `log`; give its pid and channel."""
        ours, theirs = Pipe()
        with theirs, socket.socket(fileno=os.dup(self.server.fileno())) as server:
            socket.send_fds(server, [b"!"], [theirs.fileno(), log])
        return self.server.recv(), ours

    def close(self) -> None:
        self.server.close()
        self._folder.remove()


def _run_environment() -> dict[str, str]:
    environment = dict(os.environ) | dict.fromkeys(_THREAD_VARIABLES, "1")
    environment.pop("RAY_AUTH_TOKEN", None)
    return environment | installation.search_path()


def _expanded(scratch: str) -> str:
    path = os.path.expandvars(os.path.expanduser(scratch))  # noqa: PTH111
    if path.startswith(("$", "~")):
        raise WorkerUnfit(f"cannot use the scratch folder: {path} has no value there")
    return path
