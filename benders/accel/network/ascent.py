"""The cut that lifts the master's bound most within a box of designs, found approximately."""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from benders.accel.network import pdhg, snapshots
from benders.accel.network.arrays import Blocking, Iterate, Region, aligned, arrange
from benders.accel.network.box import Box, MasterBound
from benders.accel.network.lanes import WIDTH
from benders.accel.network.pool import RowPool
from benders.accel.network.potentials import Potentials, Rebates
from benders.accel.network.snapshots import Snapshot
from benders.accel.network.working_set import WorkingSet
from benders.core.clock import Clock
from benders.core.model import Outcome
from benders.core.tally import Tally
from benders.structure.networks.flow_network import FlowNetwork
from instances.problem import Vector

_BLOCKS_BETWEEN_CLOCK_READINGS = 1e6
_REACH = 0.02
"""The share of the optimum beyond which a distant target excuses no larger error."""
_RADIUS = 0.3
"""How far a period usually may move a potential, as a share of its typical size."""


class Effort(NamedTuple):
    tolerance: float
    """The error at which to stop, as a share of the way to the target."""
    periods: int
    radius: float = 1.0
    """How far a period may move the potentials, as a multiple of the usual."""


class Ascent:
    """`design` approximates the solution of the latest box's strong relaxation.

    Bounds and targets leave out the problem's constant term.
    """

    def __init__(
        self,
        network: FlowNetwork,
        fixed_cost: Vector,
        potentials: Potentials,
        pool: RowPool,
        unit: float,
        clock: Clock,
        tally: Tally,
    ) -> None:
        self._fixed_cost, self._potentials, self._pool = fixed_cost, potentials, pool
        self._unit, self._clock, self._tally = unit, clock, tally
        self._blocking = Blocking(network)
        self._data = data = arrange(network, fixed_cost, self._blocking, unit)
        demand = network.demand[:, None, :]
        self._demand = network.demand[0]
        self._potential_unit = unit / np.where(demand > 0, demand, np.inf)
        parts = data.fixed_cost, data.cost, data.supply, data.per_capacity, pool.needs
        self._now = Iterate(*(aligned(*part.shape) for part in parts))
        self._work = WorkingSet.room_for(data, pool.capacity, pool.blocking is not None)
        self._lower, self._upper = np.ones((2, len(fixed_cost) + 1), bool)
        self._best = aligned(*data.supply.shape), aligned(pool.capacity)
        self._held: Snapshot | None = None
        self._expected = unit
        self._chunk = int(_BLOCKS_BETWEEN_CLOCK_READINGS * WIDTH / data.cost.size) + 1
        self.work = 0
        """What all climbs have taken, in a measure that is the same on every machine."""

    @property
    def design(self) -> Vector:
        return self._now.design[: len(self._fixed_cost)].astype(float)

    @property
    def flows(self) -> Vector:
        """By arc and commodity, in the first scenario: those that go with `design`."""
        return self._blocking.values(self._now.flow)[0] * self._demand

    def expect(self, cost: float) -> None:
        """Size the steps for an optimum of about this cost."""
        data, change = self._data, cost / self._expected
        data.weight[:] *= change
        data.unit_toll[:] *= change
        data.worth[data.fixed_cost == 0] *= change
        self._expected = cost

    def climb(self, box: Box, effort: Effort, target: float) -> float:
        """An estimate of the box's bound, which proves nothing."""
        start, unit, now = perf_counter(), self._unit, self._now
        self._lower[:-1], self._upper[:-1] = box
        region = Region(self._lower, self._upper, *self._pool.singles)
        goal = target + 2e-6 * self._expected, _REACH * self._expected
        for done in range(0, effort.periods, self._chunk):
            self._clock.remaining()
            bound, ended, work = pdhg.ascend(
                *(self._data, region, now, self._work, *self._best),
                *(goal[0] / unit, effort.tolerance, goal[1] / unit, effort.radius * _RADIUS),
                min(self._chunk, effort.periods - done),
            )
            self.work += work
            if ended:
                break
        if not np.isfinite(bound + now.potential.sum() + now.design.sum()):
            # Costs beyond single precision: exact cuts then do the work.
            for part in (*now, *self._best, self._work.excess):
                part.fill(0)
            bound = -np.inf
        self._held = None
        self._pool.note(self._best[1])
        self._tally.record(Outcome.OPTIMAL, bound * unit, perf_counter() - start)
        return bound * unit

    def master(self, box: Box) -> MasterBound:
        """Under the latest potentials' cut plus the priced rows, in double precision."""
        potential, price = self._best
        self._upper[:-1] = box.upper
        potentials = self._blocking.values(potential) * self._potential_unit
        priced = np.flatnonzero(price > 0)
        prices = price[priced].astype(float) * self._unit
        rebates = Rebates(priced, prices, *self._pool.all[2:]) if self._pool.blocking else None
        cut = self._potentials.optimality_cut(potentials, self._upper, rebates)
        self._tally.separations += 1
        self._tally.count(cut)
        reduced = self._fixed_cost - cut.y - prices @ self._pool.rows[priced]
        return MasterBound.over(box, cut.rhs + float(prices @ self._pool.needs[priced]), reduced)

    def snapshot(self) -> Snapshot:
        self._held = self._held or snapshots.take(self._now)
        return self._held

    def restore(self, snapshot: Snapshot) -> None:
        if snapshot is not self._held:
            snapshots.restore(self._now, snapshot)
            self._held = snapshot
