"""Vectors that are used again once nothing refers to them, as fresh memory is slow to touch."""

import sys

import numpy as np

from instances.model import Vector

_SPARE = 2


class Buffers:
    def __init__(self, size: int) -> None:
        self._size, self._kept = size, list[Vector]()

    def take(self) -> Vector:
        """With whatever it held. A view keeps its vector in use, since it refers to it."""
        unused, kept = [np.empty(0)], self._kept
        for number in range(len(kept)):
            if sys.getrefcount(kept[number]) == sys.getrefcount(unused[0]):
                return kept[number]
        self._kept = [*kept[-_SPARE:], np.zeros(self._size)]
        return self._kept[-1]
