"""When the ascent's solution is searched for cutting planes, and for which."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from benders.accel.network.ascent import Ascent
from benders.accel.network.covers import Covers
from benders.accel.network.flow_cuts import FlowCuts
from benders.accel.network.pool import RowPool

_ROOT_PAIRS, _ROOT_CUTS, _NODE_CUTS = 30, 40, 10
_LONGEST_WAIT = 200


@dataclass
class Schedule:
    """A separator waits twice as many nodes after a failure, and half as many after a success."""

    shortest: int
    interval: int = 0
    waited: int = 0

    def attempt(self, separate: Callable[[], bool]) -> bool:
        self.waited += 1
        if self.waited < self.interval:
            return False
        self.waited = 0
        found = separate()
        interval = self.interval // 2 if found else 2 * self.interval
        self.interval = min(max(interval, self.shortest), _LONGEST_WAIT)
        return found


@dataclass(frozen=True, eq=False)
class CuttingPlanes:
    """Each method says whether the pool has gained a row."""

    ascent: Ascent
    pool: RowPool
    covers: Covers | None
    flow_cuts: FlowCuts | None
    aside: Callable[[], AbstractContextManager[None]] = nullcontext
    """Other threads may work within it."""
    schedules: tuple[Schedule, Schedule] = field(
        default_factory=lambda: (Schedule(12), Schedule(6))
    )

    def cover(self) -> bool:
        return self.covers is not None and self.pool.add(self.covers.separate(self.ascent.design))

    def at_root(self) -> bool:
        return self.cover() | self._cut_flows(_ROOT_PAIRS, _ROOT_CUTS)

    def now_and_then(self) -> bool:
        of_covers, of_flows = self.schedules
        return of_covers.attempt(self.cover) | of_flows.attempt(self._cut_flows)

    def _cut_flows(self, pairs: int = 0, most: int = _NODE_CUTS) -> bool:
        if self.flow_cuts is None:
            return False
        sets = self.flow_cuts.node_sets(y := self.ascent.design, pairs)
        with self.aside():
            rows = self.flow_cuts.separate(y, self.ascent.flows, sets, most)
        return self.pool.add_flow_rows(rows)
