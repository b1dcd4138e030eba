"""What the cut families share during one search: the master, the incumbent and the relaxation."""

import functools
from collections import defaultdict

import numpy as np

from benders.core.bounds import Bounds
from benders.core.cuts import Cut, Point
from benders.core.tally import Tally
from benders.master.layout import Layout
from benders.master.relaxation import Relaxation
from benders.solvers.source import Solvers
from instances.problem import Vector


class Search:
    def __init__(self, layout: Layout, solvers: Solvers, bounds: Bounds, tally: Tally) -> None:
        self.layout, self.solvers, self.bounds, self.tally = layout, solvers, bounds, tally
        blocks = layout.problem.blocks
        self.total_weight = max(round(sum(block.weight for block in blocks), 9), 1.0)
        """1 for scenarios; more for blocks that count in full."""
        self.admitted = 0
        """How many different designs were accepted."""
        self.values = np.zeros(len(blocks))
        """The subproblems' values at the incumbent."""
        self._unseen: dict[int, list[Cut]] = defaultdict(list)

    def core_point(self, value: float) -> Vector:
        problem = self.layout.problem
        return np.clip(np.full(len(problem.f), value), problem.y_lower, problem.y_upper)

    def remember(self, cut: Cut, index: int) -> None:
        """Note the latest cut, for a relaxation that follows the search."""
        self._unseen[index] = [*self._unseen[index][-1:], cut]

    def relaxed_point(self, index: int, refresh: bool) -> Point:
        """The relaxation's solution; with `refresh`, solved again under the cuts so far.

        The relaxation implies every Benders cut, so a cut becomes a row only if the solution
        violates it. That keeps the programme within a limited licence.
        """
        relaxation = self._relaxation
        if refresh:
            for cut in self._unseen[index]:
                if self.layout.separates(cut, relaxation.point(index)):
                    relaxation.add(cut, index)
            self._unseen[index] = []
            relaxation.solve()
        return relaxation.point(index)

    @functools.cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.solvers, self.layout.problem)
