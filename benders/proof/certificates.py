"""From a solver's multipliers, which are right within a tolerance, to a cut that is valid."""

import functools

import numpy as np
from scipy import sparse

from benders.core.cuts import Cut
from benders.core.scaling import typical
from benders.core.tolerances import DUST, NEGLIGIBLE_CUT_ERROR, ROUNDING, cost_noise
from benders.proof.implied_bounds import implied_upper_bounds
from instances import Block, Problem
from instances.problem import Vector


class Certificates:
    """The cone {(π, π₀) : Rᵀπ + cπ₀ ≥ 0, π₀ ≥ 0, π ≥ 0 on inequalities} of one block."""

    def __init__(self, problem: Problem, block: Block) -> None:
        self._problem, self._block = problem, block
        self._cost = block.weight * block.c
        self.cost_scale = typical(self._cost)
        self._Gt, self._Rt = block.G.T, block.R.T

    def cut(self, pi: Vector, pi0: float) -> Cut | None:
        """The cut πᵀ(Gy − q) ≤ π₀η, or None if the multipliers prove nothing.

        It is valid for the multipliers as they are. Where Rᵀπ + cπ₀ is negative, the right side
        gives way by the most that the column could gain; it also gives way to its own rounding.
        """
        pi = np.where(self._block.equality, pi, np.maximum(pi, 0))
        size = max(np.abs(pi).max(initial=0), pi0 * self.cost_scale)
        if not 0 < size < np.inf:
            return None
        # A trace of π₀ is most often a solver's rounding, and makes a badly scaled cut.
        if pi0 * self.cost_scale < 1e-9 * size and (self._Rt @ pi >= -1e-9 * size).all():
            pi0 = 0.0
        if pi0 < 0 or (rhs := self._right_side(pi, pi0, size)) is None:
            return None
        scale = pi0 or size
        return Cut(-(self._Gt @ pi) / scale, pi0 / scale, rhs / scale)

    def _right_side(self, pi: Vector, pi0: float, size: float) -> float | None:
        block, cost = self._block, pi0 * self._cost
        reduced = self._Rt @ pi + cost
        negligible = NEGLIGIBLE_CUT_ERROR * (pi0 * self.cost_scale or size)
        short = np.flatnonzero(reduced < 0)
        gains = reduced[short] * self._x_upper[short] if len(short) else np.empty(0)
        if gains.sum() < -negligible:
            noise = cost_noise(self._sizes, cost, pi, self._norms)[short]
            gains = np.where(reduced[short] < -noise * np.where(np.isinf(gains), 1, 1e-4), gains, 0)
            if np.isinf(gains).any():
                return None
        else:
            gains = gains[reduced[short] < -DUST * size]
        error = np.abs(pi) @ self._side_errors
        return float(gains.sum() - block.q @ pi - (error if error > negligible else 0))

    @functools.cached_property
    def _x_upper(self) -> Vector:
        upper = implied_upper_bounds(self._problem, self._block)
        if np.isfinite(upper).all():
            return upper
        return implied_upper_bounds(self._problem, self._block, rounds=10)

    @functools.cached_property
    def _sizes(self) -> sparse.sparray:
        return abs(self._Rt)

    @functools.cached_property
    def _norms(self) -> Vector:
        return self._sizes.sum(axis=1)

    @functools.cached_property
    def _side_errors(self) -> Vector:
        return ROUNDING * np.abs(self._block.q) + self._block.rounding
