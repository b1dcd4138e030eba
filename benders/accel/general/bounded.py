"""The exact subproblem of any block: an LP in which rows with a single x are bounds."""

from time import perf_counter

import numpy as np

from benders.core.cuts import Answer, Cut, Point
from benders.core.model import Model, Outcome
from benders.core.tally import Tally
from benders.master.primal import PrimalSubproblem
from benders.proof.certificates import Certificates
from benders.solvers.source import Solvers
from instances import Block, Problem
from instances.problem import Vector


class BoundedProgram:
    def __init__(self, solvers: Solvers, tally: Tally, problem: Problem, block: Block) -> None:
        self._solvers, self._tally, self._block = solvers, tally, block
        self._certificates = Certificates(problem, block)
        self._whole = PrimalSubproblem(solvers, block, self._certificates)
        R = block.R
        single = (np.diff(R.indptr) == 1) & ~block.equality & (R.sum(axis=1) > 0)
        self._bounds, self._rows = np.flatnonzero(single), np.flatnonzero(~single)
        self._columns = R.indices[R.indptr[self._bounds]]
        self._factors = R.data[R.indptr[self._bounds]]
        self._transposed = R[self._rows].T
        self._cost = block.weight * block.c / self._certificates.cost_scale
        self._upper, self._rhs = np.full(len(block.c), np.inf), block.q[self._rows]
        self._program = solvers.linear_program(
            Model(
                self._cost,
                np.zeros(len(block.c)),
                self._upper,
                R[self._rows],
                self._rhs,
                block.equality[self._rows],
            )
        )

    def solve(self, y: Vector) -> Answer:
        start = perf_counter()
        answer = self._attempt(y)
        if answer is None or answer.cut is None:
            answer = self._whole.solve(y)
        self._tally.record(answer.outcome, answer.value, perf_counter() - start)
        return answer

    def _attempt(self, y: Vector) -> Answer | None:
        room = self._block.q - self._block.G @ y
        limits = room[self._bounds] / self._factors
        if limits.min(initial=0) < -1e-9:
            return None
        upper = np.full(len(self._cost), np.inf)
        np.minimum.at(upper, self._columns, limits)
        tight = np.flatnonzero(limits == upper[self._columns])
        tight = tight[np.unique(self._columns[tight], return_index=True)[1]]
        self._update(np.maximum(upper, 0), room[self._rows])
        outcome = self._solvers.solve(self._program)
        if outcome is Outcome.OPTIMAL:
            value = self._program.value() * self._certificates.cost_scale
            return Answer(outcome, value, self._cut(self._program.duals(), 1.0, tight))
        if outcome is Outcome.INFEASIBLE and (ray := self._program.dual_ray()) is not None:
            cut = self._cut(ray, 0.0, tight)
            if cut and cut.violation(Point(y, 0.0)) > 0:
                return Answer(outcome, None, cut)
        return None

    def _update(self, upper: Vector, rhs: Vector) -> None:
        columns, rows = np.flatnonzero(upper != self._upper), np.flatnonzero(rhs != self._rhs)
        self._program.set_upper_bounds(columns, upper[columns])
        self._program.set_rhs(rows, rhs[rows])
        self._upper, self._rhs = upper, rhs

    def _cut(self, duals: Vector, pi0: float, tight: np.ndarray) -> Cut | None:
        """Each negative reduced cost goes to the tightest of its column's bounds."""
        reduced = pi0 * self._cost + self._transposed @ duals
        pi = np.zeros(len(self._block.q))
        pi[self._rows] = duals
        shortfall = -reduced[self._columns[tight]]
        shortfall[shortfall < 1e-13 * np.abs(duals).max(initial=pi0)] = 0
        pi[self._bounds[tight]] = shortfall / self._factors[tight]
        return self._certificates.cut(pi, pi0 / self._certificates.cost_scale)
