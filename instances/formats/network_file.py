"""What DOW and STD files have in common."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from instances.formats.lines import Lines
from instances.formats.scenarios import Scenarios
from instances.limits import MAX_ISOLATED_NODES, check_network_size
from instances.network import Network
from instances.problem import Vector


def parse_header(lines: Lines) -> tuple[int, int, int]:
    header = lines.row(3, "the header (nodes, arcs, commodities)")
    nodes = header.integer(0, "number of nodes")
    arcs = header.integer(1, "number of arcs")
    commodities = header.integer(2, "number of commodities")
    check_network_size(header.where, nodes, arcs, commodities)
    if nodes > 2 * arcs + MAX_ISOLATED_NODES:
        raise header.error(f"{nodes:,} nodes are far more than {arcs:,} arcs can join")
    return nodes, arcs, commodities


def demands(supply: Vector) -> Vector:
    """Each commodity's total, from supplies of shape (N, K); exact, so the same everywhere."""
    return np.array([math.fsum(column[column > 0]) for column in supply.T])


@dataclass(frozen=True, eq=False)
class NetworkFile:
    """A network as its file states it: one demand, and capacities that may be infinite."""

    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    fixed_cost: Vector
    capacity: Vector
    unit_cost: Vector
    bound: Vector
    supply: Vector
    """Shape (N, K)."""
    share: Vector
    """Shape (N, K): the supply for one unit of demand, which a scenario scales."""

    def network(self, scenarios: Scenarios | None = None, reverse_arcs: bool = False) -> Network:
        supply, probability = self.supply[None], np.ones(1)
        if scenarios is not None:
            supply, probability = self.share * scenarios.demand[:, None, :], scenarios.probability
        capacity = self.capacity
        if np.isinf(capacity).any():
            heaviest = max(math.fsum(scenario[scenario > 0]) for scenario in supply)
            capacity = np.where(np.isinf(capacity), heaviest, capacity)
        tail, head = (self.head, self.tail) if reverse_arcs else (self.tail, self.head)
        return Network(
            tail, head, self.fixed_cost, capacity, self.unit_cost, self.bound, supply, probability
        )
