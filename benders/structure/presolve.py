"""Presolve of a whole model: rows that only bound or fix variables go, and so do fixed variables.

Modelling tools write bounds as rows, which would hide the model's structure. A forcing row, such as
a cap of 0 on emissions, would leave the master without an interior.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from instances.model import Indices, LinearModel, Mask, Vector, usable_bounds

_ROUNDS = 5


class _Reduction(NamedTuple):
    """Rows that hold these columns at a bound, by their lower (`side` 1) or upper (−1) sides."""

    side: Vector
    rows: Indices
    columns: Indices
    factors: Vector


@dataclass(frozen=True, eq=False)
class Presolved:
    source: LinearModel
    model: LinearModel
    rows: Mask
    columns: Mask
    """With `rows`: those that are kept."""
    fixed: Vector
    reductions: list[_Reduction]

    def solution(self, values: Vector) -> Vector:
        whole = self.fixed.copy()
        whole[self.columns] = values
        return whole

    def duals(self, duals: Vector) -> Vector:
        """A row that went gets the least dual that pays its variables' reduced costs."""
        whole = np.zeros(len(self.rows))
        whole[self.rows] = duals
        for side, rows, columns, factors in reversed(self.reductions):
            needed = side * (self.source.cost - whole @ self.source.matrix)[columns] / factors
            for sign in (1, -1):
                most = np.zeros(len(whole))
                np.maximum.at(most, rows[side == sign], needed[side == sign])
                whole += sign * most
        return whole

    def start(self, values: Vector) -> Vector:
        return values[self.columns]


def presolve(model: LinearModel) -> Presolved:
    """For a minimisation. Rows that contradict a bound, or each other, stay as rows."""
    rows = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
    reduced, reductions = _without_fixed(model, model.lower, model.upper, rows), []
    for _ in range(_ROUNDS):
        before = rows.sum()
        for reduce in (_singleton_rows, _forcing_rows):
            lower, upper, reduction = reduce(reduced, rows)
            if len(reduction.rows) or rows.sum() < before:
                reduced = _without_fixed(model, lower, upper, rows)
                reductions.append(reduction)
        if rows.sum() == before:
            break
    columns = reduced.lower != reduced.upper
    fixed = np.where(columns, 0.0, reduced.lower)
    kept = replace(
        model,
        **{part: getattr(reduced, part)[columns] for part in ("cost", "integer", "lower", "upper")},
        matrix=reduced.matrix[rows][:, columns],
        row_lower=reduced.row_lower[rows],
        row_upper=reduced.row_upper[rows],
        names=[""] * int(columns.sum()),
        row_names=[""] * int(rows.sum()),
        offset=model.offset + float(model.cost @ fixed),
    )
    return Presolved(model, kept, rows, columns, fixed, reductions)


def _without_fixed(model: LinearModel, lower: Vector, upper: Vector, rows: Mask) -> LinearModel:
    """With these bounds, and only the entries that still matter. `rows` loses the void ones."""
    moving, matrix = lower != upper, model.matrix.copy()
    moved = matrix @ np.where(moving, 0.0, lower)
    matrix.data *= moving[matrix.indices] & np.repeat(rows, np.diff(matrix.indptr))
    matrix.eliminate_zeros()
    row_lower, row_upper = model.row_lower - moved, model.row_upper - moved
    rows &= (np.diff(matrix.indptr) > 0) | (row_lower > 0) | (row_upper < 0)
    return replace(
        model, matrix=matrix, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper
    )


def _singleton_rows(model: LinearModel, rows: Mask) -> tuple[Vector, Vector, _Reduction]:
    """The bounds that rows of one variable give. `rows` loses those."""
    matrix = model.matrix
    single = np.flatnonzero(np.diff(matrix.indptr) == 1)
    columns, factors = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
    ends = model.row_lower[single] / factors + 0.0, model.row_upper[single] / factors + 0.0
    least, most = (np.where(factors > 0, *pair) for pair in (ends, ends[::-1]))
    least, most = usable_bounds(least, most, model.integer[columns])
    lower, upper = model.lower.copy(), model.upper.copy()
    np.maximum.at(lower, columns, least)
    np.minimum.at(upper, columns, most)
    consistent = lower <= upper
    lower, upper = (
        np.where(consistent, lower, model.lower),
        np.where(consistent, upper, model.upper),
    )
    rows[single[consistent[columns]]] = False
    chosen = []
    for limit, new, old in ((least, lower, model.lower), (most, upper, model.upper)):
        tight = np.flatnonzero((limit == new[columns]) & (new != old)[columns])
        chosen.append(tight[np.unique(columns[tight], return_index=True)[1]])
    both = np.concatenate(chosen)
    side = np.repeat([1, -1], list(map(len, chosen))) * np.sign(factors[both])
    return lower, upper, _Reduction(side, single[both], columns[both], factors[both])


def _forcing_rows(model: LinearModel, rows: Mask) -> tuple[Vector, Vector, _Reduction]:
    """The bounds after fixing the variables of rows that hold only with each at an end."""
    entries, height = sparse.coo_array(model.matrix), len(rows)
    row, column, factors = entries.row, entries.col, entries.data
    lower, upper, side = model.lower.copy(), model.upper.copy(), np.zeros(len(row))
    for sign, sides in ((1, model.row_lower), (-1, model.row_upper)):
        ends = np.where(sign * factors > 0, model.upper[column], model.lower[column])
        forced = (np.bincount(row, factors * ends, height) == sides)[row] & np.isfinite(ends)
        np.maximum.at(lower, column[forced], ends[forced])
        np.minimum.at(upper, column[forced], ends[forced])
        side[forced] = sign
    if (lower > upper).any():
        lower, upper, side = model.lower, model.upper, 0 * side
    forced = side != 0
    rows[row[forced]] = False
    return lower, upper, _Reduction(side[forced], row[forced], column[forced], factors[forced])
