"""Cutting a plain model into a first stage and blocks, once each variable has its place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from instances.errors import InputError
from instances.model import MASTER, Indices, LinearModel, Mask, Vector
from instances.scenarios import Recourse, Scenarios, Varying


def row_places(model: LinearModel, places: Indices) -> Indices:
    """Each row's block, by its continuous variables that can move. A row of two is an error."""
    moving = ~model.integer & (model.lower < model.upper)
    least, most = _extremes(model.matrix, np.where(moving, places, MASTER))
    for row in np.flatnonzero((least != most) & ~_free(model)).tolist():
        raise InputError(
            f"not a decomposition: the row {model.row_names[row]!r} holds variables of the "
            f"blocks {least[row]} and {most[row]}"
        )
    return most


def stages(
    model: LinearModel, places: Indices, weights: Vector | None
) -> tuple[LinearModel, list[Scenarios], Indices, Indices]:
    """The first stage, the blocks, and where their columns and rows are in `model`."""
    given, (matrix, places, of_row) = places, _settled(model, places)
    if weights is not None:  # A variable that leaves its block takes the weight along.
        places = np.where(places == given, places, MASTER)
        of_row = _extremes(matrix, places)[1]
        model = replace(model, cost=model.cost * np.where(places == given, 1, weights[given]))
    columns, rows = (np.argsort(part, kind="stable") for part in (places, of_row))
    numbers = np.unique(places[places != MASTER])
    left = np.r_[np.searchsorted(places[columns], numbers), len(columns)]
    top = np.r_[np.searchsorted(of_row[rows], numbers), len(rows)]
    matrix = matrix[rows]
    T, W = (matrix[:, part].sorted_indices() for part in np.split(columns, left[:1]))
    shapes = defaultdict(list)
    for block in range(len(numbers)):
        own = slice(top[block], top[block + 1] + 1)
        integer = model.integer[columns[left[block] : left[block + 1]]].tobytes()
        shapes[integer, _pattern(T, own, 0), _pattern(W, own, left[block] - left[0])].append(block)

    all_columns, all_rows, groups = [columns[: left[0]]], [rows[: top[0]]], []
    for members in map(np.array, shapes.values()):
        own_columns, own_rows = columns[_spans(left, members)], rows[_spans(top, members)]
        one = members[0]
        span = slice(top[one], top[one + 1])
        shape = Recourse(
            **_picked(model, own_columns[0], own_rows[0]),
            technology=T[span],
            matrix=W[span, left[one] - left[0] : left[one + 1] - left[0]],
        )
        tables = {part: getattr(model, part)[own_columns] for part in ("cost", "lower", "upper")}
        tables |= {part: getattr(model, part)[own_rows] for part in ("row_lower", "row_upper")}
        tables["technology"] = T.data[_spans(T.indptr[top], members)]
        tables["matrix"] = W.data[_spans(W.indptr[top], members)]
        group = Scenarios.of(
            shape,
            {part: Varying.of(table) for part, table in tables.items()},
            np.ones(len(members)) if weights is None else weights[numbers[members]],
            numbers[members].tolist(),
        )
        all_columns.append(own_columns.ravel())
        all_rows.append(own_rows.ravel())
        names = _among(model.names, all_columns[-1]), _among(model.row_names, all_rows[-1])
        groups.append(replace(group, own_names=names))
    first = LinearModel(
        **_picked(model, all_columns[0], all_rows[0]),
        matrix=T[: top[0]],
        offset=model.offset,
        maximise=model.maximise,
        objective_name=model.objective_name,
    )
    return first, groups, np.concatenate(all_columns), np.concatenate(all_rows)


def _settled(model: LinearModel, places: Indices) -> tuple[sparse.csr_array, Indices, Indices]:
    """The matrix, and places for columns and rows, such that no row has variables of two blocks.

    A free row constrains nothing, so it loses its entries if they are in several.
    """
    matrix, fixed = model.matrix, model.lower >= model.upper
    of_row = row_places(model, places)
    least, most = _extremes(matrix, places)
    if (crossing := (least != most) & _free(model)).any():
        matrix = sparse.csr_array(sparse.diags_array(1.0 * ~crossing) @ matrix)
        of_row[crossing] = MASTER
    by_integers = _extremes(matrix, np.where(fixed, MASTER, places))[1]
    of_row = np.where(of_row == MASTER, by_integers, of_row)
    # Here the master counts as one more block, so every number is one higher.
    least, most = (end - 1 for end in _extremes(matrix.T.tocsr(), of_row + 1))
    used, follows = most >= MASTER, (least == most) & (fixed | (most == places))
    places = np.where(used & (places != MASTER), np.where(follows, most, MASTER), places)
    return matrix, places, _extremes(matrix, places)[1]


def _free(model: LinearModel) -> Mask:
    return np.isinf(model.row_lower) & np.isinf(model.row_upper)


def _extremes(matrix: sparse.csr_array, places: Indices) -> tuple[Indices, Indices]:
    """The least and the greatest block of each row's columns; MASTER if they are in none."""
    least, most = np.full((2, matrix.shape[0]), MASTER)
    filled, found = np.diff(matrix.indptr) > 0, places[matrix.indices]
    most[filled] = np.maximum.reduceat(found, matrix.indptr[:-1][filled])
    found[found == MASTER] = places.max(initial=0)
    least[filled] = np.minimum.reduceat(found, matrix.indptr[:-1][filled])
    return np.minimum(least, most), most


def _pattern(matrix: sparse.csr_array, rows: slice, left: int) -> tuple[bytes, bytes]:
    starts = matrix.indptr[rows]
    return (starts - starts[0]).tobytes(), (matrix.indices[starts[0] : starts[-1]] - left).tobytes()


def _spans(starts: Indices, members: Indices) -> Indices:
    """A row for each member, with the numbers from its start to the next. All are equally long."""
    return starts[members, None] + np.arange(starts[members[0] + 1] - starts[members[0]])


def _among(names: Sequence[str], indices: Indices) -> list[str]:
    return [names[index] for index in indices.tolist()]


def _picked(model: LinearModel, columns: Indices, rows: Indices) -> dict[str, Any]:
    parts = {part: getattr(model, part)[columns] for part in ("cost", "lower", "upper", "integer")}
    parts |= {part: getattr(model, part)[rows] for part in ("row_lower", "row_upper")}
    return parts | {
        "names": _among(model.names, columns),
        "row_names": _among(model.row_names, rows),
    }
