"""The primal subproblem (PSP), which has the last word on every design."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from benders.core.cuts import Answer, Point
from benders.core.errors import SolverError
from benders.core.formulation import block_model, flow_model
from benders.core.model import Outcome
from benders.proof.careful_program import CarefulProgram
from benders.proof.certificates import Certificates
from benders.proof.completion import BlockCheck
from benders.solvers.interface import LinearProgram
from benders.solvers.source import Solvers
from instances import Block
from instances.problem import Vector

_AGREEMENT = 1e-7
"""How far a value and its cut may be apart, as a share of the value's terms."""


class PrimalSubproblem:
    """The chosen solver's answer if it passes the checks, and else a careful one."""

    def __init__(self, solvers: Solvers, block: Block, certificates: Certificates) -> None:
        self._solvers, self._block, self._certificates = solvers, block, certificates
        self._linked = np.flatnonzero(np.diff(block.G.indptr))
        self._cost, self._check = block.weight * block.c, BlockCheck()
        self._program: LinearProgram | None = None
        self._careful: CarefulProgram | None = None
        self._last: tuple[Vector, Answer] | None = None

    def solve(self, y: Vector) -> Answer:
        """The value, x and an optimality cut, or no value and a feasibility cut.

        The cut is missing where double precision cannot hold it.
        """
        if not (self._last and np.array_equal(self._last[0], y)):
            start = perf_counter()
            answer = self._quickly(y) or self._carefully(y)
            self._last = y.copy(), replace(answer, seconds=perf_counter() - start)
        return self._last[1]

    def _quickly(self, y: Vector) -> Answer | None:
        block, certificates = self._block, self._certificates
        scale = certificates.cost_scale
        if self._program is None:
            self._program = self._solvers.linear_program(flow_model(block, y, self._cost / scale))
        else:
            self._program.set_rhs(self._linked, (block.q - block.G @ y)[self._linked])
        program = self._program
        outcome = self._solvers.solve(program)
        if outcome is Outcome.OPTIMAL:
            value, cut = program.value() * scale, certificates.cut(program.duals(), 1 / scale)
            x = self._check.feasible(block, y, program.primal())
            if cut and cut.eta and x is not None:
                allowed = _AGREEMENT * (np.abs(self._cost) @ x + 1e-3 * scale)
                if abs(cut.violation(Point(y, value))) <= allowed:
                    return Answer(outcome, value, cut, x=x)
        elif outcome is Outcome.INFEASIBLE and (ray := program.dual_ray()) is not None:
            cut = certificates.cut(ray, 0.0)
            if cut and cut.violation(Point(y, 0.0)) > 1e-12 * (np.abs(cut.y) @ np.abs(y)):
                return Answer(outcome, None, cut)
        return None

    def _carefully(self, y: Vector) -> Answer:
        model = block_model(self._block, y)
        self._careful = self._careful or CarefulProgram(model, self._solvers.clock)
        proof = self._careful.solve(model.lower, model.upper)
        if proof.outcome is Outcome.INFEASIBLE:
            return Answer(proof.outcome, None, self._certificates.cut(proof.multipliers, 0.0))
        if proof.outcome is not Outcome.OPTIMAL:
            raise SolverError("a subproblem is unbounded")
        x, weight = proof.x[len(y) :], self._block.weight
        cut = self._certificates.cut(weight * proof.multipliers, 1.0)
        return Answer(proof.outcome, float(self._cost @ x), cut, x=x)
