"""What a campaign compares: its methods, each on its solvers and with their settings."""

from __future__ import annotations

import logging
import re
from itertools import product
from typing import NamedTuple

from benders import Method, Settings, expand_methods
from benders.solvers import SolverChoice
from benders.solving import check_parameters, supports
from instances import InputError
from orchestrator.campaign import sweeps
from orchestrator.campaign.file import CampaignFile, Group, Parameters
from orchestrator.core.redaction import is_secret

_log = logging.getLogger(__name__)


class Contender(NamedTuple):
    method: str
    solver: str
    variant: str | None
    """Tells apart the settings of a sweep, and groups with a name or parameters of their own."""
    threads: int


class Lineup:
    def __init__(self, file: CampaignFile) -> None:
        self._file, keys = file, file.keys
        self._variants: dict[tuple[str, str], Parameters] = {}
        self._unprefixed: dict[str, str] = {}
        """For each identifier that `gap` has changed, the one in the file."""
        _check_parameters(keys.parameters, file)
        groups = [Group(methods=keys.methods)] if keys.methods else []
        contenders = [item for group in [*groups, *keys.groups] for item in self._members(group)]
        self.contenders = tuple(dict.fromkeys(contenders))
        self.names = self._display_names()
        wide = (contender.method for contender in self.contenders if contender.threads > 1)
        if idle := next((name for name in wide if Method.parse(name).family.separator), None):
            _log.warning("%s works on one thread, and leaves its other cores idle", idle)

    def parameters(self, solver: str, variant: str | None) -> Parameters | None:
        """Those that the runs get; None for a variant that the campaign does not have."""
        if variant is not None:
            return self._variants.get((solver, variant))
        shared = _merged(solver, self._file.keys.parameters)
        return None if any(sweeps.combinations(shared)) else shared

    def _members(self, group: Group) -> list[Contender]:
        _check_parameters(group.parameters, self._file, "groups")
        pairs, keys = _pairs(group, self._file), self._file.keys
        solvers = dict.fromkeys(solver for _, solver in pairs)
        variants = {solver: self._variants_of(group, solver) for solver in solvers}
        used = {name for solver in solvers for name in _merged(solver, group.parameters)}
        for name in [name for name, values in group.parameters.items() if values]:
            if name not in used:
                with self._file.blaming("groups", "parameters", name):
                    raise InputError(f"the group has parameters for {name}, but does not use it")
        return [
            Contender(identifier, solver, variant, threads)
            for method, solver in pairs
            for identifier in self._with_gaps(method, group.gap or keys.gap)
            for variant in variants[solver]
            for threads in group.threads or keys.threads
        ]

    def _with_gaps(self, identifier: str, gaps: list[float] | None) -> list[str]:
        """The gap is part of an identifier. One that states its own keeps it."""
        if not gaps or "T" in Method.parse(identifier):
            return [identifier]
        prefixed = [str(Method.parse(f"T-{gap}_{identifier}")) for gap in gaps]
        if len(prefixed) == 1:  # several cannot share a display name
            self._unprefixed[prefixed[0]] = identifier
        return prefixed

    def _variants_of(self, group: Group, solver: str) -> list[str | None]:
        """The group's name, or else its parameters spelt out; in a sweep, with each setting."""
        given = _merged(solver, self._file.keys.parameters, group.parameters)
        with self._file.blaming("parameters"):
            settings = sweeps.combinations(given)
        variants: list[str | None] = []
        for swept in settings:
            own = _merged(solver, {} if group.name else group.parameters, swept).values()
            spelt = sorted(f"{name}={value}" for values in own for name, value in values.items())
            variant = ", ".join(filter(None, [group.name, *spelt]))
            parameters = _merged(solver, given, swept)
            if variant and self._variants.setdefault((solver, variant), parameters) != parameters:
                with self._file.blaming("groups", variant):
                    raise InputError(f"two groups with different parameters are named {variant!r}")
            variants.append(variant or None)
        return variants

    def _display_names(self) -> dict[str, str]:
        """By canonical identifier, which `[variant]` may follow."""
        names, run = {}, {contender.method for contender in self.contenders}
        for label, name in self._file.keys.names.items():
            method, *variant = re.split(r" *(?=\[)", label, maxsplit=1)
            with self._file.blaming("names", label):
                method = str(Method.parse(method))
            if method not in run:
                method = next((k for k, v in self._unprefixed.items() if v == method), method)
            names[" ".join([method, *variant])] = name
        return names


def _merged(solver: str, *tables: Parameters) -> Parameters:
    """The parameters of a solver's tree and LPs. Later tables override earlier ones."""
    choice = SolverChoice.parse(solver)
    merged = {
        name: {key: value for table in tables for key, value in table.get(name, {}).items()}
        for name in (choice.tree, choice.lp)
    }
    return {name: values for name, values in merged.items() if values}


def _pairs(group: Group, file: CampaignFile) -> list[tuple[str, str]]:
    methods, solvers = [], []
    for name in group.methods:
        with file.blaming("methods", name):
            methods += expand_methods(sweeps.identifiers(name))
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
        for name, given in values.items():
            with file.blaming(*within, "parameters", name):
                if is_secret(name):
                    raise InputError(
                        f"{name} is a credential, and parameters are stored with the results; "
                        "put it in the solver's licence file"
                    )
                for value in given if given and isinstance(given, list) else [given]:
                    if not isinstance(value, bool | int | float | str):
                        raise InputError(
                            f"{solver} parameter {name!r} must be a number, a string, a boolean "
                            "or a list of them; put quotes around a name that has dots"
                        )
                    check_parameters({solver: {name: value}})
