"""Blocks for a model that capacities, a few long rows and storage hold together."""

import numpy as np
from scipy import sparse

from benders.core.model import Indices
from benders.structure.periods import LEAST_ROWS, seam_columns
from instances.decomposition.blocks import Parts
from instances.model import MASTER, LinearModel, Mask

_OUTLIER = 4
"""A dense column or a long row has this many times the entries of nearly all the others."""
_LEAST_DENSE, _LEAST_LONG = 10, 30
_ROWS_PER_LINK = 4
"""With fewer rows for each continuous variable of the master that it sees, a block is torn."""


def time_places(model: LinearModel, places: Indices, periods: int | None) -> Indices | None:
    """Finer places than these, with rows across blocks; None if that would gain little.

    `periods` asks for about that many in each long block, whatever they gain.
    """
    columns = np.flatnonzero(places != MASTER)
    matrix = model.matrix[:, columns]
    before = _heights(matrix, places[columns]).max(initial=0)
    if not periods and before < 2 * LEAST_ROWS:
        return None
    ordinary = ~_outliers(np.bincount(matrix.indices, minlength=len(columns)), _LEAST_DENSE)
    # Integer capacities need a tree, in which every seam would be one more variable to settle.
    capacities = (~ordinary).sum() + ((places == MASTER) & ~model.integer).sum()
    if not periods and 2 * capacities <= model.integer.sum():
        return None
    matrix, columns = matrix[:, ordinary], columns[ordinary]
    matrix = matrix[np.diff(matrix.indptr) > 1]
    if not matrix.shape[0]:
        return None
    long_rows = _outliers(np.diff(matrix.indptr), _LEAST_LONG)
    if periods or LEAST_ROWS * long_rows.sum() <= len(long_rows):
        matrix = matrix[~long_rows]
    part, inner = Parts.of(matrix).of_column, np.ones(len(columns), dtype=bool)
    of_row = part[matrix.indices[matrix.indptr[:-1]]]
    heights: Indices = np.bincount(of_row)
    for long in np.flatnonzero(heights >= (heights.max(initial=0) / 2 if periods else LEAST_ROWS)):
        inner[part == long] = ~seam_columns(matrix[of_row == long][:, part == long], periods)
    matrix, columns = matrix[:, inner], columns[inner]
    part = Parts.of(matrix).of_column
    heights = _heights(matrix, part)
    finer = np.full(len(places), MASTER)
    finer[columns] = block = _merged(heights, _wanted(heights, periods))[part]
    if periods:
        return finer
    heights = _heights(matrix, block)
    gains = heights.max(initial=0) <= 0.6 * before
    return finer if gains and _ROWS_PER_LINK * _links(model, finer) <= heights.sum() else None


def _outliers(counts: Indices, least: int) -> Mask:
    return counts > max(least, _OUTLIER * np.percentile(counts, 97) if len(counts) else 0)


def _heights(matrix: sparse.csr_array, block: Indices) -> Indices:
    """By block: its rows with more than one of its variables."""
    tying = matrix.indptr[:-1][np.diff(matrix.indptr) > 1]
    return np.bincount(block[matrix.indices[tying]], minlength=block.max(initial=0) + 1)


def _wanted(heights: Indices, periods: int | None) -> float:
    """The rows of a block. With one period, the seams are the user's and their parts stay apart."""
    return LEAST_ROWS if not periods else heights.max() if periods == 1 else heights.sum() / periods


def _merged(heights: Indices, wanted: float) -> Indices:
    """Each part's block. Small parts, such as hours without storage, are joined up to `wanted`."""
    small = heights < min(wanted, heights.max()) / 4 if heights.max() > wanted / 2 else heights >= 0
    block = np.arange(len(heights))
    if heights[small].sum() < wanted / 2 and not small.all():
        block[small] = np.flatnonzero(~small)[heights[~small].argmin()]
    else:
        count = max(round(heights[small].sum() / wanted), 1)
        before = heights[small].cumsum() - heights[small]
        block[small] = len(heights) + before * count // (heights[small].sum() + 1)
    return np.unique(block, return_inverse=True)[1]


def _links(model: LinearModel, places: Indices) -> int:
    """The pairs of a block and a continuous variable of the master, or a budget, that it sees."""
    pattern, inside = (model.matrix != 0).astype(float), np.flatnonzero(places != MASTER)
    member = sparse.csr_array(
        (np.ones(len(inside)), (inside, places[inside])), (len(places), places.max() + 1)
    )
    touched = pattern @ member
    shared = np.diff(touched.indptr) > 1
    masters = pattern[~shared][:, (places == MASTER) & ~model.integer]
    return int((masters.T @ touched[~shared]).nnz + touched[shared].nnz)
