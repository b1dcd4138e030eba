"""The best design of a location model so far, and where better ones come from."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from benders.accel.closed_form.budget import Budget
from benders.accel.closed_form.interchange import interchange
from benders.core.bounds import Bounds
from benders.core.tolerances import ACCURACY
from benders.proof.feasibility import broken_integer_rows
from benders.structure.choices import Preferences
from instances.model import LinearModel, Mask, Vector

_HAIR = 1e-3
_MOST_REMEMBERED = 10_000


class Designs:
    def __init__(
        self,
        master: LinearModel,
        preferences: Preferences,
        budget: Budget,
        bounds: Bounds,
        solution: Callable[[Vector], Vector],
    ) -> None:
        self._master, self._preferences, self._budget = master, preferences, budget
        self._bounds, self._solution = bounds, solution
        starts, sites, costs, fallback = preferences
        dearest = np.where(np.diff(starts) > 0, costs[starts[1:] - 1], 0.0)
        finite = np.where(np.isfinite(fallback), fallback, dearest)
        size = float(np.abs(master.cost).sum() + np.abs(finite).sum() + np.abs(costs).max())
        self.ceiling = master.offset + 2 * size + 1
        """No design costs as much."""
        self._penalised = preferences._replace(
            fallback=np.where(np.isfinite(fallback), fallback, dearest + size)
        )
        shape = len(fallback), len(master.cost)
        columns = sparse.csr_array((costs, sites, starts), shape).tocsc()
        self._by_site = columns.indptr.astype(int), columns.indices.astype(int), columns.data
        self._least_gain, self._tried = 1e-12 * size, set[bytes]()
        numbers = master.cost, costs, finite, np.array([master.offset])
        self._whole = size < 1e12 and not any((part % 1).any() for part in numbers)

    @property
    def cutoff(self) -> float:
        """A bound from which on a set of designs need not be searched."""
        upper = self._bounds.upper
        if upper == math.inf:
            return self.ceiling
        cutoff = upper - max(self._bounds.gap, ACCURACY / 4) * abs(upper)
        return min(cutoff, math.ceil(cutoff) - 1 + 2 * _HAIR) if self._whole else cutoff

    def rounded(self, bound: float) -> float:
        """Where all costs are whole numbers, so is the least of them above a bound."""
        return max(bound, float(np.ceil(bound - _HAIR))) if self._whole else bound

    def offer(self, opened: Mask) -> float:
        """Keep the design if it is the best. Returns its cost, infinite if it is infeasible."""
        master, y = self._master, opened.astype(float)
        cost = master.offset + float(master.cost @ y) + self._preferences.cost(opened)
        if cost < self._bounds.upper:
            if len(broken_integer_rows(master.matrix, master.row_lower, master.row_upper, y)):
                return math.inf
            self._bounds.offer_values(lambda: self._solution(y), cost)
        return cost

    def search_from(self, y: Vector, improve: bool = True) -> None:
        """Round a fractional design within the budget, and improve that by local search."""
        master, (weights, lower, upper) = self._master, self._budget
        order = np.argsort(-(y + master.lower + 2 * master.upper), kind="stable")
        loads = np.r_[0, weights[order].cumsum()]
        count = max(round(y.sum()), np.searchsorted(loads, lower))
        count = min(count, np.searchsorted(loads, upper, side="right") - 1)
        opened, kept = np.zeros(len(y), dtype=bool), master.lower > 0
        opened[order[: max(count, 0)]] = True
        opened = kept | (opened & (master.upper > 0))
        if (key := np.packbits(opened).tobytes()) in self._tried:
            return
        if len(self._tried) < _MOST_REMEMBERED:
            self._tried.add(key)
        if improve:
            candidates = order[master.upper[order] > 0]
            data = self._penalised, self._by_site, master.cost, self._budget
            interchange(*data, candidates, kept, opened, self._least_gain)
        self.offer(opened)
