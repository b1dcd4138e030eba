"""Designs that Accel finds on its own, on their way to the judge and then to the tree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from benders.cuts.cgp import Answer
from benders.job import Job
from benders.judge import Recourse, StandardJudge
from benders.layout import Layout
from instances.problem import Vector


class EagerJudge(StandardJudge):
    """Keeps every feasible design that it sees, also one whose value the master underestimates."""

    def __init__(self, job: Job, layout: Layout, recourses: Sequence[Recourse]) -> None:
        super().__init__(job, layout, recourses)
        self._tried: set[bytes] = set()
        self._announced = np.inf

    def _judged(self, y: Vector, accepted: bool) -> None:
        self.admit(y)

    def attempt(self, y: Vector) -> list[Answer]:
        """Evaluate a design, unless it was tried before or breaks the master's own rows."""
        y, rows = y + 0.0, self._job.problem.master_rows
        if y.tobytes() in self._tried:
            return []
        self._tried.add(y.tobytes())
        activity = rows.matrix @ y
        if (activity < rows.lower - 1e-9).any() or (activity > rows.upper + 1e-9).any():
            return []
        self.admit(y)
        return [recourse.solve(y) for recourse in self._recourses]

    def news(self) -> Vector | None:
        """The incumbent as a master point, once."""
        job = self._job
        if job.design is None or job.upper_bound >= self._announced:
            return None
        self._announced = job.upper_bound
        return self._layout.point(job.design, self.values + 1e-9 * np.abs(self.values))
