"""The way from a Problem back to one model, over y and the blocks' own variables."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from instances.model import LinearModel
from instances.problem import Problem


def join(problem: Problem) -> LinearModel:
    """A minimisation without names: y, then each block's x; the blocks' rows, then the master's."""
    blocks, rows = problem.blocks, problem.master_rows
    R = sparse.block_diag([block.R for block in blocks], format="csr")
    G = sparse.vstack([block.G for block in blocks], format="csr")
    padding = sparse.csr_array((len(rows.lower), R.shape[1]))
    matrix = sparse.block_array([[G, R], [rows.matrix, padding]], format="csr")
    matrix.eliminate_zeros()
    q = np.concatenate([block.q for block in blocks])
    equality = np.concatenate([block.equality for block in blocks])
    return LinearModel(
        cost=np.concatenate([problem.f, *(block.weight * block.c for block in blocks)]),
        matrix=matrix,
        integer=np.arange(matrix.shape[1]) < problem.integers,
        row_lower=np.r_[np.where(equality, q, -np.inf), rows.lower],
        row_upper=np.r_[q, rows.upper],
        lower=np.pad(problem.y_lower, (0, R.shape[1])),
        upper=np.pad(problem.y_upper, (0, R.shape[1]), constant_values=np.inf),
        names=[""] * matrix.shape[1],
        row_names=[""] * matrix.shape[0],
        offset=problem.offset,
    )
