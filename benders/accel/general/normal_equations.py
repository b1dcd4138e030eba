"""The linear systems of the master's interior-point method.

A period's cuts hold its own seams and budgets, and the capacities that all periods share. So the
normal matrix is a narrow band with a dense border, and its cost grows linearly with the periods.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from benders.accel.compiled import lean_kernel, routine
from benders.core.errors import SolverError
from benders.core.model import Indices
from instances.model import Mask, Vector

_SMALL = 120
"""With no more variables, all are in the border."""
_MOST_NEIGHBOURS = 4
"""A variable of more groups than this is in the border."""
_LONG_ROW = 40
_REGULARISATION = 1e-13


class NormalEquations:
    """For the master's own `rows` and for cuts within the rows of `supports`, one for each group.

    Equations, and rows so long that they would fill the band, keep their multipliers as unknowns.
    """

    def __init__(self, supports: sparse.csr_array, rows: sparse.csr_array, equality: Mask) -> None:
        size = supports.shape[1]
        shared = (np.bincount(supports.indices, minlength=size) > _MOST_NEIGHBOURS) | (
            size <= _SMALL
        )
        inner = np.flatnonzero(~shared)
        self.apart = equality | (np.diff(rows[:, inner].indptr) > _LONG_ROW)
        """By own row."""
        ties = abs(sparse.vstack([supports, rows[~self.apart]], format="csr")[:, inner])
        graph = sparse.csr_array(ties.T @ ties)
        order = reverse_cuthill_mckee(graph, symmetric_mode=True) if len(inner) else inner
        pairs = graph[order][:, order].tocoo()
        self._width = int(np.abs(pairs.row - pairs.col).max(initial=0)) + 1
        self._order, self._inner = np.r_[inner[order], np.flatnonzero(shared)], len(inner)
        self._place = np.argsort(self._order).astype(np.uint32)
        self._apart_rows = rows[self.apart][:, self._order].toarray()

    @property
    def work(self) -> float:
        """About the operations of one factorisation."""
        border = len(self._order) - self._inner + len(self._apart_rows)
        return self._inner * float(self._width + border) ** 2 + border**3

    def factorise(
        self, matrix: sparse.csr_array, weights: Vector, softness: Vector
    ) -> Callable[[Vector, Vector], tuple[Vector, Vector]]:
        """The solver of (Cᵀ diag(weights) C) z − Aᵀλ = f and A z + softness λ = g, for f and g.

        C is `matrix`, and A the rows that are apart.
        """
        inner, size, apart = self._inner, len(self._order), self._apart_rows
        band, border = np.zeros((inner, self._width)), np.zeros((size - inner, size))
        starts, columns = matrix.indptr.astype(np.int64), self._place[matrix.indices]
        accumulate(starts, columns, matrix.data, weights, np.zeros(size), band, border)
        band[:, 0] *= 1 + _REGULARISATION
        corner, across = border[:, inner:], np.r_[border[:, :inner], apart[:, :inner]].T
        corner = corner + np.tril(corner, -1).T + _REGULARISATION * np.diag(corner.diagonal())
        # Equations may repeat each other.
        softness = softness + _REGULARISATION * apart**2 @ (
            1 / np.r_[band[:, 0], corner.diagonal()]
        )
        schur = np.block([[corner, apart[:, inner:].T], [apart[:, inner:], -np.diag(softness)]])
        factor, failed = lapack.dpbtrf(band.T, lower=1) if inner else (band, 0)

        def triangular(right: Vector, trans: str) -> Vector:
            return lapack.dtbtrs(factor, right, uplo="L", trans=trans)[0] if right.size else right

        across = triangular(across, "N")
        schur -= across.T @ across
        scale = 1 / np.sqrt(np.abs(schur).max(axis=1, initial=1e-300))
        schur = scale[:, None] * schur * scale
        lu, pivots, singular = lapack.dgetrf(schur) if len(schur) else (schur, schur, 0)
        if failed or singular:
            raise SolverError("the master's normal equations are singular")

        def solve(f: Vector, g: Vector) -> tuple[Vector, Vector]:
            f = f[self._order]
            first = triangular(f[:inner], "N")
            last = np.concatenate([f[inner:], g]) - first @ across
            if len(last):
                last = scale * lapack.dgetrs(lu, pivots, scale * last)[0]
            z = np.concatenate([triangular(first - across @ last, "T"), last[: size - inner]])
            return z[self._place], -last[size - inner :]

        return solve


@lean_kernel
def accumulate(
    starts: Indices,
    columns: Indices,
    values: Vector,
    weights: Vector,
    dense: Vector,
    band: Vector,
    border: Vector,
) -> None:
    """Add each row's weighted outer product to the lower triangle. `dense` is all 0."""
    inner, width, size = len(band), band.shape[1], len(dense)
    for row in range(len(weights)):
        first, last = starts[row], starts[row + 1]
        if weights[row] == 0:
            continue
        low, high = inner, 0
        for entry in range(first, last):
            j = int(np.int64(columns[entry]))
            dense[j] = values[entry]
            if j < inner:
                low, high = min(low, j), max(high, j + 1)
        for entry in range(first, last):
            j, factor = int(np.int64(columns[entry])), weights[row] * values[entry]
            if j < inner:
                _add(band[j], dense[j : min(high, j + width)], factor)
            else:
                _add(border[j - inner, low:], dense[low:high], factor)
                _add(border[j - inner, inner:], dense[inner : min(j + 1, size)], factor)
        for entry in range(first, last):
            dense[columns[entry]] = 0.0


@routine
def _add(target: Vector, source: Vector, factor: float) -> None:
    for k in range(len(source)):
        target[k] += factor * source[k]
