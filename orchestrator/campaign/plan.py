"""The runs that a campaign file asks for: their identity, their settings and their order."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import random
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

from benders import Method, Settings, expand_methods
from benders.solvers import SolverChoice
from benders.solving import check_parameters, supports
from instances import InputError
from orchestrator.campaign.file import CampaignFile, Group
from orchestrator.campaign.sources import Instance
from orchestrator.core import plugins
from orchestrator.core.messages import Row, Setup
from orchestrator.core.redaction import is_secret

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, slots=True)
class Run:
    run_id: str
    instance: Instance
    method: str
    solver: str
    seed: int

    @property
    def labels(self) -> Row:
        return {
            "run_id": self.run_id,
            "instance": self.instance.name,
            "instance_digest": self.instance.digest,
            "method": self.method,
            "solver": self.solver,
            "seed": self.seed,
        }


class Plan:
    """A checked campaign, apart from its instances."""

    def __init__(self, file: CampaignFile) -> None:
        self.file, keys = file, file.keys
        self.time_limit = keys.time_limit
        self.memory_limit = keys.memory_limit
        self._seeds = list(dict.fromkeys(keys.seeds))
        self._plugin_digests: dict[str, str] = {}
        shipped = []
        for entry in keys.plugins:
            with file.blaming("plugins", entry):
                plugin, families = plugins.load(entry, file.folder)
            shipped.append(plugin)
            self._plugin_digests |= dict.fromkeys(families, plugins.digest(plugin))
        groups = [Group(methods=keys.methods)] if keys.methods else []
        pairs = (pair for group in [*groups, *keys.groups] for pair in _pairs(group, file))
        self.pairs = tuple(dict.fromkeys(pairs))
        _check_settings(file)
        self.setup = Setup(self.pairs, tuple(shipped), self.memory_limit, _scratch(file))

    def runs(self, instances: Iterable[Instance], shuffle_seed: int) -> list[Run]:
        """The largest instances first, as their runs are likely the longest; methods shuffled."""
        entries = [
            (method, solver, seed, self._recipe(method, solver, seed))
            for (method, solver), seed in product(self.pairs, self._seeds)
        ]
        runs = []
        for instance in sorted(instances, key=lambda instance: -instance.size):
            shuffler = random.Random(f"{shuffle_seed} {instance.digest}")
            for method, solver, seed, recipe in shuffler.sample(entries, len(entries)):
                run_id = hashlib.sha256(f"{instance.digest} {recipe}".encode()).hexdigest()[:20]
                runs.append(Run(run_id, instance, method, solver, seed))
        return runs

    def settings(self, run: Run) -> dict[str, Any]:
        """Arguments of `benders.Settings`."""
        return {
            "time_limit": self.time_limit,
            "memory_limit": self.memory_limit,
            "seed": run.seed,
            "parameters": self._parameters(run.solver),
            "gurobi_node_files": self._node_files(run.solver),
        }

    def conditions(self, solver: str) -> Row:
        """The settings that all runs on a solver share, as columns."""
        return {
            "time_limit_s": self.time_limit,
            "memory_limit_bytes": self.memory_limit,
            "parameters": json.dumps(self._parameters(solver), sort_keys=True),
        }

    def _recipe(self, method: str, solver: str, seed: int) -> str:
        """All that identifies a run beside its instance. Stored run_ids depend on this text."""
        recipe = self.conditions(solver) | {
            "method": method,
            "solver": solver,
            "seed": seed,
            "gurobi_node_files": self._node_files(solver) or None,
            "plugin": self._plugin_digests.get(Method.parse(method).family.name),
        }
        return json.dumps({k: v for k, v in recipe.items() if v is not None}, sort_keys=True)

    def _parameters(self, solver: str) -> dict[str, dict[str, Any]]:
        choice, given = SolverChoice.parse(solver), self.file.keys.parameters
        return {name: given[name] for name in (choice.tree, choice.lp) if given.get(name)}

    def _node_files(self, solver: str) -> bool:
        return self.file.keys.gurobi_node_files and SolverChoice.parse(solver).tree == "gurobi"


def _pairs(group: Group, file: CampaignFile) -> list[tuple[str, str]]:
    methods, solvers = [], []
    for name in group.methods:
        with file.blaming("methods", name):
            methods += expand_methods([name])
    for name in group.solvers or file.keys.solvers:
        with file.blaming("solvers", name):
            solvers.append(str(SolverChoice.parse(name)))
    pairs = [pair for pair in product(methods, solvers) if supports(*pair)]
    for method in methods:
        if all(method != other for other, _ in pairs):
            with file.blaming("methods", method):
                trees = Method.parse(method).family.only_on or "scip, gurobi or cplex"
                raise InputError(f"{method} does not run on {' or '.join(solvers)}; use {trees}")
    for solver in solvers:
        if left_out := [method for method in methods if (method, solver) not in pairs]:
            more = f" and {len(left_out) - 1} more" if left_out[1:] else ""
            _log.warning("%s cannot run %s%s, left out there", solver, left_out[0], more)
    return pairs


def _check_settings(file: CampaignFile) -> None:
    keys = file.keys
    with file.blaming("seeds"):
        for seed in keys.seeds:
            Settings(seed=seed)
    with file.blaming("memory_limit"):
        Settings(memory_limit=keys.memory_limit)
    for solver, values in keys.parameters.items():
        with file.blaming("parameters", solver):
            Settings(parameters={solver: values})
        for name, value in values.items():
            with file.blaming("parameters", name):
                if is_secret(name):
                    raise InputError(
                        f"{name} is a credential, and parameters are stored with the results; "
                        "put it in the solver's licence file"
                    )
                if not isinstance(value, bool | int | float | str):
                    raise InputError(
                        f"{solver} parameter {name!r} must be a number, a string or a boolean; "
                        "put quotes around a name that has dots"
                    )
                check_parameters({solver: {name: value}})


def _scratch(file: CampaignFile) -> str | None:
    """Each worker expands `~` and variables itself, since they differ between hosts."""
    scratch = file.keys.scratch
    if scratch is None or scratch.startswith(("~", "$")):
        return scratch
    return os.fspath(file.folder.absolute() / scratch)
