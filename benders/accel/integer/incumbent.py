"""The best solution with integer blocks, and the share of the gap that those may leave open."""

import math

import numpy as np

from benders.core.bounds import Bounds
from benders.core.tolerances import ACCURACY
from benders.master.layout import Layout
from benders.proof.completion import MasterCheck
from instances.model import Vector

BLOCK_SHARE = 0.75
"""Of the gap. The rest is for the master's tree."""
_NOISE = 1e-10
"""In the master's units: the allowance where the cost is 0."""


class Incumbent:
    def __init__(self, layout: Layout, bounds: Bounds) -> None:
        self._bounds, self._own_rows = bounds, MasterCheck(layout.problem)
        self._noise = _NOISE * layout.unit

    @property
    def cost(self) -> float:
        return self._bounds.upper

    def allows(self, y: Vector) -> bool:
        """Whether y keeps the first stage's own rows."""
        return not self._own_rows.broken(y)

    def offer(self, y: Vector, x: Vector, cost: float) -> None:
        """Keep a copy of the solution if it is the best, and y keeps the first stage's rows."""
        if cost < self._bounds.upper and self.allows(y):
            values = np.r_[y, x]
            self._bounds.offer_values(lambda: values, cost)

    @property
    def target(self) -> float:
        """A point that is known to cost this much needs no further work."""
        return self.target_for(self._bounds.upper)

    def target_for(self, cost: float) -> float:
        return cost - self.allowance(cost) if cost < math.inf else cost

    def allowance(self, cost: float) -> float:
        """By how much a point's bounds may differ, where it costs about this much."""
        return max(max(BLOCK_SHARE * self._bounds.gap, ACCURACY / 8) * abs(cost), self._noise)
