"""The value variables of Accel's master, each the sum of some subproblems."""

from collections.abc import Callable, Sequence

import numpy as np

from benders.core.cuts import Answer, Cut
from benders.core.model import Outcome
from instances.problem import Vector

Part = Callable[[Vector], Answer]


class Bundle:
    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = list(parts)
        self._last: tuple[Vector, Answer] | None = None

    def solve(self, y: Vector) -> Answer:
        if not (self._last and np.array_equal(self._last[0], y)):
            self._last = y.copy(), self._sum(y)
        return self._last[1]

    def _sum(self, y: Vector) -> Answer:
        value, gains, rhs, complete = 0.0, np.zeros(len(y)), 0.0, True
        for position, part in enumerate(self._parts):
            answer = part(y)
            if answer.value is None:
                # The part that failed is the likeliest to fail next time.
                self._parts.insert(0, self._parts.pop(position))
                return answer
            value += answer.value
            if answer.cut:
                gains, rhs = gains + answer.cut.y, rhs + answer.cut.rhs
            complete &= answer.cut is not None
        return Answer(Outcome.OPTIMAL, value, Cut(gains, 1.0, rhs) if complete else None)


def bundles(parts: Sequence[Part], most: int) -> list[Bundle]:
    """At most this many bundles, of consecutive parts."""
    if not parts:
        return []
    groups = np.array_split(np.arange(len(parts)), min(most, len(parts)))
    return [Bundle([parts[index] for index in group]) for group in groups]
