"""Reliability branching (Achterberg, Koch and Martin, 2005) on the ascent's bounds."""

from typing import NamedTuple

import numpy as np

from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.bounding import Bounding
from benders.accel.network.box import Box
from instances.problem import Vector

_PRIOR = 0.3
"""The weight, in observations, of what a variable is expected to gain without a history."""
_CANDIDATES, _RELIABLE = 6, 2
"""So many of the best variables are probed, until each side has so many observations."""
_PROBE = Effort(0.2, 3)
_OPEN_FIRST = 0.3


class Step(NamedTuple):
    """From a node with this bound, the variable moves this distance to a side, 0 or 1."""

    variable: int
    side: int
    distance: float
    bound: float


class Branching:
    def __init__(self, fixed_cost: Vector, ascent: Ascent, bounding: Bounding) -> None:
        self._ascent, self._bounding = ascent, bounding
        costs = np.abs(fixed_cost)
        self._costs = costs + 0.01 * (costs.mean() or 1.0)
        self._gains, self._counts = np.zeros((2, len(costs))), np.zeros((2, len(costs)))
        self._all_gains = np.full((2, 1), _PRIOR**2 * self._costs.mean())
        self._all_costs = np.full((2, 1), _PRIOR * self._costs.mean())

    def learn(self, step: Step, bound: float) -> None:
        gain = max(bound - step.bound, 0) / max(step.distance, 0.05)
        self._gains[step.side, step.variable] += gain
        self._counts[step.side, step.variable] += 1
        self._all_gains[step.side] += gain
        self._all_costs[step.side] += self._costs[step.variable]

    def choose(self, box: Box, bound: float, cutoff: float, probing: bool) -> list[Step]:
        """The two steps on the best variable, the one to take first in front."""
        y = self._ascent.design
        distances = np.array([y, 1 - y])
        # A variable without a history gains in proportion to its fixed cost.
        prior = _PRIOR * self._all_gains / self._all_costs * self._costs
        gains = distances * (self._gains + prior) / (self._counts + _PRIOR)
        least = 1e-4 * (cutoff - bound)
        gains = np.maximum(gains, least)
        scores = np.where(box.free, gains[0] * gains[1], -1.0)
        if probing:
            start, ranked = self._ascent.snapshot(), np.argsort(-scores)[:_CANDIDATES]
            ranked = ranked[(scores[ranked] >= 0) & (distances[:, ranked].min(axis=0) > 0.05)]
            for j in ranked[self._counts[:, ranked].min(axis=0) < _RELIABLE].tolist():
                scores[j] = 1.0
                for side in (0, 1):
                    self._ascent.restore(start)
                    probed = min(self._bounding.estimate(box.fixing(j, side), _PROBE), cutoff)
                    self.learn(Step(j, side, distances[side, j], bound), probed)
                    scores[j] *= max(probed - bound, least)
        j = int(scores.argmax())
        sides = (1, 0) if y[j] > _OPEN_FIRST else (0, 1)
        return [Step(j, side, distances[side, j], bound) for side in sides]
