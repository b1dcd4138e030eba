"""Valid inequalities on the design, from the capacity that must cross a cut of the network.

Each cut-set, and each feasibility cut, is a covering knapsack Σ uₐyₐ ≥ d. We take some arcs for
open, cap the others' capacities at the demand that is left, and round (mixed-integer rounding).
"""

import math

import numpy as np
from scipy import sparse

from benders.accel.compiled import lean_kernel, routine
from benders.core.cuts import Cut
from benders.structure.networks.cut_sets import cut_sets
from benders.structure.networks.flow_network import FlowNetwork, Index
from instances.problem import Vector

_ROWS_A_ROUND = 20
_LEAST_VIOLATION = 0.02
_MARGIN = 1e-6
"""Demands give way by this share, so that rounding never rests on a rounding error."""


class Covers:
    def __init__(self, network: FlowNetwork) -> None:
        knapsacks = _cut_sets(network)
        self._starts, self._columns = (
            part.astype(np.int64) for part in (knapsacks.indptr, knapsacks.indices)
        )
        self._sizes = knapsacks.data

    def add(self, cut: Cut) -> None:
        """Take a feasibility cut, whose coefficients are not negative, as a knapsack."""
        if cut.rhs > 0:
            columns = np.flatnonzero(cut.y)
            self._columns = np.r_[self._columns, columns]
            self._sizes = np.r_[self._sizes, cut.y[columns] / cut.rhs]
            self._starts = np.r_[self._starts, len(self._columns)]

    def separate(self, y: Vector) -> Vector:
        """Rows that y violates and that are ≥ 1 at every feasible design."""
        found, violations = np.zeros((_ROWS_A_ROUND, len(y))), np.zeros(_ROWS_A_ROUND)
        size, value = np.empty((2, len(y)))
        _separate(self._starts, self._columns, self._sizes, y, size, value, found, violations)
        return found[violations > 0]


def _cut_sets(network: FlowNetwork) -> sparse.csr_array:
    """Rows that are ≥ 1 at every feasible design."""
    sizes = np.where(np.isfinite(network.capacity), network.capacity, network.usable)
    rows, needs = cut_sets(network, sizes * network.usable.any(axis=0))
    return sparse.csr_array(sparse.diags_array(1 / needs) @ rows)


@lean_kernel
def _separate(
    starts: Index,
    columns: Index,
    sizes: Vector,
    y: Vector,
    size: Vector,
    value: Vector,
    found: Vector,
    violations: Vector,
) -> None:
    """Keep the most violated roundings, at most one a knapsack, in `found`."""
    weakest = 0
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
        if violation > max(violations[weakest], _LEAST_VIOLATION):
            violations[weakest] = violation
            for j in range(len(y)):
                found[weakest, j] = 0
            for entry in range(starts[knapsack], starts[knapsack + 1]):
                if y[columns[entry]] < threshold:
                    rounded = _rounded(sizes[entry], left, divisor)
                    found[weakest, columns[entry]] = rounded / math.ceil(left / divisor)
            for row in range(len(violations)):
                if violations[row] < violations[weakest]:
                    weakest = row


@routine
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


@routine
def _rounded(size: float, left: float, divisor: float) -> float:
    """An arc's coefficient in the inequality whose right side is ⌈left / divisor⌉."""
    share, needed = min(size, left) / divisor, left / divisor
    remainder = needed - math.ceil(needed) + 1
    return math.floor(share) + min((share - math.floor(share)) / remainder, 1.0)
