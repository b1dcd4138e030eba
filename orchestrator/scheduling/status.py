"""How far a campaign has come, from its folder alone."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from orchestrator.core.messages import Row
from orchestrator.scheduling.phrases import FAILURES, describe, duration, tally
from storage import Store
from storage.statistics.origins import ORIGINS, mixed_origins

_FAILURES_SHOWN = 10
_LABELS = ["run_id", "instance", "method", "variant", "solver", "seed"]
_COLUMNS = [*_LABELS, "status", "message", "cpu_starved", "host", *ORIGINS]


def status_lines(folder: Path) -> Iterator[str]:
    store = Store(folder)
    working, metadata, runs = store.is_locked(), store.metadata, store.runs(_COLUMNS)
    rows = runs.to_dicts()
    planned = {run["run_id"]: run for run in store.plan().to_dicts()}
    missing = planned.keys() - {row["run_id"] for row in rows}
    activity = metadata.get("activity", {}) if working else {}
    running = {key: s for key, s in activity.get("running", {}).items() if key in missing}
    hosts = {key: activity.get("hosts", {}).get(key) for key in running}

    done = len(planned) - len(missing)
    waiting = len(missing) - len(running)
    yield f"{done:,} of {len(planned):,} done, {len(running):,} running, {waiting:,} waiting"
    if rows:
        yield tally(Counter(row["status"] for row in rows))
    if len(rows) > done:
        yield f"{len(rows) - done:,} of these are from runs that the campaign no longer lists"
    if starved := sum(bool(row["cpu_starved"]) for row in rows):
        yield f"{starved:,} got much less CPU time than wall time; --retry starved repeats them"
    yield from mixed_origins(runs)
    yield _driver(working, bool(missing), metadata)
    yield from _hosts(Counter(row["host"] for row in rows), Counter(hosts.values()))
    yield from metadata.get("left_out", [])
    for run_id, seconds in running.items():
        place = f" on {hosts[run_id]}" if hosts[run_id] else ""
        yield f"running {duration(seconds)}  {describe(planned[run_id])}{place}"
    yield from _failures(rows)


def _driver(working: bool, unfinished: bool, metadata: dict[str, Any]) -> str:
    if working:
        activity = metadata.get("activity")
        left = f", about {duration(activity['seconds_left'])} left" if activity else ""
        return f"a driver is at work{left}"
    if unfinished and (address := metadata.get("workers_on")):
        return f"no driver; runs may carry on at {address}: run again to collect them, or cancel"
    return "no driver; cutbench run resumes the campaign" if unfinished else "complete"


def _hosts(done: Counter[str], running: Counter[str]) -> Iterator[str]:
    for host in sorted(filter(None, done | running)):
        yield f"host {host}: {done[host]:,} done, {running[host]:,} running"


def _failures(rows: list[Row]) -> Iterator[str]:
    failed = [row for row in rows if row["status"] in FAILURES]
    for row in failed[:_FAILURES_SHOWN]:
        yield f"{row['status']}  {describe(row)}: {row['message']}"
    if len(failed) > _FAILURES_SHOWN:
        yield f"and {len(failed) - _FAILURES_SHOWN:,} more failures"
