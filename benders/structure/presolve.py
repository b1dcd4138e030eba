"""Presolve of a whole model: one-variable rows become bounds, and fixed variables go.

Modelling tools write bounds as rows, which would hide the model's structure.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benders.core.model import Indices
from instances.model import LinearModel, usable_bounds
from instances.problem import Mask, Vector

_ROUNDS = 5


class _Bounding(NamedTuple):
    """Rows that became the lower (`sign` 1) or upper (−1) bounds of these columns."""

    sign: int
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
    rounds: list[tuple[_Bounding, _Bounding]]

    def solution(self, values: Vector) -> Vector:
        whole = self.fixed.copy()
        whole[self.columns] = values
        return whole

    def duals(self, duals: Vector) -> Vector:
        """A row that became a bound takes over its variable's reduced cost."""
        whole = np.zeros(len(self.rows))
        whole[self.rows] = duals
        for boundings in reversed(self.rounds):
            reduced = self.source.cost - whole @ self.source.matrix
            for sign, rows, columns, factors in boundings:
                whole[rows] += np.where(sign * reduced[columns] > 0, reduced[columns] / factors, 0)
        return whole

    def start(self, values: Vector) -> Vector:
        return values[self.columns]


def presolve(model: LinearModel) -> Presolved:
    """For a minimisation. Rows that contradict a bound, or each other, stay as rows."""
    matrix, lower, upper = model.matrix, model.lower, model.upper
    rows, pattern = np.isfinite(model.row_lower) | np.isfinite(model.row_upper), matrix != 0
    rounds: list[tuple[_Bounding, _Bounding]] = []
    while True:
        columns = lower != upper
        fixed = np.where(columns, 0.0, lower)
        moved, counts = matrix @ fixed, pattern @ columns.astype(int)
        row_lower, row_upper = model.row_lower - moved, model.row_upper - moved
        rows &= (counts > 0) | (row_lower > 0) | (row_upper < 0)
        single = np.flatnonzero(rows & (counts == 1))
        if not len(single) or len(rounds) == _ROUNDS:
            break
        entries = matrix[single].tocoo()
        moving = columns[entries.col] & (entries.data != 0)
        bounded, factors = entries.col[moving], entries.data[moving]
        least = np.where(factors > 0, row_lower[single], row_upper[single]) / factors
        most = np.where(factors > 0, row_upper[single], row_lower[single]) / factors
        least, most = usable_bounds(least + 0.0, most + 0.0, model.integer[bounded])
        raised, lowered = lower.copy(), upper.copy()
        np.maximum.at(raised, bounded, least)
        np.minimum.at(lowered, bounded, most)
        consistent = raised <= lowered
        raised, lowered = np.where(consistent, raised, lower), np.where(consistent, lowered, upper)
        rows[single[consistent[bounded]]] = False
        setting = [
            _bounding(
                sign, (limit == new[bounded]) & (new != old)[bounded], single, bounded, factors
            )
            for sign, limit, new, old in ((1, least, raised, lower), (-1, most, lowered, upper))
        ]
        rounds.append((setting[0], setting[1]))
        lower, upper = raised, lowered
    reduced = replace(
        model,
        cost=model.cost[columns],
        matrix=matrix[rows][:, columns],
        integer=model.integer[columns],
        row_lower=row_lower[rows],
        row_upper=row_upper[rows],
        lower=lower[columns],
        upper=upper[columns],
        names=[""] * int(columns.sum()),
        row_names=[""] * int(rows.sum()),
        offset=model.offset + float(model.cost @ fixed),
    )
    return Presolved(model, reduced, rows, columns, fixed, rounds)


def _bounding(
    sign: int, tight: Mask, rows: Indices, columns: Indices, factors: Vector
) -> _Bounding:
    """The first of the tight rows of each column."""
    first = np.flatnonzero(tight)[np.unique(columns[tight], return_index=True)[1]]
    return _Bounding(sign, rows[first], columns[first], factors[first])
