"""The types and bounds of variables, as MPS and LP files declare them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from instances.formats.notes import Notes
from instances.limits import INFINITY
from instances.problem import Vector


def limit(value: float) -> float:
    """A bound or a right-hand side, infinite where solvers take it to be."""
    return value if abs(value) < INFINITY else math.copysign(math.inf, value)


@dataclass
class Declarations:
    """What a file has said so far, by column."""

    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    integer: set[int] = field(default_factory=set)
    binary: set[int] = field(default_factory=set)
    lines: dict[int, int] = field(default_factory=dict)
    """Where each column's last bound stands."""

    def negative_uppers(self) -> list[int]:
        """The columns whose only bound lies below the default lower bound of 0."""
        return [j for j, value in self.upper.items() if value < 0 and j not in self.lower]

    def arrays(
        self, names: Sequence[str], notes: Notes
    ) -> tuple[NDArray[np.bool_], Vector, Vector]:
        """Each column's integrality, lower bound and upper bound."""
        lower, upper = np.zeros(len(names)), np.full(len(names), np.inf)
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())
        binary = sorted(self.binary)
        for j in binary:
            if self.lower.get(j, 0) <= -1 or self.upper.get(j, 1) >= 2:
                doubt = "{} is binary but has wider bounds; solvers differ, and it is kept binary"
                notes.add(self.lines[j], doubt, names[j])
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        integer = np.zeros(len(names), dtype=bool)
        integer[[*self.integer, *binary]] = True
        return integer, lower, upper
