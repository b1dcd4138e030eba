"""A network's matrix form."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from instances.lazy_blocks import LazyBlocks
from instances.network_data import NetworkData
from instances.problem import Block, MasterRows, Problem


class Network(NetworkData):
    """A network's numbers, as `NetworkData` describes them, and the way to its Problem."""

    def to_problem(self, name: str) -> Problem:
        arcs = len(self.tail)
        bounds = np.zeros(arcs), np.ones(arcs)
        blocks = LazyBlocks(self._blocks, len(self.probability))
        return Problem(name, self.fixed_cost, *bounds, MasterRows.none(arcs), blocks, network=self)

    def _blocks(self) -> Callable[[int], Block]:
        """Columns are (arc, commodity); rows are (node, commodity), arcs, then limits on flows."""
        arcs, commodities = self.unit_cost.shape
        nodes = self.supply.shape[1]
        arc = np.arange(arcs)
        incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], arcs), (np.r_[self.tail, self.head], np.r_[arc, arc])),
            shape=(nodes, arcs),
        )
        # A limit tighter than capacity and demand is part of the problem, so it goes first.
        binding = np.zeros(arcs * commodities, dtype=bool)
        for scenario in range(len(self.probability)):
            binding |= (self.bound < self._implied_limit(scenario)).ravel()
        order = np.argsort(~binding, kind="stable")
        R = sparse.vstack(
            [
                sparse.kron(incidence, sparse.eye_array(commodities), format="csr"),
                sparse.kron(sparse.eye_array(arcs), np.ones((1, commodities)), format="csr"),
                sparse.eye_array(arcs * commodities, format="csr")[order],
            ],
            format="csr",
        )
        R.eliminate_zeros()
        balance_rows = nodes * commodities
        equality = np.arange(R.shape[0]) < balance_rows
        linked = (np.arange(balance_rows, R.shape[0]), np.r_[arc, order // commodities])
        cost, strong = self.unit_cost.ravel(), int((~binding).sum())

        def block(scenario: int) -> Block:
            limits = np.r_[self.capacity, self.flow_limit(scenario).ravel()[order]]
            G = sparse.csr_array((-limits, linked), shape=(R.shape[0], arcs))
            G.eliminate_zeros()
            q = np.r_[self.supply[scenario].ravel(), np.zeros(len(limits))]
            return Block(cost, G, R, q, equality, strong, float(self.probability[scenario]))

        return block
