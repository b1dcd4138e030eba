"""Reliability branching (Achterberg, Koch and Martin, 2005) on the ascent's bounds."""

from typing import NamedTuple

import numpy as np

from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.snapshots import Snapshot
from benders.core.bounds import Bounds
from instances.problem import Vector

_PROBE = Effort(0.2, 120)
_RELIABLE = 2
_MOST_PROBES = 6
_OPEN_FIRST = 0.3
_PRIOR = 0.3
"""The weight, in observations, of what an arc is expected to gain without a history."""


class Step(NamedTuple):
    """From a node with this bound, the arc moves this distance to a side, 0 or 1."""

    arc: int
    side: int
    distance: float
    bound: float


class Branching:
    def __init__(self, fixed_cost: Vector, ascent: Ascent, bounds: Bounds, probing: bool) -> None:
        self._ascent, self._bounds, self._probing = ascent, bounds, probing
        costs = np.abs(fixed_cost)
        self._costs = costs + 0.01 * (costs.mean() or 1.0)
        self._gains, self._counts = np.zeros((2, len(costs))), np.zeros((2, len(costs)))

    def learn(self, step: Step, bound: float) -> None:
        self._gains[step.side, step.arc] += max(bound - step.bound, 0) / max(step.distance, 0.05)
        self._counts[step.side, step.arc] += 1

    def choose(
        self, lower: Vector, upper: Vector, bound: float, start: Snapshot | None
    ) -> list[Step]:
        """The two steps on the best arc, the one to take first in front."""
        y = self._ascent.design
        distances = np.array([y, 1 - y])
        gains = distances * self._expected_gains()
        least = 1e-4 * (self._bounds.target - bound)
        scores = np.where(lower < upper, np.maximum(gains, least).prod(axis=0), -1.0)
        if start and self._probing:
            ranked = np.argsort(-scores)[:_MOST_PROBES]
            ranked = ranked[(scores[ranked] >= 0) & (distances[:, ranked].min(axis=0) > 0.05)]
            for arc in ranked[self._counts[:, ranked].min(axis=0) < _RELIABLE].tolist():
                steps = [Step(arc, side, distances[side, arc], bound) for side in (0, 1)]
                probed = [self._probe(step, lower, upper, start) for step in steps]
                scores[arc] = max(probed[0], least) * max(probed[1], least)
        arc = int(scores.argmax())
        sides = (1, 0) if y[arc] > _OPEN_FIRST else (0, 1)
        return [Step(arc, side, distances[side, arc], bound) for side in sides]

    def _expected_gains(self) -> Vector:
        """By side and arc. An arc without a history gains in proportion to its fixed cost."""
        seen = self._counts @ self._costs + _PRIOR * self._costs.mean()
        rates = (self._gains.sum(axis=1) + _PRIOR**2 * self._costs.mean()) / seen
        return (self._gains + _PRIOR * np.outer(rates, self._costs)) / (self._counts + _PRIOR)

    def _probe(self, step: Step, lower: Vector, upper: Vector, start: Snapshot) -> float:
        lower, upper = lower.copy(), upper.copy()
        lower[step.arc] = upper[step.arc] = step.side
        self._ascent.restore(start)
        bound = min(self._ascent.climb(lower, upper, _PROBE), self._bounds.target)
        self.learn(step, bound)
        return bound - step.bound
