"""The Benders cut of any node potentials.

Pricing the flow balances with potentials v leaves one continuous knapsack an arc. With g its
value, V(y) ≥ v·supply − g·y for every y. That holds however v was found, so no cut here depends on
a solver's tolerance.
"""

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import kernel
from benders.core.cuts import Cut
from instances.network_data import NetworkData
from instances.problem import Vector


class Potentials:
    def __init__(self, network: NetworkData) -> None:
        self._supply = np.array(network.supply, dtype=float, order="C")
        self._ends = np.array([network.tail, network.head], dtype=np.int64)
        self._capacity = np.array(network.capacity, dtype=float)
        self._cost = np.array(network.unit_cost, dtype=float, order="C")
        self._bound = np.array(network.bound, dtype=float, order="C")
        self._demand = np.maximum(self._supply, 0).sum(axis=1)

    def cut(self, first: int, potentials: Vector, weights: Vector) -> Cut:
        """The sum of the cuts of consecutive scenarios, whose costs count with these weights.

        `potentials` has the shape (scenarios, nodes, commodities). With weights of zero, this is a
        feasibility cut.
        """
        span = slice(first, first + len(weights))
        arcs = self._ends, self._capacity, self._cost, self._bound
        gains = _gains(*arcs, self._demand[span], potentials, weights)
        return Cut(gains, float(weights.any()), float(np.vdot(potentials, self._supply[span])))


@kernel
def _gains(
    ends: NDArray[np.int64],
    capacity: Vector,
    cost: Vector,
    bound: Vector,
    demand: Vector,
    potentials: Vector,
    weights: Vector,
) -> Vector:
    arcs, commodities = cost.shape
    gains = np.zeros(arcs)
    profit, size = np.empty(commodities), np.empty(commodities)
    for s in range(len(weights)):
        for a in range(arcs):
            count, volume = 0, 0.0
            for k in range(commodities):
                drop = potentials[s, ends[0, a], k] - potentials[s, ends[1, a], k]
                profit[count] = drop - weights[s] * cost[a, k]
                if profit[count] > 0:
                    size[count] = min(bound[a, k], demand[s, k], capacity[a])
                    volume += size[count]
                    count += 1
            # Drop the least profitable flow until the rest fits.
            excess = volume - capacity[a]
            while excess > 0 and count > 0:
                worst = 0
                for i in range(1, count):
                    if profit[i] < profit[worst]:
                        worst = i
                if size[worst] > excess:
                    size[worst] -= excess
                    break
                excess -= size[worst]
                count -= 1
                profit[worst], size[worst] = profit[count], size[count]
            for i in range(count):
                gains[a] += profit[i] * size[i]
    return gains
