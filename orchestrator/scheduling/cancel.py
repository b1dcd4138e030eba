"""Ends a campaign's runs, whether a driver is at work or has left them on a cluster."""

from __future__ import annotations

import logging
import time
from pathlib import Path

from orchestrator.cluster import connection
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import Setup
from orchestrator.scheduling.ledger import Ledger
from orchestrator.scheduling.phrases import counted
from orchestrator.scheduling.session import annotate
from orchestrator.scheduling.stopping import CANCEL_FILE
from storage import Store
from storage.writer import Writer

_DRIVER_TIMEOUT_S = 120.0

_log = logging.getLogger(__name__)


def cancel_campaign(folder: Path, address: str | None) -> None:
    store = Store(folder)
    if address:
        connection.parse_address(address)
    if had_driver := store.is_locked():
        _stop_driver(store)
        _log.info("the driver has stopped")
    if address := address or store.metadata.get("workers_on"):
        _end_workers(store, address)
    elif not had_driver:
        _log.info("nothing is running")


def _stop_driver(store: Store) -> None:
    """By a file, which unlike a signal reaches any host that shares the folder."""
    deadline = time.monotonic() + _DRIVER_TIMEOUT_S
    request = store.folder / CANCEL_FILE
    while store.is_locked():
        if time.monotonic() > deadline:
            raise CampaignError(f"{store.folder}: the driver was asked to stop, and has not yet")
        request.touch()
        time.sleep(0.2)
    request.unlink(missing_ok=True)


def _end_workers(store: Store, address: str) -> None:
    with Writer(store.folder) as writer, connection.joined(address, writer.campaign_id):
        from orchestrator.cluster.nodes import Nodes
        from orchestrator.scheduling.driver import Driver

        ledger = Ledger(writer, None, [])
        driver = Driver(writer, ledger, Nodes(Setup(()), standing=True), on_row=lambda _: None)
        driver.collect(set(store.plan()["run_id"]) - set(store.runs(["run_id"])["run_id"]))
        driver.close(end_runs=True)
        annotate(writer, workers_on=None, activity=None)
        ended, finished = counted(len(ledger.flights), "run"), ledger.statuses.total()
        _log.info("ended %s, and stored %s that had finished", ended, finished)
