"""Imports go one way, and each outside library stays in the package that owns it.

Every import counts, also one inside a function or for typing alone.
"""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("instances", "benders", "storage", "orchestrator")
SOLVER_USERS = ("benders.solvers", "instances.modelling")
IMPORTERS = {
    "orchestrator": ("orchestrator",),
    "storage": ("storage", "orchestrator"),
    "benders": ("benders", "orchestrator"),
    "instances": ("instances", "benders", "storage", "orchestrator"),
    "ray": ("orchestrator",),
    "typer": ("orchestrator.cli",),
    "pyarrow": ("storage",),
    "polars": ("storage", "orchestrator"),
    "numba": ("benders.accel",),
    "pyscipopt": SOLVER_USERS,
    "gurobipy": SOLVER_USERS,
    "cplex": SOLVER_USERS,
    "highspy": SOLVER_USERS,
}
LAYERS = {
    "benders": "planning distributed cut_check solving conflict catalogue accel cuts "
    "master checkpoint structure proof solvers core",
    "benders.accel": "routes advice plan closed_form loading network integer general",
    "instances": "sets files decomposition formats stochastic problem",
    "orchestrator": "cutbench cli watch api scheduling cluster worker campaign core",
    "storage": "report statistics reader",
}
"""From top to bottom: none imports one before it."""
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
}


def imported(path):
    """Ours as keys of SOURCES, and libraries by their own names."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (file_of(alias.name) or alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                yield file_of(f"{node.module}.{alias.name}") or file_of(node.module) or node.module


def file_of(module):
    return next((name for name in (module, f"{module}.__init__") if name in SOURCES), None)


IMPORTS = sorted({(name, other) for name, path in SOURCES.items() for other in imported(path)})


def within(module, *parts):
    return f"{module}.".startswith(tuple(f"{part}." for part in parts))


def circle(edges):
    graph = defaultdict(set)
    for importer, other in edges:
        graph[other].add(importer)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_file_is_on_an_import_circle():
    assert circle([("a", "b"), ("b", "a")])
    assert circle(IMPORTS) is None


@pytest.mark.parametrize("depth", [2, 3])
def test_no_folder_is_on_an_import_circle(depth):
    edges = [[".".join(name.split(".")[:depth]) for name in edge] for edge in IMPORTS]
    assert circle(edge for edge in edges if edge[0] != edge[1]) is None


@pytest.mark.parametrize("package", LAYERS)
def test_imports_within_a_package_go_downwards(package):
    layers = [f"{package}.{name}" for name in LAYERS[package].split()]
    assert [layer for layer in layers if not file_of(layer)] == []
    upwards = [
        (importer, other)
        for place, layer in enumerate(layers)
        for importer, other in IMPORTS
        if within(importer, layer) and within(other, *layers[:place])
    ]
    assert upwards == []


@pytest.mark.parametrize("library", IMPORTERS)
def test_who_may_import(library):
    users = [importer for importer, other in IMPORTS if within(other, library)]
    assert users
    assert [user for user in users if not within(user, *IMPORTERS[library])] == []
