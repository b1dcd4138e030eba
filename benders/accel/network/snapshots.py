"""Iterates put aside, compactly, until the tree returns to their nodes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import kernel, lean_kernel
from benders.accel.network.arrays import Iterate, Singles
from benders.accel.network.lanes import WIDTH, any_positive, lanes, load, store

_OVERHEAD_BYTES = 150


class Sparse(NamedTuple):
    """An array's blocks that hold a positive number."""

    places: NDArray[np.int32]
    values: Singles


class Snapshot(NamedTuple):
    design: Singles
    potential: Singles
    flow: Sparse
    toll: Sparse
    price: Sparse

    @property
    def size(self) -> int:
        parts = self.design, self.potential, *self.flow, *self.toll, *self.price
        return sum(part.nbytes + _OVERHEAD_BYTES for part in parts)


def take(now: Iterate) -> Snapshot:
    sparse = (Sparse(*_compress(part.ravel())) for part in (now.flow, now.toll, now.price))
    return Snapshot(now.design.copy(), now.potential.copy(), *sparse)


def restore(now: Iterate, snapshot: Snapshot) -> None:
    now.design[:], now.potential[:] = snapshot[:2]
    for part, sparse in zip((now.flow, now.toll, now.price), snapshot[2:], strict=True):
        _expand(*sparse, part.ravel())


@kernel
def _compress(dense: Singles) -> tuple[NDArray[np.int32], Singles]:
    count = 0
    for at in range(0, len(dense), WIDTH):
        count += any_positive(load(dense, at))
    places, values = np.empty(count, np.int32), np.empty(count * WIDTH, np.float32)
    count = 0
    for at in range(0, len(dense), WIDTH):
        if any_positive(load(dense, at)):
            places[count] = at // WIDTH
            store(values, count * WIDTH, load(dense, at))
            count += 1
    return places, values


@lean_kernel
def _expand(places: NDArray[np.int32], values: Singles, dense: Singles) -> None:
    for at in range(0, len(dense), WIDTH):
        store(dense, at, lanes(0))
    for block in range(len(places)):
        store(dense, np.int64(places[block]) * WIDTH, load(values, block * WIDTH))
