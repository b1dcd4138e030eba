"""A cut-generating problem as the paper writes it, in one linear programme."""

import numpy as np
from scipy import sparse

from benders.core.model import Model, Outcome
from benders.cuts.programs.statement import Normalisation, Optimum
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector


class WholeProgram:
    """Built once; each solve starts from the last basis.

    The solver sees the variables rescaled, since a normalisation such as "the sum is 1" would
    leave them about as small as its tolerances.
    """

    def __init__(self, subproblem: Subproblem, normalisation: Normalisation) -> None:
        rows, rhs, equality, self._dual_subproblem = normalisation
        self._solvers = subproblem.search.solvers
        self._width = width = len(subproblem.q) + 1
        count, columns = rows.shape
        cost_scale = subproblem.certificates.cost_scale
        self._units = np.ones(columns)
        self._units[width - 1] = 1 / cost_scale
        self._stretch = 1 / cost_scale if self._dual_subproblem else subproblem.row_scale
        cone = sparse.hstack([-subproblem.R.T, -subproblem.c[:, None]], format="csr")
        cone.resize((cone.shape[0], columns))
        matrix = sparse.vstack([cone, rows], format="csr") @ sparse.diags_array(self._units)
        lower, upper = np.zeros(columns), np.full(columns, np.inf)
        lower[: width - 1][subproblem.equality] = -np.inf
        if self._dual_subproblem:
            lower[width - 1] = upper[width - 1] = 1.0
        self._last_index = matrix.shape[0] - 1
        self._last_row = matrix[[-1]].toarray()[0, :width] if count else np.empty(0)
        self._objective = np.zeros(columns)
        self._program = subproblem.linear_program(
            Model(
                np.zeros(columns),
                lower,
                upper,
                matrix,
                np.r_[np.zeros(cone.shape[0]), rhs * self._stretch],
                np.r_[np.zeros(cone.shape[0], dtype=bool), np.full(count, equality)],
            )
        )

    def maximise(self, objective: Vector, last_row: Vector | None, rhs: float | None) -> Optimum:
        program, units = self._program, self._units[: self._width]
        scaled = objective * units
        if not np.array_equal(scaled, self._objective[: self._width]):
            self._objective[: self._width] = scaled
            program.set_costs(-self._objective)
        if last_row is not None:
            scaled = last_row * units
            changed = np.flatnonzero(scaled != self._last_row)
            program.set_coefficients(self._last_index, changed, scaled[changed])
            self._last_row = scaled
        if rhs is not None:
            program.set_rhs(np.array([self._last_index]), np.array([rhs * self._stretch]))
        outcome = self._solvers.solve(program)
        if outcome is Outcome.OPTIMAL:
            solution = program.primal()[: self._width]
            return Optimum(outcome, -program.value() / self._stretch, solution * units)
        wanted = outcome is Outcome.UNBOUNDED and self._dual_subproblem
        ray = program.primal_ray() if wanted else None
        return Optimum(outcome, None, None if ray is None else ray[: self._width] * units)
