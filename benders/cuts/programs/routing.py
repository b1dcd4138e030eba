"""A network's block in terms of paths: which ones there are, and what they load."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.model import Indices
from benders.cuts.programs.shortest_paths import ShortestPaths
from benders.cuts.subproblem import Subproblem
from instances.network_data import NetworkData
from instances.problem import Mask, Vector


class Paths(NamedTuple):
    flows: sparse.csc_array
    """A column for each path: the x that sends its commodity's whole demand along it."""
    commodity: Indices

    def __add__(self, other: Paths) -> Paths:  # type: ignore[override]
        flows = sparse.hstack([self.flows, other.flows], format="csc")
        return Paths(flows, np.r_[self.commodity, other.commodity])

    def only(self, kept: Mask) -> Paths:
        return Paths(self.flows[:, kept], self.commodity[kept])

    def keys(self) -> list[bytes]:
        return [arcs.tobytes() for arcs in np.split(self.flows.indices, self.flows.indptr[1:])[:-1]]


class Routing:
    """The block's inequalities and then its cost are the *limits*, each scaled to about 1."""

    def __init__(self, subproblem: Subproblem, network: NetworkData) -> None:
        self._shape = self.arcs, self.commodities = network.unit_cost.shape
        self.balances = network.supply[0].size
        self.supply = subproblem.q[: self.balances]
        supply = self.supply.reshape(-1, self.commodities)
        self.demand, self._sinks = supply.max(axis=0), supply.argmin(axis=0)
        sources = supply.argmax(axis=0)
        self.source_rows = sources * self.commodities + np.arange(self.commodities)
        self._graph = ShortestPaths(network.tail, network.head, sources, self._sinks, len(supply))
        barred = (network.bound == 0) * (1 + subproblem.c.sum())
        self.cheapest = self.shortest(subproblem.c + barred.ravel(), np.inf)[0]
        sizes = abs(subproblem.G[self.balances :]).sum(axis=1)
        sizes = np.r_[sizes, (subproblem.c @ self.cheapest.flows).sum() / self.commodities]
        self.scales = 1 / np.where(sizes > 0, sizes, 1)
        limits = sparse.vstack([subproblem.R[self.balances :], subproblem.c[None]], format="csr")
        self.limits = sparse.csr_array(limits * self.scales[:, None])

    @staticmethod
    def suits(subproblem: Subproblem, network: NetworkData) -> bool:
        """Whether the block is one scenario, with one source and one sink for each commodity."""
        if len(subproblem.c) != network.unit_cost.size:
            return False
        supply = subproblem.q[: network.supply[0].size].reshape(network.supply[0].shape)
        return bool((np.count_nonzero(supply, axis=0) <= 2).all() and not supply.sum(axis=0).any())

    def shortest(self, lengths: Vector, prices: Vector | float) -> tuple[Paths, Vector]:
        """The shortest paths that carry their demand for less than its price; all distances."""
        distance, on_path = self._graph.search(lengths.reshape(self._shape))
        wanted = self.demand > 0
        reach = distance[self._sinks, np.arange(self.commodities)]
        wanted &= self.demand * np.where(wanted, reach, 0) < prices
        arc, commodity = np.nonzero(on_path & wanted)
        places = arc * self.commodities + commodity, (np.cumsum(wanted) - 1)[commodity]
        flows = sparse.csc_array((self.demand[commodity], places), (len(lengths), wanted.sum()))
        return Paths(flows, np.flatnonzero(wanted)), distance
