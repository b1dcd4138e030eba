"""The continuous relaxation of the whole problem."""

from dataclasses import replace

import numpy as np

from benders.core.cuts import Cut, Point
from benders.core.errors import NoOptimumError, SolverError
from benders.core.formulation import whole_model
from benders.core.model import Outcome
from benders.core.scaling import typical
from benders.solvers.source import Solvers
from instances import Problem
from instances.problem import Vector


class Relaxation:
    def __init__(self, solvers: Solvers, problem: Problem) -> None:
        """Solve it; NoOptimumError says that it is infeasible or unbounded."""
        self._solvers, self._blocks = solvers, problem.blocks
        model = whole_model(problem)
        self._scale = typical(model.cost)
        self._program = solvers.linear_program(replace(model, cost=model.cost / self._scale))
        self._columns = np.cumsum([len(problem.f), *(len(block.c) for block in self._blocks)])
        self._rows = np.cumsum([0, *(len(block.q) for block in self._blocks)])
        self._solution = np.empty(0)
        if (outcome := self.solve()) is Outcome.FAILED:
            raise SolverError("the continuous relaxation could not be solved")
        if outcome is not Outcome.OPTIMAL:
            raise NoOptimumError(outcome.value)

    def solve(self) -> Outcome:
        outcome = self._solvers.solve(self._program)
        if outcome is Outcome.OPTIMAL:
            self._solution = self._program.primal()
        return outcome

    def point(self, index: int) -> Point:
        """(y, cᵀx) for one block."""
        block, x = self._blocks[index], self._solution
        flows = x[self._columns[index] : self._columns[index + 1]]
        return Point(x[: self._columns[0]], block.weight * float(block.c @ flows))

    def duals(self) -> list[Vector]:
        """π of each block, for π₀ = 1."""
        return np.split(self._program.duals() * self._scale, self._rows[1:])[:-1]

    def add(self, cut: Cut, index: int) -> None:
        """Add a cut, with cᵀx in the place of η."""
        block = self._blocks[index]
        flows = np.arange(self._columns[index], self._columns[index + 1])
        columns = np.r_[np.arange(len(cut.y)), flows]
        self._program.add_row(columns, -np.r_[cut.y, cut.eta * block.weight * block.c], -cut.rhs)
