"""What the live page shows, read from the campaign's folder."""

from __future__ import annotations

import math
import os
import shlex
import time
import warnings
from typing import Any

import polars as pl

from orchestrator.api.reports import summary
from orchestrator.core.messages import Row
from orchestrator.scheduling.phrases import describe
from orchestrator.scheduling.status import Status
from storage import Store
from storage.errors import DamageWarning

_FAILURES_SHOWN = 100
_SILENCE_S = 20.0
"""A driver notes its activity every two seconds."""
_REST_PER_SECOND = 4.0
"""After working out the standings, so that an open page takes at most a fifth of the time."""
_STANDINGS = ("solver", "method", "kind", "runs", "solved", "failed", "instances", "time_s")


class State:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._standings: list[Row] = []
        self._ranked = pl.DataFrame()
        """The runs that the standings come from."""
        self._rest_until = -math.inf

    def read(self) -> dict[str, Any]:
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always", DamageWarning)
            status = Status(self._store)
            self._rank(status)
        damage = dict.fromkeys(str(one.message) for one in told if one.category is DamageWarning)
        silent_s = status.heard_at and max(time.time() - status.heard_at, 0)
        failures = status.failures.tail(_FAILURES_SHOWN).reverse()
        return {
            "title": status.metadata.get("title") or self._store.folder.resolve().name,
            "state": _state(status, silent_s or 0),
            "driver": status.driver,
            "silent_s": silent_s,
            "seconds_left": status.seconds_left,
            "planned": status.planned,
            "done": status.done,
            "waiting": status.waiting,
            "statuses": status.statuses.most_common(),
            "remarks": [*damage, *status.remarks()],
            "hosts": status.hosts,
            "running": [run | {"run": describe(run)} for run in status.running],
            "failed": len(status.failures),
            "failures": [self._failure(row) for row in failures.to_dicts()],
            "standings": self._standings,
        }

    def _rank(self, status: Status) -> None:
        """The report's order of the methods, worked out again only once there are new runs."""
        runs, began = status.runs.select("run_id", "finished_at"), time.monotonic()
        if runs.equals(self._ranked) or (status.working and began < self._rest_until):
            return
        self._standings = []
        if len(runs):
            leaders = summary(self._store.folder).leaders.select(_STANDINGS)
            self._standings = leaders.fill_nan(None).to_dicts()
        self._ranked, ended = runs, time.monotonic()
        self._rest_until = ended + _REST_PER_SECOND * (ended - began)

    def _failure(self, row: Row) -> Row:
        repeat = ["cutbench", "repeat", os.fspath(self._store.folder), row["run_id"]]
        shown = {name: row[name] for name in ("run_id", "status", "message")}
        return shown | {"run": describe(row), "repeat": shlex.join(repeat)}


def _state(status: Status, silent_s: float) -> str:
    if not status.working:
        return "complete" if status.complete else "stopped"
    if status.seconds_left is None:
        return "starting"
    return "silent" if silent_s > _SILENCE_S else "running"
