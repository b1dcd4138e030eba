"""A cut-generating problem: a linear programme over the cone of certificates (π, π₀)."""

import math
from time import perf_counter

import numpy as np
from scipy import sparse

from benders.core.cuts import Answer
from benders.core.model import Model, Outcome
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector


class CutProgram:
    """max objective·(π, π₀) over the cone, with rows·(π, π₀, τ) ≤ rhs (= with `equality`).

    Columns of `rows` beyond π₀ are auxiliary variables τ ≥ 0. With `dual_subproblem`, π₀ is 1.
    The programme is built once; each solve starts from the last basis.

    The solver sees the variables rescaled, since a normalisation such as "the sum is 1" would
    leave them about as small as its tolerances.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        rows: Vector | sparse.sparray | None = None,
        rhs: float | Vector = 1.0,
        *,
        equality: bool = False,
        dual_subproblem: bool = False,
    ) -> None:
        self._subproblem = subproblem
        self._dual_subproblem = dual_subproblem
        self._width = width = len(subproblem.q) + 1
        if rows is None:
            rows = sparse.csr_array((0, width))
        extra = sparse.csr_array(np.atleast_2d(rows) if isinstance(rows, np.ndarray) else rows)
        count, columns = extra.shape
        cost_scale = subproblem.certificates.cost_scale
        self._units = np.ones(columns)
        self._units[width - 1] = 1 / cost_scale
        self._stretch = 1 / cost_scale if dual_subproblem else subproblem.row_scale
        cone = sparse.hstack([-subproblem.R.T, -subproblem.c[:, None]], format="csr")
        cone.resize((cone.shape[0], columns))
        matrix = sparse.vstack([cone, extra], format="csr") @ sparse.diags_array(self._units)
        lower, upper = np.zeros(columns), np.full(columns, np.inf)
        lower[: width - 1][subproblem.equality] = -np.inf
        if dual_subproblem:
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
                np.r_[np.zeros(cone.shape[0]), np.broadcast_to(rhs, count) * self._stretch],
                np.r_[np.zeros(cone.shape[0], dtype=bool), np.full(count, equality)],
            )
        )

    def maximise(
        self, objective: Vector, last_row: Vector | None = None, rhs: float | None = None
    ) -> Answer:
        """Solve for this objective, after changing the last row or its right side if given."""
        start, program, width = perf_counter(), self._program, self._width
        scaled = objective * self._units[:width]
        if not np.array_equal(scaled, self._objective[:width]):
            self._objective[:width] = scaled
            program.set_costs(-self._objective)
        if last_row is not None:
            scaled = last_row * self._units[:width]
            changed = np.flatnonzero(scaled != self._last_row)
            program.set_coefficients(self._last_index, changed, scaled[changed])
            self._last_row = scaled
        if rhs is not None:
            program.set_rhs(np.array([self._last_index]), np.array([rhs * self._stretch]))
        outcome = self._subproblem.search.solvers.solve(program)
        value, solution = None, None
        if outcome is Outcome.OPTIMAL:
            value, solution = -program.value() / self._stretch, program.primal()
        elif outcome is Outcome.UNBOUNDED and self._dual_subproblem:
            solution = program.primal_ray()
        cut = None
        if solution is not None:
            solution = solution * self._units
            cut = self._subproblem.certificates.cut(solution[: width - 1], solution[width - 1])
        answer = Answer(outcome, value, cut, perf_counter() - start)
        counted = math.inf if outcome is Outcome.UNBOUNDED else value
        self._subproblem.tally.record(outcome, counted, answer.seconds)
        return answer
