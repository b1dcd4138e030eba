"""The continuous relaxation of the whole problem."""

from dataclasses import replace

import numpy as np

from benders.core.cuts import Cut, Point
from benders.core.errors import NoOptimumError
from benders.core.formulation import whole_model
from benders.core.model import Outcome
from benders.core.scaling import typical
from benders.proof.careful_program import CarefulProgram
from benders.solvers.source import Solvers
from instances import Problem
from instances.problem import Vector


class Relaxation:
    def __init__(self, solvers: Solvers, problem: Problem) -> None:
        """Solve it; NoOptimumError says that it is infeasible or unbounded."""
        self._solvers, self._blocks = solvers, problem.blocks
        self._model = model = whole_model(problem)
        self._scale = typical(model.cost)
        self._program = solvers.linear_program(replace(model, cost=model.cost / self._scale))
        self._columns = np.cumsum([len(problem.f), *(len(block.c) for block in self._blocks)])
        self._rows = np.cumsum([0, *(len(block.q) for block in self._blocks)])
        if not self.solve():
            self.solve_carefully()

    def solve(self) -> bool:
        """Say whether the solver found an optimum; if not, the last one stands."""
        if solved := self._solvers.solve(self._program) is Outcome.OPTIMAL:
            self._solution, self._duals = (
                self._program.primal(),
                self._program.duals() * self._scale,
            )
        return solved

    def solve_carefully(self) -> None:
        model = self._model
        proof = CarefulProgram(model, self._solvers.clock).solve(model.lower, model.upper)
        if proof.outcome is not Outcome.OPTIMAL:
            raise NoOptimumError(proof.outcome.value)
        self._solution, self._duals = proof.x, proof.multipliers

    def point(self, index: int) -> Point:
        """(y, cᵀx) for one block."""
        block, x = self._blocks[index], self._solution
        flows = x[self._columns[index] : self._columns[index + 1]]
        return Point(x[: self._columns[0]], block.weight * float(block.c @ flows))

    def duals(self) -> list[Vector]:
        """π of each block, for π₀ = 1."""
        return np.split(self._duals, self._rows[1:])[:-1]

    def add(self, cut: Cut, index: int) -> None:
        """Add a cut, with cᵀx in the place of η."""
        block = self._blocks[index]
        flows = np.arange(self._columns[index], self._columns[index + 1])
        columns = np.r_[np.arange(len(cut.y)), flows]
        self._program.add_row(columns, -np.r_[cut.y, cut.eta * block.weight * block.c], -cut.rhs)
