"""Solving a block by searches for ever dearer solutions (iterative deepening).

A search for a solution just above the lower bound can fix most variables by their reduced costs,
and so runs on a small core. If it finds none, the lower bound rises and the next one asks for less.
"""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import lean_kernel, routine
from benders.accel.integer.mip.presolve import SLACK, Columns, Reduced, Rows, propagate, reduce
from benders.accel.integer.mip.search import Tree, rounded_up, search, threshold
from instances.problem import Vector

_ROUNDS = 9
"""The last of them has the caller's own cutoff."""
_FIRST_REACH = 1 / 32
"""As a share of the gap that the dive leaves."""
_DIVE_SHARE = 64
"""The first search has no cutoff of its own, and a node for so many of the allowed pivots."""
_WIDEST_GAP = 0.1
"""As a share of the bound. A wider gap says more about the dive than about the optimum."""


class Limits(NamedTuple):
    """A search ends with a lower bound at the cutoff, a gap within the tolerance, or no pivots."""

    cutoff: float
    tolerance: float
    pivots: int


class Workspace(NamedTuple):
    """For one block at a time."""

    tree: Tree
    reduced: Reduced
    core: Columns
    prices: Vector
    """The root's reduced costs, by column of the block."""

    @classmethod
    def allocate(cls, rows: int, columns: int, entries: int) -> "Workspace":
        """Room for any block with at most these sizes."""
        cost, lower, upper, prices = np.zeros((4, columns))
        core, sizes = Columns(cost, lower, upper, np.zeros(columns, bool)), (rows, columns, entries)
        return cls(Tree.allocate(*sizes), Reduced.allocate(*sizes), core, prices)


@lean_kernel
def deepen(
    rows: Rows,
    columns: Columns,
    proved: float,
    best: float,
    limits: Limits,
    space: Workspace,
    x: Vector,
) -> tuple[float, float, int]:
    """Narrow the bounds `proved` and `best`, and write a better solution into x.

    `columns` is overwritten. Returns the new bounds and the pivots that are left.
    """
    cutoff, tolerance, pivots = limits
    tree, core, aim = space.tree, columns, min(cutoff, best - tolerance)
    tree.gains[:] = 0.0
    root, offset, step, reach = -np.inf, 0.0, 0.0, 0.0
    for attempt in range(_ROUNDS + 1):
        below = np.inf
        if propagate(rows, core):
            mip = reduce(rows, core, space.reduced)
            nodes = pivots if attempt else len(mip.source) // 4 + 10 + pivots // _DIVE_SHARE
            bound, below, found, pivots = search(
                mip, (aim - mip.offset) / mip.unit, tolerance / mip.unit, pivots, nodes, tree
            )
            below, found = mip.offset + mip.unit * below, mip.offset + mip.unit * found
            if found < best:
                best = found
                for j in range(len(x)):
                    x[j] = core.lower[j] if mip.place[j] < 0 else tree.best[mip.place[j]]
            if not attempt:
                root, offset, step = mip.offset + mip.unit * bound, mip.offset, mip.unit * mip.step
                reach = _WIDEST_GAP * abs(root) + mip.unit
                for j in range(len(x)):
                    k = mip.place[j]
                    space.prices[j] = 0.0 if k < 0 else mip.unit * tree.root_reduced[k]
        if attempt:
            below = min(below, offset + rounded_up(aim - offset, step))
        proved, last = min(max(proved, below), best), min(cutoff, best - tolerance)
        if proved + 2 * SLACK * abs(proved) >= last or root == -np.inf or pivots <= 0:
            break
        reach = 2 * reach if attempt else max(_FIRST_REACH * min(last - proved, reach), step / 2)
        aim = min(last, proved + reach) if attempt < _ROUNDS - 1 else last
        core = _core(columns, max(offset + threshold(aim - offset, step) - root, 0.0), space)
    return proved, best, pivots


@routine
def _core(columns: Columns, room: float, space: Workspace) -> Columns:
    """The columns for solutions that cost at most `room` more than the root's bound."""
    lower, upper, integer = space.core.lower, space.core.upper, space.core.integer
    for j in range(len(columns.cost)):
        lower[j], upper[j], integer[j] = columns.lower[j], columns.upper[j], columns.integer[j]
        if integer[j] and space.prices[j] > 0:
            upper[j] = min(upper[j], lower[j] + np.floor(room / space.prices[j] + SLACK))
        elif integer[j] and space.prices[j] < 0:
            lower[j] = max(lower[j], upper[j] - np.floor(room / -space.prices[j] + SLACK))
    return Columns(columns.cost, lower, upper, integer)
