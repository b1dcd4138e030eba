"""The Benders cut of any node potentials.

Pricing the flow balances with potentials v leaves one continuous knapsack a link. With g its value,
V(y) ≥ v·supply − g·y for every y. That holds however v was found, so no cut here depends on a
solver's tolerance.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import lean_kernel, routine, summing
from benders.core.cuts import Cut
from benders.core.tolerances import ROUNDING
from benders.structure.networks.flow_network import ALWAYS_OPEN, FlowNetwork, Index
from instances.problem import Vector

_MANY = 24
"""Commodities, from which a quick look at whether a link is full saves time."""


class Rebates(NamedTuple):
    """The prices of some rows, and the flows in all rows as FlowRows has them."""

    rows: Index
    prices: Vector
    counts: Index
    arcs: Index
    signs: Vector
    members: Vector


class Potentials:
    def __init__(self, network: FlowNetwork) -> None:
        assert network.gate is not None
        self._network, self._variables = network, network.modules.shape[1]
        self._gate = np.where(network.gate == ALWAYS_OPEN, self._variables, network.gate)
        self._arcs = network.tail, network.head, network.first_arcs, self._gate
        self._items = tuple(np.empty((2, network.cost[0].size + 1)))
        self._everything = np.ones(self._variables + 1, bool)

    def optimality_cut(
        self,
        potentials: Vector,
        upper: NDArray[np.bool_] | None = None,
        rebates: Rebates | None = None,
    ) -> Cut:
        """From potentials of the shape (S, N, K), for the designs up to `upper`.

        With `rebates`, it bounds the cost of one scenario's flows less their prices in those rows.
        """
        cost, weight = self._network.cost, self._network.weight
        if rebates and rebates.counts[rebates.rows].any():
            cost, weight = cost * weight[0], np.ones(1)
            lower_costs(cost[0], rebates)
        return self._cut(0, potentials, cost, weight, upper)

    def feasibility_cut(self, scenario: int, potentials: Vector) -> Cut:
        """From potentials of the shape (N, K)."""
        return replace(
            self._cut(scenario, potentials[None], self._network.cost, np.zeros(1), None), eta=0.0
        )

    def _cut(
        self,
        first: int,
        potentials: Vector,
        cost: Vector,
        weights: Vector,
        upper: NDArray[np.bool_] | None,
    ) -> Cut:
        network, span = self._network, slice(first, first + len(weights))
        gains = np.zeros(self._variables + 1)
        _gains(
            *self._arcs,
            self._everything if upper is None else upper,
            *(network.capacity[span], cost, network.limit[span]),
            *(np.ascontiguousarray(potentials), weights, *self._items, gains),
        )
        terms = potentials * network.supply[span]
        error = ROUNDING * (np.abs(terms).sum() + gains[-1])
        return Cut(gains[:-1], 1.0, float(terms.sum() - gains[-1] - error))


@lean_kernel
def lower_costs(cost: Vector, rebates: Rebates) -> None:
    for n in range(len(rebates.rows)):
        row = rebates.rows[n]
        members = rebates.members[row]
        for entry in range(rebates.counts[row]):
            costs, price = (
                cost[rebates.arcs[row, entry]],
                rebates.prices[n] * rebates.signs[row, entry],
            )
            for k in range(len(members)):
                costs[k] -= price * members[k]


@lean_kernel
def _gains(
    tail: Index,
    head: Index,
    first_arcs: Index,
    gate: Index,
    wanted: NDArray[np.bool_],
    capacity: Vector,
    cost: Vector,
    limit: Vector,
    potentials: Vector,
    weights: Vector,
    profit: Vector,
    size: Vector,
    gains: Vector,
) -> None:
    """Fill `gains` by design variable, and last for the links that are always open."""
    commodities = cost.shape[2]
    for s in range(len(weights)):
        costs, limits, v = cost[s % len(cost)], limit[s], potentials[s]
        for link in range(len(gate)):
            if not wanted[gate[link]]:
                continue
            arcs = range(first_arcs[link], first_arcs[link + 1])
            gain = volume = 0.0
            for a in arcs if commodities >= _MANY else range(0):
                more, load = _paying(v[tail[a]], v[head[a]], weights[s], costs[a], limits[a])
                gain, volume = gain + more, volume + load
            if commodities >= _MANY and volume <= capacity[s, link]:
                gains[gate[link]] += gain
                continue
            count = np.uint64(0)
            for a in arcs:
                arc, t, h = np.uint64(a), np.uint64(tail[a]), np.uint64(head[a])
                for k in range(commodities):
                    profit[count] = margin = v[t, k] - v[h, k] - weights[s] * costs[arc, k]
                    size[count] = limits[arc, k]
                    count += np.uint64(margin > 0)
            gains[gate[link]] += _knapsack(profit, size, int(np.int64(count)), capacity[s, link])


@summing
def _paying(
    tails: Vector, heads: Vector, weight: float, costs: Vector, limits: Vector
) -> tuple[float, float]:
    """An arc's profit and load, if all flows that pay are at their limits."""
    gain = volume = 0.0
    for k in range(len(costs)):
        margin = tails[k] - heads[k] - weight * costs[k]
        amount = limits[k] * (margin > 0)
        gain, volume = gain + margin * amount, volume + amount
    return gain, volume


@routine
def _knapsack(profit: Vector, size: Vector, count: int, capacity: float) -> float:
    """The most profit within the capacity, as the least of its dual over the tolls tried.

    The best toll is a weighted median of the profits, which is found by partitioning.
    """
    volume = 0.0
    for i in range(count):
        volume += size[i]
    toll, low, high, room = 0.0, 0, count * (volume > capacity), capacity
    while low < high:
        pivot, split, above, level = profit[(low + high) // 2], low, 0.0, 0.0
        for i in range(low, high):
            if profit[i] > pivot:
                above += size[i]
                profit[i], profit[split] = profit[split], profit[i]
                size[i], size[split] = size[split], size[i]
                split += 1
        if above > room:
            high = split
            continue
        low = split
        for i in range(split, high):
            if profit[i] == pivot:
                level += size[i]
                profit[i], profit[low] = profit[low], profit[i]
                size[i], size[low] = size[low], size[i]
                low += 1
        toll, room = pivot, room - above - level
        if room <= 0:
            break
    value = toll * capacity if toll > 0 else 0.0
    for i in range(count):
        value += max(profit[i] - toll, 0.0) * size[i]
    return value
