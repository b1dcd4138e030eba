"""Valid inequalities on the design, from the capacity that must cross a cut of the network.

Each cut-set, and each feasibility cut, is a covering knapsack Σ uₐyₐ ≥ d. We take some arcs for
open, cap the others' capacities at the demand that is left, and round (mixed-integer rounding).
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from benders.accel.compiled import kernel
from benders.core.cuts import Cut
from instances.network_data import NetworkData
from instances.problem import Vector

_MOST_NODE_SETS = 1500
_MOST_ENTRIES = 2_000_000
_ROWS_A_ROUND = 20
_LEAST_VIOLATION = 0.02
_MARGIN = 1e-6
"""Demands give way by this share, so that rounding never rests on a rounding error."""


class Covers:
    def __init__(self, network: NetworkData) -> None:
        inside = _node_sets(network.supply.shape[1], _MOST_ENTRIES // max(len(network.tail), 1))
        demand, members = np.zeros(len(inside)), inside.astype(float)
        for supply in network.supply:
            demand = np.maximum(demand, np.maximum(members @ supply, 0).sum(axis=1))
        needed = demand > _MARGIN * np.abs(network.supply).max(initial=0)
        crossing = (inside[:, network.tail] & ~inside[:, network.head])[needed]
        knapsack, self._columns = (np.ascontiguousarray(item) for item in np.nonzero(crossing))
        self._starts = np.r_[0, np.cumsum(crossing.sum(axis=1))]
        self._sizes = network.capacity[self._columns] / demand[needed][knapsack]

    def add(self, cut: Cut) -> None:
        """Take a feasibility cut, whose coefficients are not negative, as a knapsack."""
        if cut.rhs > 0:
            columns = np.flatnonzero(cut.y)
            self._columns = np.r_[self._columns, columns]
            self._sizes = np.r_[self._sizes, cut.y[columns] / cut.rhs]
            self._starts = np.r_[self._starts, len(self._columns)]

    def separate(self, y: Vector) -> Vector:
        """Rows that y violates and that are ≥ 1 at every feasible design."""
        return _separate(self._starts, self._columns, self._sizes, y)


def _node_sets(nodes: int, most: int) -> NDArray[np.bool_]:
    """The smallest sets of nodes, and their complements."""
    sets: list[tuple[int, ...]] = []
    for size in range(1, nodes // 2 + 1):
        if size > 1 and len(sets) + math.comb(nodes, size) > min(most, _MOST_NODE_SETS):
            break
        sets += itertools.islice(itertools.combinations(range(nodes), size), _MOST_NODE_SETS)
    inside = np.zeros((len(sets), nodes), dtype=bool)
    for row, members in zip(inside, sets, strict=True):
        row[list(members)] = True
    return np.r_[inside, ~inside[2 * inside.sum(axis=1) < nodes]]


@kernel
def _separate(
    starts: NDArray[np.int64], columns: NDArray[np.int64], sizes: Vector, y: Vector
) -> Vector:
    """The most violated roundings, at most one a knapsack."""
    found, violations = np.zeros((_ROWS_A_ROUND, len(y))), np.zeros(_ROWS_A_ROUND)
    size, value = np.empty(len(y)), np.empty(len(y))
    for knapsack in range(len(starts) - 1):
        count, certain = 0, 0.0
        for entry in range(starts[knapsack], starts[knapsack + 1]):
            opening = y[columns[entry]]
            if opening > 1e-3:
                place = count
                while place and value[place - 1] < opening:
                    size[place], value[place] = size[place - 1], value[place - 1]
                    place -= 1
                size[place], value[place] = sizes[entry], opening
                certain += sizes[entry] * (opening > 0.99)
                count += 1
        if certain >= 1 - _MARGIN:
            continue
        violation, threshold, left, divisor = _best_rounding(size[:count], value[:count])
        weakest = violations.argmin()
        if violation > max(violations[weakest], _LEAST_VIOLATION):
            violations[weakest] = violation
            found[weakest] = 0
            for entry in range(starts[knapsack], starts[knapsack + 1]):
                if y[columns[entry]] < threshold:
                    rounded = _rounded(sizes[entry], left, divisor)
                    found[weakest, columns[entry]] = rounded / math.ceil(left / divisor)
    return found[violations > 0]


@kernel
def _best_rounding(size: Vector, value: Vector) -> tuple[float, float, float, float]:
    """For arcs in falling order of y: the violation, the y from which an arc is taken for open,
    the demand that is then left, and the divisor."""
    best, left, threshold = (0.0, 0.0, 0.0, 0.0), 1 - _MARGIN, np.inf
    for first in range(len(size) + 1):
        if first:
            left, threshold = left - size[first - 1], value[first - 1]
        if left <= _MARGIN / 2:
            break
        if first < len(size) and value[first] >= threshold:
            continue
        for choice in range(first - 1, len(size)):
            divisor = left if choice < first else size[choice]
            if choice >= first and not 0.05 * left < divisor < left:
                continue
            violation = float(math.ceil(left / divisor))
            for arc in range(first, len(size)):
                violation -= _rounded(size[arc], left, divisor) * value[arc]
            if violation > best[0]:
                best = violation, threshold, left, divisor
    return best


@kernel
def _rounded(size: float, left: float, divisor: float) -> float:
    """An arc's coefficient in the inequality whose right side is ⌈left / divisor⌉."""
    share, needed = min(size, left) / divisor, left / divisor
    remainder = needed - math.ceil(needed) + 1
    return math.floor(share) + min((share - math.floor(share)) / remainder, 1.0)
