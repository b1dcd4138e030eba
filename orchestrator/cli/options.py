"""The options that several commands share, and the reading of their values."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from benders.core.settings import ParameterValue

File = Annotated[Path, Argument(metavar="FILE", help="A DOW, STD, cap, MPS, LP or SMPS file.")]
Format = Annotated[
    str | None,
    Option(
        metavar="F",
        help="dow, std, cap, mps, lp, smps, or smi for SMPS as COIN-OR's Smi reads it."
        "  [default: detected]",
    ),
]
Scenarios = Annotated[
    Path | None,
    Option(metavar="FILE", help="A network's demand scenarios, or the stochastic file of SMPS."),
]
Stages = Annotated[Path | None, Option(metavar="FILE", help="The time file of SMPS.")]
Sample = Annotated[int | None, Option(metavar="N", help="Draw N scenarios from SMPS, by --seed.")]
SampleSeed = Annotated[int, Option(metavar="N", help="The sample's random seed.")]
Decomposition = Annotated[
    str | None,
    Option(metavar="auto|FILE", help="Find a model's blocks, or read them from .dec or .ann."),
]
Master = Annotated[
    list[str] | None,
    Option(metavar="PATTERN", help="Variables for the master, such as 'build_*'. Repeatable."),
]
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
