"""What a campaign compares: its methods, each on its solvers and with their parameters."""

from __future__ import annotations

import logging
import re
from itertools import product
from typing import NamedTuple

from benders import Method, Settings, expand_methods
from benders.solvers import SolverChoice
from benders.solving import check_parameters, supports
from instances import InputError
from orchestrator.campaign.file import CampaignFile, Group, Parameters
from orchestrator.core.redaction import is_secret

_log = logging.getLogger(__name__)


class Contender(NamedTuple):
    method: str
    solver: str
    variant: str | None
    """Tells apart the groups that have a name or parameters of their own."""


class Lineup:
    def __init__(self, file: CampaignFile) -> None:
        self._file, keys = file, file.keys
        self._variants: dict[tuple[str, str], Parameters] = {}
        groups = [Group(methods=keys.methods)] if keys.methods else []
        contenders = [item for group in [*groups, *keys.groups] for item in self._members(group)]
        self.contenders = tuple(dict.fromkeys(contenders))
        _check_parameters(keys.parameters, file)
        self.names = _display_names(file)

    def parameters(self, solver: str, variant: str | None) -> Parameters | None:
        """Those that the runs get; None for a variant that the campaign does not have."""
        if variant is None:
            return _merged(solver, self._file.keys.parameters)
        return self._variants.get((solver, variant))

    def _members(self, group: Group) -> list[Contender]:
        _check_parameters(group.parameters, self._file, "groups")
        pairs = _pairs(group, self._file)
        variants = {solver: self._variant(group, solver) for _, solver in pairs}
        used = {name for solver in variants for name in _merged(solver, group.parameters)}
        for name in [name for name, values in group.parameters.items() if values]:
            if name not in used:
                with self._file.blaming("groups", "parameters", name):
                    raise InputError(f"the group has parameters for {name}, but does not use it")
        return [Contender(method, solver, variants[solver]) for method, solver in pairs]

    def _variant(self, group: Group, solver: str) -> str | None:
        """The group's name, or else its parameters spelt out."""
        own = _merged(solver, group.parameters).values()
        spelt = ", ".join(sorted(f"{k}={v}" for values in own for k, v in values.items()))
        if not (variant := group.name or spelt):
            return None
        parameters = _merged(solver, self._file.keys.parameters, group.parameters)
        if self._variants.setdefault((solver, variant), parameters) != parameters:
            with self._file.blaming("groups", variant):
                raise InputError(f"two groups with different parameters are named {variant!r}")
        return variant


def _merged(solver: str, *tables: Parameters) -> Parameters:
    """The parameters of a solver's tree and LPs. Later tables override earlier ones."""
    choice = SolverChoice.parse(solver)
    merged = {
        name: {key: value for table in tables for key, value in table.get(name, {}).items()}
        for name in (choice.tree, choice.lp)
    }
    return {name: values for name, values in merged.items() if values}


def _display_names(file: CampaignFile) -> dict[str, str]:
    """By canonical identifier, which `[variant]` may follow."""
    names = {}
    for label, name in file.keys.names.items():
        method, *variant = re.split(r" *(?=\[)", label, maxsplit=1)
        with file.blaming("names", label):
            names[" ".join([str(Method.parse(method)), *variant])] = name
    return names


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


def _check_parameters(parameters: Parameters, file: CampaignFile, *within: str) -> None:
    for solver, values in parameters.items():
        with file.blaming(*within, "parameters", solver):
            Settings(parameters={solver: values})
        for name, value in values.items():
            with file.blaming(*within, "parameters", name):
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
