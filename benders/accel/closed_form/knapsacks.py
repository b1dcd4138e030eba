"""The oracle for customers who choose: a continuous knapsack each (Fischetti and others, 2017)."""

from time import perf_counter

import numpy as np

from benders.accel.compiled import lean_kernel
from benders.core.model import Indices
from benders.core.oracle import Evaluation
from benders.core.tally import Tally
from benders.structure.choices import Preferences
from instances.model import Vector

_FULL = 1 - 1e-9


class KnapsackOracle:
    """`groups` has each customer's. Fallbacks must be finite, so that every y is feasible."""

    def __init__(self, preferences: Preferences, groups: Indices, tally: Tally) -> None:
        self._preferences, self._groups, self._tally = preferences, groups, tally

    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        began, y = perf_counter(), np.array(y, dtype=float)
        values = np.zeros(self._groups.max() + 1)
        cuts = np.zeros((len(values), len(y) + 1))
        _fill(self._preferences, self._groups, y, values, cuts)
        self._tally.record_pass(len(self._groups), perf_counter() - began)
        return Evaluation(y, values, cuts, cuts[:0], lambda: np.empty(0))


@lean_kernel
def _fill(
    preferences: Preferences, groups: Indices, y: Vector, values: Vector, cuts: Vector
) -> None:
    """A customer's price is the cost of the site that completes its demand."""
    starts, sites, costs, fallback = preferences
    for j in range(len(groups)):
        critical, served, cost, cut = starts[j], 0.0, 0.0, cuts[groups[j]]
        while critical < starts[j + 1] and served + y[sites[critical]] < _FULL:
            served += y[sites[critical]]
            cost += y[sites[critical]] * costs[critical]
            critical += 1
        price = costs[critical] if critical < starts[j + 1] else fallback[j]
        values[groups[j]] += cost + (1 - served) * price
        cut[-1] += price
        for k in range(starts[j], critical):
            cut[sites[k]] += price - costs[k]
