"""The integer L-shaped method's callbacks, which alternate as Angulo, Ahmed and Dey (2016) do."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from benders.accel.general.separation import InOutSeparator
from benders.accel.integer.incumbent import Incumbent
from benders.core.model import Row
from benders.core.oracle import Evaluation, Oracle, as_cut
from benders.core.tally import Tally
from benders.master.layout import NOTICEABLE, Layout
from benders.solvers.interface import LazyCutCallback, UserCutCallback
from instances.model import Vector


def violated_rows(layout: Layout, evaluation: Evaluation, x: Vector, tally: Tally) -> list[Row]:
    """The evaluation's cuts that the master's point x visibly violates."""
    cuts = [(as_cut(row, 0.0), 0) for row in evaluation.feasibility]
    if evaluation.feasible:
        short = evaluation.lower - layout.candidate(x)[1] > layout.tolerance
        cuts = [(as_cut(evaluation.optimality[g], 1.0), g) for g in np.flatnonzero(short).tolist()]
    rows = []
    for cut, group in cuts:
        if (row := layout.row(layout.tightened(cut, group), group)).violation(x) > NOTICEABLE / 2:
            tally.count(cut)
            rows.append(row)
    return rows


class AlternatingCuts:
    """Both callbacks of a tree. Only a candidate that the LPs' cuts let through meets the MIPs."""

    def __init__(
        self,
        layout: Layout,
        separator: InOutSeparator,
        linear: tuple[LazyCutCallback, UserCutCallback],
        screens: Sequence[Oracle],
        oracle: Oracle,
        incumbent: Incumbent,
        tally: Tally,
        after_mips: Callable[[], Sequence[Row]],
    ) -> None:
        """`linear` are the LP relaxation's callbacks, and `screens` cheaper relaxations still.

        `after_mips` may add rows, or raise.
        """
        self._layout, self._separator, self._oracle = layout, separator, oracle
        (self._lazy_cuts, self._node_cuts), self._screens = linear, screens
        self._incumbent, self._tally, self._after_mips = incumbent, tally, after_mips
        self._tried: Evaluation | None = None
        self._unannounced: Vector | None = None
        self._waiting: list[Row] = []

    def __call__(self, x: Vector) -> Sequence[Row]:
        if rows := self._rejections(x):
            rows, self._waiting = [*rows, *self._waiting], []
        return rows

    def _rejections(self, x: Vector) -> Sequence[Row]:
        y, eta = self._layout.candidate(x)
        if self._layout.cost(y, eta) >= self._incumbent.target:
            return []
        for screen in self._screens if self._incumbent.cost < math.inf else ():
            rough = screen.evaluate(y)
            loses = (
                not rough.feasible or self._layout.cost(y, rough.lower) >= self._incumbent.target
            )
            if loses and (rows := violated_rows(self._layout, rough, x, self._tally)):
                return rows
        if linear := self._lazy_cuts(x):
            return linear
        self.try_best()
        rows = violated_rows(self._layout, self._evaluate(y), x, self._tally)
        self._waiting += self._after_mips()
        return rows

    def cuts(self, x: Vector, node: int) -> Sequence[Row]:
        return self._node_cuts.cuts(x, node)

    def solution(self) -> Vector | None:
        point, self._unannounced = self._unannounced, None
        return point

    def try_best(self) -> None:
        """Solve the MIPs of the point that is cheapest as an LP, which is the likeliest to win."""
        best = self._separator.best
        if best is not None and best is not self._tried:
            self._tried = best
            if self._layout.cost(best.y, best.values) < self._incumbent.target:
                self._evaluate(best.y)

    def _evaluate(self, y: Vector) -> Evaluation:
        before, evaluation = self._incumbent.cost, self._oracle.evaluate(y)
        if (pool := self._separator.pool) is not None:
            pool.take(evaluation, np.flatnonzero(np.isfinite(evaluation.lower)))
        if self._incumbent.cost < before:
            values = evaluation.values
            self._unannounced = self._layout.point(y, values + 1e-9 * np.abs(values))
        return evaluation
