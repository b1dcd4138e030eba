"""Depth-first branch-and-bound, with pseudocosts and reduced-cost fixing.

It takes nothing from the simplex method on trust. A node's bound is the Lagrangian bound of its
multipliers, and a ray and a solution are checked against the matrix.
"""

from typing import NamedTuple

import numpy as np

from benders.accel.compiled import routine
from benders.accel.general.lp.factor import AT_LOWER, BASIC, Matrix
from benders.accel.general.lp.simplex import (
    INFEASIBLE,
    OPTIMAL,
    Program,
    Simplex,
    invert,
    optimise,
)
from benders.accel.integer.mip.presolve import SLACK, Reduced
from benders.core.model import Indices
from instances.problem import Vector

_INTEGRAL = 1e-9
_ROUNDING = 1e-11
"""The share of a sum's terms that may be its rounding error."""
_LEAST_GAIN = 1e-6
_NODE_PIVOTS = 3
"""What a node costs beside its own pivots."""
_LOWER, _UPPER, _VALUE, _BOUND = range(4)
_TRAIL_PER_COLUMN = 4


class Tree(NamedTuple):
    """Working space, for one block at a time."""

    simplex: Simplex
    status: Indices
    changed: Indices
    """The trail: the columns whose bounds were changed on the way to this node."""
    before: Vector
    """For each, its bounds before; for a branching also its value and the parent's bound."""
    waiting: Indices
    """For each: −1 or 1 if its lower or upper child is still to be searched, and else 0."""
    gains: Vector
    """By column of the block and direction: the bound's gains per unit, summed, and their count."""
    reduced: Vector
    root_reduced: Vector
    best: Vector

    @classmethod
    def allocate(cls, rows: int, columns: int, entries: int) -> "Tree":
        """Room for any block with at most these sizes."""
        trail = _TRAIL_PER_COLUMN * columns + 100
        return cls(
            simplex=Simplex.allocate(rows, columns, entries, 1),
            status=np.zeros(rows + columns, dtype=np.int8),
            changed=np.zeros(trail, dtype=np.int64),
            before=np.zeros((trail, 4)),
            waiting=np.zeros(trail, dtype=np.int64),
            gains=np.zeros((columns + 1, 2, 2)),
            reduced=np.zeros(rows + columns),
            root_reduced=np.zeros(columns),
            best=np.zeros(columns),
        )


@routine
def rounded_up(bound: float, step: float) -> float:
    """The least cost from this bound on that a solution can have."""
    if not step or abs(bound) == np.inf:
        return bound
    return step * np.ceil((bound - _margin(bound, step)) / step)


@routine
def threshold(cutoff: float, step: float) -> float:
    """A node with a bound above this has no solution that costs less than the cutoff."""
    if not step or abs(cutoff) == np.inf:
        return cutoff
    return rounded_up(cutoff, step) - max(step - 2 * _margin(cutoff, step), 0.0)


@routine
def _margin(cost: float, step: float) -> float:
    return 1e-7 * step + 10 * _ROUNDING * abs(cost)


@routine
def search(
    mip: Reduced, cutoff: float, tolerance: float, pivots: int, nodes: int, tree: Tree
) -> tuple[float, float, float, int]:
    """Look for solutions below the cutoff, and then for ones better by more than the tolerance.

    It stops after so many `pivots` or `nodes`.
    Returns the root's bound, a lower bound, the cost of `tree.best`, and the pivots that are left.
    """
    matrix, program, simplex, n = mip.matrix, mip.program, tree.simplex, len(mip.integer)
    status, lower, upper = tree.status[: len(program.cost)], program.lower, program.upper
    for j in range(len(status)):
        status[j] = AT_LOWER if j < n else BASIC
    invert(matrix, status, simplex)
    simplex.pivots[0], simplex.pivot_limit[0] = 0, pivots
    root, parent, unresolved, best = -np.inf, -np.inf, np.inf, np.inf
    depth, branched, side, moved = 0, -1, 0, 0.0
    while True:
        simplex.pivots[0] += _NODE_PIVOTS
        nodes -= 1
        outcome = optimise(matrix, program, status, simplex)
        bound, limit = parent, threshold(cutoff, mip.step)
        if outcome == INFEASIBLE and _bound(matrix, program, simplex.rays[0], 0.0, tree) > 0:
            bound = np.inf
        elif outcome == OPTIMAL:
            bound = _bound(matrix, program, simplex.duals, 1.0, tree)
        if branched < 0:
            root = bound
            for j in range(n):
                tree.root_reduced[j] = tree.reduced[j]
        elif -np.inf < min(bound, limit) < np.inf:
            _learn(tree, mip.source[branched], side, max(min(bound, limit) - parent, 0.0) / moved)
        going = nodes > 0 and simplex.pivots[0] < pivots
        usable = outcome == OPTIMAL and bound > -np.inf
        branched = _choose(mip, tree) if usable else -1
        cost = _accept(mip, best, tree) if usable and branched < 0 else np.inf
        if cost < best:
            best, cutoff = cost, min(cutoff, cost - max(tolerance, SLACK * abs(cost)))
            limit = threshold(cutoff, mip.step)
        if bound <= limit and bound < np.inf:
            if branched >= 0 and depth + n < len(tree.changed) and going:
                depth = _fix(mip, limit - bound, branched, depth, tree)
                value = simplex.x[branched]
                side = int(value - np.floor(value) >= 0.5)
                _record(program, branched, 1 - 2 * side, depth, tree)
                tree.before[depth, _VALUE], tree.before[depth, _BOUND] = value, bound
                moved, parent, depth = _branch(program, branched, value, side), bound, depth + 1
                continue
            unresolved = min(unresolved, max(bound, parent))
            if outcome > INFEASIBLE:
                invert(matrix, status, simplex)
        while depth:
            branched, parent = tree.changed[depth - 1], tree.before[depth - 1, _BOUND]
            lower[branched] = tree.before[depth - 1, _LOWER]
            upper[branched] = tree.before[depth - 1, _UPPER]
            if tree.waiting[depth - 1] and parent <= limit:
                if going:
                    break
                unresolved = min(unresolved, parent)
            depth -= 1
        if not depth:
            proved = rounded_up(max(root, min(unresolved, cutoff)), mip.step)
            return root, min(proved, best), best, pivots - simplex.pivots[0]
        side, tree.waiting[depth - 1] = int(tree.waiting[depth - 1] > 0), 0
        moved = _branch(program, branched, tree.before[depth - 1, _VALUE], side)


@routine
def _bound(matrix: Matrix, program: Program, pi: Vector, weight: float, tree: Tree) -> float:
    """The least of weight · cost·x + πᵀ[A I]x within the bounds, less its rounding error."""
    n, m = len(matrix.starts) - 1, len(matrix.row_starts) - 1
    bound = size = largest = 0.0
    for i in range(m):
        largest = max(largest, abs(pi[i]))
    for j in range(n + m):
        reduced = weight * program.cost[j] if j < n else pi[j - n]
        if j < n:
            for entry in range(matrix.starts[j], matrix.starts[j + 1]):
                reduced += matrix.values[entry] * pi[matrix.rows[entry]]
        end = program.upper[j] if reduced < 0 else program.lower[j]
        if abs(end) == np.inf:
            if abs(reduced) > _ROUNDING * (largest + weight):
                return -np.inf
            reduced = end = 0.0
        term = reduced * end
        tree.reduced[j], bound, size = reduced, bound + term, size + abs(term)
    return bound - _ROUNDING * size


@routine
def _learn(tree: Tree, column: int, side: int, gain: float) -> None:
    """The last line of the gains is that of all columns together."""
    for j in (column, len(tree.gains) - 1):
        tree.gains[j, side, 0] += gain
        tree.gains[j, side, 1] += 1


@routine
def _choose(mip: Reduced, tree: Tree) -> int:
    """The fractional column with the best product of expected gains, or −1."""
    x, chosen, highest = tree.simplex.x, -1, 0.0
    for j in range(len(mip.integer)):
        if tree.status[j] == BASIC and mip.integer[j]:
            x[j] = min(max(x[j], mip.program.lower[j]), mip.program.upper[j])
            fraction = x[j] - np.floor(x[j])
            if _INTEGRAL < fraction < 1 - _INTEGRAL:
                score = 1.0
                for side in range(2):
                    k = mip.source[j] if tree.gains[mip.source[j], side, 1] else len(tree.gains) - 1
                    mean = tree.gains[k, side, 0] / max(tree.gains[k, side, 1], 1.0)
                    score *= (mean + _LEAST_GAIN) * abs(side - fraction)
                if score > highest:
                    chosen, highest = j, score
    return chosen


@routine
def _accept(mip: Reduced, best: float, tree: Tree) -> float:
    """The cost of the node's solution, which is kept if it is the best; infinite if it fails."""
    matrix, program, x, n = mip.matrix, mip.program, tree.simplex.x, len(mip.integer)
    cost = 0.0
    for j in range(n):
        x[j] = min(max(x[j], program.lower[j]), program.upper[j])
        x[j] = np.rint(x[j]) if mip.integer[j] else x[j]
        cost += program.cost[j] * x[j]
    for i in range(len(matrix.row_starts) - 1):
        slack, size, least = 0.0, 0.0, 1.0
        for entry in range(matrix.row_starts[i], matrix.row_starts[i + 1]):
            term = matrix.row_values[entry] * x[matrix.columns[entry]]
            slack, size = slack - term, size + abs(term)
            least = min(least, abs(matrix.row_values[entry]))
        if max(program.lower[n + i] - slack, slack - program.upper[n + i]) > 2 * SLACK * (
            size + least
        ):
            return np.inf
    if cost < best:
        for j in range(n):
            tree.best[j] = x[j]
    return cost


@routine
def _record(program: Program, j: int, waiting: int, depth: int, tree: Tree) -> None:
    tree.changed[depth], tree.waiting[depth] = j, waiting
    tree.before[depth, _LOWER], tree.before[depth, _UPPER] = program.lower[j], program.upper[j]


@routine
def _branch(program: Program, j: int, value: float, side: int) -> float:
    """Go to the lower (0) or the upper (1) child, and say how far that moves the column."""
    edge = np.floor(value) + side
    (program.lower if side else program.upper)[j] = edge
    return abs(edge - value)


@routine
def _fix(mip: Reduced, room: float, branched: int, depth: int, tree: Tree) -> int:
    """Fix the integers whose first step would cost more than the room; returns the new depth."""
    lower, upper = mip.program.lower, mip.program.upper
    for j in range(len(mip.integer)):
        if abs(tree.reduced[j]) > room and mip.integer[j] and lower[j] < upper[j] and j != branched:
            _record(mip.program, j, 0, depth, tree)
            lower[j] = upper[j] = lower[j] if tree.reduced[j] > 0 else upper[j]
            depth += 1
    return depth
