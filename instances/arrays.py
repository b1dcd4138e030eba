"""Any mixed-integer linear programme, split into a master and one subproblem."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from instances.errors import InputError
from instances.limits import INFINITY, MAX_MAGNITUDE
from instances.problem import Block, Columns, MasterRows, Problem, Vector

_ROUNDING = 1e-9


def from_arrays(
    cost: ArrayLike,
    matrix: Any,
    *,
    integer: ArrayLike,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
    offset: float = 0.0,
    maximise: bool = False,
    names: Sequence[str] | None = None,
    name: str = "model",
) -> Problem:
    """Optimise cost · v + offset with row_lower ≤ matrix · v ≤ row_upper and lower ≤ v ≤ upper.

    `matrix` is dense or sparse, and `integer` is true for each integer variable. One value
    stands for a whole vector of bounds or flags.
    """
    cost = _coefficients("cost", cost)
    if cost.ndim != 1 or not cost.size:
        raise InputError("cost must be a vector with a value for each variable")
    matrix = _matrix(matrix, len(cost))
    rows, columns = matrix.shape
    row_lower, row_upper = _interval("row_", row_lower, row_upper, rows)
    lower, upper = _interval("", lower, upper, columns)
    flags = _vector("integer", integer, columns)
    if not np.isin(flags, (0, 1)).all():
        raise InputError("integer must hold true or false for each variable")
    labels = np.array([f"v{j}" for j in range(columns)] if names is None else names, dtype=object)
    if labels.shape != (columns,) or len(set(map(str, labels))) != columns:
        raise InputError(f"names must hold {columns} different names")
    offset = float(_coefficients("offset", _vector("offset", offset, 1))[0])
    if maximise:
        cost, offset = 0.0 - cost, 0.0 - offset

    y, x = flags == 1, flags == 0
    lower = np.where(y, np.ceil(lower - _ROUNDING) + 0.0, lower)
    upper = np.where(y, np.floor(upper + _ROUNDING), upper)
    if (lower > upper).any():
        # Solvers refuse crossed bounds, so a row that nothing satisfies takes their place.
        upper = np.maximum(lower, upper)
        matrix = sparse.vstack([matrix, sparse.csr_array((1, columns))], format="csr")
        row_lower, row_upper = np.r_[row_lower, 1], np.r_[row_upper, np.inf]

    shift, transform = _non_negative(lower[x], upper[x])
    # The bounds that x ≥ 0 does not already express become rows.
    matrix = sparse.vstack([matrix, sparse.eye_array(columns, format="csr")[x]], format="csr")
    row_lower = np.r_[row_lower, np.where(lower[x] < shift, lower[x], -np.inf)]
    row_upper = np.r_[row_upper, np.where(upper[x] > shift, upper[x], np.inf)]
    G, R, moved = matrix[:, y], matrix[:, x] @ transform, matrix[:, x] @ shift
    noise = _ROUNDING * np.maximum(1, abs(matrix[:, x]) @ np.abs(shift))
    row_lower, row_upper = row_lower - moved, row_upper - moved
    linked = np.diff(R.indptr) > 0
    void = (np.diff(G.indptr) == 0) & (row_lower <= noise) & (row_upper >= -noise)
    own = ~linked & ~void & (np.isfinite(row_lower) | np.isfinite(row_upper))
    block = _block(
        transform.T @ cost[x], G[linked], R[linked], row_lower[linked], row_upper[linked]
    )
    return Problem(
        name,
        cost[y],
        lower[y],
        upper[y],
        MasterRows(G[own], row_lower[own], row_upper[own]),
        (block,),
        offset + float(cost[x] @ shift),
        bool(maximise),
        columns=Columns(tuple(map(str, labels[y])), tuple(map(str, labels[x])), transform, shift),
    )


def _non_negative(lower: Vector, upper: Vector) -> tuple[Vector, sparse.csr_array]:
    """Variables as shift + transform · x, with x ≥ 0. A fixed variable gets no column.

    The shift is the value nearest to zero. Shifting by a bound such as −1e12 would drown the
    model's own numbers, so a variable of either sign becomes a difference of two.
    """
    shift = np.clip(0, lower, upper)
    rising, falling = np.flatnonzero(upper > shift), np.flatnonzero(lower < shift)
    signs = np.r_[np.ones(len(rising)), -np.ones(len(falling))]
    places = np.r_[rising, falling], np.arange(len(signs))
    return shift, sparse.csr_array((signs, places), shape=(len(shift), len(signs)))


def _block(
    c: Vector, G: sparse.csr_array, R: sparse.csr_array, lower: Vector, upper: Vector
) -> Block:
    """Rows are the equalities and ≤ sides, then the negated ≥ sides."""
    equal = lower == upper
    below, above = np.isfinite(upper), np.isfinite(lower) & ~equal
    return Block(
        c,
        sparse.vstack([G[below], -G[above]], format="csr"),
        sparse.vstack([R[below], -R[above]], format="csr").sorted_indices(),
        np.r_[upper[below], -lower[above]],
        np.r_[equal[below], np.zeros(above.sum(), dtype=bool)],
    )


def _numbers(what: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is not an array of numbers") from None
    if np.isnan(numbers).any():
        raise InputError(f"{what} holds a NaN")
    return numbers


def _coefficients(what: str, values: ArrayLike) -> NDArray[np.float64]:
    numbers = _numbers(what, values)
    if (largest := np.abs(numbers).max(initial=0)) >= MAX_MAGNITUDE:
        raise InputError(f"{what} holds {largest:g}, beyond the limit of {MAX_MAGNITUDE:g}")
    return numbers


def _vector(what: str, values: ArrayLike, size: int) -> Vector:
    numbers = _numbers(what, values)
    if numbers.shape not in ((), (size,)):
        raise InputError(f"{what} has the shape {numbers.shape}, not ({size},)")
    return numbers + np.zeros(size)


def _interval(prefix: str, lower: ArrayLike, upper: ArrayLike, size: int) -> tuple[Vector, Vector]:
    low, high = _vector(f"{prefix}lower", lower, size), _vector(f"{prefix}upper", upper, size)
    if (low >= INFINITY).any() or (high <= -INFINITY).any():
        raise InputError(f"{prefix}lower cannot be +infinity, nor {prefix}upper -infinity")
    return np.where(low <= -INFINITY, -np.inf, low), np.where(high >= INFINITY, np.inf, high)


def _matrix(values: Any, columns: int) -> sparse.csr_array:
    if not sparse.issparse(values):
        values = _numbers("matrix", values)
        values = values.reshape(0, columns) if values.shape == (0,) else values
    if values.ndim != 2 or values.shape[1] != columns:
        raise InputError(f"matrix has the shape {values.shape}, not (rows, {columns})")
    matrix = sparse.csr_array(values, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    _coefficients("matrix", matrix.data)
    return matrix
