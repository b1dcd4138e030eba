"""The continuous relaxation of the whole problem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from benders.cuts.cgp import solve_in_time
from benders.cuts.separator import Cut, Point
from benders.formulation import whole_model
from benders.job import Job
from benders.scaling import typical
from benders.solvers.interface import Outcome
from instances import Block
from instances.problem import Vector


class Relaxation:
    def __init__(self, job: Job, blocks: tuple[Block, ...]) -> None:
        self._job, self._blocks = job, blocks
        model = whole_model(replace(job.problem, blocks=blocks))
        self._scale = typical(model.cost)
        self._program = job.linear_program(replace(model, cost=model.cost / self._scale))
        self._columns = np.cumsum([model.integers, *(len(block.c) for block in blocks)])
        self._rows = np.cumsum([0, *(len(block.q) for block in blocks)])
        self._solution = np.empty(0)

    def solve(self) -> Outcome:
        outcome = solve_in_time(self._program, self._job.clock.remaining())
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
