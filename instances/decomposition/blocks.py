"""Finding the parts into which a model falls once the master's variables are fixed."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from instances.problem import Indices


def components(matrix: sparse.csr_array) -> Indices:
    """For each column, a number that it shares with those that rows tie it to."""
    rows, columns = matrix.shape
    starts = np.r_[np.zeros(columns, dtype=matrix.indptr.dtype), matrix.indptr]
    graph = sparse.csr_array(
        (np.ones(matrix.nnz), matrix.indices, starts), shape=(columns + rows, columns + rows)
    )
    return connected_components(graph, directed=False)[1][:columns]
