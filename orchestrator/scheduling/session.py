"""One driver's turn at a campaign folder, from its lock to its last row."""

import logging
import math
import os
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from instances import InputError
from orchestrator.campaign.history import History
from orchestrator.cluster import connection
from orchestrator.core import installation, machine
from orchestrator.core.errors import CampaignError, WalltimeError
from orchestrator.scheduling.deadline import Deadline
from orchestrator.scheduling.display import Display
from orchestrator.scheduling.ledger import LOSS_LIMIT, Ledger
from orchestrator.scheduling.phrases import counted, duration, tally
from orchestrator.scheduling.request import Request
from orchestrator.scheduling.status import activity_of
from orchestrator.scheduling.stopping import Stop
from storage import Store, StoreError
from storage.writer import Writer

_ACTIVITY_EVERY_S = 2.0

_log = logging.getLogger(__name__)


def run_campaign(request: Request) -> tuple[int, int]:
    """Do the missing runs, and return how many they were, of how many.

    Raises KeyboardInterrupt once it has stopped on request. It takes over the process's signals
    and its Ray, so anything but a command calls `apart.run_apart`.
    """
    with Writer(request.folder) as writer, (stop := Stop(request.folder)).listening():
        return _Session(request, writer, stop).run()


def annotate(writer: Writer, **changes: Any) -> None:
    """Change keys of the manifest's metadata; None removes one."""
    metadata = {key: v for key, v in (writer.metadata | changes).items() if v is not None}
    if metadata != writer.metadata:
        writer.set_metadata(metadata)


class _Session:
    def __init__(self, request: Request, writer: Writer, stop: Stop) -> None:
        self._request, self._writer, self._stop = request, writer, stop
        self._deadline = Deadline(request.plan.time_limit, request.options.finish_by)
        self._address = request.options.address
        self._noted_at = -math.inf

    def run(self) -> tuple[int, int]:
        ledger, total = self._open_ledger()
        missing, left_on = ledger.unfinished, self._writer.metadata.get("workers_on")
        _log.info("%s, %s to do", counted(total, "run"), f"{missing:,}")
        if missing and left_on and not self._address:
            _log.warning("workers may be left at %s: collect their runs with --address", left_on)
        if missing:
            self._warn_of_other_builds()
        if missing or (left_on and self._address):
            self._drive(ledger, total)
            self._conclude(ledger)
        return missing, total

    def _open_ledger(self) -> tuple[Ledger, int]:
        request, writer = self._request, self._writer
        shuffle_seed = writer.metadata.get("shuffle_seed", secrets.randbits(31))
        runs, missing, leaving = History(request.folder).compare(
            request.plan, request.instances, request.options.retry, shuffle_seed
        )
        if missing and not self._deadline.admits_a_run:
            raise InputError(f"--walltime is too short: {self._need}")
        self._check_threads(max((run.threads for run in missing), default=1))
        writer.retire(leaving)
        if request.plan.file.keys.references or writer.metadata.get("campaign", {}).get(
            "references"
        ):
            columns, instances = request.plan.references.columns, {run.instance for run in runs}
            writer.amend({instance.digest: columns(instance) for instance in instances})
        writer.set_plan(run.labels for run in runs)
        annotate(
            writer,
            **request.plan.metadata,
            folders=request.plan.file.folders(request.folder),
            shuffle_seed=shuffle_seed,
            cutbench_version=version("cutbench"),
            activity=None,
            left_out=None,
        )
        return Ledger(writer, request.plan, missing), len(runs)

    def _check_threads(self, threads: int) -> None:
        if (cpus := self._request.options.cpus) and threads > cpus:
            raise InputError(f"--cpus {cpus} is too few for runs of {threads} threads")
        if not (cpus or self._address) and threads > (cores := machine.usable_cores()):
            raise InputError(
                f"runs of {threads} threads need more than this machine's {cores} cores"
            )

    @property
    def _need(self) -> str:
        return f"a run may need {duration(self._deadline.needed_s)}"

    def _warn_of_other_builds(self) -> None:
        builds = Store(self._writer.folder).runs(["cutbench_build"])["cutbench_build"]
        if others := builds.ne_missing(installation.build()).sum():
            _log.warning(
                "%s came from another build of cutbench than this one (%s), so the times may "
                "not be comparable",
                counted(int(others), "stored run"),
                installation.build(),
            )

    def _drive(self, ledger: Ledger, total: int) -> None:
        writer, cpus, standing = self._writer, self._request.options.cpus, bool(self._address)
        home = None if standing else os.fspath(Path.home())
        setup = replace(self._request.plan.setup, home=home, build=installation.build())
        with ExitStack() as stack:
            with self._stop.at_once():
                address = self._connect(
                    stack, sum(need.threads for need in ledger.waiting.needs.elements())
                )
                # And with them Ray, now that its variables are set.
                from orchestrator.cluster.nodes import Nodes
                from orchestrator.scheduling.driver import Driver
            if address:
                annotate(writer, workers_on=address)
            display = stack.enter_context(Display(ledger, total, self._deadline.time_limit))
            nodes = Nodes(setup, standing)
            driver = Driver(writer, ledger, nodes, display.finished)
            try:
                go_on = self._attendant(ledger, display, lambda: nodes.left_out)
                driver.run(cpus, self._deadline, go_on)
            finally:
                for_good = not standing or self._stop.cancelled or self._deadline.passed
                left = driver.close(end_runs=for_good)
                if left:
                    _log.info(
                        "%s left on the cluster: run again to collect, or end with cutbench cancel",
                        counted(left, "run"),
                    )
                with suppress(StoreError):
                    gone = {"workers_on": None} if standing and not left else {}
                    annotate(writer, activity=None, left_out=nodes.left_out or None, **gone)

    def _connect(self, stack: ExitStack, threads: int) -> str | None:
        """Join the standing cluster and give its address, or else start a private Ray."""
        if self._address:
            return stack.enter_context(connection.joined(self._address, self._writer.campaign_id))
        cpus = self._request.options.cpus or machine.usable_cores()
        stack.enter_context(connection.embedded(min(cpus, threads)))
        return None

    def _attendant(
        self, ledger: Ledger, display: Display, left_out: Callable[[], list[str]]
    ) -> Callable[[], bool]:
        """What keeps the display and `cutbench status` fresh, and says whether to go on."""

        def go_on() -> bool:
            display.refresh()
            if time.monotonic() - self._noted_at >= _ACTIVITY_EVERY_S:
                self._noted_at = time.monotonic()
                activity = activity_of(ledger.flights, display.seconds_left)
                annotate(self._writer, activity=activity, left_out=left_out() or None)
            if stopping := bool(self._stop):
                _log.info("stopping")
            return not stopping

        return go_on

    def _conclude(self, ledger: Ledger) -> None:
        if ledger.statuses:
            _log.info("finished: %s", tally(ledger.statuses))
        if ledger.unfinished:
            left = f"stopped with {counted(ledger.unfinished, 'run')} to do"
            if self._stop:
                _log.info("%s; the same command resumes", left)
                raise KeyboardInterrupt
            if not ledger.has_started_a_run:
                raise CampaignError(f"no worker was ready early enough: {self._need}")
            raise WalltimeError(f"{left}, since {self._need}; the same command resumes")
        self._writer.compact()
        if ledger.given_up:
            raise CampaignError(
                f"{counted(len(ledger.given_up), 'run')} left missing after {LOSS_LIMIT} lost "
                f"workers, such as {ledger.given_up[0]}; run again to try once more"
            )
