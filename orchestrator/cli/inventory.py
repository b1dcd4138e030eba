"""The commands about this installation: `methods`, `doctor` and `compile`."""

from __future__ import annotations

import sys
from typing import Annotated

from typer import Argument, Exit

from orchestrator.cli import options
from orchestrator.cli.streams import stdout_reserved

_DEFAULT_SOLVERS = ("scip", "highs")
_GUROBI_CLAUSE = """
The licence in the gurobipy package (section 2.2) forbids publishing benchmark results.
Check the terms of yours before you publish times or counts from Gurobi."""


def methods(
    group: Annotated[
        str | None, Argument(metavar="[GROUP]", help="paper, paper-cplex or leaders.")
    ] = None,
    plugin: options.Plugins = None,
) -> None:
    """List method identifiers: all, or those of a group."""
    from benders import GROUPS, Method
    from instances import InputError

    with stdout_reserved():
        options.load_plugins(plugin)
    if group is not None and group not in GROUPS:
        raise InputError(f"unknown group {group!r}; groups are {', '.join(GROUPS)}")
    names = _all_methods() if group is None else list(GROUPS[group])
    if not sys.stdout.isatty():
        print("\n".join(names))
        return
    rows = [("method", "kind", "groups")]
    for name in names:
        groups = ", ".join(group for group, members in GROUPS.items() if name in members)
        rows.append((name, Method.parse(name).family.kind, groups))
    _print_table(rows)


def _all_methods() -> list[str]:
    """The groups' members, then each other family with an example of any value that it needs."""
    from benders import GROUPS, Method
    from benders.catalogue.method import FAMILIES

    names = dict.fromkeys(name for members in GROUPS.values() for name in members)
    grouped = {Method.parse(name).family.name for name in names}
    for family in FAMILIES.values():
        if family.name not in grouped:
            tokens = [
                item.token((*item.choices, 1)[0] if item.type == "integer" else 0.5)
                for item in family.parameters
                if item.required
            ]
            name = "_".join([*tokens, family.name])
            names |= dict.fromkeys([name] if family.always_strong else [name, f"F_{name}"])
    return list(names)


def doctor() -> None:
    """Show the solvers, their versions and their licence limits."""
    import platform
    from importlib.metadata import version

    from benders.core.settings import SOLVERS
    from benders.solvers.probe import probe
    from instances.errors import InputError
    from instances.sets.catalog import SETS, set_folder, set_paths

    with stdout_reserved():
        solvers = [probe(name) for name in SOLVERS]
    system = f"{platform.system()} {platform.machine()}"
    print(f"cutbench {version('cutbench')}, Python {platform.python_version()}, {system}\n")
    rows = [("solver", "version", "state")]
    for solver in solvers:
        state = solver.detail if solver.available else f"unavailable: {solver.detail}"
        rows.append((solver.name, solver.version or "-", state))
    _print_table(rows)
    if any(solver.name == "gurobi" and solver.available for solver in solvers):
        print(_GUROBI_CLAUSE)
    print()
    rows = [("set", "instances", "folder")]
    for name in SETS:
        try:
            rows.append((name, str(len(set_paths(name))), str(set_folder(name))))
        except InputError:
            rows.append((name, "-", "not fetched"))
    _print_table(rows)
    if not all(solver.available for solver in solvers if solver.name in _DEFAULT_SOLVERS):
        raise Exit(1)


def compile_kernels() -> None:
    """Compile Accel's kernels now, so that no solve has to."""
    from benders.solving import preload

    preload("Accel", "highs")


def _print_table(rows: list[tuple[str, str, str]]) -> None:
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    for row in rows:
        print(f"{row[0]:<{first}}  {row[1]:<{second}}  {row[2]}".rstrip())
