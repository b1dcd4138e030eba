"""Splitting a row that ties blocks together, such as a cap on emissions, into budgets.

Each block gets a variable of the master that limits its part of the row, and the row then holds
those (Jacobson, Pecci, Sepulveda, Xu and Jenkins, 2023).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from benders.core.model import Indices
from instances.model import LinearModel
from instances.problem import MASTER, Vector


@dataclass(frozen=True, eq=False)
class Budgeted:
    """The budgets follow the source's variables, and their rows the source's rows."""

    model: LinearModel
    places: Indices
    parts: sparse.csr_array
    """By budget: what it limits, in the source's variables."""

    def solution(self, values: Vector) -> Vector:
        return values[: self.parts.shape[1]]

    def duals(self, duals: Vector) -> Vector:
        return duals[: len(duals) - self.parts.shape[0]]

    def start(self, values: Vector) -> Vector:
        return np.r_[values, self.parts @ values]


def with_budgets(model: LinearModel, places: Indices) -> Budgeted:
    """`places` has each variable's block, or MASTER. No row is left with two blocks."""
    entries, (height, width) = model.matrix.tocoo(), model.matrix.shape
    block = places[entries.col]
    last = np.full(height, MASTER)
    np.maximum.at(last, entries.row, block)
    linking = np.zeros(height, dtype=bool)
    linking[entries.row[(block != MASTER) & (block != last[entries.row])]] = True
    if not linking.any():
        return Budgeted(model, places, sparse.csr_array((0, width)))
    moved = linking[entries.row] & (block != MASTER)
    pairs, budget = np.unique(np.c_[entries.row[moved], block[moved]], axis=0, return_inverse=True)
    count, row, values, columns = len(pairs), pairs[:, 0], entries.data[moved], entries.col[moved]
    parts = sparse.csr_array((values, (budget, columns)), shape=(count, width))
    rest = entries.data[~moved], (entries.row[~moved], entries.col[~moved])
    sums = sparse.csr_array((np.ones(count), (row, np.arange(count))), shape=(height, count))
    matrix = sparse.block_array(
        [[sparse.csr_array(rest, shape=(height, width)), sums], [parts, -sparse.eye_array(count)]]
    )
    ends = values * model.lower[columns], values * model.upper[columns]
    capped, floored = np.isfinite(model.row_upper[row]), np.isfinite(model.row_lower[row])
    budgeted = replace(
        model,
        cost=np.pad(model.cost, (0, count)),
        matrix=matrix.tocsr(),
        integer=np.pad(model.integer, (0, count)),
        row_lower=np.r_[model.row_lower, np.where(floored, 0.0, -np.inf)],
        row_upper=np.r_[model.row_upper, np.where(capped, 0.0, np.inf)],
        lower=np.r_[model.lower, np.bincount(budget, np.minimum(*ends))],
        upper=np.r_[model.upper, np.bincount(budget, np.maximum(*ends))],
        names=[""] * (width + count),
        row_names=[""] * (height + count),
    )
    return Budgeted(budgeted, np.r_[places, np.full(count, MASTER)], parts)
