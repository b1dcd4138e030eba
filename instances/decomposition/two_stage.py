"""The normal form of scenarios with one template, made without an extensive form in between."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from instances.decomposition.split import (
    Split,
    master_columns,
    non_negative,
    rounding_error,
    sides,
    signed_rows,
    split,
    with_bounds_as_rows,
)
from instances.lazy import Prepared
from instances.model import MASTER, Indices, LinearModel, Mask, Vector
from instances.normal_form import Block
from instances.scenarios import MATRICES
from instances.staged import Scenarios, StagedModel, Varying


def has_alike_blocks(model: StagedModel) -> bool:
    """Whether every scenario's block has the same variables and rows, with the same shifts."""
    if len(model.scenarios) != 1 or model.scenarios[0].own_names:
        return False
    group, block = model.scenarios[0], model.scenarios[0].template
    shifted = np.clip(0, block.lower, block.upper) != 0
    rows = np.union1d(group.varying("row_lower").places, group.varying("row_upper").places)
    lower, upper = (
        group.varying(side).take(rows, np.ones(len(rows))).table()
        for side in ("row_lower", "row_upper")
    )
    kinds = np.isfinite(lower), np.isfinite(upper), lower == upper
    return (
        not block.integer.any()
        and bool((block.lower < block.upper).any())
        and not group.changes.keys() & {"lower", "upper"}
        and not shifted[block.matrix.indices[group.varying("matrix").places]].any()
        and all((kind == kind[0]).all() for kind in kinds)
    )


def split_alike(model: StagedModel) -> Split:
    """For a model with alike blocks. They are built on first use."""
    first, group = model.first, model.scenarios[0]
    one, in_blocks = _one_scenario(model), _in_blocks(group)
    top, height = len(first.row_lower), len(in_blocks)
    own = np.r_[np.arange(top), top + np.flatnonzero(~in_blocks)]
    cost = np.r_[first.cost, group.varying("cost").expected(group.weights)]
    places = np.where(np.arange(len(cost)) < len(first.cost), MASTER, 0)
    arrays, master_rows, _ = split(replace(_rows(one, own), cost=cost), places)
    assert arrays.columns is not None
    arrays = arrays._replace(
        blocks=Prepared(partial(_blocks, model), len(group)),
        columns=replace(arrays.columns, scenarios=group.labels),
    )
    beyond = model.row_starts[-1]
    master_rows = np.r_[own, beyond][master_rows[: len(arrays.master_rows.lower)]]
    _, rows, signs = _block_rows(model)
    rows = np.where(rows < height, model.row_starts[:-1, None] + rows, beyond).ravel()
    signs = np.r_[np.ones(len(master_rows)), np.tile(-signs, len(group))]
    return Split(arrays, np.r_[master_rows, rows], signs)


def _one_scenario(model: StagedModel) -> LinearModel:
    block = model.scenarios[0].template
    alone = Scenarios(block, np.ones(1), [1], own_names=(block.names, block.row_names))
    return StagedModel(model.first, [alone]).extensive()


def _rows(model: LinearModel, rows: Indices) -> LinearModel:
    return replace(
        model,
        matrix=model.matrix[rows],
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        row_names=[model.row_names[row] for row in rows.tolist()],
    )


def _in_blocks(group: Scenarios) -> Mask:
    """The template's rows that are random, or that have a variable which can move."""
    block = group.template
    rows, entries = np.zeros(len(block.row_lower), dtype=bool), block.matrix.tocoo()
    rows[entries.row[(block.lower < block.upper)[entries.col]]] = True
    for part, varying in group.changes.items():
        if part in MATRICES:
            rows[getattr(block, part).tocoo().row[varying.places]] = True
        elif part != "cost":
            rows[varying.places] = True
    return rows


def _block_rows(staged: StagedModel) -> tuple[LinearModel, Indices, Vector]:
    """The template with its bounds as rows, and the rows and signs that make a block of it."""
    model, (top, left) = _one_scenario(staged), staged.first.matrix.shape
    model = _rows(model, np.arange(top, len(model.row_lower)))
    model = with_bounds_as_rows(model, np.arange(len(model.cost)) >= left)
    among = _in_blocks(staged.scenarios[0])
    among = np.pad(among, (0, len(model.row_lower) - len(among)), constant_values=True)
    return model, *sides(model.row_lower, model.row_upper, among)


def _blocks(staged: StagedModel) -> Callable[[int], Block]:
    group, (model, rows, signs) = staged.scenarios[0], _block_rows(staged)
    template, left = group.template, len(staged.first.cost)
    shift, transform = non_negative(template.lower, template.upper)
    bounds = model.matrix[len(template.row_lower) :]

    def numbered(part: str, added: sparse.csr_array) -> tuple[sparse.csr_array, Varying]:
        """Each coefficient's number, counted from 1, takes its place on the way into G and R."""
        matrix = sparse.vstack([getattr(template, part), added], format="csr")
        coefficients = replace(group.varying(part), base=matrix.data)
        matrix.data = np.arange(1.0, matrix.nnz + 1)
        return signed_rows(matrix, rows, signs), coefficients

    G, technology = numbered("technology", bounds[:, :left])
    R, coefficients = numbered("matrix", bounds[:, left:])
    A = model.matrix[rows][:, left:]
    side = _sides(group, model, rows, signs)
    largest = np.abs(side.base)
    largest[side.places] = np.abs(side.values).max(axis=0)
    rounding = rounding_error(abs(A) @ np.abs(shift), largest)
    columns = transform.tocsc()
    block = partial(
        Block,
        equality=(model.row_lower == model.row_upper)[rows],
        row_names=tuple(model.row_names[row] for row in rows),
        rounding=rounding if rounding.any() else 0.0,
    )
    parts = zip(
        group.varying("cost").take(columns.indices, columns.data).shared(np.asarray),
        _matrices(G[:, master_columns(staged.first, np.zeros(left, dtype=bool))], technology),
        _matrices(R @ transform, coefficients),
        side.plus(-signs * (A @ shift)).shared(np.asarray),
        strict=True,
    )
    weights = group.weights.tolist()
    blocks = [block(*part, weight=weight) for part, weight in zip(parts, weights, strict=True)]
    return blocks.__getitem__


def _sides(group: Scenarios, model: LinearModel, rows: Indices, signs: Vector) -> Varying:
    upper, lower = group.varying("row_upper"), group.varying("row_lower")
    height = len(model.row_upper)
    both = Varying(
        np.r_[model.row_upper, model.row_lower],
        np.r_[upper.places, lower.places + height],
        np.hstack([upper.values, lower.values]),
    )
    return both.take(rows + height * (signs < 0), signs)


def _matrices(numbered: sparse.csr_array, coefficients: Varying) -> list[sparse.csr_array]:
    numbered = numbered.sorted_indices()

    def build(data: Vector) -> sparse.csr_array:
        parts = data, numbered.indices, numbered.indptr
        matrix = sparse.csr_array(parts, shape=numbered.shape, copy=not data.all())
        if not data.all():
            matrix.eliminate_zeros()
        return matrix

    indices = np.abs(numbered.data).astype(int) - 1
    return coefficients.take(indices, np.sign(numbered.data)).shared(build)
