"""A stored run, put together again from its row and from the files that its campaign names."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from benders import Method
from benders.catalogue.families import BUILT_IN
from instances import InputError
from orchestrator.campaign.file import CampaignFile, Source
from orchestrator.campaign.plan import Plan, Run
from orchestrator.campaign.sources import Instance, find_instance
from orchestrator.core import installation
from orchestrator.core.messages import Row
from storage import Store

_ADVICE = "give --campaign a campaign file that"


@dataclass(frozen=True)
class Recalled:
    row: Row
    plan: Plan
    """That of a campaign of this run alone."""
    run: Run

    def changes(self) -> Iterator[str]:
        """How the run would now differ from the stored one, as far as is known before it starts."""
        row, instance = self.row, self.run.instance
        if instance.digest != row["instance_digest"]:
            yield f"the instance {row['instance']} has changed since the stored run"
        if (then := row["cutbench_build"] or "an earlier one") != (now := installation.build()):
            yield f"the build of cutbench has changed since the stored run ({then}, now {now})"
        (unchanged,) = self.plan.runs([replace(instance, digest=row["instance_digest"])], 0)
        if unchanged.run_id != row["run_id"]:
            other = ", or gurobi_node_files," * row["solver"].startswith("gurobi")
            yield f"the code of {row['method']}{other} has changed since the stored run"


def recall(store: Store, run_id: str, campaign: str | None = None) -> Recalled:
    """The run whose id begins with `run_id`. `campaign` names other files to look in."""
    row = _row(store, run_id)
    given = CampaignFile.read(campaign) if campaign else None
    recorded = store.metadata.get("campaign", {})
    if given:
        instance = find_instance(given, row["instance"], row["instance_digest"])
        plugins = [given.folder("plugins")], given.keys.plugins
    else:
        instance = _recorded_instance(store, recorded.get("instances", []), row)
        plugins = _folders(store, "plugins"), recorded.get("plugins", [])
    instance = replace(instance, name=row["instance"])
    keys = {
        "instances": instance.problem,
        "groups": [{"methods": row["method"], "solvers": row["solver"], "name": row["variant"]}],
        "seeds": row["seed"],
        "threads": row["threads"] or 1,
        "time_limit": row["time_limit_s"],
        "parameters": json.loads(row["parameters"]),
        "gurobi_node_files": recorded.get("gurobi_node_files", False),
    }
    ours = _is_known(row["method"])
    if not ours and (found := _located(*plugins)):
        keys["plugins"] = found
    try:
        file = CampaignFile.read(None, keys)
        exact = file.keys.model_copy(update={"memory_limit": row["memory_limit_bytes"]})
        plan = Plan(replace(file, keys=exact))
    except InputError as error:
        cause = str(error).removeprefix("campaign: ")
        raise InputError(cause if ours else f"{cause}; {_ADVICE} names its plugin") from None
    return Recalled(row, plan, *plan.runs([instance], 0))


def _row(store: Store, run_id: str) -> Row:
    """The run's row, or that of its last attempt if it is waiting to be done again."""
    rows = pl.concat([store.attempts().sort("attempt"), store.runs()])
    rows = rows.filter(pl.col("run_id").str.starts_with(run_id))
    if rows.is_empty():
        raise InputError(f"{store.folder}: no finished run has the id {run_id!r:.60}")
    if (count := rows["run_id"].n_unique()) > 1:
        raise InputError(f"{store.folder}: the ids of {count:,} runs begin with {run_id!r:.60}")
    return rows.row(-1, named=True)


def _is_known(method: str) -> bool:
    with suppress(InputError):
        return Method.parse(method).family.name in BUILT_IN
    return False


def _folders(store: Store, key: str) -> list[Path]:
    """Where the paths under a key may start from. Before format 3, a folder does not say."""
    recorded = store.metadata.get("folders", {}).get(key, [])
    places = [*(store.folder.resolve() / place for place in recorded), Path.cwd()]
    return list(dict.fromkeys(p.resolve() for p in [*places, store.folder.resolve().parent]))


def _recorded_instance(store: Store, entries: list[dict[str, Any]], row: Row) -> Instance:
    usual = Source().model_dump()
    sources = [
        {key: value for key, value in entry.items() if value != usual.get(key)}
        for entry in entries
        if "problem" not in entry  # one that was given in Python, of which only the name is kept
    ]
    cause = f"the folder names no file for {row['instance']}"
    if sources:
        file, faults = CampaignFile.read(None, {"instances": sources, "methods": "-"}), []
        for folder in _folders(store, "instances"):
            there = replace(file, name="the campaign", path=folder / "-", arguments=frozenset())
            try:
                return find_instance(there, row["instance"], row["instance_digest"])
            except InputError as error:
                faults.append(str(error))
        cause = faults[0]
    raise InputError(f"{store.folder}: {cause}; {_ADVICE} lists the instance")


def _located(folders: list[Path], plugins: list[str]) -> list[str]:
    """Each plugin's file in the first folder that has it, or else its name as it is."""
    return [
        next((str(folder / name) for folder in folders if (folder / name).is_file()), name)
        for name in plugins
    ]
