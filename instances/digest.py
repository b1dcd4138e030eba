"""A fingerprint of a problem's numbers. Stored runs depend on it, so it must never change."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from instances.network_data import NetworkData
from instances.problem import Problem


def digest(problem: Problem) -> str:
    """SHA-256, in hexadecimal. Names, file format and storage layout play no part in it."""
    network = problem.network
    state = hashlib.sha256(b"network" if network else b"milp")
    for part in _network_parts(network) if network else _milp_parts(problem):
        values = np.asarray(part, dtype=float) + 0.0  # Adding zero turns -0.0 into 0.0.
        state.update(np.array([values.ndim, *values.shape], dtype="<i8").tobytes())
        state.update(values.astype("<f8").tobytes())
    return state.hexdigest()


def _network_parts(network: NetworkData) -> Iterator[ArrayLike]:
    yield from (network.tail, network.head, network.fixed_cost, network.capacity)
    yield from (network.unit_cost, network.bound, network.supply, network.probability)


def _milp_parts(problem: Problem) -> Iterator[ArrayLike]:
    rows = problem.master_rows
    yield [problem.offset, problem.maximise, len(problem.blocks)]
    yield from (problem.f, problem.y_lower, problem.y_upper, rows.lower, rows.upper)
    yield from _matrix_parts(rows.matrix)
    for block in problem.blocks:
        yield from ([block.weight, block.strong_rows], block.c, block.q, block.equality)
        yield from _matrix_parts(block.G)
        yield from _matrix_parts(block.R)


def _matrix_parts(matrix: sparse.csr_array) -> Iterator[ArrayLike]:
    canonical = sparse.csr_array(matrix, copy=True)
    canonical.sum_duplicates()
    canonical.eliminate_zeros()
    yield from (canonical.shape, canonical.indptr, canonical.indices, canonical.data)
