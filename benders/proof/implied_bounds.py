"""Upper bounds that a block's rows imply for its variables, whatever the design."""

import numpy as np
from scipy import sparse

from benders.core.tolerances import OUTWARDS
from instances import Block, Problem
from instances.problem import Vector


def implied_upper_bounds(problem: Problem, block: Block, rounds: int = 1) -> Vector:
    """Each round lets the bounds so far limit what the rows' negative entries can make room for."""
    G, R, q = block.G, block.R, block.q
    if rounds > 1:
        G, R = (sparse.vstack([part, -part[block.equality]], format="csr") for part in (G, R))
        q = np.r_[q, -q[block.equality]]
    given = q - least_activity(G, problem.y_lower, problem.y_upper)
    entries, zeros = R.tocoo(), np.zeros(len(block.c))
    positive = entries.data > 0
    rows, columns, sizes = entries.row[positive], entries.col[positive], entries.data[positive]
    upper = zeros + np.inf
    for _ in range(rounds):
        made = -least_activity(R, zeros, upper)
        room = (
            given
            + made
            + (rounds > 1) * OUTWARDS * (np.abs(q) + np.abs(given) + made).clip(max=1e300)
        )
        before = upper.copy()
        np.minimum.at(upper, columns, np.maximum(room[rows] / sizes, 0))
        if (upper >= 0.9 * before).all():
            break
    return upper


def least_activity(matrix: sparse.csr_array, lower: Vector, upper: Vector) -> Vector:
    entries = matrix.tocoo()
    least = np.where(entries.data > 0, lower[entries.col], upper[entries.col])
    least[entries.data == 0] = 0
    return np.bincount(entries.row, entries.data * least, matrix.shape[0]).astype(float)
