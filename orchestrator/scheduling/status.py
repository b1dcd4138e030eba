"""How far a campaign has come, from its folder alone."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from benders.core.result import relative_gap
from orchestrator.core.messages import Row
from orchestrator.scheduling.ledger import Flight
from orchestrator.scheduling.phrases import FAILURES, counted, describe, duration, tally
from storage import Store
from storage.statistics.origins import ORIGINS, mixed_origins

_FAILURES_SHOWN = 10
_SILENCE_S = 5.0
"""A worker reports each second, so one that is silent for longer is worth a word."""
_LABELS = ["run_id", "instance", "method", "variant", "solver", "threads", "seed"]
_COLUMNS = [*_LABELS, "status", "message", "cpu_starved", "host", "finished_at", *ORIGINS]


def activity_of(flights: Mapping[str, Flight], seconds_left: float) -> dict[str, Any]:
    """What a driver notes in the manifest every few seconds, for `Status` to read."""
    silences = {run_id: time.monotonic() - run.heard_at for run_id, run in flights.items()}
    return {
        "at": time.time(),
        "running": {key: round(run.elapsed_s + silences[key]) for key, run in flights.items()},
        "hosts": {run_id: run.host for run_id, run in flights.items()},
        "bounds": {run_id: _bounds(run.sample) for run_id, run in flights.items()},
        "silent": {run_id: round(s) for run_id, s in silences.items() if s > _SILENCE_S},
        "seconds_left": round(seconds_left),
    }


def _bounds(sample: Row) -> Row:
    lower, upper = sample.get("lower_bound", -math.inf), sample.get("upper_bound", math.inf)
    bounds = {"lower_bound": lower, "upper_bound": upper, "gap": relative_gap(lower, upper)}
    return {name: value for name, value in bounds.items() if math.isfinite(value)}


class Status:
    """A campaign at one moment."""

    def __init__(self, store: Store) -> None:
        self.working, self.metadata = store.is_locked(), store.metadata
        self.runs, plan = store.runs(_COLUMNS), store.plan()
        missing = plan.join(self.runs, on="run_id", how="anti", maintain_order="left")
        self._activity = self.metadata.get("activity", {})
        activity = self._activity if self.working else {}
        started = missing.filter(pl.col("run_id").is_in(list(activity.get("running", {}))))
        self.running = [self._in_flight(run) for run in started.to_dicts()]
        self.planned, self.done = len(plan), len(plan) - len(missing)
        self.waiting = len(missing) - len(self.running)
        self.seconds_left: int | None = activity.get("seconds_left")
        self.statuses = Counter(self.runs["status"])
        self.failures = self.runs.filter(pl.col("status").is_in(FAILURES))

    @property
    def complete(self) -> bool:
        return 0 < self.planned == self.done

    @property
    def heard_at(self) -> float | None:
        """When a driver last showed life, in the seconds of `time.time`."""
        finished = self.runs["finished_at"].dt.epoch("ms").max()
        return self._activity.get("at") or (finished / 1e3 if isinstance(finished, int) else None)

    @property
    def driver(self) -> str:
        if self.working:
            left = self.seconds_left
            return "a driver is at work" + (
                "" if left is None else f", about {duration(left)} left"
            )
        if self.complete:
            return "complete"
        if address := self.metadata.get("workers_on"):
            return (
                f"no driver; runs may carry on at {address}: run again to collect them, or cancel"
            )
        return "no driver; cutbench run resumes the campaign"

    @property
    def hosts(self) -> list[Row]:
        done, running = Counter(self.runs["host"]), Counter(run["host"] for run in self.running)
        names = sorted(filter(None, done | running))
        return [{"host": name, "done": done[name], "running": running[name]} for name in names]

    def remarks(self) -> Iterator[str]:
        """What should be known about the stored runs and the nodes."""
        if self.planned and (unlisted := len(self.runs) - self.done):
            yield f"{unlisted:,} of the stored rows are from runs that the campaign no longer lists"
        if starved := self.runs["cpu_starved"].sum():
            runs = counted(int(starved), "run")
            yield f"{runs} got much less CPU time than wall time; --retry starved repeats them"
        yield from mixed_origins(self.runs)
        yield from self.metadata.get("left_out", [])

    def _in_flight(self, run: Row) -> Row:
        def noted(key: str) -> Any:
            return self._activity.get(key, {}).get(run["run_id"])

        seen = {"elapsed_s": noted("running"), "host": noted("hosts"), "silent_s": noted("silent")}
        return run | seen | (noted("bounds") or {})


def status_lines(folder: Path) -> Iterator[str]:
    status = Status(Store(folder))
    yield (
        f"{status.done:,} of {status.planned:,} done, {len(status.running):,} running, "
        f"{status.waiting:,} waiting"
    )
    if status.statuses:
        yield tally(status.statuses)
    yield from status.remarks()
    yield status.driver
    for host in status.hosts:
        yield "host {host}: {done:,} done, {running:,} running".format_map(host)
    for run in status.running:
        place = f" on {run['host']}" if run["host"] else ""
        silence = f", not heard from for {duration(run['silent_s'])}" if run["silent_s"] else ""
        yield f"running {duration(run['elapsed_s'])}  {describe(run)}{place}{silence}"
    for row in status.failures.head(_FAILURES_SHOWN).to_dicts():
        yield f"{row['status']}  {describe(row)} ({row['run_id']}): {row['message']}"
    if (more := len(status.failures) - _FAILURES_SHOWN) > 0:
        yield f"and {more:,} more failures"
