"""A mixed-integer linear programme as its author wrote it, before any split."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]

MASTER = -1
"""In place of a block's number, for what is in no block."""
SCENARIO_MARK = "@"
"""Stands between the name of a row or variable and the scenario that it belongs to."""
_WHOLE = 1e-9
"""An integer variable's bound that lies this near to a whole number is that number."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearModel:
    """Optimise cost · v + offset with row_lower ≤ matrix · v ≤ row_upper and lower ≤ v ≤ upper."""

    cost: Vector
    matrix: sparse.csr_array
    integer: Mask
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    names: Sequence[str]
    row_names: Sequence[str]
    offset: float = 0.0
    maximise: bool = False
    objective_name: str = ""

    def reordered(self, order: Indices) -> LinearModel:
        """With its variables in this order."""
        return replace(
            self,
            **{part: getattr(self, part)[order] for part in ("cost", "lower", "upper", "integer")},
            matrix=self.matrix[:, order].sorted_indices(),
            names=tuple(self.names[column] for column in order.tolist()),
        )

    def negated(self) -> LinearModel:
        """With the objective's sign changed if `maximise` is set. The flag stays."""
        if not self.maximise:
            return self
        return replace(self, cost=0.0 - self.cost, offset=0.0 - self.offset)


def usable_bounds(lower: Vector, upper: Vector, integer: Mask) -> tuple[Vector, Vector]:
    """With those of integer variables made whole. They cross if the model is infeasible."""
    if not integer.any():
        return lower, upper
    return (
        np.where(integer, np.ceil(lower - _WHOLE) + 0.0, lower),
        np.where(integer, np.floor(upper + _WHOLE), upper),
    )
