"""Which solvers this machine has, and what their licences allow."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from benders.core.errors import LicenceError, SolverError, UnavailableError
from benders.core.model import Model
from benders.solvers import SolverChoice, backend, licences
from benders.solvers.interface import Backend, Options


@dataclass(frozen=True)
class SolverInfo:
    name: str
    available: bool
    version: str = ""
    size_limit: int | None = None
    """The most rows or columns that the licence allows."""
    detail: str = ""
    passing: bool = False
    """Whether it is unavailable only until its licence server recovers."""


def probe(name: str) -> SolverInfo:
    try:
        with licences.held(SolverChoice(name, name)) as refusal:
            if refusal:
                raise refusal
            return _measure(name, backend(name))
    except (UnavailableError, SolverError) as error:
        passing = isinstance(error, LicenceError) and error.passing
        return SolverInfo(name, False, detail=str(error), passing=passing)


def _measure(name: str, solver: Backend) -> SolverInfo:
    limit: int | None = getattr(solver, "SIZE_LIMIT", None)
    if limit is None:
        return SolverInfo(name, True, solver.version(), detail="needs no licence")
    _solve_model_of_size(solver, 1)
    try:
        _solve_model_of_size(solver, limit + 1)
    except LicenceError:
        raise
    except UnavailableError:
        facts = [f"licence limited to {limit:,} rows and columns", getattr(solver, "UPGRADE", "")]
        return SolverInfo(name, True, solver.version(), limit, "; ".join(filter(None, facts)))
    return SolverInfo(name, True, solver.version(), detail="full licence")


def _solve_model_of_size(solver: Backend, columns: int) -> None:
    ones, row = np.ones(columns), sparse.csr_array(np.ones((1, columns)))
    model = Model(ones, 0 * ones, ones, row, np.ones(1), np.ones(1, dtype=bool))
    solver.linear_program(model, Options()).solve(10.0)
