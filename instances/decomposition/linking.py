"""Finding the few continuous variables that hold a model's blocks together.

Such variables stand in more rows than the others, supply capacity, or are of a rare kind. So the
columns are ranked in these three ways, and the leading ones are taken out. Where the rest falls
apart, those that touch only one part are put back. Ranks depend on neither names nor order, and
each of the few trials takes linear time.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from instances.decomposition.blocks import Parts
from instances.problem import Indices, Mask, Vector

_LARGEST_BLOCK = 0.7
"""As a share of the model. With a larger block, the model has not fallen apart."""
_MOST_LINKING = 0.3
"""As a share of the variables."""
_LINKING_PER_BLOCK_VARIABLE = 3
"""Links far outnumbering the largest block's variables mean a model torn, not decomposed."""
_FEW_LINKS, _MOST_LINKS, _CHEAP_SHARE = 100, 1000, 0.02
_TRIALS = 12


def linking_columns(matrix: sparse.csr_array, senses: Vector, *, by_cost: bool = False) -> Mask:
    """There are none if the matrix already falls apart, or if it would take too many.

    `senses` is 1 for a ≤ row, −1 for a ≥ row, and 0 for a row with two sides. With `by_cost`,
    a split is judged by what its master will cost. `read` does without, as digests rest on it.
    """
    best = np.zeros(matrix.shape[1], dtype=bool)
    tying = np.diff(matrix.indptr) > 1
    matrix, senses = matrix[tying], senses[tying]
    if not matrix.nnz or _falls_apart(Parts.of(matrix)):
        return best
    lowest = np.inf
    for rank in _rankings(matrix, senses):
        for removed in _leaders(rank):
            if not _falls_apart(parts := Parts.of(matrix[:, ~removed])):
                break
            for linking in _needed(matrix, removed, parts):
                if (cost := _cost(matrix, linking, by_cost)) < lowest:
                    best, lowest = linking, cost
    return _with_stray_parts(matrix, best) if best.any() else best


def _falls_apart(parts: Parts) -> bool:
    return bool(parts.sizes.max() <= _LARGEST_BLOCK * parts.sizes[~parts.stray].sum())


def _rankings(matrix: sparse.csr_array, senses: Vector) -> tuple[Indices, Indices, Indices]:
    """By rows, by rows that the column loosens, and by how few share its count of each sign."""
    signs = np.sign(matrix.data) * np.repeat(senses, np.diff(matrix.indptr))
    loosened, two_sided, tightened = (
        np.bincount(matrix.indices[signs == sign], minlength=matrix.shape[1]) for sign in (-1, 0, 1)
    )
    kinds = np.zeros_like(loosened)
    for counts in (loosened, two_sided, tightened):
        kinds = np.unique(kinds * (counts.max() + 1) + counts, return_inverse=True)[1]
    return loosened + two_sided + tightened, loosened, -np.bincount(kinds)[kinds]


def _leaders(rank: Indices) -> Iterator[Mask]:
    """Ever fewer of the highest-ranked columns, from half of all. Equals stay together."""
    levels, counts = np.unique(rank, return_counts=True)
    taken = counts[::-1].cumsum()
    usable = np.flatnonzero(taken <= len(rank) / 2)
    if len(usable) > _TRIALS:
        budgets = np.geomspace(taken[0], taken[usable[-1]], _TRIALS).round()
        usable = np.unique(np.searchsorted(taken, budgets, side="right") - 1)
    return (rank >= levels[::-1][level] for level in usable[::-1])


def _needed(matrix: sparse.csr_array, removed: Mask, parts: Parts) -> tuple[Mask, Mask]:
    """The removed columns that touch two parts; and with them, those in rows of no part."""
    column_part = np.full(len(removed), -1)
    column_part[~removed] = np.where(parts.stray[parts.of_column], -1, parts.of_column)
    row_part = np.maximum.reduceat(column_part[matrix.indices], matrix.indptr[:-1])
    entries = matrix[:, removed].tocoo()
    column, part = np.flatnonzero(removed)[entries.col], row_part[entries.row]
    one_part = np.full(len(removed), -1)
    np.maximum.at(one_part, column, part)
    joining, loose = np.zeros((2, len(removed)), dtype=bool)
    joining[column[(part >= 0) & (part != one_part[column])]] = True
    loose[column[part < 0]] = True
    return joining, joining | loose


def _cost(matrix: sparse.csr_array, linking: Mask, by_cost: bool) -> float:
    """Small blocks and few links are good. Infinite where decomposing makes no sense."""
    parts = Parts.of(matrix[:, ~linking])
    widest = np.bincount(parts.of_column).max()
    few = min(_MOST_LINKING * len(linking), _LINKING_PER_BLOCK_VARIABLE * widest)
    if by_cost:
        # The rounds grow with the links, and a round saves at most what the blocks hold.
        few = max(min(few, _FEW_LINKS), min(_CHEAP_SHARE * len(linking), _MOST_LINKS))
    if linking.sum() > few or not _falls_apart(parts):
        return np.inf
    return float(parts.sizes.max() / parts.sizes.sum() + 3 * linking.mean())


def _with_stray_parts(matrix: sparse.csr_array, linking: Mask) -> Mask:
    """A few stray parts, such as a budget's slack, belong with the linking variables."""
    parts = Parts.of(matrix[:, ~linking])
    stray = np.flatnonzero(~linking)[parts.stray[parts.of_column]]
    widened = linking.copy()
    widened[stray] = len(stray) <= linking.sum()
    return widened
