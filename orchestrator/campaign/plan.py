"""The runs that a campaign file asks for: their identity, their settings and their order."""

from __future__ import annotations

import hashlib
import json
import os
import random
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from benders import Method, Settings
from benders.solvers import SolverChoice
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.lineup import Contender, Lineup
from orchestrator.campaign.references import References
from orchestrator.campaign.sources import Instance
from orchestrator.campaign.user_code import UserCode
from orchestrator.core.messages import Row, Setup


@dataclass(frozen=True, eq=False, slots=True)
class Run:
    run_id: str
    instance: Instance
    method: str
    solver: str
    variant: str | None
    threads: int
    seed: int

    @property
    def labels(self) -> Row:
        return {
            "run_id": self.run_id,
            "instance": self.instance.name,
            "instance_digest": self.instance.digest,
            "method": self.method,
            "solver": self.solver,
            "variant": self.variant,
            "threads": self.threads,
            "seed": self.seed,
        }


class Plan:
    """A checked campaign, apart from its instances."""

    def __init__(self, file: CampaignFile) -> None:
        self.file, keys = file, file.keys
        self.time_limit = keys.time_limit
        self.memory_limit = keys.memory_limit
        self._seeds = list(dict.fromkeys(keys.seeds))
        code = UserCode(file)
        self._lineup = Lineup(file)
        self.pairs = tuple(dict.fromkeys((c.method, c.solver) for c in self._lineup.contenders))
        self._digests = {
            method: code.include(Method.parse(method).family) for method, _ in self.pairs
        }
        with file.blaming("seeds"):
            for seed in keys.seeds:
                Settings(seed=seed)
        with file.blaming("memory_limit"):
            Settings(memory_limit=keys.memory_limit)
        self.references = References(file)
        self.setup = Setup(self.pairs, tuple(code.plugins), self.memory_limit, _scratch(file))

    @property
    def metadata(self) -> dict[str, Any]:
        """What the folder's manifest records of the campaign."""
        return {
            "name": Path(self.file.name).stem,
            "campaign": self.file.keys.model_dump(mode="json", exclude_none=True),
            "title": self.file.keys.title or None,
            "names": self._lineup.names or None,
        }

    def runs(self, instances: Iterable[Instance], shuffle_seed: int) -> list[Run]:
        """The largest instances first, as their runs are likely the longest; methods shuffled."""
        entries = [
            (contender, seed, self._recipe(contender, seed))
            for contender, seed in product(self._lineup.contenders, self._seeds)
        ]
        runs = []
        for instance in sorted(instances, key=lambda instance: -instance.size):
            shuffler = random.Random(f"{shuffle_seed} {instance.digest}")
            for contender, seed, recipe in shuffler.sample(entries, len(entries)):
                run_id = hashlib.sha256(f"{instance.digest} {recipe}".encode()).hexdigest()[:20]
                runs.append(Run(run_id, instance, *contender, seed))
        return runs

    def settings(self, run: Run) -> dict[str, Any]:
        """Arguments of `benders.Settings`."""
        return {
            "time_limit": self.time_limit,
            "memory_limit": self.memory_limit,
            "seed": run.seed,
            "threads": run.threads,
            "parameters": self._lineup.parameters(run.solver, run.variant),
            "gurobi_node_files": self._node_files(run.solver),
        }

    def conditions(self, solver: str, variant: str | None) -> Row:
        """The settings that all runs of a variant on a solver share, as columns."""
        conditions: Row = {"time_limit_s": self.time_limit, "memory_limit_bytes": self.memory_limit}
        if (parameters := self._lineup.parameters(solver, variant)) is not None:
            conditions["parameters"] = json.dumps(parameters, sort_keys=True)
        return conditions

    def _recipe(self, contender: Contender, seed: int) -> str:
        """All that identifies a run beside its instance. Stored run_ids depend on this text."""
        recipe = self.conditions(contender.solver, contender.variant) | {
            **contender._asdict(),
            "threads": contender.threads if contender.threads > 1 else None,
            "seed": seed,
            "gurobi_node_files": self._node_files(contender.solver) or None,
            "plugin": self._digests[contender.method],
        }
        return json.dumps({k: v for k, v in recipe.items() if v is not None}, sort_keys=True)

    def _node_files(self, solver: str) -> bool:
        return self.file.keys.gurobi_node_files and SolverChoice.parse(solver).tree == "gurobi"


def _scratch(file: CampaignFile) -> str | None:
    """Each worker expands `~` and variables itself, since they differ between hosts."""
    scratch = file.keys.scratch
    if scratch is None or scratch.startswith(("~", "$")):
        return scratch
    return os.fspath(file.folder("scratch").absolute() / scratch)
