"""Designs that Accel finds on its own, on their way to the judge and then to the tree."""

from collections.abc import Sequence

import numpy as np

from benders.core.bounds import Bounds
from benders.core.cuts import Answer
from benders.core.tally import Tally
from benders.master.layout import Layout
from benders.master.lazy_cuts import Recourse, StandardJudge
from instances.problem import Vector


class EagerJudge(StandardJudge):
    """Keeps every feasible design that it sees, also one whose value the master underestimates."""

    def __init__(
        self, layout: Layout, recourses: Sequence[Recourse], bounds: Bounds, tally: Tally
    ) -> None:
        super().__init__(layout, recourses, bounds, tally)
        self._tried: set[bytes] = set()
        self._announced = np.inf

    def _judged(self, y: Vector, accepted: bool) -> None:
        self.admit(y)

    def attempt(self, y: Vector) -> list[Answer]:
        """Evaluate a design, unless it was tried before or breaks the master's own rows."""
        y, rows = y + 0.0, self._layout.problem.master_rows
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
        bounds = self._bounds
        if bounds.design is None or bounds.upper >= self._announced:
            return None
        self._announced = bounds.upper
        return self._layout.point(bounds.design, self.values + 1e-9 * np.abs(self.values))
