"""Some of a model's rows and their variables' bounds, of which any may be switched off."""

import numpy as np
from scipy import sparse

from benders.core.model import Indices, Model, Outcome
from benders.solvers.source import Solvers
from instances.model import LinearModel, Mask, Vector

_WHOLE = 1e-9
_PATIENCE_S = 0.5
"""For a tree, and as much again for each 1,000 coefficients: without bounds, it may never end."""


class UndecidedError(Exception):
    """The solver could not tell whether some members can hold together."""


class System:
    """Its members are the `rows`, then the lower bounds of `columns`, then their upper bounds."""

    def __init__(self, model: LinearModel, rows: Indices, solvers: Solvers) -> None:
        matrix = model.matrix[rows]
        used = np.union1d(matrix.indices, [0])  # Solvers take no model without variables.
        self.rows, self.columns = rows, used[np.argsort(~model.integer[used], kind="stable")]
        self.integers, self._solvers = int(model.integer[used].sum()), solvers
        height, width, columns = len(rows), len(used), self.columns
        matrix, unit = matrix[:, columns], sparse.eye_array(width)
        sides = -model.row_lower[rows], model.row_upper[rows]
        rhs = np.concatenate([*sides, -model.lower[columns], model.upper[columns]])
        finite = np.flatnonzero(np.isfinite(rhs))
        self._matrix = sparse.vstack([-matrix, matrix, -unit, unit], format="csr")[finite]
        self._rhs, self._owners = rhs[finite], np.where(finite < height, finite, finite - height)
        self.members = np.bincount(self._owners, minlength=height + 2 * width) > 0
        """Those that restrict anything."""
        self._held = np.ones(len(finite), dtype=bool)
        self._program = solvers.linear_program(self._model(self._held, 0))

    def point(self, members: Mask, *, relaxed: bool = False) -> Vector | None:
        """Values of `columns` that meet these members, or None if there are none."""
        wanted = members[self._owners]
        changed = np.flatnonzero(wanted != self._held)
        self._program.set_rhs(changed, np.where(wanted, self._rhs, np.inf)[changed])
        self._held = wanted
        outcome, integers = self._solvers.solve(self._program), 0 if relaxed else self.integers
        if outcome is Outcome.INFEASIBLE:
            return None
        if outcome is Outcome.OPTIMAL:
            x = self._program.primal()
            if np.abs(x - x.round())[:integers].max(initial=0) < _WHOLE:
                return x
        seconds = min(_PATIENCE_S * (1 + self._matrix.nnz / 1000), self._solvers.clock.remaining())
        tree = self._solvers.master(self._model(wanted, integers), 0.0)
        found = tree.solve(seconds, lambda lower, upper, nodes: None)
        if found.values is None and found.outcome is not Outcome.INFEASIBLE:
            raise UndecidedError
        return found.values

    def _model(self, held: Mask, integers: int) -> Model:
        zeros, rhs = np.zeros(len(self.columns)), self._rhs[held]
        equality, matrix = np.zeros(len(rhs), dtype=bool), self._matrix[np.flatnonzero(held)]
        return Model(zeros, zeros - np.inf, zeros + np.inf, matrix, rhs, equality, integers)


def suspects(model: LinearModel, solvers: Solvers) -> Indices:
    """A few rows that conflict within the bounds; none if the continuous relaxation is feasible.

    They have the multipliers when the largest violation is made least. That solution is a vertex,
    so few of them can be spared (Gleeson and Ryan, 1990).
    """
    rhs = np.r_[-model.row_lower, model.row_upper]
    finite = np.flatnonzero(np.isfinite(rhs))
    matrix = sparse.vstack([-model.matrix, model.matrix], format="csr")[finite]
    program = solvers.linear_program(
        Model(
            np.r_[np.zeros(len(model.cost)), 1.0],
            np.r_[model.lower, 0.0],
            np.r_[model.upper, np.inf],
            sparse.hstack([matrix, sparse.csr_array(-np.ones((len(finite), 1)))], format="csr"),
            rhs[finite],
            np.zeros(len(finite), dtype=bool),
        )
    )
    if solvers.solve(program) is not Outcome.OPTIMAL or program.value() <= 0:
        return finite[:0]
    return np.unique(finite[program.duals() > 0] % len(model.row_lower))
