"""One driver's turn at a campaign folder, from its lock to its last row."""

from __future__ import annotations

import logging
import os
import secrets
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from orchestrator.campaign.history import History
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import Instance
from orchestrator.cluster import connection
from orchestrator.core import machine
from orchestrator.core.errors import CampaignError
from orchestrator.scheduling.display import Display
from orchestrator.scheduling.ledger import LOSS_LIMIT, Ledger
from orchestrator.scheduling.phrases import counted, tally
from orchestrator.scheduling.stopping import Stop
from storage import StoreError
from storage.writer import Writer

_ACTIVITY_EVERY_S = 2.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """What `cutbench run` was asked to do."""

    plan: Plan
    instances: list[Instance]
    folder: Path
    cpus: int | None = None
    address: str | None = None
    retry: frozenset[str] = frozenset()


def run_campaign(request: Request) -> tuple[int, int]:
    """Do the missing runs, and return how many they were, of how many.

    Raises KeyboardInterrupt once it has stopped on request.
    """
    with Writer(request.folder) as writer, (stop := Stop(request.folder)).listening():
        shuffle_seed = writer.metadata.get("shuffle_seed", secrets.randbits(31))
        runs, missing, leaving = History(request.folder).compare(
            request.plan, request.instances, request.retry, shuffle_seed
        )
        writer.retire(leaving)
        writer.set_plan(run.labels for run in runs)
        annotate(
            writer,
            **request.plan.metadata,
            shuffle_seed=shuffle_seed,
            cutbench_version=version("cutbench"),
            activity=None,
        )
        _log.info("%s, %s to do", counted(len(runs), "run"), f"{len(missing):,}")
        left_on = writer.metadata.get("workers_on")
        if missing and left_on and not request.address:
            _log.warning("workers may be left at %s: collect their runs with --address", left_on)
        if not missing and not (left_on and request.address):
            return 0, len(runs)
        if stop:
            raise KeyboardInterrupt
        ledger = Ledger(writer, request.plan, missing)
        with Display(ledger, len(runs), request.plan.time_limit) as display:
            _drive(request, writer, ledger, display, stop)
        if ledger.statuses:
            _log.info("finished: %s", tally(ledger.statuses))
        if ledger.unfinished:
            left = counted(ledger.unfinished, "run")
            _log.info("stopped with %s to do; the same command resumes", left)
            raise KeyboardInterrupt
        writer.compact()
        if ledger.given_up:
            raise CampaignError(
                f"{counted(len(ledger.given_up), 'run')} left missing after {LOSS_LIMIT} lost "
                f"workers, such as {ledger.given_up[0]}; run again to try once more"
            )
        return len(missing), len(runs)


def annotate(writer: Writer, **changes: Any) -> None:
    """Change keys of the manifest's metadata; None removes one."""
    metadata = {key: v for key, v in (writer.metadata | changes).items() if v is not None}
    if metadata != writer.metadata:
        writer.set_metadata(metadata)


def _drive(request: Request, writer: Writer, ledger: Ledger, display: Display, stop: Stop) -> None:
    setup, standing = request.plan.setup, request.address is not None
    noted_at = time.monotonic()

    def go_on() -> bool:
        nonlocal noted_at
        display.refresh()
        if time.monotonic() - noted_at >= _ACTIVITY_EVERY_S:
            noted_at = time.monotonic()
            running = {run_id: round(run.elapsed_s) for run_id, run in ledger.flights.items()}
            left = round(display.seconds_left)
            annotate(writer, activity={"running": running, "seconds_left": left})
        return not stop

    with ExitStack() as stack:
        if request.address:
            address = stack.enter_context(connection.joined(request.address, writer.campaign_id))
            annotate(writer, workers_on=address)
        else:
            setup = replace(setup, home=os.fspath(Path.home()))
            cpus = min(request.cpus or machine.usable_cores(), ledger.unfinished)
            stack.enter_context(connection.embedded(cpus))
        stop.listen()
        from orchestrator.scheduling.driver import (
            Driver,  # and with it Ray, now that its variables are set
        )

        driver = Driver(writer, ledger, standing=standing, on_row=display.finished)
        try:
            driver.run(setup, request.cpus, go_on)
        finally:
            left = driver.close(end_runs=not standing or stop.cancelled)
            if left:
                _log.info(
                    "%s left on the cluster: run again to collect, or end with cutbench cancel",
                    counted(left, "run"),
                )
            with suppress(StoreError):
                gone = {"workers_on": None} if standing and not left else {}
                annotate(writer, activity=None, **gone)
