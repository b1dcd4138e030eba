"""Scaling a model's rows and columns so that its numbers lie near 1."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.model import Indices, Model
from instances.problem import Mask, Vector


class Balanced(NamedTuple):
    """The source's x is `columns` times this model's, and its duals are `rows` times these."""

    model: Model
    rows: Vector
    columns: Vector


def balanced(model: Model) -> Balanced:
    """With its rows and its continuous columns equilibrated.

    The right sides that force x away from 0 count as one more column that stays. The others may
    be idle limits of any size.
    """
    needs = model.rhs * (model.equality | (model.rhs < 0))
    matrix = sparse.hstack([model.matrix, sparse.csr_array(needs[:, None])], format="coo")
    fixed = np.r_[np.arange(len(model.cost)) < model.integers, True]
    rows, columns = equilibrate(matrix, fixed=fixed)
    columns = columns[:-1]
    scaled = replace(
        model,
        cost=model.cost * columns,
        lower=model.lower / columns,
        upper=model.upper / columns,
        matrix=sparse.csr_array(model.matrix * rows[:, None] * columns),
        rhs=model.rhs * rows,
    )
    return Balanced(scaled, rows, columns)


def equilibrate(
    matrix: sparse.sparray, passes: int = 12, fixed: Mask | None = None
) -> tuple[Vector, Vector]:
    """Factors for rows and columns that bring the entries near 1, by geometric means.

    They are powers of two, so that no digit changes. `fixed` columns get the factor 1.
    """
    entries, (height, width) = sparse.coo_array(matrix, copy=True), matrix.shape
    entries.eliminate_zeros()
    row, column, logs = entries.row, entries.col, np.log2(np.abs(entries.data))
    fixed = np.zeros(width, dtype=bool) if fixed is None else fixed
    rows, columns = np.zeros(height), np.zeros(width)
    for _ in range(passes):
        rows = -_means(row, logs + columns[column], height)
        columns = -_means(column, logs + rows[row], width)
        if fixed.sum() == 1:  # All the others can make way for it at once.
            rows, columns = rows + columns[fixed], columns - columns[fixed]
        columns *= ~fixed
    return 2.0 ** rows.round(), 2.0 ** columns.round()


def middle(values: Vector, owners: Indices, count: int) -> Vector:
    """For each owner, the power of two nearest to the geometric mean of its non-zero values."""
    return 2.0 ** _means(owners[values != 0], np.log2(np.abs(values[values != 0])), count).round()


def _means(groups: Indices, values: Vector, count: int) -> Vector:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)
