"""By how much a point may miss a row, and multipliers a reduced cost. The manual states these."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benders.proof.rational import rational
from instances.problem import Vector

FEASIBILITY = 1e-6
ROUNDING = 2e-15
"""The error of a sum in double precision, as a share of its terms' sizes."""


def row_tolerance(size: Vector, share: float = FEASIBILITY) -> Vector:
    """For rows with a continuous variable. `size` sums a row's terms and right side, unsigned."""
    return np.minimum(share * size, FEASIBILITY) + ROUNDING * size


def misses(residual: Vector, equality: NDArray[np.bool_]) -> Vector:
    return np.where(equality, np.abs(residual), residual)


def without_dust(x: Vector) -> Vector:
    """x with zeros where a solver left its rounding errors, which may be all that a row holds."""
    return np.where(np.abs(x) < 1e-13 * max(np.abs(x).max(initial=0), 1.0), 0.0, x)


def broken_integer_rows(
    matrix: sparse.csr_array, lower: Vector, upper: Vector, y: Vector
) -> NDArray[np.int64]:
    """The rows of integer variables that y misses.

    The only allowance is for decimals cut short, such as 0.333333333333: it stays far below the
    smallest step of the row's activity.
    """
    activity, size = matrix @ y, abs(matrix) @ np.abs(y)
    miss = np.maximum(lower - activity, activity - upper)
    error = ROUNDING * size
    whole = not (matrix.data % 1).any() and size.max(initial=0) < 2**53
    broken = []
    for row in np.flatnonzero(miss > (0 if whole else -error)):
        span = slice(*matrix.indptr[row : row + 2])
        step = np.abs(matrix.data[span]).min(initial=1.0)
        allowed = min(1e-11 * size[row] + 1e-9 * step, 1e-3 * step)
        if abs(miss[row] - allowed) <= error[row]:
            terms = zip(matrix.data[span], y[matrix.indices[span]], strict=True)
            exact = sum(rational(entry) * rational(value) for entry, value in terms)
            miss[row] = max(rational(lower[row]) - exact, exact - rational(upper[row]))
        if miss[row] > allowed:
            broken.append(row)
    return np.array(broken, dtype=np.int64)


def cost_noise(sizes: sparse.sparray, cost: Vector, pi: Vector, norms: Vector) -> Vector:
    """What rounding leaves of a reduced cost that is 0.

    `sizes` is the transposed matrix in absolute values, and `norms` its row sums.
    """
    pi = np.abs(pi)
    return 1e-11 * (np.abs(cost) + sizes @ pi) + 1e-14 * pi.max(initial=0) * norms
