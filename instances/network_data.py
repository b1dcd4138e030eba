"""The numbers of a multi-commodity fixed-charge network design problem."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from instances.model import Vector


@dataclass(frozen=True, eq=False)
class NetworkData:
    """A arcs, N nodes (counted from 0), K commodities and S demand scenarios.

    Unit costs are non-negative and capacities finite, so some optimal flow has no cycle and puts
    no more than a commodity's demand on any arc.
    """

    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    fixed_cost: Vector
    capacity: Vector
    unit_cost: Vector
    """Shape (A, K)."""
    bound: Vector
    """Shape (A, K): the file's limit per commodity; inf for none, 0 where the arc is barred."""
    supply: Vector
    """Shape (S, N, K): net outflow, positive at sources."""
    probability: Vector = field(default_factory=lambda: np.ones(1))

    def flow_limit(self, scenario: int = 0) -> Vector:
        """The strong constraints' b, of shape (A, K)."""
        demand = np.maximum(self.supply[scenario], 0).sum(axis=0)
        return np.minimum(self.bound, np.minimum.outer(self.capacity, demand))
