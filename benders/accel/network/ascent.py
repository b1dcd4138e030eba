"""The cut that lifts the master's bound most within a box of designs, found approximately."""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from benders.accel.network import pdhg, snapshots
from benders.accel.network.lanes import WIDTH
from benders.accel.network.pdhg import Box, Data, Iterate, Singles
from benders.accel.network.pool import CAPACITY, RowPool
from benders.accel.network.potentials import Potentials
from benders.accel.network.snapshots import Snapshot
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.cuts import Cut
from benders.core.model import Outcome
from benders.core.tally import Tally
from instances.network_data import NetworkData
from instances.problem import Vector

_MULTIPLIER_SHARE = 0.3
"""A commodity's typical multiplier, as a share of what an average commodity costs."""
_REACH = 0.02
"""The relative error is judged against at most this much of a gap."""
_WORK_BETWEEN_CLOCK_READINGS = 2e8


class Effort(NamedTuple):
    tolerance: float
    iterations: int


class Ascent:
    """`design` approximates the solution of the latest box's strong relaxation."""

    def __init__(
        self,
        network: NetworkData,
        potentials: Potentials,
        unit: float,
        clock: Clock,
        bounds: Bounds,
        tally: Tally,
    ) -> None:
        self._network, self._potentials, self._unit = network, potentials, unit
        self._clock, self._bounds, self._tally = clock, bounds, tally
        demand = np.maximum(network.supply, 0).sum(axis=1)
        self._per_demand = np.divide(1, demand, out=np.zeros_like(demand), where=demand > 0)[
            :, None
        ]
        weights = np.sqrt(demand) * network.probability[:, None]
        self._weights = _padded(_MULTIPLIER_SHARE * weights / (weights.sum() or 1))
        limits = np.array([network.flow_limit(scenario) for scenario in range(len(demand))])
        self._data = data = Data(
            network.tail.astype(np.int64),
            network.head.astype(np.int64),
            _padded(network.fixed_cost / unit),
            (1 / np.where(network.capacity > 0, network.capacity, 1)).astype(np.float32),
            _padded(network.unit_cost * (demand * network.probability[:, None] / unit)[:, None]),
            _padded(limits * self._per_demand),
            _padded(demand),
            _padded(network.supply * self._per_demand),
            self._weights.copy(),
        )
        shapes = (data.fixed_cost.shape, data.cost.shape, data.supply.shape, data.cost.shape)
        self._now, self._anchor, self._steps = (
            Iterate(*map(_aligned, (*shapes, data.cost.shape[:2], (CAPACITY,)))) for _ in range(3)
        )
        self.pool = RowPool(len(network.tail))
        self._best = self._now.potential, self._now.price
        self._expected = unit
        self._chunk = pdhg.PERIOD * max(
            int(_WORK_BETWEEN_CLOCK_READINGS / pdhg.PERIOD / max(data.cost.size, 1)), 1
        )

    @property
    def design(self) -> Vector:
        return self._now.design[: len(self._network.tail)].astype(float)

    @property
    def priced_rows(self) -> Vector:
        return self.pool.exact[self._best[1] > 0]

    def expect(self, cost: float) -> None:
        """Size the steps for an optimum of about this cost."""
        self._expected = max(cost, 1e-3 * self._unit)
        self._data.weight[:] = self._weights * (self._expected / self._unit)

    def climb(self, lower: Vector, upper: Vector, effort: Effort) -> float:
        start, unit = perf_counter(), self._unit
        bounds = lower.astype(np.float32), upper.astype(np.float32)
        box = Box(*bounds, self.pool.singles)
        target = self._bounds.target + 1e-6 * self._expected
        for done in range(0, effort.iterations, self._chunk):
            self._clock.remaining()
            bound, potential, price = pdhg.ascend(
                *(self._data, box, self._now, self._anchor, self._steps),
                *(target / unit, effort.tolerance, _REACH * self._expected / unit),
                min(self._chunk, effort.iterations - done),
            )
        if not np.isfinite(self._now.potential.sum() + self._now.design.sum()):
            # Costs beyond single precision: the bound is then 0, and exact cuts do the work.
            for part in (*self._now, potential, price):
                part.fill(0)
            bound = 0.0
        self._best = potential, price
        self.pool.note(price)
        self._tally.record(Outcome.OPTIMAL, bound * unit, perf_counter() - start)
        return bound * unit

    def cut(self) -> Cut:
        """The latest potentials' cut plus the priced rows, in double precision."""
        potential, price = self._best
        commodities = self._per_demand.shape[2]
        potentials = potential[:, :, :commodities] * (self._per_demand * self._unit)
        priced = np.flatnonzero(price > 0)
        prices = price[priced].astype(float) * self._unit
        cut = self._potentials.cut(0, potentials, self._network.probability)
        return Cut(cut.y + prices @ self.pool.exact[priced], 1.0, cut.rhs + float(prices.sum()))

    def snapshot(self) -> Snapshot:
        return snapshots.take(self._now)

    def restore(self, snapshot: Snapshot) -> None:
        snapshots.restore(self._data, self._now, snapshot)


def _aligned(shape: tuple[int, ...]) -> Singles:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    space = np.zeros(size + WIDTH, np.float32)
    skip = -space.ctypes.data // 4 % WIDTH
    return space[skip : skip + size].reshape(shape)


def _padded(values: Vector) -> Singles:
    padded = _aligned((*values.shape[:-1], -(-values.shape[-1] // WIDTH) * WIDTH))
    padded[..., : values.shape[-1]] = values
    return padded
