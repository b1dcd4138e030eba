"""A programme as solvers take it, and the ways in which solving it ends."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.model import Indices, Vector


class Outcome(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    """From a tree, this leaves open whether the model has an integer solution at all."""
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class Model:
    """min cost·x + offset over lower ≤ x ≤ upper and matrix·x ≤ rhs (= where `equality`).

    In a tree, the first `integers` columns are integer.
    """

    cost: Vector
    lower: Vector
    upper: Vector
    matrix: sparse.csr_array
    rhs: Vector
    equality: NDArray[np.bool_]
    integers: int = 0
    offset: float = 0.0
    rounding: Vector | float = 0.0
    """By row: how far `rhs` may be off. Only checks use it."""


class Row(NamedTuple):
    """The constraint values · x[columns] ≥ rhs."""

    columns: Indices
    values: Vector
    rhs: float

    def violation(self, x: Vector) -> float:
        return self.rhs - float(self.values @ x[self.columns])


class Ending(NamedTuple):
    """How a method's search ended; what it found is in its Bounds."""

    outcome: Outcome
    solver_status: str = ""
    message: str = ""
