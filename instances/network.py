"""A network's matrix forms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from instances.lazy import Chained, Prepared
from instances.model import Indices, LinearModel, Mask, Vector
from instances.names import Numbered
from instances.network_data import NetworkData
from instances.normal_form import Arrays, Block, MasterRows, NormalForm
from instances.problem import Problem, view
from instances.staged import Recourse, Scenarios, StagedModel, Varying


class Network(NetworkData):
    """A network's numbers, as `NetworkData` describes them, and the way to its Problem."""

    def to_problem(self, name: str) -> Problem:
        """The problem of choosing the arcs, called `name`."""
        return view(_NetworkForm(self), name, network=self)


@dataclass(frozen=True, eq=False)
class _NetworkForm(NormalForm):
    """Columns are (arc, commodity); rows are (node, commodity), arcs, then limits on flows."""

    network: NetworkData
    has_strong_rows = True

    @cached_property
    def integers(self) -> int:
        return len(self.network.tail)

    @cached_property
    def arrays(self) -> Arrays:
        arcs, blocks = self.integers, Prepared(self._blocks, len(self.network.probability))
        bounds = np.zeros(arcs), np.ones(arcs)
        return Arrays(self.network.fixed_cost, *bounds, MasterRows.none(arcs), blocks)

    @cached_property
    def model(self) -> StagedModel:
        network, arcs, limited = self.network, self.integers, np.flatnonzero(self._binding())
        first = LinearModel(
            cost=network.fixed_cost,
            matrix=sparse.csr_array((0, arcs)),
            integer=np.ones(arcs, dtype=bool),
            row_lower=np.empty(0),
            row_upper=np.empty(0),
            lower=np.zeros(arcs),
            upper=np.ones(arcs),
            names=Numbered("open", (arcs,)),
            row_names=(),
        )
        size, count, limits = network.unit_cost.size, len(network.supply), arcs + len(limited)
        supply = Varying.of(network.supply.reshape(count, -1).astype(float, copy=False))
        lower = replace(supply, base=np.r_[supply.base, np.full(limits, -np.inf)])
        upper = replace(supply, base=np.r_[supply.base, np.zeros(limits)])
        kinds = {"balance": network.supply.shape[1:], "capacity": (arcs,), "limit": limited.shape}
        shape = Recourse(
            cost=network.unit_cost.ravel(),
            lower=np.zeros(size),
            upper=np.full(size, np.inf),
            integer=np.zeros(size, dtype=bool),
            technology=self._technology(limited, network.bound),
            matrix=self._matrix(limited),
            row_lower=lower.base,
            row_upper=upper.base,
            names=Numbered("flow", network.unit_cost.shape),
            row_names=Chained([Numbered(*kind) for kind in kinds.items()]),
        )
        sides = {"row_lower": lower, "row_upper": upper}
        group = Scenarios.of(shape, sides, network.probability, range(1, count + 1))
        own_names = (shape.names, shape.row_names) if count == 1 else None
        return StagedModel(first, [replace(group, own_names=own_names)])

    def _binding(self) -> Mask:
        """A limit tighter than capacity and demand is part of the problem; others are strong."""
        network = self.network
        demand = np.maximum(network.supply, 0).sum(axis=1).max(axis=0)
        return (network.bound < np.minimum.outer(network.capacity, demand)).ravel()

    def _matrix(self, limited: Indices) -> sparse.csr_array:
        network, (arcs, commodities) = self.network, self.network.unit_cost.shape
        arc = np.arange(arcs)
        incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], arcs), (np.r_[network.tail, network.head], np.r_[arc, arc])),
            shape=(network.supply.shape[1], arcs),
        )
        parts = [
            sparse.kron(incidence, sparse.eye_array(commodities), format="csr"),
            sparse.kron(sparse.eye_array(arcs), np.ones((1, commodities)), format="csr"),
            sparse.eye_array(arcs * commodities, format="csr")[limited],
        ]
        matrix = sparse.vstack(parts, format="csr")
        matrix.eliminate_zeros()
        return matrix

    def _technology(self, limited: Indices, limits: Vector) -> sparse.csr_array:
        network, (arcs, commodities) = self.network, self.network.unit_cost.shape
        entries, top = np.r_[network.capacity, limits.ravel()[limited]], network.supply[0].size
        places = top + np.arange(len(entries)), np.r_[np.arange(arcs), limited // commodities]
        matrix = sparse.csr_array((-entries, places), shape=(top + len(entries), arcs))
        matrix.eliminate_zeros()
        return matrix

    def _blocks(self) -> Callable[[int], Block]:
        network, binding = self.network, self._binding()
        order = np.argsort(~binding, kind="stable")
        R, cost, strong = self._matrix(order), network.unit_cost.ravel(), int((~binding).sum())
        equality = np.arange(R.shape[0]) < network.supply[0].size

        def block(scenario: int) -> Block:
            G = self._technology(order, network.flow_limit(scenario))
            q = np.r_[network.supply[scenario].ravel(), np.zeros((~equality).sum())]
            return Block(cost, G, R, q, equality, strong, float(network.probability[scenario]))

        return block
