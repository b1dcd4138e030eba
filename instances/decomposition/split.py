"""A plain model's normal form, once it is known where each variable goes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from instances.decomposition.sharing import Shared
from instances.decomposition.strong_rows import with_strong_rows
from instances.model import MASTER, Indices, LinearModel, Mask, Vector, usable_bounds
from instances.normal_form import Arrays, Block, Columns, MasterRows

_ULPS = 4 * np.finfo(float).eps


class Split(NamedTuple):
    arrays: Arrays
    rows: Indices
    """The model's row for each of the master's, then of the blocks' that are not strong.

    It is beyond the model's last for a row that stands for bounds.
    """
    signs: Vector
    """From a multiplier of such a row to the dual of the model's."""


def split(
    model: LinearModel,
    places: Indices,
    *,
    weights: Vector | None = None,
    strengthen: bool = False,
) -> Split:
    """The normal form of a minimisation, where no row holds variables of two blocks.

    `places` holds each variable's block number or MASTER, but integer variables always go to the
    master. `weights`, by block number, multiply the costs of the blocks' variables.
    `strengthen` adds strong rows.
    """
    model = replace(model, names=list(model.names), row_names=list(model.row_names))
    x = ~model.integer & (places != MASTER)
    y = master_columns(model, x)
    model = _with_usable_bounds(model)
    shift, transform = non_negative(model.lower[x], model.upper[x])
    model = with_bounds_as_rows(model, x)

    # A variable becomes up to two columns, and each block's columns lie together.
    column_places = places[x][transform.tocsc().indices]
    order = np.argsort(column_places, kind="stable")
    transform, column_places = transform[:, order], column_places[order]
    G, A = model.matrix[:, y].sorted_indices(), model.matrix[:, x]
    R, moved, size = A @ transform, A @ shift, abs(A) @ np.abs(shift)
    lower, upper = model.row_lower - moved, model.row_upper - moved

    linked = np.diff(R.indptr) > 0
    void = (np.diff(G.indptr) == 0) & _hold_at_zero(lower, upper, size)
    own = ~linked & ~void & (np.isfinite(lower) | np.isfinite(upper))
    rows, signs = sides(lower, upper, linked)
    error = rounding_error(size[rows], side_values(model, rows, signs))
    whole = Block(
        transform.T @ model.cost[x],
        signed_rows(G, rows, signs),
        signed_rows(R, rows, signs),
        side_values(model, rows, signs) - signs * moved[rows],
        (lower == upper)[rows],
        row_names=[model.row_names[row] for row in rows.tolist()],
        rounding=error,
    )
    names = [model.names[column] for column in y]
    integers = int(model.integer.sum())
    if strengthen:
        whole = with_strong_rows(whole, model.lower[y], model.upper[y], integers)
    shift_cost = model.cost[x] if weights is None else model.cost[x] * weights[places[x]]
    arrays = Arrays(
        model.cost[y],
        model.lower[y],
        model.upper[y],
        MasterRows(G[own], lower[own], upper[own], tuple(compress(model.row_names, own))),
        tuple(_blocks(whole, column_places, weights)),
        model.offset + float(shift_cost @ shift),
        columns=Columns(
            tuple(names[:integers]),
            tuple(compress(model.names, x)),
            transform,
            shift,
            tuple(names[integers:]),
            recourse_integers=int((model.integer & (places != MASTER)).sum()),
        ),
        continuous=len(y) - integers,
    )
    order = np.argsort(column_places[R.indices[R.indptr[rows]]], kind="stable")
    own_rows = np.flatnonzero(own)
    return Split(arrays, np.r_[own_rows, rows[order]], np.r_[np.ones(len(own_rows)), -signs[order]])


def master_columns(model: LinearModel, in_blocks: Mask) -> Indices:
    """The variables that make up y: the integer ones, then the others."""
    return np.r_[np.flatnonzero(model.integer), np.flatnonzero(~model.integer & ~in_blocks)]


def non_negative(lower: Vector, upper: Vector) -> tuple[Vector, sparse.csr_array]:
    """Variables as shift + transform · x, with x ≥ 0. A fixed variable gets no column.

    The shift is the value nearest to zero. Shifting by a bound such as −1e12 would drown the
    model's own numbers, so a variable of either sign becomes a difference of two.
    """
    shift = np.clip(0, lower, upper)
    rising, falling = np.flatnonzero(upper > shift), np.flatnonzero(lower < shift)
    signs = np.r_[np.ones(len(rising)), -np.ones(len(falling))]
    places = np.r_[rising, falling], np.arange(len(signs))
    return shift, sparse.csr_array((signs, places), shape=(len(shift), len(signs)))


def with_bounds_as_rows(model: LinearModel, among: Mask) -> LinearModel:
    """The model with a last row for each variable whose bounds say more than `non_negative`."""
    shift = np.clip(0, model.lower, model.upper)
    lower = np.where(model.lower < shift, model.lower, -np.inf)
    upper = np.where(model.upper > shift, model.upper, np.inf)
    bounded = among & (np.isfinite(lower) | np.isfinite(upper))
    matrix = sparse.eye_array(len(shift), format="csr")[bounded]
    names = [f"the bounds of {name}" for name in compress(model.names, bounded)]
    return _with_rows(model, matrix, lower[bounded], upper[bounded], names)


def sides(lower: Vector, upper: Vector, among: Mask) -> tuple[Indices, Vector]:
    """The rows and signs that make a block: the equalities and ≤ sides, then the negated ≥."""
    below = np.flatnonzero(among & np.isfinite(upper))
    above = np.flatnonzero(among & np.isfinite(lower) & (lower != upper))
    return np.r_[below, above], np.r_[np.ones(len(below)), -np.ones(len(above))]


def side_values(model: LinearModel, rows: Indices, signs: Vector) -> Vector:
    return np.where(signs > 0, model.row_upper[rows], -model.row_lower[rows])


def signed_rows(matrix: sparse.csr_array, rows: Indices, signs: Vector) -> sparse.csr_array:
    picked = matrix[rows].sorted_indices()
    picked.data *= np.repeat(signs, np.diff(picked.indptr))
    return picked


def rounding_error(moved: Vector, side: Vector) -> Vector:
    """Of a right-hand side, after terms of the total size `moved` were taken from it."""
    return np.where(moved > 0, _ULPS * (moved + np.abs(side)), 0.0)


def _hold_at_zero(lower: Vector, upper: Vector, moved: Vector) -> Mask:
    """For rows of fixed variables alone. Their values are often decimals cut to ten digits."""
    slack = rounding_error(moved, moved) + 1e-9 * np.clip(moved, 1e-3, 1)
    return (lower <= slack) & (upper >= -slack)


def _with_usable_bounds(model: LinearModel) -> LinearModel:
    lower, upper = usable_bounds(model.lower, model.upper, model.integer)
    model = replace(model, lower=lower, upper=np.maximum(lower, upper))
    if not (crossed := lower > upper).any():
        return model
    # Solvers refuse crossed bounds, so a row that nothing satisfies takes their place.
    name = f"the bounds of {model.names[int(crossed.argmax())]}"
    empty = sparse.csr_array((1, len(lower)))
    return _with_rows(model, empty, np.ones(1), np.full(1, np.inf), [name])


def _with_rows(
    model: LinearModel, matrix: sparse.csr_array, lower: Vector, upper: Vector, names: Sequence[str]
) -> LinearModel:
    return replace(
        model,
        matrix=sparse.vstack([model.matrix, matrix], format="csr"),
        row_lower=np.r_[model.row_lower, lower],
        row_upper=np.r_[model.row_upper, upper],
        row_names=[*model.row_names, *names],
    )


def _blocks(whole: Block, places: Indices, weights: Vector | None) -> Iterator[Block]:
    """`whole` cut by its columns' places, which ascend. Every row has a variable."""
    if not len(places):
        yield replace(whole, rounding=0.0)
        return
    first = places[whole.R.indices[whole.R.indptr[:-1]]]
    order = np.argsort(first, kind="stable")
    G, R, q, equality = whole.G[order], whole.R[order], whole.q[order], whole.equality[order]
    names, rounding = [whole.row_names[row] for row in order], np.asarray(whole.rounding)[order]
    strong = order >= len(q) - whole.strong_rows
    numbers, shared = np.unique(places), Shared()
    for number, rows, columns in zip(
        numbers, _runs(first[order], numbers), _runs(places, numbers), strict=True
    ):
        yield Block(
            shared.vector(whole.c[columns]),
            shared.rows(G, rows),
            shared.rows(R, rows, columns),
            q[rows],
            shared.vector(equality[rows]),
            strong_rows=int(strong[rows].sum()),
            weight=1.0 if weights is None else float(weights[number]),
            row_names=tuple(names[rows]),
            rounding=rounding[rows] if rounding[rows].any() else 0.0,
        )


def _runs(ascending: Indices, values: Indices) -> Iterator[slice]:
    starts, stops = (np.searchsorted(ascending, values, side) for side in ("left", "right"))
    return map(slice, starts.tolist(), stops.tolist())
