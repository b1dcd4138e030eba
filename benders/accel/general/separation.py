"""Benders cuts against a point of the master, made where they come out strongest.

Optimality cuts are made between the point and the best feasible point so far, the centre
(Ben-Ameur and Neto, 2007). Feasibility cuts are made where the segment from the point to a core
point enters the feasible set, which gives facets (Conforti and Wolsey, 2019).
"""

import functools
import math

import numpy as np

from benders.accel.general.cut_pool import CutPool
from benders.core.bounds import Bounds
from benders.core.cuts import Cut, Point
from benders.core.model import Row
from benders.core.oracle import Evaluation, Oracle, as_cut
from benders.core.tally import Tally
from benders.master.layout import Layout
from benders.proof.completion import MasterCheck
from instances.problem import Vector

_MOST_STEPS = 8
_SLACK = 1e-7
_DUST = 1e-9
_WIDENINGS = 8


class InOutSeparator:
    def __init__(
        self,
        layout: Layout,
        oracle: Oracle,
        bounds: Bounds,
        tally: Tally,
        loosening: Vector,
        in_out: bool = True,
    ) -> None:
        """`loosening` is positive for the entries of y whose rise mostly loosens the blocks."""
        self._layout, self._oracle, self._loosening = layout, oracle, loosening
        self._bounds, self._tally, self._in_out = bounds, tally, in_out
        self._own_rows = MasterCheck(layout.problem)
        self._sizes = abs(layout.problem.master_rows.matrix)
        self.centre: Vector | None = None
        self.centre_cost = math.inf
        """A bound on the relaxation's optimum, once the centre keeps the master's own rows."""
        self.best: Evaluation | None = None
        """The incumbent."""
        self.pool: CutPool | None = None
        """If set, it gets the cuts that become rows."""

    def evaluate(self, y: Vector) -> Evaluation:
        """Solve the subproblems, and keep y as the centre or the incumbent if it is the best."""
        evaluation, problem = self._oracle.evaluate(y), self._layout.problem
        cost = self._layout.cost(y, evaluation.values)
        if cost < self.centre_cost and self.allows(y):
            self.centre, self.centre_cost = evaluation.y, cost
        whole = not (y[: problem.integers] % 1).any()
        if cost < self._bounds.upper and whole and not self._own_rows.broken(y):
            self.best = evaluation
            self._bounds.offer_values(lambda: np.r_[evaluation.y, evaluation.solution()], cost)
        return evaluation

    def allows(self, y: Vector) -> bool:
        """Whether y keeps the master's own rows, as well as an LP solver would."""
        rows = self._layout.problem.master_rows
        activity, slack = rows.matrix @ y, _SLACK * (self._sizes @ np.abs(y))
        return bool(((activity >= rows.lower - slack) & (activity <= rows.upper + slack)).all())

    def rows(self, y: Vector, eta: Vector, share: float = 1.0, least: float = 0.0) -> list[Row]:
        """Rows that (y, η) violates, by `least` in all if they are on η.

        They are made at this share of the way from the centre to y.
        """
        centre = self.centre if self._in_out and self.centre is not None else y
        evaluation = self.evaluate(self._between(y, centre, 1 - share))
        feasibility, earlier = [*evaluation.feasibility], []
        for _ in range(_MOST_STEPS if self._in_out else 0):
            if evaluation.feasible or (inside := self._inside(evaluation)) is None:
                break
            earlier.append(evaluation)
            evaluation = self.evaluate(inside)
            feasibility = [*evaluation.feasibility, *feasibility]
        cuts = [(as_cut(row, 0.0), 0) for row in feasibility]
        short = evaluation.optimality @ np.append(-y, 1.0) > eta + least / len(eta)
        cuts += [(as_cut(evaluation.optimality[g], 1.0), g) for g in np.flatnonzero(short).tolist()]
        if self.pool is not None:
            for outside in earlier:
                self.pool.take(outside, np.empty(0, dtype=int))
            self.pool.take(evaluation, np.flatnonzero(short))
        return [
            self._row(cut, group)
            for cut, group in cuts
            if self._layout.separates(cut, Point(y, eta[group] if cut.eta else 0.0))
        ]

    def start_inside(self) -> None:
        """Make the core point the first centre."""
        if self._in_out and self.centre is None:
            self.centre = self._core_point

    def _row(self, cut: Cut, group: int) -> Row:
        self._tally.count(cut)
        return self._layout.row(self._layout.tightened(cut, group), group)

    def _between(self, y: Vector, other: Vector, share: float) -> Vector:
        """An entry that only rounding keeps from 0 is 0: it may be all that a row holds."""
        point, problem = y + share * (other - y), self._layout.problem
        point[np.abs(point) < _DUST] = 0.0
        return np.clip(point, problem.y_lower, problem.y_upper)

    def _inside(self, evaluation: Evaluation) -> Vector | None:
        """The first point towards the core point that keeps all these feasibility cuts."""
        if (core := self._core_point) is None:
            return None
        y, cuts = evaluation.y, evaluation.feasibility
        violations, gains = cuts @ np.append(-y, 1.0), cuts[:, :-1] @ (core - y)
        if (gains <= np.maximum(violations, 0)).any():
            return None
        return self._between(y, core, min(1.0, (violations / gains).max() * (1 + 1e-6) + 1e-9))

    @functools.cached_property
    def _core_point(self) -> Vector | None:
        """A point at which the subproblems are feasible with room to spare, if one is at hand.

        Each y goes to the bound that loosens their rows, or far that way if there is none.
        """
        problem, pull = self._layout.problem, self._loosening
        for reach in 8.0 ** np.arange(_WIDENINGS):
            base = np.clip(0.0, problem.y_lower, problem.y_upper)
            end = np.where(pull > 0, problem.y_upper, problem.y_lower)
            point = np.where(np.isfinite(end), end, base + reach * np.sign(pull))
            if self.evaluate(point).feasible:
                return point
            if np.isfinite(end).all():
                break
        return None
