"""The inequalities on the design that the ascent prices."""

import numpy as np

from benders.accel.network.lanes import WIDTH
from benders.accel.network.pdhg import Singles
from instances.problem import Vector

CAPACITY = 500


class RowPool:
    """Each row is ≥ 1 at every feasible design. When full, the row longest unpriced makes way."""

    def __init__(self, arcs: int) -> None:
        self.exact = np.zeros((CAPACITY, arcs))
        self._singles = np.zeros((CAPACITY, -(-arcs // WIDTH) * WIDTH), np.float32)
        self._slots: dict[bytes, int] = {}
        self._used_at, self._now = np.zeros(CAPACITY), 0

    @property
    def singles(self) -> Singles:
        return self._singles[: len(self._slots)]

    def add(self, rows: Vector) -> bool:
        """Say whether any row was new."""
        fresh = False
        for row in rows:
            if (key := row.tobytes()) not in self._slots:
                slot = len(self._slots)
                if slot == CAPACITY:
                    slot = self._slots.pop(self.exact[self._used_at.argmin()].tobytes())
                self.exact[slot] = self._singles[slot, : len(row)] = row
                self._slots[key], self._used_at[slot], fresh = slot, self._now + 1, True
        return fresh

    def note(self, prices: Singles) -> None:
        self._now += 2
        self._used_at[prices > 0] = self._now
