"""The inequalities that the ascent prices."""

from typing import NamedTuple

import numpy as np

from benders.accel.network.arrays import Blocking, Singles, aligned, padded
from benders.accel.network.box import Box
from benders.structure.networks.flow_network import Index
from instances.problem import MasterRows, Vector

MOST_ARCS = 32
"""With flows in one row."""
_CUTS = 500
_SLACK = 1e-9


class FlowRows(NamedTuple):
    """Each is design · y + Σ sign · members · (the flows on arc) ≥ need, over its first arcs."""

    design: Vector
    needs: Vector
    counts: Index
    arcs: Index
    signs: Vector
    members: Vector

    @classmethod
    def empty(cls, rows: int, variables: int, commodities: int) -> "FlowRows":
        return cls(
            design=np.zeros((rows, variables)),
            needs=np.ones(rows),
            counts=np.zeros(rows, np.int64),
            arcs=np.zeros((rows, MOST_ARCS), np.int64),
            signs=np.zeros((rows, MOST_ARCS)),
            members=np.zeros((rows, commodities)),
        )


class RowPool:
    """Rows that every feasible solution keeps: the problem's own, and then cutting planes.

    When it is full, the cut longest unpriced makes way.
    """

    def __init__(self, own: MasterRows, blocking: Blocking | None = None) -> None:
        """With the `blocking` of one scenario's commodities, it takes rows with flows too."""
        matrix = own.matrix.toarray()
        rows, needs = np.r_[matrix, -matrix], np.r_[own.lower, -own.upper]
        rows, needs = rows[needs > -np.inf], needs[needs > -np.inf]
        sizes = np.exp2(np.frexp(np.abs(rows).max(axis=1, initial=0))[1] - 1)
        self.own = self._count = len(needs)
        self.capacity = padded(self.own + _CUTS)
        self.blocking, commodities = blocking, blocking.commodities if blocking else 0
        self.all = FlowRows.empty(self.capacity, rows.shape[1], commodities)
        self.rows, self.needs = self.all[:2]
        self._signs, self._members = (
            aligned(self.capacity, MOST_ARCS),
            aligned(self.capacity, padded(commodities)),
        )
        self._keys: dict[int, bytes] = {}
        self.rows[: self.own], self.needs[: self.own] = rows / sizes[:, None], needs / sizes
        self._sizes = np.abs(self.rows[: self.own]).sum(axis=1)
        self._singles = aligned(self.capacity, padded(rows.shape[1] + 1))
        self._singles[: self.own, : rows.shape[1]] = self.rows[: self.own]
        self._single_needs = self.needs.astype(np.float32)
        self._known: set[bytes] = set()
        self._used_at, self._now = np.zeros(self.capacity), 0

    @property
    def singles(self) -> tuple[np.ndarray, ...]:
        """As a Region has them."""
        flows = self.all.counts, self.all.arcs, self._signs, self._members
        return self._singles, self._single_needs[: self._count], *flows

    @property
    def covers(self) -> Vector:
        """The cuts that `add` takes."""
        cuts = slice(self.own, self._count)
        return self.rows[cuts][(self.all.counts[cuts] == 0) & (self.needs[cuts] == 1)]

    def add(self, covers: Vector) -> bool:
        """Take rows on the design that need 1, and say whether any was new."""
        rows = FlowRows.empty(len(covers), 0, self.all.members.shape[1])
        return self.add_flow_rows(rows._replace(design=covers))

    def add_flow_rows(self, rows: FlowRows) -> bool:
        fresh = False
        for row in zip(*rows, strict=True):
            design, need, count, arcs, signs, members = row
            key = design.tobytes() + arcs[:count].tobytes() + members.tobytes()
            if key in self._known:
                continue
            if (slot := self._count) < self.capacity:
                self._count += 1
            else:
                slot = self.own + int(self._used_at[self.own :].argmin())
                self._known.remove(self._keys[slot])
            for part, numbers in zip(self.all, row, strict=True):
                part[slot] = numbers
            self._singles[slot, : len(design)], self._single_needs[slot] = design, need
            if count and self.blocking:
                self._signs[slot], self._members[slot] = signs, self.blocking.per_share(members)
            self._known.add(key)
            self._keys[slot], self._used_at[slot] = key, self._now + 1
            fresh = True
        return fresh

    def note(self, prices: Singles) -> None:
        self._now += 2
        self._used_at[prices > 0] = self._now

    def propagate(self, box: Box) -> Box | None:
        """Fix what the problem's own rows force; None if they leave no design in the box."""
        rows, needs = self.rows[: self.own], self.needs[: self.own]
        while self.own:
            most = np.where(rows > 0, box.upper, box.lower) * rows
            slack = most.sum(axis=1) - needs + _SLACK * self._sizes
            if (slack < 0).any():
                return None
            forced = box.free & (np.abs(rows) > slack[:, None])
            if not forced.any():
                break
            up, down = ((forced & side).any(axis=0) for side in (rows > 0, rows < 0))
            if (up & down).any():
                return None
            box = Box(box.lower | up, box.upper & ~down)
        return box
