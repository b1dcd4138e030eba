"""Imports go one way, and each outside library stays in the package that owns it."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("instances", "benders", "storage", "orchestrator")
SOLVER_USERS = ("benders/solvers/", "instances/modelling/")
IMPORTERS = {
    "orchestrator": ("orchestrator/",),
    "storage": ("storage/", "orchestrator/"),
    "benders": ("benders/", "orchestrator/"),
    "ray": ("orchestrator/",),
    "pyarrow": ("storage/",),
    "polars": ("storage/", "orchestrator/"),
    "numba": ("benders/accel/",),
    "pyscipopt": SOLVER_USERS,
    "gurobipy": SOLVER_USERS,
    "cplex": SOLVER_USERS,
    "highspy": (*SOLVER_USERS, "instances/formats/"),
}
SOURCES = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("library", IMPORTERS)
def test_who_may_import(library):
    users = [
        path.relative_to(ROOT).as_posix()
        for path in SOURCES
        if any(name.split(".")[0] == library for name in imported(path))
    ]
    assert users
    assert [user for user in users if not user.startswith(IMPORTERS[library])] == []


def test_verification_shares_no_cut_code():
    cut_code = ("benders.cuts", "benders.accel", "benders.layout", "benders.judge")
    assert not [name for name in imported(ROOT / "benders/verify.py") if name.startswith(cut_code)]
