"""The level method, which solves the relaxation of a master with many continuous variables."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benders.accel.general.cut_pool import CutPool
from benders.accel.general.level_master import LevelMaster
from benders.accel.general.separation import InOutSeparator
from benders.core.errors import SolverError
from benders.core.tally import Tally
from benders.core.tolerances import ACCURACY
from benders.master.layout import Layout
from instances.model import Vector

COLD, WARM = 0.2, 1e-3
"""The widest gap, as a share of the cost, from nothing and from an earlier run's cuts."""
_WIDENING = 1.2
_BOUND_ROUNDS = 8
_PATIENCE, _PATIENCE_WITHOUT_SOLUTION = 40, 400
"""Rounds with neither a better point nor a smaller gap, after which the method gives up."""


@dataclass(frozen=True)
class LevelMethod:
    layout: Layout
    master: LevelMaster
    pool: CutPool
    separator: InOutSeparator
    """It asks the oracle, and keeps the best point as its centre."""
    tally: Tally

    def relax(
        self, y: Vector, widest: float, gap: float, on_bound: Callable[[float], None]
    ) -> bool:
        """From y, bring the best point within this gap of the bound. False if that fails."""
        master, z = self.master, np.r_[y, np.full(len(self.layout.eta_lower), -np.inf)]
        bound, upper, least_gap, rounds, stalled = -math.inf, math.inf, math.inf, 0, 0
        while stalled < (_PATIENCE if upper < math.inf else _PATIENCE_WITHOUT_SOLUTION):
            self._cut(z)
            improved, upper = self.separator.centre_cost < upper, self.separator.centre_cost
            allowed = max(gap, ACCURACY / 4) * abs(upper)
            z[np.isinf(z)] = 0.0
            try:
                z = master.centre(upper, z, widest)
            except SolverError:
                return False
            if master.gap < 1.5 * allowed < math.inf:
                found = master.optimise(upper - allowed)
            elif rounds % _BOUND_ROUNDS == 0:
                found = master.optimise(
                    master.cost(z) - min(master.gap, widest * abs(master.cost(z)))
                )
            else:
                found = master.certificate()
            on_bound(bound := max(bound, found.bound))
            if upper - bound <= allowed < math.inf:
                return True
            if master.gap < allowed / 100 < math.inf:
                break
            rounds, stalled = rounds + 1, 0 if improved or master.gap < least_gap else stalled + 1
            least_gap, widest = min(least_gap, master.gap), min(COLD, _WIDENING * widest)
        return False

    def _cut(self, z: Vector) -> None:
        """A cut that does not reach the point still says where the next one should not be."""
        problem, (y, eta) = self.layout.problem, np.split(z, [self.layout.size])
        evaluation = self.separator.evaluate(np.clip(y, problem.y_lower, problem.y_upper))
        lower = evaluation.lower
        groups = np.flatnonzero(
            (lower > eta) | (np.isfinite(lower) & np.isfinite(evaluation.values))
        )
        self.pool.take(evaluation, groups)
        self.tally.optimality_cuts += len(groups)
        self.tally.feasibility_cuts += len(evaluation.feasibility)
