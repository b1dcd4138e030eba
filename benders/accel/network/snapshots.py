"""Iterates put aside, compactly, until the tree returns to their nodes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import kernel
from benders.accel.network.lanes import WIDTH, lanes, larger, load, store
from benders.accel.network.pdhg import Data, Iterate, Singles


class Snapshot(NamedTuple):
    """Most flows and prices are zero, and the strong multipliers follow from the potentials."""

    design: Singles
    potential: Singles
    toll: Singles
    flow_at: NDArray[np.int32]
    flow: Singles
    price_at: NDArray[np.int32]
    price: Singles

    @property
    def size(self) -> int:
        return sum(part.nbytes + 150 for part in self)


def take(now: Iterate) -> Snapshot:
    dense = now.design.copy(), now.potential.copy(), now.toll.copy()
    return Snapshot(*dense, *_non_zeros(now.flow.ravel()), *_non_zeros(now.price))


def restore(data: Data, now: Iterate, snapshot: Snapshot) -> None:
    now.design[:], now.potential[:], now.toll[:] = snapshot[:3]
    now.flow.fill(0)
    now.flow.ravel()[snapshot.flow_at] = snapshot.flow
    now.price.fill(0)
    now.price[snapshot.price_at] = snapshot.price
    _derive_strong(data, now)


@kernel
def _non_zeros(values: Singles) -> tuple[NDArray[np.int32], Singles]:
    places, count = np.empty(len(values) + 1, np.int32), 0
    for place in range(len(values)):
        places[count] = place
        count += values[place] > 1e-6
    return places[:count].copy(), values[places[:count]]


@kernel
def _derive_strong(data: Data, now: Iterate) -> None:
    S, A, K = data.cost.shape
    N = data.supply.shape[1]
    for s in range(S):
        for a in range(A):
            t, h, at = (s * N + data.tail[a]) * K, (s * N + data.head[a]) * K, (s * A + a) * K
            toll = lanes(now.toll[s, a] * data.per_capacity[a])
            for k in range(0, K, WIDTH):
                drop = load(now.potential, t + k) - load(now.potential, h + k)
                cost = load(data.cost, at + k) + load(data.demand, s * K + k) * toll
                store(now.strong, at + k, larger(drop - cost, 0))
