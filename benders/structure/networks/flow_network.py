"""Subproblems that are flows through one network, whose capacities the design sets."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.network_data import NetworkData
from instances.problem import Vector

Index = NDArray[np.int64]
ALWAYS_OPEN = -1


class Origin(NamedTuple):
    """The problem's continuous variables, block after block, are scale · flows.flat[place]."""

    place: Index
    scale: Vector
    block_ends: Index


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowNetwork:
    """S scenarios, N nodes, K commodities, and A arcs that belong to L links.

    All flow on a link's arcs shares `capacity · (installed + modules · y)`. No cost is negative,
    so some optimal flow has no cycle. An array of shape (1, A, K) holds for every scenario.
    """

    tail: Index
    head: Index
    link: Index
    """Of each arc, in rising order."""
    modules: sparse.csr_array
    installed: Vector
    gate: Index | None
    """For each link, the binary variable that opens it or ALWAYS_OPEN; None if any link's capacity
    depends on the design in another way."""
    capacity: Vector
    """(S, L); may be infinite."""
    cost: Vector
    """(S or 1, A, K)."""
    bound: Vector
    """(S or 1, A, K): infinite for none, 0 where the commodity has no such arc."""
    supply: Vector
    """(S, N, K): net outflow."""
    weight: Vector
    """Of each scenario's costs."""
    offset: float = 0.0
    origin: Origin | None = None
    """None if each scenario's flows, arc by arc, are a block's variables."""

    @classmethod
    def of(cls, data: NetworkData) -> FlowNetwork:
        arcs = np.arange(len(data.tail))
        return cls(
            tail=data.tail.astype(np.int64),
            head=data.head.astype(np.int64),
            link=arcs,
            modules=sparse.eye_array(len(arcs), format="csr"),
            installed=np.zeros(len(arcs)),
            gate=arcs,
            capacity=np.tile(data.capacity.astype(float), (len(data.supply), 1)),
            cost=np.array(data.unit_cost[None], float, order="C"),
            bound=np.array(data.bound[None], float, order="C"),
            supply=np.array(data.supply, float, order="C"),
            weight=np.array(data.probability, float),
        )

    @functools.cached_property
    def demand(self) -> Vector:
        """(S, K)."""
        return np.maximum(self.supply, 0).sum(axis=1)

    @functools.cached_property
    def first_arcs(self) -> Index:
        """Where each link's arcs start, and the last one's end."""
        return np.searchsorted(self.link, np.arange(len(self.installed) + 1))

    @functools.cached_property
    def limit(self) -> Vector:
        """(S, A, K): the most that a flow without cycles puts on an arc."""
        limit = np.minimum(self.bound, self.implied_limit())
        for ends, sign in ((self.head, 1), (self.tail, -1)):
            terminal = sign * self.supply > 0
            only = terminal & (terminal.sum(axis=1, keepdims=True) == 1)
            limit[only[:, ends]] = 0
        limit[:, self.tail == self.head] = 0
        return np.ascontiguousarray(limit)

    @functools.cached_property
    def usable(self) -> Vector:
        """(S, L): the most that flows without cycles put on a link, if it has no capacity."""
        return np.add.reduceat(self.limit.sum(axis=2), self.first_arcs[:-1], axis=1)

    def implied_limit(self) -> Vector:
        """(S, A, K): what demands and capacities alone allow."""
        room = self.capacity if self.gate is not None else np.full_like(self.capacity, np.inf)
        return np.minimum(self.demand[:, None, :], room[:, self.link, None])

    def rows(self, arcs: Index, commodities: Index) -> sparse.csr_array:
        """The balances by node and commodity, then the links' loads, of these pairs' flows."""
        _, nodes, count = self.supply.shape
        ends = [end[arcs] * count + commodities for end in (self.tail, self.head)]
        places = np.r_[*ends, nodes * count + self.link[arcs]], np.tile(np.arange(len(arcs)), 3)
        shape = nodes * count + len(self.installed), len(arcs)
        return sparse.csr_array((np.repeat([1.0, -1.0, 1.0], len(arcs)), places), shape=shape)

    def variables(self, flows: Vector) -> list[Vector]:
        """Flows of the shape (S, A, K) as the problem's continuous variables, by block."""
        if self.origin is None:
            return list(flows.reshape(len(flows), -1))
        place, scale, block_ends = self.origin
        return np.split(scale * flows.ravel()[place], block_ends[:-1])
