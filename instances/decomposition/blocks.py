"""The parts into which a model falls once the master's variables are fixed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from instances.problem import Indices, Mask

_TINY = 100
"""A part's size is its variables plus its coefficients. Below this, an LP is mostly overhead."""
_MOST_TINY_BLOCKS = 2000


@dataclass(frozen=True, eq=False)
class Parts:
    """The connected components of a matrix's columns, which rows tie together."""

    of_column: Indices
    sizes: Indices

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> Parts:
        rows, columns = matrix.shape
        starts = np.r_[np.zeros(columns, dtype=matrix.indptr.dtype), matrix.indptr]
        shape = columns + rows, columns + rows
        graph = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, starts), shape=shape)
        labels = connected_components(graph, directed=False)[1][:columns]
        labels = np.unique(labels, return_inverse=True)[1]
        weights = 1 + np.bincount(matrix.indices, minlength=columns)
        return cls(labels, np.bincount(labels, weights).astype(int))

    @cached_property
    def stray(self) -> Mask:
        """The parts that are tiny both in themselves and beside the part of a typical variable."""
        ascending = np.sort(self.sizes)
        total = ascending.cumsum()
        typical = ascending[np.searchsorted(total, total[-1] / 2)]
        return self.sizes < min(_TINY, typical / 10)

    def blocks(self) -> Indices:
        """Each column's block. Stray parts join the smallest, and very many tiny parts merge."""
        if not len(self.sizes):
            return self.of_column
        block = np.arange(len(self.sizes))
        proper = np.flatnonzero(~self.stray)
        tiny = proper[self.sizes[proper] < _TINY]
        if len(tiny) > _MOST_TINY_BLOCKS:
            tiny = tiny[np.argsort(self.sizes[tiny], kind="stable")]
            each = math.ceil(len(tiny) / _MOST_TINY_BLOCKS)
            block[tiny] = tiny[np.arange(len(tiny)) // each * each]
        block[self.stray] = block[proper[self.sizes[proper].argmin()]]
        return np.unique(block, return_inverse=True)[1][self.of_column]
