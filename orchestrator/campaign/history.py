"""What a campaign folder already holds, and which of it a plan can build on."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from operator import itemgetter
from pathlib import Path

import polars as pl

from instances import InputError
from orchestrator.campaign.plan import Plan, Run
from orchestrator.campaign.sources import Instance, keep_names
from orchestrator.core.messages import Row
from storage import Store
from storage.manifest import holds_runs
from storage.schema import STATUSES

CHANGED = "changed"
"""What `--retry` takes, beside a status, for results that the campaign no longer agrees with."""
STARVED = "starved"
"""Likewise, for runs that did not get a whole core."""
RETRIES = (*STATUSES, STARVED, CHANGED)

_CONDITIONS = {
    "time_limit_s": "time limit",
    "memory_limit_bytes": "memory limit",
    "parameters": "set of solver parameters",
}
_LABELS = [
    "run_id",
    "instance",
    "instance_digest",
    "method",
    "solver",
    "variant",
    "threads",
    "seed",
]
_slot = itemgetter("instance", "method", "solver", "variant", "threads", "seed")
"""A report has room for one run of each."""


class History:
    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._rows: list[Row] = []
        if folder and holds_runs(folder):
            columns = [*_LABELS, "status", "cpu_starved", *_CONDITIONS]
            rows = Store(folder).runs(columns).with_columns(pl.col("threads").fill_null(1))
            self._rows = rows.to_dicts()

    def compare(
        self, plan: Plan, instances: list[Instance], retry: Collection[str], shuffle_seed: int = 0
    ) -> tuple[list[Run], list[Run], set[str]]:
        """All runs, those still to do, and the run_ids of stored rows that must make way."""
        names = {row["instance_digest"]: row["instance"] for row in self._rows}
        runs = plan.runs(keep_names(instances, names), shuffle_seed)
        changed = self._changed(plan, runs)
        if changed and CHANGED not in retry:
            raise InputError(
                f"{self._folder}: {next(iter(changed.values()))}; use another --out, or add "
                f"--retry {CHANGED} to set the results concerned ({len(changed):,}) aside"
            )
        planned = {run.run_id for run in runs}
        failed = {row["run_id"] for row in self._rows if row["status"] in retry}
        if STARVED in retry:
            failed |= {row["run_id"] for row in self._rows if row["cpu_starved"]}
        leaving = set(changed) | (failed & planned)
        done = {row["run_id"] for row in self._rows} - leaving
        return runs, [run for run in runs if run.run_id not in done], leaving

    def _changed(self, plan: Plan, runs: list[Run]) -> dict[str, str]:
        """By run_id, why a stored row cannot stand beside the plan's runs."""
        digests = {run.instance.name: run.instance.digest for run in runs}
        run_ids = {_slot(run.labels): run.run_id for run in runs}
        conditions = cache(plan.conditions)
        changed = {}
        for row in self._rows:
            run_id, name = row["run_id"], row["instance"]
            now = conditions(row["solver"], row["variant"])
            if digests.get(name, row["instance_digest"]) != row["instance_digest"]:
                changed[run_id] = f"the instance {name} has changed since it was run"
            elif column := next((column for column in now if row[column] != now[column]), None):
                changed[run_id] = (
                    f"its results have another {_CONDITIONS[column]} "
                    f"({_shown(row[column])}, now {_shown(now[column])})"
                )
            elif run_ids.get(_slot(row), run_id) != run_id:
                other = " or gurobi_node_files" * row["solver"].startswith("gurobi")
                changed[run_id] = f"{row['method']} was run with other plugin code{other}"
        return changed


def _shown(value: float | str | None) -> str:
    return "none" if value is None else value if isinstance(value, str) else f"{value:,.15g}"
