"""A cut-generating problem's normalisation, and its optimum."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.model import Outcome
from instances.problem import Vector


class Normalisation(NamedTuple):
    """rows·(π, π₀, τ) ≤ rhs, or = with `equality`; with `dual_subproblem`, also π₀ = 1."""

    rows: sparse.csr_array
    rhs: Vector
    equality: bool
    dual_subproblem: bool

    def ending_in(self, last_row: Vector | None, last_rhs: float | None) -> Normalisation:
        """With these, where given, as the last row's entries for (π, π₀) and its right side."""
        rows = self.rows
        if last_row is not None:
            row = np.r_[last_row, rows[[-1]].toarray()[0, len(last_row) :]]
            rows = sparse.vstack([rows[:-1], row[None]], format="csr")
        rhs = self.rhs if last_rhs is None else np.r_[self.rhs[:-1], last_rhs]
        return self._replace(rows=rows, rhs=rhs)


class Optimum(NamedTuple):
    outcome: Outcome
    value: float | None = None
    certificate: Vector | None = None
    """(π, π₀): the solution, or the ray of an unbounded dual subproblem."""
