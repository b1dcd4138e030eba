"""Strong rows for any model: x ≤ u·y, where y = 0 shuts x off and other rows imply x ≤ u."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from instances.problem import Block, Indices, Mask, Vector

_PASSES = 3
_TIGHTER = 0.99
"""A row is added only if its u is below this share of what the model already says."""
_SMALLEST_BOUND = 1e-6


def with_strong_rows(block: Block, y_lower: Vector, y_upper: Vector, integers: int) -> Block:
    """The rows added cut off no point at which the first `integers` entries of y are whole."""
    columns, switches, limits, alone = _switched(block, y_lower, integers)
    if not len(columns):
        return block
    bounds = _implied_bounds(block, y_lower, y_upper)[columns]
    pairs = columns * len(y_lower) + switches
    useful = (bounds < _TIGHTER * limits) & (bounds >= _SMALLEST_BOUND)
    useful &= ~np.isin(pairs, pairs[alone & ~useful])
    new = np.flatnonzero(useful)[np.unique(pairs[useful], return_index=True)[1]]
    count, rows = len(new), np.arange(len(new))
    G = sparse.csr_array((-bounds[new], (rows, switches[new])), shape=(count, len(y_lower)))
    R = sparse.csr_array((np.ones(count), (rows, columns[new])), shape=(count, len(block.c)))
    return replace(
        block,
        G=sparse.vstack([block.G, G], format="csr"),
        R=sparse.vstack([block.R, R], format="csr"),
        q=np.pad(block.q, (0, count)),
        equality=np.pad(block.equality, (0, count)),
        strong_rows=count,
        row_names=[*block.row_names, *["a strong row"] * count],
        rounding=np.pad(np.broadcast_to(block.rounding, len(block.q)), (0, count)),
    )


def _switched(
    block: Block, y_lower: Vector, integers: int
) -> tuple[Indices, Indices, Vector, Mask]:
    """From the rows a·x ≤ g·y with a > 0, g > 0 and one integer y ≥ 0.

    For each x in such a row: its column, y's column, g / a, and whether it is the only x there.
    """
    G, R = block.G, block.R
    rows = np.flatnonzero((np.diff(G.indptr) == 1) & (block.q == 0) & ((R < 0).sum(axis=1) == 0))
    switches, capacities = G.indices[G.indptr[rows]].astype(int), -G.data[G.indptr[rows]]
    shuts = (switches < integers) & (y_lower[switches] == 0) & (capacities > 0)
    entries = R[rows[shuts]].tocoo()
    limits = capacities[shuts][entries.row] / entries.data
    alone = np.bincount(entries.row)[entries.row] == 1
    return entries.col.astype(int), switches[shuts][entries.row], limits, alone


def _implied_bounds(block: Block, y_lower: Vector, y_upper: Vector) -> Vector:
    """Upper bounds on x from single rows, rounded outwards. Infinite where there is none."""
    equal = block.equality
    G, R = (sparse.vstack([part, -part[equal]], format="csr") for part in (block.G, block.R))
    q = np.r_[block.q, -block.q[equal]]
    rounding = np.broadcast_to(block.rounding, len(equal))
    rounding = np.r_[rounding, rounding[equal]]
    at_least = G.data * np.where(G.data > 0, y_lower[G.indices], y_upper[G.indices])
    row_of = G.tocoo().row
    from_y, size_of_y = (np.bincount(row_of, part, len(q)) for part in (-at_least, abs(at_least)))
    ulps = np.finfo(float).eps * (4 + np.diff(G.indptr) + np.diff(R.indptr))
    negative, positive = -R.minimum(0), R.maximum(0).tocoo()
    negative.eliminate_zeros()
    positive.eliminate_zeros()
    bounds = np.full(len(block.c), np.inf)
    for _ in range(_PASSES):
        from_x = negative @ bounds
        error = ulps * (abs(q) + size_of_y + from_x)
        room = (q + rounding + from_y + from_x)[positive.row]
        exact = (size_of_y + from_x + rounding == 0)[positive.row] & (positive.data == 1)
        found = np.where(exact, room, room + error[positive.row]) / positive.data
        np.minimum.at(bounds, positive.col, np.maximum(found, 0))
    return bounds
