"""The long-lived worker that the driver talks to. Ray makes it an actor; it needs no Ray itself."""

from __future__ import annotations

import itertools
import os
import tempfile
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import IO

from orchestrator.core import machine
from orchestrator.core.messages import Row, Setup, Superseded, Task, Update, WorkerUnfit
from orchestrator.worker.launcher import Launcher
from orchestrator.worker.monitor import Monitor

_POLL_S = 1.0
_LOG_CHUNK = 1 << 20
_MOST_SERVERS = 3  # an idle one holds its imports in memory


@dataclass
class _Run:
    labels: Row
    launcher: Launcher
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
        # Ray's node process has the CPUs that the user allowed; a worker may inherit fewer.
        self._cpus = machine.allowed_cpus() | machine.allowed_cpus(os.getppid())
        self._cores = machine.pinnable_cores(self._cpus)
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._driver = ""
        self._launchers: list[Launcher] = []
        """The last one used comes last."""
        self._run: _Run | None = None
        self._last_update: Update | None = None
        self._held: list[Update] = []
        self._serials = itertools.count(1)

    def attach(self, driver: str) -> tuple[Setup, list[Update]]:
        """Serve this driver from now on, and repeat the updates that the last one may have lost."""
        self._driver = driver
        return self._setup, self._repeatable()

    def start(self, driver: str, task: Task, unsaved: Collection[str] = ()) -> Update:
        """Begin a run, and forget earlier ones but for the run_ids in `unsaved`."""
        self._serve(driver)
        self._held = [held for held in self._repeatable() if held.labels["run_id"] in unsaved]
        if self._run:
            self._run.log.close()
        self._run = self._last_update = None
        launcher = self._launcher_for(task.labels["method"], task.labels["solver"])
        try:
            log = tempfile.TemporaryFile("a+b", dir=launcher.folder)  # noqa: SIM115
        except OSError as error:
            raise WorkerUnfit(f"cannot use the scratch folder: {error}") from None
        monitor = Monitor(task, launcher, log.fileno())
        outcome = self._thread.submit(self._execute, monitor, task.settings.get("threads", 1))
        self._run = _Run(task.labels, launcher, monitor, outcome, log)
        return self.poll(driver)

    def poll(self, driver: str, received: int | None = None) -> Update:
        """What is new, as soon as the run ends or else after a short wait.

        After a failed call, `received` is the serial of the last update that reached the driver.
        """
        self._serve(driver)
        if self._last_update and received not in (None, self._last_update.serial):
            return self._last_update
        run = self._run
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
            run.launcher.redact(log),
            run.outcome.result() if ended else None,
            run.monitor.lacks,
            next(self._serials),
        )
        return self._last_update

    def close(self, driver: str) -> None:
        """End the current run and remove the worker's files."""
        self._serve(driver)
        if self._run:
            self._run.monitor.cancelled = True
            wait([self._run.outcome])
        for launcher in self._launchers:
            launcher.close()
        self._run = self._last_update = None
        self._held, self._launchers = [], []

    def _repeatable(self) -> list[Update]:
        return [*self._held, *filter(None, [self._last_update])]

    def _serve(self, driver: str) -> None:
        if driver != self._driver:
            raise Superseded

    def _launcher_for(self, method: str, solver: str) -> Launcher:
        others = [one for one in self._launchers if (method, solver) not in one.loaded.pairs]
        known = [one for one in self._launchers if one not in others]
        self._launchers = [*others, *(known or [Launcher(self._setup, method, solver)])]
        if len(self._launchers) > _MOST_SERVERS:
            self._launchers.pop(0).close()
        return self._launchers[-1]

    def _execute(self, monitor: Monitor, threads: int) -> Row:
        with machine.free_cores(self._cores, threads) as held:
            # Next time, these are tried first.
            self._cores = [*held, *(core for core in self._cores if core not in held)]
            return monitor.run(held, self._cpus)
