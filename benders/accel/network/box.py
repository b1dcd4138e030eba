"""Sets of designs in which some variables are fixed, and the master problem over one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.problem import Vector

Mask = NDArray[np.bool_]


class Box(NamedTuple):
    lower: Mask
    upper: Mask

    @classmethod
    def unpacked(cls, bits: bytes, variables: int) -> "Box":
        """From `np.packbits(box)`."""
        both = np.unpackbits(np.frombuffer(bits, np.uint8), count=2 * variables).view(bool)
        return cls(both[:variables], both[variables:])

    @property
    def free(self) -> Mask:
        return self.upper > self.lower

    def fixing(self, variable: int, value: int) -> "Box":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[variable] = upper[variable] = value
        return Box(lower, upper)


class MasterBound(NamedTuple):
    """The least cost in a box under one Benders cut, which has a closed form.

    A free variable adds its reduced cost to that when it is 1 if positive, and when 0 if negative.
    """

    bound: float
    reduced: Vector

    @classmethod
    def over(cls, box: Box, constant: float, reduced: Vector) -> "MasterBound":
        return cls(constant + float(reduced @ np.where(reduced > 0, box.lower, box.upper)), reduced)
