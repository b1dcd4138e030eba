"""All blocks of a problem in a few flat arrays. What blocks share is stored once."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.general.lp.factor import Matrix
from benders.core.model import Indices
from instances import Block
from instances.problem import Vector

_SCALING_ROUNDS = 3


class Shapes(NamedTuple):
    """The distinct matrices R, scaled. A row with one entry is a bound and no row of the LP.

    Each array runs over all shapes, and `first_*` tell where each shape begins. The numbers of rows
    and columns that the arrays hold count from there.
    """

    matrix: Matrix
    first_column: Indices
    column_scale: Vector
    """An LP's variable is x divided by this."""
    cost_scale: Vector
    first_row: Indices
    row_source: Indices
    """The block's row that a row of the LP stands for."""
    row_scale: Vector
    row_slack: Vector
    """The upper bound of the row's slack: 0 or infinity."""
    first_bound: Indices
    bound_source: Indices
    bound_column: Indices
    bound_factor: Vector
    """The row's entry, for the scaled variable."""
    bound_equality: Indices


class Pack(NamedTuple):
    """By block: its shape, its weight, and where its data begin."""

    shapes: Shapes
    shape: Indices
    weight: Vector
    first_cost: Indices
    costs: Vector
    first_side: Indices
    sides: Vector
    first_link: Indices
    link_starts: Indices
    """With the next two, the distinct matrices G, one below the other."""
    link_columns: Indices
    link_values: Vector
    first_x: Indices
    first_status: Indices


def pack(blocks: Sequence[Block]) -> Pack:
    shape, shaped = _distinct(blocks, ((id(b.R), b.equality.tobytes()) for b in blocks))
    cost, costed = _distinct(blocks, (id(block.c) for block in blocks))
    link, linked = _distinct(blocks, (id(block.G) for block in blocks))
    shapes, G = _shapes(shaped), stack([block.G for block in linked])
    columns, rows = np.diff(shapes.first_column)[shape], np.diff(shapes.first_row)[shape]
    return Pack(
        *(shapes, shape, np.array([block.weight for block in blocks], dtype=float)),
        _offsets([len(block.c) for block in costed])[cost],
        np.concatenate([block.c for block in costed], dtype=float),
        _offsets([len(block.q) for block in blocks]),
        np.concatenate([block.q for block in blocks], dtype=float),
        _offsets([len(block.q) for block in linked])[link],
        *(_unsigned(G.indptr), _unsigned(G.indices), G.data),
        *(_offsets(columns), _offsets(columns + rows)),
    )


def stack(matrices: Sequence[sparse.csr_array], shifts: Indices | None = None) -> sparse.csr_array:
    """One below the other; with `shifts`, each starts in that column and the last is the width."""
    counts = np.concatenate([np.diff(matrix.indptr) for matrix in matrices])
    columns = np.concatenate([matrix.indices for matrix in matrices], dtype=np.int64)
    if shifts is not None:
        columns += np.repeat(shifts[:-1], [matrix.nnz for matrix in matrices])
    values = np.concatenate([matrix.data for matrix in matrices], dtype=float)
    width = matrices[0].shape[1] if shifts is None else shifts[-1]
    stacked = sparse.csr_array((values, columns, _offsets(counts)), shape=(len(counts), width))
    stacked.sum_duplicates()
    stacked.eliminate_zeros()
    return stacked


def _distinct(blocks: Sequence[Block], keys: Iterable[Hashable]) -> tuple[Indices, list[Block]]:
    """The number of each block's key, and the first block with each."""
    numbers: dict[Hashable, int] = {}
    of_block = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return of_block, [blocks[first] for first in np.unique(of_block, return_index=True)[1]]


def _shapes(blocks: Sequence[Block]) -> Shapes:
    count = len(blocks)
    first_column = _offsets([len(block.c) for block in blocks])
    first_source = _offsets([len(block.q) for block in blocks])
    of_column = np.repeat(np.arange(count), np.diff(first_column))
    of_row = np.repeat(np.arange(count), np.diff(first_source))
    R = stack([block.R for block in blocks], first_column)
    equality = np.concatenate([block.equality for block in blocks])
    single = np.diff(R.indptr) == 1
    bounds, rows = np.flatnonzero(single), np.flatnonzero(~single)
    A = R[rows]
    row_scale, column_scale = _equilibrate(A)

    # The unit of x is that in which the LP's right sides are about 1.
    G = stack([block.G for block in blocks])[rows].tocoo()
    sides = np.concatenate([block.q for block in blocks])[rows]
    sizes = np.r_[sides * row_scale, G.data * row_scale[G.row]]
    unit = _middle(sizes, np.r_[of_row[rows], of_row[rows][G.row]], count)
    row_scale, column_scale = row_scale / unit[of_row[rows]], column_scale * unit[of_column]
    A.data *= np.repeat(row_scale, np.diff(A.indptr)) * column_scale[A.indices]

    first_row, by_column = np.searchsorted(rows, first_source), A.tocsc()
    local_row = np.arange(len(rows)) - first_row[of_row[rows]]
    local_column = np.arange(len(of_column)) - first_column[of_column]
    source = np.arange(len(of_row)) - first_source[of_row]
    bounded = R.indices[R.indptr[bounds]]
    costs = np.concatenate([block.c for block in blocks]) * column_scale
    return Shapes(
        Matrix(
            *(_unsigned(by_column.indptr), _unsigned(local_row[by_column.indices]), by_column.data),
            *(_unsigned(A.indptr), _unsigned(local_column[A.indices]), A.data),
        ),
        first_column=first_column,
        column_scale=column_scale,
        cost_scale=_middle(costs, of_column, count),
        first_row=first_row,
        row_source=_unsigned(source[rows]),
        row_scale=row_scale,
        row_slack=np.where(equality[rows], 0.0, np.inf),
        first_bound=np.searchsorted(bounds, first_source),
        bound_source=_unsigned(source[bounds]),
        bound_column=_unsigned(local_column[bounded]),
        bound_factor=R.data[R.indptr[bounds]] * column_scale[bounded],
        bound_equality=_unsigned(equality[bounds]),
    )


def _equilibrate(matrix: sparse.csr_array) -> tuple[Vector, Vector]:
    """Powers of two for the rows and the columns that bring the entries near 1."""
    entries, (height, width) = matrix.tocoo(), matrix.shape
    columns = np.ones(width)
    for _ in range(_SCALING_ROUNDS):
        rows = 1 / _middle(entries.data * columns[entries.col], entries.row, height)
        columns = 1 / _middle(entries.data * rows[entries.row], entries.col, width)
    return rows, columns


def _middle(values: Vector, owners: Indices, count: int) -> Vector:
    """For each owner, the power of two nearest to the geometric mean of its non-zero values."""
    owners, logs = owners[values != 0], np.log2(np.abs(values[values != 0]))
    sums, sizes = np.bincount(owners, logs, count), np.bincount(owners, minlength=count)
    return 2.0 ** np.round(sums / np.maximum(sizes, 1))


def _offsets(sizes: Sequence[int] | Indices) -> Indices:
    return np.r_[0, np.cumsum(sizes, dtype=np.int64)]


def _unsigned(indices: np.ndarray) -> Indices:
    """Compiled code then needs no test for a negative index."""
    return indices.astype(np.uint32)
