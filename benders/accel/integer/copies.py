"""Merging the copies of a first-stage variable that equations u − v = 0 tie together.

Tools such as mpi-sppy give each scenario a whole model of its own, and then state that the
scenarios agree on the first stage.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from benders.structure.reordering import Reordered, in_stages
from instances.decomposition.blocks import Parts
from instances.model import MASTER, Indices, LinearModel, Mask, Vector
from instances.staged import StagedModel

_LARGEST_PART = 0.6
"""As a share of the model. With a larger part, the ties are not what holds scenarios together."""
_MOST_COPIES = 0.7
"""As a share of the variables."""


@dataclass(frozen=True, eq=False)
class MergedCopies:
    """A Transformation to `model`, whose first stage is the merged variables."""

    source: LinearModel
    ties: Indices
    merged: Indices
    """Each source variable's number once it is merged."""
    kept: Indices
    """The source's rows that remain."""
    staged: Reordered

    @property
    def model(self) -> StagedModel:
        return self.staged.model

    def solution(self, values: Vector) -> Vector:
        return self.staged.solution(values)[self.merged]

    def start(self, values: Vector) -> Vector:
        start = np.full(self.merged.max() + 1, np.nan)
        np.fmax.at(start, self.merged, values)
        return self.staged.start(start)

    def duals(self, duals: Vector) -> Vector:
        """The ties carry each copy's reduced cost to the copy whose bound holds the variable."""
        source, merged = self.source, self.merged
        result = np.zeros(len(source.row_lower))
        result[self.kept] = self.staged.duals(duals)
        reduced = source.cost - source.matrix.T @ result
        total = np.bincount(merged, reduced)
        order = np.lexsort((np.where(total[merged] > 0, -source.lower, source.upper), merged))
        holders = order[np.searchsorted(merged[order], np.arange(len(total)))]
        reduced[holders] -= total
        ties = source.matrix[self.ties]
        grounded = ties.T @ ties + sparse.diags_array(1.0 * np.bincount(holders, None, len(merged)))
        result[self.ties] = ties @ spsolve(sparse.csc_array(grounded), reduced)
        return result


def merge_copies(model: StagedModel) -> MergedCopies | None:
    """None unless the user gave no split, and the model falls apart without such equations."""
    if model.declared or not _may_have_ties(model):
        return None
    whole = model.extensive()
    matrix = whole.matrix
    ties = np.flatnonzero(_are_pairs(np.diff(matrix.indptr), whole.row_lower, whole.row_upper))
    ties = ties[matrix.data[matrix.indptr[ties]] == -matrix.data[matrix.indptr[ties] + 1]]
    if not len(ties):
        return None
    binding = np.isfinite(whole.row_lower) | np.isfinite(whole.row_upper)
    parts = Parts.of(matrix[np.setdiff1d(np.flatnonzero(binding), ties)])
    ends = parts.of_column[matrix.indices[matrix.indptr[ties, None] + np.arange(2)]]
    ties = ties[ends[:, 0] != ends[:, 1]]
    if not len(ties) or not _falls_apart(parts):
        return None
    merged = Parts.of(matrix[ties]).of_column
    counts = np.bincount(merged)
    if counts[counts > 1].sum() > _MOST_COPIES * len(merged):
        return None
    plain, kept = _merge(whole, merged, np.setdiff1d(np.arange(len(binding)), ties))
    # In a tree of scenarios, the variables that only some of them share can stay in a block.
    for first in (counts == counts.max(), counts > 1):
        parts = Parts.of(plain.matrix[binding[kept]][:, ~first])
        if _falls_apart(parts):
            places = np.full(len(counts), MASTER)
            places[~first] = parts.blocks()
            return MergedCopies(whole, ties, merged, kept, in_stages(plain, places))
    return None


def _are_pairs(lengths: Indices, lower: Vector, upper: Vector) -> Mask:
    return (lengths == 2) & (lower == 0) & (upper == 0)


def _may_have_ties(model: StagedModel) -> bool:
    """Without building the whole matrix."""
    first, blocks = model.first, [scenarios.template for scenarios in model.scenarios]
    rows = [
        (np.diff(b.matrix.indptr + b.technology.indptr), b.row_lower, b.row_upper) for b in blocks
    ]
    rows.append((np.diff(first.matrix.indptr), first.row_lower, first.row_upper))
    return any(_are_pairs(*part).any() for part in rows)


def _falls_apart(parts: Parts) -> bool:
    return bool(parts.sizes.max() <= _LARGEST_PART * parts.sizes[~parts.stray].sum())


def _merge(model: LinearModel, merged: Indices, rows: Indices) -> tuple[LinearModel, Indices]:
    """The model on these rows, and those that remain: a row on copies alone is kept only once."""
    counts, size = np.bincount(merged), len(merged)
    matrix = model.matrix[rows] @ sparse.csr_array((np.ones(size), merged, np.arange(size + 1)))
    matrix.sort_indices()
    distinct, seen = abs(matrix) @ (counts == 1) > 0, set()
    for row in np.flatnonzero(~distinct):
        span = slice(*matrix.indptr[row : row + 2])
        sides = model.row_lower[rows[row]], model.row_upper[rows[row]]
        key = matrix.indices[span].tobytes(), matrix.data[span].tobytes(), sides
        distinct[row] = key not in seen
        seen.add(key)
    lower, upper = np.full(len(counts), -np.inf), np.full(len(counts), np.inf)
    np.maximum.at(lower, merged, model.lower)
    np.minimum.at(upper, merged, model.upper)
    rows = rows[distinct]
    return replace(
        model,
        cost=np.bincount(merged, model.cost).astype(float),
        matrix=matrix[distinct],
        integer=np.bincount(merged, model.integer) > 0,
        lower=lower,
        upper=upper,
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        names=[model.names[j] for j in np.unique(merged, return_index=True)[1].tolist()],
        row_names=[model.row_names[row] for row in rows.tolist()],
    ), rows
