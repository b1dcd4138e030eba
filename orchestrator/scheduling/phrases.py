"""The wording that the progress display, the notices and `cutbench status` share."""

from __future__ import annotations

from collections import Counter
from datetime import timedelta

from orchestrator.core.messages import Row

FAILURES = ("unavailable", "error", "crashed")


def describe(run: Row) -> str:
    seed = f" seed {run['seed']}" if run["seed"] else ""
    variant = f" [{run['variant']}]" if run.get("variant") else ""
    threads = f" {run['threads']} threads" if (run.get("threads") or 1) > 1 else ""
    return f"{run['instance']} {run['method']}{variant} {run['solver']}{threads}{seed}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e12))))


def tally(statuses: Counter[str]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())
