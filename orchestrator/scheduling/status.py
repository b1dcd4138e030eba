"""How far a campaign has come, from its folder alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from orchestrator.scheduling.phrases import FAILURES, describe, duration, tally
from storage import Store

_FAILURES_SHOWN = 10
_COLUMNS = ["run_id", "instance", "method", "solver", "seed", "status", "message", "cpu_starved"]


def status_lines(folder: Path) -> Iterator[str]:
    store = Store(folder)
    working, metadata = store.is_locked(), store.metadata
    rows = store.runs(_COLUMNS).to_dicts()
    planned = {run["run_id"]: run for run in store.plan().to_dicts()}
    missing = planned.keys() - {row["run_id"] for row in rows}
    activity = metadata.get("activity", {}) if working else {}
    running = {key: s for key, s in activity.get("running", {}).items() if key in missing}

    done = len(planned) - len(missing)
    waiting = len(missing) - len(running)
    yield f"{done:,} of {len(planned):,} done, {len(running):,} running, {waiting:,} waiting"
    if rows:
        yield tally(Counter(row["status"] for row in rows))
    if len(rows) > done:
        yield f"{len(rows) - done:,} of these are from runs that the campaign no longer lists"
    if starved := sum(bool(row["cpu_starved"]) for row in rows):
        yield f"{starved:,} got much less CPU time than wall time (column cpu_starved)"
    if working:
        left = f", about {duration(activity['seconds_left'])} left" if activity else ""
        yield f"a driver is at work{left}"
    elif missing and (address := metadata.get("workers_on")):
        yield f"no driver; runs may carry on at {address}: run again to collect them, or cancel"
    else:
        yield "no driver; cutbench run resumes the campaign" if missing else "complete"
    for run_id, seconds in running.items():
        yield f"running {duration(seconds)}  {describe(planned[run_id])}"
    failed = [row for row in rows if row["status"] in FAILURES]
    for row in failed[:_FAILURES_SHOWN]:
        yield f"{row['status']}  {describe(row)}: {row['message']}"
    if len(failed) > _FAILURES_SHOWN:
        yield f"and {len(failed) - _FAILURES_SHOWN:,} more failures"
