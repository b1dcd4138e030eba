"""Checking the arrays of a mixed-integer linear programme."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from instances.errors import InputError
from instances.limits import INFINITY, MAX_MAGNITUDE
from instances.model import LinearModel
from instances.problem import Vector


def model_of_arrays(
    cost: ArrayLike,
    matrix: Any,
    *,
    integer: ArrayLike,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    offset: float,
    maximise: bool,
    names: Sequence[str] | None,
    row_names: Sequence[str] = (),
    objective_name: str = "",
    copy: bool = True,
) -> LinearModel:
    """A model with finite coefficients, whole vectors, and a matrix without zeros or repeats."""
    cost = _coefficients("cost", cost).copy()
    if cost.ndim != 1 or not cost.size:
        raise InputError("cost must be a vector with a value for each variable")
    matrix = _matrix(matrix, len(cost), copy)
    rows, columns = matrix.shape
    row_lower, row_upper = _interval("row_", row_lower, row_upper, rows)
    lower, upper = _interval("", lower, upper, columns)
    flags = _vector("integer", integer, columns)
    if not np.isin(flags, (0, 1)).all():
        raise InputError("integer must hold true or false for each variable")
    labels = _labels([f"v{j}" for j in range(columns)] if names is None else names, columns)
    return LinearModel(
        cost=cost,
        matrix=matrix,
        integer=flags == 1,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        names=labels,
        row_names=row_names if len(row_names) == rows else [f"r{i}" for i in range(rows)],
        offset=float(_coefficients("offset", _vector("offset", offset, 1))[0]),
        maximise=bool(maximise),
        objective_name=objective_name,
    )


def checked(model: LinearModel) -> LinearModel:
    """The model, after the checks and repairs of `model_of_arrays`. A clean matrix is shared."""
    parts = {field.name: getattr(model, field.name) for field in fields(LinearModel)}
    return model_of_arrays(**parts, copy=False)


def distinct(names: list[str]) -> list[str]:
    """The names, with its position added to any that repeats an earlier one: x#3."""
    taken = set(names)
    if len(taken) == len(names):
        return names
    names, seen = list(names), set()
    for place, name in enumerate(names):
        if name in seen:
            while names[place] in taken:
                names[place] += f"#{place}"
            taken.add(names[place])
        seen.add(name)
    return names


def _labels(names: Sequence[str], count: int) -> tuple[str, ...]:
    if np.shape(np.array(names, dtype=object)) == (count,):
        labels = tuple(map(str, names))
        if len(set(labels)) == count:
            return labels
    raise InputError(f"names must hold {count} different names")


def _numbers(what: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is not an array of numbers") from None
    if np.isnan(numbers).any():
        raise InputError(f"{what} holds a NaN")
    return numbers


def _coefficients(what: str, values: ArrayLike) -> NDArray[np.float64]:
    numbers = _numbers(what, values)
    if (largest := max(numbers.max(initial=0), -numbers.min(initial=0))) >= MAX_MAGNITUDE:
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


def _matrix(values: Any, columns: int, copy: bool) -> sparse.csr_array:
    if not sparse.issparse(values):
        values = _numbers("matrix", values)
        values = values.reshape(0, columns) if values.shape == (0,) else values
    if values.ndim != 2 or values.shape[1] != columns:
        raise InputError(f"matrix has the shape {values.shape}, not (rows, {columns})")
    matrix = sparse.csr_array(values, dtype=float)
    if copy or not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    _coefficients("matrix", matrix.data)
    return matrix
