"""The inequalities on the design that the ascent prices."""

import numpy as np

from benders.accel.network.arrays import Singles, aligned, padded
from benders.accel.network.box import Box
from instances.problem import MasterRows, Vector

_COVERS = 500
_SLACK = 1e-9


class RowPool:
    """rows · y ≥ needs at every feasible design: the problem's own rows, and then covers.

    When it is full, the cover longest unpriced makes way.
    """

    def __init__(self, own: MasterRows) -> None:
        matrix = own.matrix.toarray()
        rows, needs = np.r_[matrix, -matrix], np.r_[own.lower, -own.upper]
        rows, needs = rows[needs > -np.inf], needs[needs > -np.inf]
        sizes = np.exp2(np.frexp(np.abs(rows).max(axis=1, initial=0))[1] - 1)
        self.own = self._count = len(needs)
        self.capacity = padded(self.own + _COVERS)
        self.rows, self.needs = np.zeros((self.capacity, rows.shape[1])), np.ones(self.capacity)
        self.rows[: self.own], self.needs[: self.own] = rows / sizes[:, None], needs / sizes
        self._sizes = np.abs(self.rows[: self.own]).sum(axis=1)
        self._singles = aligned(self.capacity, padded(rows.shape[1] + 1))
        self._singles[: self.own, : rows.shape[1]] = self.rows[: self.own]
        self._single_needs = self.needs.astype(np.float32)
        self._slots: dict[bytes, int] = {}
        self._used_at, self._now = np.zeros(self.capacity), 0

    @property
    def singles(self) -> tuple[Singles, Singles]:
        return self._singles[: self._count], self._single_needs[: self._count]

    def add(self, covers: Vector) -> bool:
        """Take rows that need 1, and say whether any was new."""
        fresh = False
        for row in covers:
            if (key := row.tobytes()) in self._slots:
                continue
            if (slot := self._count) < self.capacity:
                self._count += 1
            else:
                stalest = self.own + self._used_at[self.own :].argmin()
                slot = self._slots.pop(self.rows[stalest].tobytes())
            self.rows[slot] = self._singles[slot, : len(row)] = row
            self._slots[key], self._used_at[slot], fresh = slot, self._now + 1, True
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
