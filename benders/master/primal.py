"""The primal subproblem (PSP), which has the last word on every design."""

from time import perf_counter

import numpy as np

from benders.core.cuts import Answer, Cut, Point
from benders.core.errors import SolverError
from benders.core.formulation import flow_model
from benders.core.model import Outcome
from benders.proof.certificates import Certificates
from benders.solvers.interface import LinearProgram
from benders.solvers.source import Solvers
from instances import Block
from instances.problem import Vector


class PrimalSubproblem:
    def __init__(self, solvers: Solvers, block: Block, certificates: Certificates) -> None:
        self._solvers, self._block, self._certificates = solvers, block, certificates
        self._linked = np.flatnonzero(np.diff(block.G.indptr))
        self._program: LinearProgram | None = None
        self._last: tuple[Vector, Answer] | None = None

    def solve(self, y: Vector) -> Answer:
        """The value and an optimality cut, or no value and a feasibility cut if there is a ray."""
        if self._last and np.array_equal(self._last[0], y):
            return self._last[1]
        start = perf_counter()
        outcome, value, cut = self._attempt(y)
        if cut is None:
            self._program = None
            outcome, value, cut = self._attempt(y)
        if outcome not in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
            raise SolverError(f"the subproblem ended {outcome.value}")
        self._last = y.copy(), Answer(outcome, value, cut, perf_counter() - start)
        return self._last[1]

    def _attempt(self, y: Vector) -> tuple[Outcome, float | None, Cut | None]:
        block, certificates = self._block, self._certificates
        scale = certificates.cost_scale
        rhs = block.q - block.G @ y
        if self._program is None:
            cost = block.weight * block.c / scale
            self._program = self._solvers.linear_program(flow_model(block, y, cost))
        else:
            self._program.set_rhs(self._linked, rhs[self._linked])
        outcome = self._solvers.solve(self._program)
        if outcome is Outcome.OPTIMAL:
            cut = certificates.cut(self._program.duals(), 1 / scale)
            return outcome, self._program.value() * scale, cut
        if outcome is Outcome.INFEASIBLE:
            for ray in (self._program.dual_ray(), self._single_row_proof(rhs)):
                cut = None if ray is None else certificates.cut(ray, 0.0)
                if cut and cut.violation(Point(y, 0.0)) > 0:
                    return outcome, None, cut
        return outcome, None, None

    def _single_row_proof(self, rhs: Vector) -> Vector:
        """Solvers give no ray when one row without any x is violated."""
        empty = np.diff(self._block.R.indptr) == 0
        return np.where(empty, -np.sign(rhs), 0.0)
