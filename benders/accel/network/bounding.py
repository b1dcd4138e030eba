"""A box's bound: the ascent's cut, with cutting planes and the designs that it ends at."""

from collections.abc import Callable

import numpy as np

from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.box import Box, Mask, MasterBound
from benders.accel.network.cutting import CuttingPlanes
from benders.accel.network.designs import Designs
from benders.core.cuts import Cut

NEARLY_WHOLE = 0.05
_MOST_CLIMBS = 30


class Bounding:
    def __init__(self, ascent: Ascent, designs: Designs, cutting: CuttingPlanes) -> None:
        self._ascent, self._designs, self.cutting = ascent, designs, cutting

    def size_steps(self, box: Box, expected: float) -> None:
        """Find the scale of the optimum, from a first guess."""
        for _ in range(20):
            self._ascent.expect(expected)
            bound = self.estimate(box, Effort(0.1, 4, 4.0)) - self._designs.offset
            expected, before = max(bound, 0.2 * expected), expected
            if 0.7 * before < expected < 2 * before:
                break
        self._ascent.expect(min(expected, before))

    def estimate(self, box: Box, effort: Effort) -> float:
        """A climb's bound, which proves nothing."""
        offset = self._designs.offset
        return self._ascent.climb(box, effort, self._designs.cutoff - offset) + offset

    def solve(
        self, box: Box, effort: Effort, cut: Callable[[], bool] = bool, rounds: int = 0
    ) -> MasterBound:
        """Climb, and again after so many rounds of `cut` and each design that a climb ends at."""
        designs, exact = self._designs, None
        if not box.free.any():
            effort = effort._replace(tolerance=0.1 * effort.tolerance)
        for climb in range(_MOST_CLIMBS):
            if self.estimate(box, effort) >= designs.cutoff:
                break
            y = self._ascent.design
            whole = np.abs(y - y.round()).max() < NEARLY_WHOLE
            if self.cutting.cover() if whole else climb < rounds and cut():
                continue
            if not whole:
                break
            design, cutoff = y > 0.5, designs.cutoff
            if not designs.allowed(design):
                break
            exact, learnt = self._evaluate(design)
            if not learnt and designs.cutoff == cutoff:
                break
        master = self.proven(box)
        if master.bound < designs.cutoff and not box.free.any():
            if not designs.allowed(box.lower):
                return MasterBound(np.inf, master.reduced)
            exact = self._evaluate(box.lower)[0]
        return max(master, self.under(exact, box), key=lambda m: m.bound) if exact else master

    def proven(self, box: Box) -> MasterBound:
        """The master under the latest climb's cut."""
        bound, reduced = self._ascent.master(box)
        return MasterBound(bound + self._designs.offset, reduced)

    def under(self, cut: Cut, box: Box) -> MasterBound:
        designs = self._designs
        if cut.eta:
            return MasterBound.over(box, cut.rhs + designs.offset, designs.fixed_cost - cut.y)
        hopeless = cut.rhs - cut.y @ box.upper > 1e-12 * abs(cut.rhs)
        return MasterBound(np.inf if hopeless else -np.inf, cut.y)

    def _evaluate(self, design: Mask) -> tuple[Cut, bool]:
        """The design's cut, and whether that gave the ascent a new row."""
        known, cut = self._designs.known(design), self._designs.evaluate(design)
        if known or cut.eta or (covers := self.cutting.covers) is None:
            return cut, False
        covers.add(cut)
        return cut, self.cutting.pool.add(covers.separate(design.astype(float)))
