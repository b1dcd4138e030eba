"""A network as the ascent's kernels hold it: in single precision, in blocks of lanes.

There are G groups of scenarios, with B blocks each. If `pooled`, a group is one scenario and a
block's lanes are commodities, which share a capacity. Otherwise a block is one commodity and its
lanes are scenarios. A flow is a share of its commodity's demand. The design ends with one more
variable, always 1, that gates the links that are always open.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.accel.network.lanes import WIDTH
from benders.structure.networks.flow_network import ALWAYS_OPEN, FlowNetwork, Index
from instances.problem import Vector

Singles = NDArray[np.float32]

_MULTIPLIER_SHARE = 0.2
"""The commodities' typical multipliers add up to this share of the optimum."""


class Data(NamedTuple):
    tail: Index
    head: Index
    first_arcs: Index
    gate: Index
    fixed_cost: Singles
    worth: Singles
    """The typical size of a design variable's multipliers."""
    per_capacity: Singles
    """(G, L, WIDTH): 1 / capacity, or 0 where the limits imply the capacity."""
    cost: Singles
    """(G, A, B, WIDTH)."""
    limit: Singles
    """(G, A, B, WIDTH): the strong constraints' coefficients."""
    demand: Singles
    """(G, B, WIDTH)."""
    supply: Singles
    """(G, N, B, WIDTH)."""
    weight: Singles
    """(G, B, WIDTH): the typical size of a commodity's multipliers."""
    unit_toll: Singles
    """(G, WIDTH): the typical multiplier of one unit of flow."""
    volume: Singles
    """(G, WIDTH): a scenario's whole demand."""
    pooled: bool


class Iterate(NamedTuple):
    design: Singles
    flow: Singles
    potential: Singles
    toll: Singles
    """(G, L, WIDTH): the multipliers of the capacities."""
    price: Singles
    """The multipliers of the rows on the design."""


class Region(NamedTuple):
    """lower ≤ y ≤ upper, and rows · y plus each row's flows ≥ needs."""

    lower: NDArray[np.bool_]
    upper: NDArray[np.bool_]
    rows: Singles
    needs: Singles
    counts: Index
    """By row, as are the rest: on how many arcs it has flows."""
    arcs: Index
    signs: Singles
    members: Singles
    """The coefficients of the commodities' flows on each of those, as one arc's blocks."""


def aligned(*shape: int) -> Singles:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    space = np.zeros(size + 16, np.float32)
    skip = -space.ctypes.data // 4 % 16
    return space[skip : skip + size].reshape(shape)


def padded(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


class Blocking:
    """The way between arrays of the shape (scenarios, rows, commodities) and blocks."""

    def __init__(self, network: FlowNetwork) -> None:
        supply = network.supply[0]
        self._scenarios, self.commodities = scenarios, commodities = network.demand.shape
        self.pooled = padded(commodities) * scenarios < padded(scenarios) * commodities
        # Commodities that use the same arcs should share a block, since whole blocks are left out.
        cheapest = np.where(network.limit[0] > 0, network.cost[0], np.inf).argmin(axis=0)
        self._order = np.lexsort((cheapest, supply.argmin(axis=0), supply.argmax(axis=0)))
        self._back, self._demand = np.argsort(self._order), network.demand[0]

    def per_share(self, coefficients: Vector) -> Singles:
        """From a unit of each commodity's flow in the first scenario to an arc's pooled blocks."""
        return self.blocks((coefficients * self._demand)[None, None]).ravel()

    def blocks(self, values: Vector) -> Singles:
        scenarios, rows, commodities = values.shape
        if self.pooled:
            blocks = aligned(scenarios, rows, padded(commodities))
            blocks[:, :, :commodities] = values[:, :, self._order]
            return blocks.reshape(scenarios, rows, -1, WIDTH)
        blocks = aligned(padded(scenarios) // WIDTH, rows, commodities, WIDTH)
        for lane in range(WIDTH):
            part = values[lane::WIDTH]
            blocks[: len(part), :, :, lane] = part
        return blocks

    def by_scenario(self, values: Vector) -> Singles:
        """From (scenarios, rows) to (groups, rows, WIDTH)."""
        if not self.pooled:
            return self.blocks(values[:, :, None]).reshape(-1, values.shape[1], WIDTH)
        blocks = aligned(*values.shape, WIDTH)
        blocks[:] = values[:, :, None]
        return blocks

    def values(self, blocks: Singles) -> Singles:
        groups, rows = blocks.shape[:2]
        if self.pooled:
            return blocks.reshape(groups, rows, -1).take(self._back, axis=2)
        return blocks.transpose(0, 3, 1, 2).reshape(groups * WIDTH, rows, -1)[: self._scenarios]


def arrange(network: FlowNetwork, fixed_cost: Vector, blocking: Blocking, unit: float) -> Data:
    """With costs in this unit, and weights for an optimum of about one unit."""
    assert network.gate is not None
    demand, limit = network.demand[:, None, :], network.limit
    per_demand = _inverse(demand)
    cost = network.cost * (demand * network.weight[:, None, None] / unit)
    cost *= limit > 0
    dearness = cost.sum(axis=(1, 2)) / np.maximum((limit > 0).sum(axis=(1, 2)), 1)
    importance = dearness + 0.1 * (dearness.mean() or 1.0) * (network.weight > 0) + 1e-30
    shares = np.sqrt(demand) * _inverse(np.sqrt(demand).sum(axis=2, keepdims=True))
    weight = _MULTIPLIER_SHARE * shares * (importance / importance.sum())[:, None, None]
    volume = demand.sum(axis=2)
    fixed, worth = (aligned(padded(len(fixed_cost) + 1)) for _ in range(2))
    fixed[: len(fixed_cost)] = fixed_cost / unit
    worth[:] = np.where(fixed, np.abs(fixed), 1 / len(fixed))
    demands, weights = (np.squeeze(blocking.blocks(part), 1) for part in (demand, weight))
    unit_toll = weight.sum(axis=2) * _inverse(volume)
    return Data(
        network.tail,
        network.head,
        network.first_arcs,
        np.where(network.gate == ALWAYS_OPEN, len(fixed_cost), network.gate),
        fixed,
        worth,
        blocking.by_scenario(_inverse(network.capacity) * (network.usable > network.capacity)),
        blocking.blocks(cost),
        blocking.blocks(limit * per_demand),
        demands,
        blocking.blocks(network.supply * per_demand),
        weights,
        np.squeeze(blocking.by_scenario(unit_toll), 1),
        np.squeeze(blocking.by_scenario(volume), 1),
        blocking.pooled,
    )


def _inverse(values: Vector) -> Vector:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)
