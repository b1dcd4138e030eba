"""The types and bounds of variables, as MPS and LP files declare them."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from instances.formats.notes import Notes
from instances.limits import INFINITY
from instances.problem import Vector


def limit(value: float) -> float:
    """A bound or a right-hand side, infinite where solvers take it to be."""
    return value if abs(value) < INFINITY else math.copysign(math.inf, value)


def lengthen(numbers: array[float], count: int) -> None:
    """Add NaN, which stands for a number that is not given, until there are `count`."""
    numbers.extend(array("d", [math.nan]) * (count - len(numbers)))


class Declarations:
    """What a file has said so far, by column. A bound that it has not given is NaN."""

    def __init__(self) -> None:
        self.lower, self.upper = array("d"), array("d")
        self.integer, self.binary = bytearray(), bytearray()
        self.lines = array("i")
        """Where each column's last bound stands; 0 if it has none."""

    def make_room(self, columns: int) -> None:
        if (more := columns - len(self.lines)) > 0:
            lengthen(self.lower, columns)
            lengthen(self.upper, columns)
            for flags in (self.integer, self.binary, self.lines):
                flags.extend(iter(bytes(more)))

    def negative_uppers(self) -> list[int]:
        """The columns whose only bound lies below the default lower bound of 0."""
        return np.flatnonzero((np.array(self.upper) < 0) & np.isnan(self.lower)).tolist()

    def arrays(
        self, names: Sequence[str], notes: Notes
    ) -> tuple[NDArray[np.bool_], Vector, Vector]:
        """Each column's integrality, lower bound and upper bound."""
        lower, upper = np.array(self.lower), np.array(self.upper)
        binary = np.array(self.binary, dtype=bool)
        for j in np.flatnonzero(binary & ((lower <= -1) | (upper >= 2))).tolist():
            doubt = "{} is binary but has wider bounds; solvers differ, and it is kept binary"
            notes.add(self.lines[j], doubt, names[j])
        lower[np.isnan(lower)], upper[np.isnan(upper)] = 0, np.inf
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        return np.array(self.integer, dtype=bool) | binary, lower, upper
