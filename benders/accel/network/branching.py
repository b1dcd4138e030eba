"""Pseudo-cost branching on the ascent's bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benders.accel.network.box import Box
from instances.problem import Vector

_PRIOR = 0.3
"""The weight, in observations, of what a variable is expected to gain without a history."""
_OPEN_FIRST = 0.3
_CANDIDATES, _RELIABLE = 8, 2


class Step(NamedTuple):
    """From a node with this bound, the variable moves this distance to a side, 0 or 1."""

    variable: int
    side: int
    distance: float
    bound: float


class Branching:
    def __init__(self, fixed_cost: Vector) -> None:
        costs = np.abs(fixed_cost)
        self._costs = costs + 0.01 * (costs.mean() or 1.0)
        self._gains, self._counts = np.zeros((2, len(costs))), np.zeros((2, len(costs)))
        self._all_gains = np.full((2, 1), _PRIOR**2 * self._costs.mean())
        self._all_costs = np.full((2, 1), _PRIOR * self._costs.mean())
        self._learnt = self._gains, self._counts, self._all_gains, self._all_costs

    @property
    def history(self) -> Vector:
        """What it has learnt, for a checkpoint."""
        return np.concatenate(self._learnt, axis=None)

    def recall(self, history: Vector) -> None:
        ends = np.cumsum([part.size for part in self._learnt])
        if ends[-1] == len(history):
            for part, numbers in zip(self._learnt, np.split(history, ends[:-1]), strict=True):
                part[:] = numbers.reshape(part.shape)

    def learn(self, step: Step, bound: float) -> None:
        gain = max(bound - step.bound, 0) / max(step.distance, 0.05)
        self._gains[step.side, step.variable] += gain
        self._counts[step.side, step.variable] += 1
        self._all_gains[step.side] += gain
        self._all_costs[step.side] += self._costs[step.variable]

    def choose(
        self,
        box: Box,
        y: Vector,
        bound: float,
        cutoff: float,
        probe: Callable[[Step], float] | None = None,
    ) -> list[Step]:
        """The two steps on the best variable, the one to take first in front.

        `probe` estimates a step's bound. It tries the best candidates that have too short a history
        (reliability branching: Achterberg, Koch and Martin, 2005).
        """
        distances = np.array([y, 1 - y])
        # A variable without a history gains in proportion to its fixed cost.
        prior = _PRIOR * self._all_gains / self._all_costs * self._costs
        gains = distances * (self._gains + prior) / (self._counts + _PRIOR)
        gains = np.maximum(gains, least := 1e-4 * (cutoff - bound))
        scores = np.where(box.free, gains[0] * gains[1], -1.0)
        j = int(scores.argmax())
        if probe:
            best = np.argsort(-scores)[:_CANDIDATES]
            new = self._counts[:, best].min(axis=0) < _RELIABLE
            for j in best[new & box.free[best] & (distances[:, best].min(axis=0) > 0.05)].tolist():
                scores[j] = 1.0
                for step in (Step(j, side, distances[side, j], bound) for side in (0, 1)):
                    self.learn(step, reached := min(probe(step), cutoff))
                    scores[j] *= max(reached - bound, least)
            j = int(best[scores[best].argmax()])
        sides = (1, 0) if y[j] > _OPEN_FIRST else (0, 1)
        return [Step(j, side, distances[side, j], bound) for side in sides]
