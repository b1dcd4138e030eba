"""Cutting a long block into periods, from its matrix alone (decomposition in time).

Storage levels chain each hour to the next, so the block's graph is long and thin. A breadth-first
search orders its rows along the chain. Between chosen levels of that search, a minimum cut finds
the fewest variables that carry anything from one period to the next: the seam.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from benders.core.model import Indices
from instances.problem import Mask

_ROWS_PER_SEAM_VARIABLE = 40
LEAST_ROWS = 300
"""A shorter period costs the master more than it saves."""
_LEAST_LEVELS = 6
_UNCUT = 2**20


def seam_columns(matrix: sparse.csr_array, periods: int | None = None) -> Mask:
    """The variables between the periods of a connected block; none if it has no such shape.

    Unless `periods` asks for about that many, the wider the seams, the longer the periods.
    """
    none = np.zeros(matrix.shape[1], dtype=bool)
    if periods == 1 or (not periods and matrix.shape[0] < 2 * LEAST_ROWS):
        return none
    level = _levels(matrix)
    depth = int(level.max())
    if depth < _LEAST_LEVELS:
        return none
    middle = _minimum_cut(matrix, level, np.array([depth // 3, depth - depth // 3]))
    # The search runs round a cyclic horizon both ways at once, and then each cut is two seams.
    strands = 2 if _is_ring(matrix, level, depth) else 1
    if periods:
        cuts = max(periods // strands, 1)
    else:
        rows = max(_ROWS_PER_SEAM_VARIABLE * int(middle.sum()), strands * LEAST_ROWS)
        cuts = matrix.shape[0] // rows
    cuts = min(cuts, depth // _LEAST_LEVELS)
    if not cuts:
        return none
    first = 0.5 if strands == 2 else 1.0
    starts = (np.arange(cuts - (strands == 1)) + first) * depth / cuts
    if not len(starts):
        return none
    # The last few levels are thin, and a cut around them would part nothing.
    return _minimum_cut(matrix, level, np.r_[starts, (starts[-1] + depth) / 2].astype(int))


def _graph(matrix: sparse.csr_array) -> sparse.csr_array:
    """Rows, then columns, with an edge for each entry."""
    height, size = matrix.shape[0], sum(matrix.shape)
    starts = np.pad(matrix.indptr, (0, matrix.shape[1]), mode="edge")
    return sparse.csr_array((np.ones(matrix.nnz), matrix.indices + height, starts), (size, size))


def _levels(matrix: sparse.csr_array) -> Indices:
    """Each row's distance from a row at one end of the block."""
    graph, start = _graph(matrix), 0
    for _ in range(2):
        distance = csgraph.dijkstra(graph, directed=False, indices=start, unweighted=True)
        level = (distance[: matrix.shape[0]] // 2).astype(int)
        start = int(level.argmax())
    return level


def _is_ring(matrix: sparse.csr_array, level: Indices, depth: int) -> bool:
    """Whether the middle levels hold two separate strands of some size."""
    middle = matrix[(level > depth // 4) & (level < depth - depth // 4)]
    labels = csgraph.connected_components(_graph(middle), directed=False)[1][: middle.shape[0]]
    return bool(np.bincount(labels).max(initial=0) < 0.7 * middle.shape[0])


def _minimum_cut(matrix: sparse.csr_array, level: Indices, ends: Indices) -> Mask:
    """The fewest columns that part the rows of each level in `ends` from those of the next."""
    (height, width), entries = matrix.shape, matrix.tocoo()
    # Rows that share a column are at most one level apart.
    low, high = np.full(width, level.max()), np.zeros(width, dtype=int)
    np.minimum.at(low, entries.col, level[entries.row])
    np.maximum.at(high, entries.col, level[entries.row])
    inner = (level > ends[0]) & (level < ends[-1]) & ~np.isin(level, ends)
    rows, columns = entries.row[inner[entries.row]], entries.col[inner[entries.row]]
    leaving = np.flatnonzero(np.isin(low, ends[:-1]) & (high > low))
    arriving = np.flatnonzero(np.isin(high, ends[1:]) & (high > low))
    # A column is an arc of capacity 1 between two nodes of its own.
    into, out_of, source = height, height + width, height + 2 * width
    every = np.arange(width)
    tails = np.r_[into + every, rows, out_of + columns, np.full(len(leaving), source)]
    heads = np.r_[out_of + every, into + columns, rows, into + leaving]
    tails = np.r_[tails, out_of + arriving].astype(np.int32)
    heads = np.r_[heads, np.full(len(arriving), source + 1)].astype(np.int32)
    capacity = np.where(np.arange(len(tails)) < width, 1, _UNCUT).astype(np.int32)
    network = sparse.csr_array((capacity, (tails, heads)), shape=(source + 2, source + 2))
    residual = network - csgraph.maximum_flow(network, source, source + 1).flow
    residual.eliminate_zeros()
    reached = np.zeros(source + 2, dtype=bool)
    reached[csgraph.breadth_first_order(residual, source, return_predecessors=False)] = True
    return reached[into : into + width] & ~reached[out_of : out_of + width]
