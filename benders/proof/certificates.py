"""From a solver's multipliers, which are right within a tolerance, to a cut that is valid."""

import numpy as np

from benders.core.cuts import Cut
from benders.core.scaling import typical
from instances import Block, Problem
from instances.problem import Vector

_NOISE = 1e-9


class Certificates:
    """The cone {(π, π₀) : Rᵀπ + cπ₀ ≥ 0, π₀ ≥ 0, π ≥ 0 on inequalities} of one block."""

    def __init__(self, problem: Problem, block: Block) -> None:
        self._block = block
        self._cost = block.weight * block.c
        self.cost_scale = typical(self._cost)
        self._Gt, self._Rt = block.G.T, block.R.T
        self._x_upper = implied_upper_bounds(problem, block)

    def cut(self, pi: Vector, pi0: float) -> Cut | None:
        """The cut πᵀ(Gy − q) ≤ π₀η, or None if the multipliers prove nothing.

        Where Rᵀπ + cπ₀ is slightly negative, the right side gives way by the most that the
        column could gain.
        """
        pi = np.where(self._block.equality, pi, np.maximum(pi, 0))
        size = max(np.abs(pi).max(initial=0), pi0 * self.cost_scale)
        if not 0 < size < np.inf:
            return None
        if pi0 * self.cost_scale < _NOISE * size:
            pi0 = 0.0
        reduced = self._Rt @ pi + pi0 * self._cost
        short = np.flatnonzero(reduced < -1e-13 * size)
        bounded = np.isfinite(self._x_upper[short])
        if (reduced[short[~bounded]] < -_NOISE * size).any():
            return None
        short = short[bounded]
        rhs = float(reduced[short] @ self._x_upper[short] - self._block.q @ pi)
        scale = pi0 or size
        return Cut(-(self._Gt @ pi) / scale, pi0 / scale, rhs / scale)


def implied_upper_bounds(problem: Problem, block: Block) -> Vector:
    """What each row without a negative coefficient of x allows, for any y within its bounds."""
    G, R = block.G.tocoo(), block.R.tocoo()
    rows = len(block.q)
    roomiest = np.where(G.data > 0, problem.y_lower[G.col], problem.y_upper[G.col])
    roomiest[G.data == 0] = 0
    room = block.q - np.bincount(G.row, G.data * roomiest, rows)
    room[R.row[R.data < 0]] = np.inf
    upper = np.full(len(block.c), np.inf)
    positive = R.data > 0
    np.minimum.at(upper, R.col[positive], room[R.row[positive]] / R.data[positive])
    return np.maximum(upper, 0)
