"""The long-lived worker that the driver talks to. Ray makes it an actor; it needs no Ray itself."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from importlib.metadata import version
from typing import IO

from orchestrator.core import machine
from orchestrator.core.messages import Row, Setup, Superseded, Task, Update, WorkerUnfit
from orchestrator.worker.launcher import Launcher
from orchestrator.worker.monitor import Monitor

_POLL_S = 1.0
_LOG_CHUNK = 1 << 20


@dataclass
class _Run:
    labels: Row
    monitor: Monitor
    outcome: Future[Row]
    log: IO[bytes]
    log_sent: int = 0


class Worker:
    """Does one run at a time, with or without a driver.

    A finished run is held until a driver says that it is on its disk, so a result survives the
    driver's death at any moment.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        if setup.home is not None:
            os.environ["HOME"] = setup.home
        self._version = version("cutbench")
        # Ray's node process has the CPUs that the user allowed; a worker may inherit fewer.
        self._cpus = machine.allowed_cpus() | machine.allowed_cpus(os.getppid())
        self._cores = machine.pinnable_cores(self._cpus)
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._driver = ""
        self._launcher: Launcher | None = None
        self._run: _Run | None = None
        self._last_update: Update | None = None
        self._held: list[Update] = []

    def attach(self, driver: str) -> tuple[Setup, list[Update]]:
        """Serve this driver from now on, and repeat the updates that the last one may have lost."""
        self._driver = driver
        self._launcher = self._launcher or Launcher(self._setup)
        return self._setup, self._repeatable()

    def start(self, driver: str, task: Task, unsaved: Collection[str] = ()) -> Update:
        """Begin a run, and forget earlier ones but for the run_ids in `unsaved`."""
        launcher = self._serve(driver)
        self._held = [held for held in self._repeatable() if held.labels["run_id"] in unsaved]
        if self._run:
            self._run.log.close()
        self._run = self._last_update = None
        try:
            log = tempfile.TemporaryFile("a+b", dir=launcher.folder)  # noqa: SIM115
        except OSError as error:
            raise WorkerUnfit(f"cannot use the scratch folder: {error}") from None
        monitor = Monitor(task, launcher, log.fileno())
        self._run = _Run(task.labels, monitor, self._thread.submit(self._execute, monitor), log)
        return self.poll(driver)

    def poll(self, driver: str) -> Update:
        """What is new, as soon as the run ends or else after a short wait."""
        launcher, run = self._serve(driver), self._run
        assert run is not None
        ended = bool(wait([run.outcome], timeout=_POLL_S).done)
        log = os.pread(run.log.fileno(), _LOG_CHUNK, run.log_sent)
        ended &= len(log) < _LOG_CHUNK
        if not ended and (b"\n" in log or len(log) < _LOG_CHUNK):
            log = log[: log.rfind(b"\n") + 1]  # whole lines, or a secret could be split in two
        run.log_sent += len(log)
        waiting = run.monitor.samples
        self._last_update = Update(
            run.labels,
            run.monitor.elapsed,
            [waiting.popleft() for _ in range(len(waiting))],
            launcher.redact(log),
            run.outcome.result() if ended else None,
        )
        return self._last_update

    def close(self, driver: str) -> None:
        """End the current run and remove the worker's files."""
        launcher = self._serve(driver)
        if self._run:
            self._run.monitor.cancelled = True
            wait([self._run.outcome])
        launcher.close()
        self._launcher = self._run = self._last_update = None
        self._held = []

    def _repeatable(self) -> list[Update]:
        return [*self._held, *filter(None, [self._last_update])]

    def _serve(self, driver: str) -> Launcher:
        if driver != self._driver:
            raise Superseded
        assert self._launcher is not None
        return self._launcher

    def _execute(self, monitor: Monitor) -> Row:
        with machine.free_core(self._cores) as core:
            if core:  # next time, try it first
                self._cores = [core, *(other for other in self._cores if other is not core)]
            return monitor.run(core, self._cpus) | {"cutbench_version": self._version}
