"""The options that `solve`, `cut` and `methods` share, and the reading of their values."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from benders.core.settings import ParameterValue

File = Annotated[Path, Argument(metavar="FILE", help="A DOW, STD, cap, MPS or LP file.")]
Format = Annotated[
    str | None, Option(metavar="F", help="dow, std, cap, mps or lp.  [default: by content]")
]
Scenarios = Annotated[Path | None, Option(metavar="FILE", help="Demand scenarios for a network.")]
FirstScenarios = Annotated[int | None, Option(metavar="N", help="Keep the first N scenarios.")]
ReverseArcs = Annotated[bool, Option("--reverse-arcs", help="Read each arc head first.")]
Method = Annotated[str, Option(metavar="M", help="An identifier; see `cutbench methods`.")]
Solver = Annotated[
    str, Option(metavar="S", help="scip, gurobi, cplex, highs, or TREE+LP such as gurobi+highs.")
]
Plugins = Annotated[
    list[str] | None,
    Option(metavar="FILE", help="A Python file or module that adds cut families. Repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def load_plugins(plugins: list[str] | None) -> None:
    from benders import load_plugin

    for plugin in plugins or ():
        load_plugin(plugin)


def native_parameters(entries: list[str], solver: str) -> dict[str, dict[str, ParameterValue]]:
    """From NAME=VALUE, which goes to the tree solver, or SOLVER:NAME=VALUE."""
    from benders.solvers import SolverChoice
    from instances import InputError

    choice = SolverChoice.parse(solver)
    parameters: dict[str, dict[str, ParameterValue]] = {}
    for entry in entries:
        key, _, value = (part.strip() for part in entry.partition("="))
        owner, _, name = key.rpartition(":")
        owner = owner.lower() or choice.tree
        if not (name and value):
            raise InputError(f"--param {entry!r}: expected NAME=VALUE or SOLVER:NAME=VALUE")
        if owner not in (choice.tree, choice.lp):
            raise InputError(f"--param {entry!r}: the solver {choice} does not use {owner}")
        parameters.setdefault(owner, {})[name] = _typed(value)
    return parameters


def _typed(text: str) -> ParameterValue:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def memory_bytes(text: str) -> int:
    from instances import InputError
    from orchestrator.core.sizes import parse_size

    try:
        return parse_size(text)
    except ValueError as error:
        raise InputError(f"the memory limit {error}, not {text!r}") from None


def check_output(path: Path, keep: list[Path | None]) -> None:
    """Refuse, before the work, a path that cannot be written or that is one of the inputs."""
    from instances import InputError

    target = path.resolve()
    if any(other and other.resolve() == target for other in keep):
        raise InputError(f"{path}: would overwrite an input")
    if target.is_dir():
        raise InputError(f"{path}: is a folder, not a file")
    if path.exists() and not path.is_file():
        return
    folder = next(parent for parent in target.parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot be written, as {folder} is not a writable folder")
