"""The driver's account of a campaign: which runs wait, which are under way, what is stored."""

from __future__ import annotations

import logging
import os
import pickle
import time
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace

from benders.core.result import relative_gap
from orchestrator.campaign.plan import Plan, Run
from orchestrator.campaign.references import catalogued
from orchestrator.campaign.sources import Instance
from orchestrator.core.messages import Row, Task, Update
from orchestrator.scheduling.phrases import describe
from orchestrator.scheduling.queue import Need, Queue
from storage import Store
from storage.writer import Writer

CRASH_LIMIT = 3
"""Crashes of a run before it is recorded as `crashed`."""
LOSS_LIMIT = 10
"""Workers lost under a run before this driver leaves it missing."""

_log = logging.getLogger(__name__)


@dataclass
class Flight:
    """An attempt that a worker is busy with."""

    labels: Row
    host: str = ""
    elapsed_s: float = 0.0
    has_log: bool = False
    sample: Row = field(default_factory=dict)
    """Its latest progress sample."""
    heard_at: float = field(default_factory=time.monotonic)

    @property
    def threads(self) -> int:
        return self.labels.get("threads", 1)


@dataclass
class _Setbacks:
    crashes: list[Row] = field(default_factory=list)
    losses: int = 0


class Ledger:
    """Holds no Ray and no samples: what a worker reports goes straight to the writer."""

    def __init__(self, writer: Writer, plan: Plan | None, runs: list[Run]) -> None:
        self._writer, self._plan = writer, plan
        self._runs = {run.run_id: run for run in runs}
        self.waiting = Queue(runs)
        self.flights: dict[str, Flight] = {}
        self.given_up: list[str] = []
        self.statuses: Counter[str] = Counter()
        self._doubtful: dict[str, set[str]] = {}
        """The runs stored as beyond a licence's limit, by the library that had the limit."""
        self._attempts: dict[str, int] = {}
        self._setbacks: dict[str, _Setbacks] = {}
        self._pickled: tuple[Instance | None, bytes] = None, b""
        self._expected: set[str] = set()
        self._stored: dict[str, int] | None = None

    @property
    def unfinished(self) -> int:
        return len(self.waiting) + len(self.flights)

    @property
    def has_started_a_run(self) -> bool:
        return bool(self._attempts)

    @property
    def has_doubts(self) -> bool:
        """Whether a better licence on a node yet unknown would undo a stored result."""
        return bool(self._doubtful)

    def next_task(self, needs: Collection[Need] | None = None, host: str = "") -> Task:
        """The first waiting run, or the first with one of these needs."""
        assert self._plan is not None
        run = self.waiting.take_first(needs)
        run_id = run.run_id
        last = max(self._attempts.get(run_id, 0), self._writer.last_attempts.get(run_id, 0))
        self._attempts[run_id] = last + 1
        labels = run.labels | self._plan.conditions(run.solver, run.variant) | {"attempt": last + 1}
        self.flights[run_id] = Flight(labels, host)
        if self._pickled[0] is not run.instance:
            self._pickled = run.instance, pickle.dumps(run.instance.problem, protocol=5)
        return Task(labels, self._plan.settings(run), self._pickled[1])

    def expect(self, run_ids: set[str]) -> None:
        """Let these runs be adopted too, although this driver would not start them."""
        self._expected = run_ids

    def adopt(self, update: Update, host: str = "") -> Update | None:
        """Take over an earlier driver's attempt, unless it is stored or no longer wanted."""
        run_id, attempt = update.labels["run_id"], update.labels["attempt"]
        if self._stored is None:
            store = Store(self._writer.folder)
            keys = [store.attempts().select("run_id", "attempt"), store.runs(["run_id", "attempt"])]
            self._stored = dict(sorted(key for table in keys for key in table.iter_rows()))
        if run_id not in self.waiting and run_id not in self._expected:
            return None
        if attempt <= self._stored.get(run_id, 0):
            return None
        self._expected.discard(run_id)
        labels = update.labels
        if run := self.waiting.take(run_id):
            labels = labels | run.labels
        self._attempts[run_id] = max(attempt, self._attempts.get(run_id, 0))
        flight = self.flights[run_id] = Flight(labels, host)
        log = self._writer.folder / self._append_log(flight, b"")
        with suppress(OSError), log.open("rb") as file:
            file.seek(-len(update.log), os.SEEK_END)
            if file.read() == update.log:  # the earlier driver did get this far
                return replace(update, log=b"")
        return update

    def record(self, update: Update) -> Row | None:
        """Store what a worker reported, and return the run's row if that finishes it."""
        run_id, attempt = update.labels["run_id"], update.labels["attempt"]
        flight = self.flights[run_id]
        flight.elapsed_s, flight.heard_at = update.elapsed_s, time.monotonic()
        if update.log:
            self._append_log(flight, update.log)
        if update.samples:
            flight.sample = update.samples[-1]
            key = {"run_id": run_id, "attempt": attempt}
            self._writer.add_progress(sample | key for sample in update.samples)
        if update.outcome is None:
            return None
        row = self._row(flight, update.outcome)
        crashes = self._setbacks.setdefault(run_id, _Setbacks()).crashes
        crashed = row["status"] == "crashed"
        row["crashes"] = len(crashes) + crashed
        if crashed and row["crashes"] < CRASH_LIMIT:
            _log.warning("%s %s; trying again", describe(row), row["message"])
            crashes.append(row)
            self._requeue(run_id)
            return None
        # The last attempt goes first, so that an earlier crash never stands as the run's row.
        for attempt_row in (row, *crashes):
            self._writer.add_run(attempt_row)
        del self.flights[run_id], self._setbacks[run_id]
        self.statuses[row["status"]] += 1
        for lack in update.lacks:
            self._doubtful.setdefault(lack.library, set()).add(run_id)
        return row

    def put_back(self, run_id: str) -> None:
        """Its node could not do the run, so nothing is stored and nothing counted against it."""
        if not self.flights[run_id].has_log:  # samples keep their attempt's number by themselves
            self._attempts[run_id] -= 1
        self._requeue(run_id)

    def reopen(self, libraries: Collection[str]) -> None:
        """Do again what was beyond the limits of these libraries, now that a node has none."""
        run_ids = {key for name in libraries for key in self._doubtful.pop(name, ())}
        for others in self._doubtful.values():
            others -= run_ids
        self._writer.retire(run_ids)
        self.statuses -= Counter(unavailable=len(run_ids))
        for run_id in run_ids:
            self.waiting.put_first(self._runs[run_id])

    def lose(self, run_id: str, cause: str) -> None:
        """The run's worker is gone, which says nothing about its method."""
        flight = self.flights[run_id]
        self._append_log(flight, f"\ncutbench: {cause}\n".encode(errors="replace"))
        setbacks = self._setbacks.setdefault(run_id, _Setbacks())
        setbacks.losses += 1
        if setbacks.losses < LOSS_LIMIT:
            _log.warning("%s: %s; trying again", describe(flight.labels), cause)
            self._requeue(run_id)
        else:
            self.given_up.append(f"{describe(flight.labels)}: {cause}")
            del self.flights[run_id]

    def _requeue(self, run_id: str) -> None:
        del self.flights[run_id]
        if run_id in self._runs:
            self.waiting.put_first(self._runs[run_id])

    def _append_log(self, flight: Flight, content: bytes) -> str:
        flight.has_log = True
        return self._writer.append_log(_log_name(flight.labels), content)

    def _row(self, flight: Flight, outcome: Row) -> Row:
        row = outcome | flight.labels
        row.setdefault("gap", relative_gap(row["lower_bound"], row["upper_bound"]))
        if row.get("stop_reason"):
            row["log"] = self._append_log(flight, f"\ncutbench: {row['message']}\n".encode())
        elif flight.has_log:
            row["log"] = self._append_log(flight, b"")
        # Joined only here, so that no worker ever sees a known optimum.
        if run := self._runs.get(row["run_id"]):
            assert self._plan is not None
            return row | self._plan.references.columns(run.instance)
        return row | catalogued(row["instance_digest"])


def _log_name(labels: Row) -> str:
    return "{instance}.{method}.{solver}.{run_id}.{attempt}.log".format_map(labels)
