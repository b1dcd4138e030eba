"""One MIP at a chosen effort: by the compiled search while that is small, and then by HiGHS."""

import functools
import math
import threading
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.integer.mip.deepening import Limits, Workspace, deepen
from benders.accel.integer.mip.presolve import Columns, Rows
from benders.core.tolerances import NEARLY_WHOLE
from benders.solvers.highs_block import solve_block
from benders.solvers.source import Solvers
from instances.model import LinearModel, Vector

HIGHS = 4
"""The first effort that goes to HiGHS."""
_WORK = 1e6
"""Pivots times the MIP's size at effort 0: a few milliseconds."""
GROWTH = 8
"""By how much each effort exceeds the one before."""
_NODES, _NODE_GROWTH = 10_000, 100
_MOST_ROWS = 3000
"""A larger MIP needs a solver's presolve and cuts, and does not notice its start."""


class Goal(NamedTuple):
    """The bounds that are known, and when to stop: at the cutoff, or within the tolerance."""

    lower: float = -math.inf
    upper: float = math.inf
    cutoff: float = math.inf
    tolerance: float = 0.0
    effort: int = 0


class Answer(NamedTuple):
    """The optimum is at least `lower`, which is infinite if there is no solution."""

    lower: float
    upper: float
    x: Vector | None
    """The solution that costs `upper`, unless that was known before."""
    effort: int
    """What to try next, if these bounds do not suffice."""


class MipSolver:
    """Several threads may use it at once."""

    def __init__(self, solvers: Solvers) -> None:
        with solvers.clock.paused():
            load_integer_kernels()
        self._solvers, self._own = solvers, threading.local()

    def solve(self, rows: Rows, columns: Columns, goal: Goal) -> Answer:
        """Minimise. The arrays of `columns` are overwritten."""
        self._solvers.clock.remaining()
        _, lower, upper, integer = columns
        lower[integer] = np.ceil(lower[integer] - NEARLY_WHOLE)
        upper[integer] = np.floor(upper[integer] + NEARLY_WHOLE)
        if (lower > upper).any() or (rows.lower > rows.upper).any():
            return Answer(math.inf, math.inf, None, goal.effort)
        if goal.effort >= HIGHS or len(rows.lower) > _MOST_ROWS or self._solvers.careful:
            return self._by_highs(rows, columns, goal._replace(effort=max(goal.effort, HIGHS)))
        height, x = len(rows.lower), np.zeros(len(lower))
        pivots = 3 * height + int(GROWTH**goal.effort * _WORK / (200 + height + len(x)))
        limits = Limits(float(goal.cutoff), float(goal.tolerance), pivots)
        space = self._workspace(height, len(x), len(rows.values))
        proved, best, left = deepen(rows, columns, goal.lower, goal.upper, limits, space, x)
        # With pivots left and the gap still open, the numbers defeated the search.
        failed = left > 0 and proved < min(goal.cutoff, best - goal.tolerance)
        return Answer(
            proved, best, x if best < goal.upper else None, HIGHS if failed else goal.effort + 1
        )

    def _workspace(self, *sizes: int) -> Workspace:
        held = getattr(self._own, "sizes", (0, 0, 0))
        if (needed := tuple(map(max, sizes, held, (1, 1, 1)))) != held:
            self._own.sizes, self._own.space = needed, Workspace.allocate(*needed)
        return self._own.space

    def _by_highs(self, rows: Rows, columns: Columns, goal: Goal) -> Answer:
        # HiGHS's tolerances are absolute, and a scenario's weight may be tiny.
        sizes = np.abs(columns.cost[columns.cost != 0])
        unit = 2.0 ** np.rint(np.log2(sizes).mean()) if len(sizes) else 1.0
        shape = len(rows.lower), len(columns.cost)
        model = LinearModel(
            cost=columns.cost / unit,
            lower=columns.lower,
            upper=columns.upper,
            integer=columns.integer,
            matrix=sparse.csr_array((rows.values, rows.columns, rows.starts), shape=shape),
            row_lower=rows.lower,
            row_upper=rows.upper,
            names=(),
            row_names=(),
        )
        nodes = _NODES * _NODE_GROWTH ** (goal.effort - HIGHS)
        cutoff = min(goal.cutoff, goal.upper - goal.tolerance)
        lower, x, finished = solve_block(
            self._solvers, model, cutoff / unit, goal.tolerance / unit, nodes
        )
        upper = goal.upper if x is None else min(goal.upper, float(columns.cost @ x))
        lower = min(max(goal.lower, lower * unit), upper)
        return Answer(lower, upper, x if upper < goal.upper else None, goal.effort + (not finished))


def rows_of(matrix: sparse.csr_array, lower: Vector, upper: Vector) -> Rows:
    """Copies, of the types that the compiled search was made for."""
    starts, columns = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    return Rows(starts, columns, *(np.array(part, float) for part in (matrix.data, lower, upper)))


@functools.cache
def load_integer_kernels() -> None:
    """Load the search's machine code, or compile it once, by using it on an empty MIP."""
    none = np.empty(0)
    rows = rows_of(sparse.csr_array((0, 0)), none, none)
    columns = Columns(none, none, none, np.empty(0, dtype=bool))
    deepen(rows, columns, 0.0, 0.0, Limits(0.0, 0.0, 1), Workspace.allocate(1, 1, 1), none)
