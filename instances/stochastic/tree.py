"""The scenario tree, and the numbers at each of its nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from instances.model import Indices, Vector
from instances.scenarios import Varying
from instances.stochastic.law import COST, LOWER, RHS, UPPER
from instances.stochastic.programme import Programme


@dataclass(frozen=True, eq=False)
class Stage:
    """The rows and columns of one stage, at each of its nodes."""

    rows: Indices
    columns: Indices
    scenarios: Indices
    """For each node, the first scenario that passes through it."""
    probability: Vector
    pattern: sparse.coo_array
    """Where `coefficients` stand: among this stage's rows, and among all of the core's columns."""
    coefficients: Varying
    row_lower: Varying
    row_upper: Varying
    cost: Varying
    lower: Varying
    upper: Varying


class Tree:
    """All scenarios of a programme. Those that cannot be told apart yet share a node."""

    def __init__(self, programme: Programme) -> None:
        self.core, factors = programme.core, programme.factors
        stride = count = math.prod(len(factor.values) for factor in factors)
        self._probability = np.ones(count)
        self.nodes = np.zeros((self.core.stages, count), dtype=int)
        """Shape (stages, scenarios)."""
        values = [np.empty((count, 0))]
        for factor in factors:
            stride //= len(factor.values)
            outcome = np.arange(count) // stride % len(factor.values)
            self._probability *= factor.probability[outcome]
            values.append(factor.values[outcome])
            for stage in range(1, self.core.stages):
                self.nodes[stage] = _joined(self.nodes[stage], factor.nodes[outcome, stage])
        self._factors, self._values = factors, np.hstack(values)
        self._rows, self._columns = np.array(programme.entries, dtype=int).reshape(-1, 2).T
        named = len(factors) == 1 and factors[0].labels
        self.labels: Sequence[str | int] = named or range(1, count + 1)

    @property
    def offset(self) -> float:
        random = (self._rows == COST) & (self._columns == RHS)
        return -float(self._values[0, random][0]) if random.any() else self.core.model.offset

    def stage(self, number: int) -> Stage:
        core, model = self.core, self.core.model
        rows = np.flatnonzero(core.row_stages == number)
        columns = np.flatnonzero(core.column_stages == number)
        first = np.unique(self.nodes[number], return_index=True)[1]
        in_rows = np.isin(self._rows, rows)

        def by_column(kind: int, base: Vector) -> Varying:
            own = (self._rows == kind) & np.isin(self._columns, columns)
            places = np.searchsorted(columns, self._columns[own])
            return Varying(base[columns], places, self._values[np.ix_(first, own)])

        def side(base: Vector) -> Varying:
            own = in_rows & (self._columns == RHS)
            random = self._rows[own]
            values = self._values[np.ix_(first, own)] + (base[random] - core.rhs[random])
            return Varying(base[rows], np.searchsorted(rows, random), values)

        own = in_rows & (self._columns != RHS)
        pattern, coefficients = _with_random_entries(
            model.matrix[rows].tocoo(),
            np.searchsorted(rows, self._rows[own]),
            self._columns[own],
            self._values[np.ix_(first, own)],
        )
        return Stage(
            rows,
            columns,
            first,
            self._node_probability(number),
            pattern,
            coefficients,
            side(model.row_lower),
            side(model.row_upper),
            by_column(COST, model.cost),
            by_column(LOWER, model.lower),
            by_column(UPPER, model.upper),
        )

    def _node_probability(self, stage: int) -> Vector:
        """Rounded probabilities of what is revealed later play no part in it."""
        later = math.prod(f.probability.sum() for f in self._factors if f.stage > stage)
        return np.bincount(self.nodes[stage], self._probability) / later if stage else np.ones(1)


def _joined(first: Indices, second: Indices) -> Indices:
    """Numbers from 0 up, which are equal where both of the given ones are."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _with_random_entries(
    matrix: sparse.coo_array, rows: Indices, columns: Indices, values: Vector
) -> tuple[sparse.coo_array, Varying]:
    """The matrix's fixed entries, then the random ones, which the core may have left out."""
    width = matrix.shape[1]
    fixed = ~np.isin(matrix.row.astype(int) * width + matrix.col, rows * width + columns)
    places = np.r_[matrix.row[fixed], rows], np.r_[matrix.col[fixed], columns]
    data = np.r_[matrix.data[fixed], np.ones(len(rows))]
    pattern = sparse.coo_array((data, places), shape=matrix.shape)
    return pattern, Varying(data, np.arange(fixed.sum(), len(data)), values)
