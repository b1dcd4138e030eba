"""Which solvers this machine has, and what their licences allow."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from benders.core.errors import SolverError, UnavailableError
from benders.core.model import Model
from benders.solvers import backend
from benders.solvers.interface import Backend, Options


@dataclass(frozen=True)
class SolverInfo:
    name: str
    available: bool
    version: str = ""
    size_limit: int | None = None
    """The most rows or columns that the licence allows."""
    detail: str = ""


def probe(name: str) -> SolverInfo:
    try:
        solver = backend(name)
        limit: int | None = getattr(solver, "SIZE_LIMIT", None)
        if limit is None:
            return SolverInfo(name, True, solver.version(), detail="needs no licence")
        _solve_model_of_size(solver, 1)
    except (UnavailableError, SolverError) as error:
        return SolverInfo(name, False, detail=str(error))
    try:
        _solve_model_of_size(solver, limit + 1)
    except UnavailableError:
        detail = f"licence limited to {limit:,} rows and columns"
        return SolverInfo(name, True, solver.version(), limit, detail)
    return SolverInfo(name, True, solver.version(), detail="full licence")


def _solve_model_of_size(solver: Backend, columns: int) -> None:
    ones, row = np.ones(columns), sparse.csr_array(np.ones((1, columns)))
    model = Model(ones, 0 * ones, ones, row, np.ones(1), np.ones(1, dtype=bool))
    solver.linear_program(model, Options()).solve(10.0)
