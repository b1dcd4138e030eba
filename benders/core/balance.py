"""Scaling a model's rows and columns so that its numbers lie near 1."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.model import Indices, Model
from instances.problem import Vector

_PASSES = 12


class Balanced(NamedTuple):
    """The source's x is `columns` times this model's, and its duals are `rows` times these."""

    model: Model
    rows: Vector
    columns: Vector


def balanced(model: Model) -> Balanced:
    """By geometric means, in powers of two, so that no digit changes. Integer columns stay.

    The right sides that force x away from 0 count as one more column that stays. The others may
    be idle limits of any size.
    """
    needs = model.rhs * (model.equality | (model.rhs < 0))
    entries = sparse.hstack([model.matrix, sparse.csr_array(needs[:, None])], format="coo")
    entries.eliminate_zeros()
    row, column, logs = entries.row, entries.col, np.log2(np.abs(entries.data))
    height, width = entries.shape
    free = (np.arange(width) >= model.integers) & (np.arange(width) < width - 1)
    rows, columns = np.zeros(height), np.zeros(width)
    for _ in range(_PASSES):
        rows = -_means(row, logs + columns[column], height)
        columns = -_means(column, logs + rows[row], width)
        if not model.integers:
            rows, columns = rows + columns[-1], columns - columns[-1]
        columns *= free
    rows, columns = 2.0 ** rows.round(), 2.0 ** columns[:-1].round()
    scaled = replace(
        model,
        cost=model.cost * columns,
        lower=model.lower / columns,
        upper=model.upper / columns,
        matrix=sparse.csr_array(model.matrix * rows[:, None] * columns),
        rhs=model.rhs * rows,
    )
    return Balanced(scaled, rows, columns)


def _means(groups: Indices, values: Vector, count: int) -> Vector:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, minlength=count), 1)
