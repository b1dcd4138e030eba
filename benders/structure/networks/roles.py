"""What each row of the subproblems would be in a network: a balance, a capacity or a bound."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benders.structure.networks.flow_network import ALWAYS_OPEN, Index
from instances.problem import Block, Vector

Mask = NDArray[np.bool_]
NO_ROW = -1


class NoNetworkError(Exception):
    """The subproblems are not shown to be a network's."""


def require(condition: object) -> None:
    if not np.all(condition):  # type: ignore[call-overload]
        raise NoNetworkError


class Roles(NamedTuple):
    """The blocks side by side. Each inequality among the balances has a slack column, after the
    blocks' own, so that `balances · x = supply`."""

    cost: Vector
    balances: sparse.csc_array
    supply: Vector
    bound: Vector
    gate: Index
    """By column: the binary variable without which it is 0, or ALWAYS_OPEN."""
    capacity_row: Index
    """By column, or NO_ROW."""
    load: Vector
    """By column: its coefficient in that row."""
    bought: sparse.csr_array
    given: Vector
    """A capacity row's right side is given + bought · y."""
    modular: Mask
    """The capacity rows that depend on y other than through a gate."""


def _block_diagonal(matrices: Sequence[sparse.csr_array]) -> sparse.csr_array:
    """Far quicker than SciPy's, which sorts all entries."""
    starts = np.cumsum([0, *(matrix.shape[1] for matrix in matrices)])
    shifted = (
        sparse.csr_array((m.data, m.indices + start, m.indptr), (m.shape[0], starts[-1]))
        for m, start in zip(matrices, starts, strict=False)
    )
    return sparse.vstack(list(shifted), format="csr").copy()


def assign_roles(blocks: Sequence[Block], binary: Mask, packing_is_capacity: bool) -> Roles:
    """A row Σx ≤ q may be a capacity or a source's balance; `packing_is_capacity` says which."""
    R = _block_diagonal([sparse.csr_array(block.R) for block in blocks])
    G = sparse.vstack([block.G for block in blocks], format="csr").copy()
    for matrix in (R, G):
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    q = np.concatenate([block.q for block in blocks])
    equality = np.concatenate([block.equality for block in blocks])
    flows, designs = np.diff(R.indptr), np.diff(G.indptr)

    negative = np.bincount(np.repeat(np.arange(len(q)), flows), R.data < 0, len(q)) > 0
    packing = ~equality & ~negative & (q >= 0)
    require(G.data < 0)
    require(packing[designs > 0] & (flows[designs > 0] > 0))
    require(np.where(equality, q == 0, q >= 0)[flows == 0])

    first = np.where(designs > 0, G.indptr[:-1], G.nnz)
    variable, most = np.r_[G.indices, 0][first], q - np.r_[G.data, 0][first]
    gated = (designs == 1) & (q == 0) & np.r_[binary, False][variable]
    modular = (designs > 0) & ~gated
    bounds = packing & (flows == 1) & ~modular
    capacities = packing & (flows > 0) & ~bounds & ((designs > 0) | packing_is_capacity)
    balances = (flows > 0) & ~bounds & ~capacities

    slacks = sparse.eye_array(int(balances.sum()), format="csc")[:, ~equality[balances]]
    columns = R.shape[1] + slacks.shape[1]
    bound = np.full(columns, np.inf)
    entries = R.indptr[:-1][bounds]
    np.minimum.at(bound, R.indices[entries], most[bounds] / R.data[entries])

    gate, behind = np.full(columns, ALWAYS_OPEN), R[gated].tocoo()
    gate[behind.col] = variable[gated][behind.row]
    require(gate[behind.col] == variable[gated][behind.row])

    capacity_row, load = np.full(columns, NO_ROW), np.zeros(columns)
    shared = R[capacities].tocoo()
    capacity_row[shared.col], load[shared.col] = shared.row, shared.data
    require(capacity_row[shared.col] == shared.row)

    costs = [block.weight * block.c for block in blocks]
    return Roles(
        np.concatenate([*costs, np.zeros(slacks.shape[1])]),
        sparse.hstack([R[balances].tocsc(), slacks], format="csc"),
        q[balances],
        bound,
        gate,
        capacity_row,
        load,
        -G[capacities],
        q[capacities],
        modular[capacities],
    )
