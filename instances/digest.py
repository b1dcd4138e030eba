"""A fingerprint of a problem's numbers. Stored runs depend on it, so it must never change."""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from instances.network_data import NetworkData
from instances.problem import Block, Problem


def digest(problem: Problem) -> str:
    """SHA-256, in hexadecimal. Names, file format and storage layout play no part in it."""
    if problem.network:
        return _hash(b"network", _network_parts(problem.network)).hex()
    if len(problem.blocks) == 1:
        parts = chain(_master_parts(problem), _block_parts(problem.blocks[0]))
        return _hash(b"milp", parts).hex()
    state = hashlib.sha256(_hash(b"blocks", _master_parts(problem)))
    for piece in _block_hashes(problem.blocks):
        state.update(piece)
    return state.hexdigest()


def _hash(kind: bytes, parts: Iterable[ArrayLike]) -> bytes:
    state = hashlib.sha256(kind)
    for part in parts:
        values = np.asarray(part, dtype=float) + 0.0  # Adding zero turns -0.0 into 0.0.
        state.update(np.array([values.ndim, *values.shape], dtype="<i8").tobytes())
        state.update(values.astype("<f8").tobytes())
    return state.digest()


def _block_hashes(blocks: Sequence[Block]) -> Iterator[bytes]:
    """What several blocks share is hashed only once."""
    known: dict[int, bytes] = {}
    held = list(blocks)  # An id is unique only while its object lives.
    for block in held:
        yield struct.pack("<dq", block.weight, block.strong_rows)
        for part in (block.c, block.q, block.equality, block.G, block.R):
            if id(part) not in known:
                pieces = [part] if isinstance(part, np.ndarray) else _matrix_parts(part)
                known[id(part)] = _hash(b"", pieces)
            yield known[id(part)]


def _network_parts(network: NetworkData) -> Iterator[ArrayLike]:
    yield from (network.tail, network.head, network.fixed_cost, network.capacity)
    yield from (network.unit_cost, network.bound, network.supply, network.probability)


def _master_parts(problem: Problem) -> Iterator[ArrayLike]:
    rows = problem.master_rows
    yield [problem.offset, problem.maximise, len(problem.blocks)]
    yield from (problem.f, problem.y_lower, problem.y_upper, rows.lower, rows.upper)
    yield from _matrix_parts(rows.matrix)
    if problem.continuous:
        yield problem.continuous


def _block_parts(block: Block) -> Iterator[ArrayLike]:
    yield from ([block.weight, block.strong_rows], block.c, block.q, block.equality)
    yield from _matrix_parts(block.G)
    yield from _matrix_parts(block.R)


def _matrix_parts(matrix: sparse.csr_array) -> Iterator[ArrayLike]:
    canonical = sparse.csr_array(matrix, copy=True)
    canonical.sum_duplicates()
    canonical.eliminate_zeros()
    yield from (canonical.shape, canonical.indptr, canonical.indices, canonical.data)
