"""What the cut families share during one search: subproblems, incumbent and relaxation."""

from __future__ import annotations

import numpy as np

from benders.cuts.separator import Cut, Point
from benders.cuts.subproblem import Subproblem
from benders.errors import NoOptimumError, SolverError
from benders.formulation import merge
from benders.job import Job
from benders.layout import Layout
from benders.relaxation import Relaxation
from benders.solvers.interface import Outcome, Row
from instances.problem import Vector


class Search:
    def __init__(self, job: Job) -> None:
        self.job = job
        blocks = (merge(job.problem.blocks),) if "Agg" in job.method else job.problem.blocks
        self.blocks = tuple(block for block in blocks if len(block.c))
        eta_lower = np.array([0.0 if block.c.min() >= 0 else -np.inf for block in self.blocks])
        self.layout = Layout(job, eta_lower)
        self.subproblems = []
        for index, block in enumerate(self.blocks):
            job.clock.remaining()
            self.subproblems.append(Subproblem(self, index, block))
        self.admitted = 0
        """How many different designs were accepted."""
        self.values = np.zeros(len(self.blocks))
        """The subproblems' values at the incumbent."""
        self._relaxation: Relaxation | None = None
        self._unseen: list[list[Cut]] = [[] for _ in self.blocks]

    def initial_rows(self) -> list[Row]:
        """No rows if the master is bounded as it is; else the relaxation's cuts, which bound it."""
        problem = self.job.problem
        cheapest = np.where(problem.f > 0, problem.y_lower, problem.y_upper)[problem.f != 0]
        if np.isfinite(cheapest).all() and np.isfinite(self.layout.eta_lower).all():
            return []
        if not self.blocks:
            return []
        rows = []
        for subproblem, pi in zip(self.subproblems, self._relaxed().duals(), strict=True):
            if (cut := subproblem.certificates.cut(pi, 1.0)) is None:
                raise SolverError("the relaxation's duals give no bound on the subproblem")
            rows.append(self.layout.row(cut, subproblem.index))
        return rows

    def core_point(self, value: float) -> Vector:
        problem = self.job.problem
        return np.clip(np.full(len(problem.f), value), problem.y_lower, problem.y_upper)

    def remember(self, cut: Cut, index: int) -> None:
        """Note the latest cut, for a relaxation that follows the search."""
        self._unseen[index] = [*self._unseen[index][-1:], cut]

    def relaxed_point(self, index: int, refresh: bool) -> Point:
        """The relaxation's solution; with `refresh`, solved again under the cuts so far.

        The relaxation implies every Benders cut, so a cut becomes a row only if the solution
        violates it. That keeps the programme within a limited licence.
        """
        relaxation = self._relaxed()
        if refresh:
            for cut in self._unseen[index]:
                if self.layout.separates(cut, relaxation.point(index)):
                    relaxation.add(cut, index)
            self._unseen[index] = []
            relaxation.solve()
        return relaxation.point(index)

    def _relaxed(self) -> Relaxation:
        if self._relaxation is None:
            self._relaxation = Relaxation(self.job, self.blocks)
            if (outcome := self._relaxation.solve()) is Outcome.FAILED:
                raise SolverError("the continuous relaxation could not be solved")
            if outcome is not Outcome.OPTIMAL:
                raise NoOptimumError(outcome.value)
        return self._relaxation
