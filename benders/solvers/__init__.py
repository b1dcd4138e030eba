"""The solvers, behind two Protocols. A solver's library is imported only when it is chosen."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import cast

from benders.core.errors import UnavailableError
from benders.core.settings import SOLVERS
from benders.solvers.interface import Backend
from instances import InputError

_TREES = ("scip", "gurobi", "cplex")
_LP_SOLVERS = ("highs", "gurobi", "cplex")


@dataclass(frozen=True)
class SolverChoice:
    """The solver of the tree and the solver of the linear programmes."""

    tree: str
    lp: str

    @classmethod
    def parse(cls, text: str) -> SolverChoice:
        tree, plus, lp = text.lower().partition("+")
        if not plus and tree in SOLVERS:
            return cls(tree, _own_lp_solver(tree))
        if tree in _TREES and lp in _LP_SOLVERS:
            return cls(tree, lp)
        raise InputError(
            f"unknown solver {text!r}; use {', '.join(SOLVERS)}, or TREE+LP with a tree from "
            f"{', '.join(_TREES)} and LPs from {', '.join(_LP_SOLVERS)}"
        )

    def __str__(self) -> str:
        return self.tree if self.lp == _own_lp_solver(self.tree) else f"{self.tree}+{self.lp}"


def _own_lp_solver(tree: str) -> str:
    return "highs" if tree == "scip" else tree


def backend(name: str) -> Backend:
    try:
        return cast(Backend, importlib.import_module(f"benders.solvers.{name}"))
    except ImportError as error:
        raise UnavailableError(
            f"{name} is not installed ({error}); install cutbench with its [{name}] extra"
        ) from error
