"""A mixed-integer linear programme as its author wrote it, before any split."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.problem import Vector


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearModel:
    """Optimise cost · v + offset with row_lower ≤ matrix · v ≤ row_upper and lower ≤ v ≤ upper."""

    cost: Vector
    matrix: sparse.csr_array
    integer: NDArray[np.bool_]
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    names: Sequence[str]
    row_names: Sequence[str]
    offset: float = 0.0
    maximise: bool = False
    objective_name: str = ""
